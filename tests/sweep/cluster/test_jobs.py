"""Job clusters, against stand-ins for Slurm's commands. tests/slurm runs the real ones."""

import os
import stat
from pathlib import Path

import psutil
import pytest

import sensorsel as ss
from sensorsel.cli.sweeps.printing import notes_shown
from sensorsel.sweep.cluster import jobs
from tests.sweep.helpers import SMALL, all_ended, running, save, wait_for

CLUSTER = "slurm: {cores: 1, memory: 1 GB, jobs: 2, scheduler-options: {host: 127.0.0.1}}\n"
COMMANDS = {
    "sbatch": 'echo $$ >> submitted; echo "Submitted batch job $$"',
    "scancel": 'echo "$1" >> cancelled',
    "squeue": "cat submitted",
}


def command(name, body):
    Path("bin", name).write_text(f"#!/bin/sh\n{body}\n")
    Path("bin", name).chmod(0o755)


def ids(name):
    return sorted(Path(name).read_text().split()) if Path(name).exists() else []


@pytest.fixture(autouse=True)
def queue(tmp_path, monkeypatch):
    """A queue that takes jobs and never starts them."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("PATH", f"{tmp_path / 'bin'}{os.pathsep}{os.environ['PATH']}")
    Path("bin").mkdir()
    for name, body in COMMANDS.items():
        command(name, body)
    Path("cluster.yaml").write_text(CLUSTER)


def test_a_run_gives_up_on_workers_that_never_arrive(store, capsys):
    Path("cluster.yaml").write_text(CLUSTER + "worker_timeout: 2")
    with notes_shown(), pytest.raises(ss.RunError, match="No worker has arrived in 2 s"):
        ss.run_sweep(SMALL, store, cluster="cluster.yaml")
    assert "giving up after 2 s" in capsys.readouterr().err
    assert ids("cancelled") == ids("submitted") != []
    assert not list(Path().glob(".sensorsel-keys*")) and (ss.open_cube(store).status == 0).all()


def test_a_refused_job_gives_the_queues_reason(store):
    command("sbatch", "echo 'invalid partition' >&2; exit 1")
    with pytest.raises(ss.RunError, match="could not be submitted: invalid partition"):
        ss.run_sweep(SMALL, store, cluster="cluster.yaml")


def test_jobs_that_die_at_once_are_not_resubmitted_for_ever(store, monkeypatch):
    monkeypatch.setattr(jobs, "QUERY_SECONDS", 0)
    command("squeue", "true")
    with pytest.raises(ss.RunError, match="6 jobs in a row ended before their workers arrived"):
        ss.run_sweep(SMALL, store, cluster="cluster.yaml")


def test_a_sigkill_leaves_no_job_and_no_key():
    with running("run", save(Path("s.yaml"), SMALL), "--cluster", "cluster.yaml") as process:
        assert all("Submitted" in next(filter(lambda s: "job" in s, process.stderr)) for _ in "12")
        (keys,) = Path().glob(".sensorsel-keys*")
        assert {stat.S_IMODE(path.stat().st_mode) for path in keys.iterdir()} == {0o600}
        assert stat.S_IMODE(keys.stat().st_mode) == 0o700
        submitter = psutil.Process(process.pid)
        sockets = [each for each in submitter.net_connections() if each.status == "LISTEN"]
        assert {each.laddr.ip for each in sockets} == {"127.0.0.1"}
        helpers = submitter.children()
    wait_for(lambda: all_ended(helpers))
    assert ids("cancelled") == ids("submitted") and not keys.exists()
