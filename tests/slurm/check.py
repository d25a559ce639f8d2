"""The sweep and the checks of run.sh, which provides the Slurm."""

import os
import re
import subprocess
import sys
from pathlib import Path

import sensorsel as ss
from sensorsel.sweep.store.cube import runs_of
from tests.sweep.helpers import (
    SMALL,
    assert_same_numbers,
    finished,
    running,
    save,
    wait_for,
    with_faults,
)

SWEEP = SMALL | {"algorithms": ["exhaustive"], "seeds": 20}
CLUSTER = """
jobs: 2
jobqueue:
  slurm:
    cores: 2
    memory: 2 GB
    walltime: 00:10:00
    interface: lo
    local-directory: $TMPDIR
    log-directory: logs
"""


def running_jobs(states="RUNNING"):
    command = ["squeue", "--noheader", "--format=%A", f"--states={states}"]
    return subprocess.check_output(command, text=True).split()


def has_workers(job):
    log = Path(f"logs/sensorsel-{job}.err")
    return log.exists() and len(re.findall(r"Registered to:\s+tls://127\.", log.read_text())) == 2


def main():
    Path("cluster.yaml").write_text(CLUSTER)
    arguments = "run", save(Path("s.yaml"), SWEEP), "--cluster", "cluster.yaml"
    # Later seeds wait at a gate, so the cancelled job is sure to be in the middle of cells.
    faults = with_faults(gate=str(Path("gate").resolve()), from_seed=5)
    with running(*arguments, env=faults) as process:
        wait_for(lambda: finished("results/s.zarr") >= 10 or process.poll() is not None)
        assert process.poll() is None, process.stderr.read()
        wait_for(lambda: has_workers(1) and has_workers(2))
        subprocess.run(["scancel", "1"], check=True)
        wait_for(lambda: has_workers(3))
        assert sorted(running_jobs()) == ["2", "3"]
        subprocess.run(["scontrol", "update", "JobId=2", "TimeLimit=1"], check=True)
        wait_for(lambda: has_workers(4))
        assert "DUE TO TIME LIMIT" in Path("logs/sensorsel-2.err").read_text()
        Path("gate").touch()
        _, errors = process.communicate(timeout=300)
    print(errors)
    assert process.returncode == 0 and "Traceback" not in errors
    assert "A worker was lost" in errors and "Job 1 has ended" in errors
    wait_for(lambda: not running_jobs("PENDING,RUNNING,COMPLETING"), seconds=30)
    assert not list(Path().glob(".sensorsel-keys*"))
    cube = ss.open_cube("results/s.zarr")
    assert (cube.status == 1).all() and runs_of(cube)[0]["cluster"] == "slurm"
    assert_same_numbers(cube, ss.run_sweep(SWEEP, "local.zarr", workers=1))
    print("Passed: the sweep finished on Slurm over TLS, with one job cancelled and one expired.")


if __name__ == "__main__":
    os.chdir(sys.argv[1])
    main()
