"""`--submit`, against stand-ins for Slurm's commands. The tests start the jobs themselves."""

import shlex
import subprocess
from functools import partial
from pathlib import Path

import pytest

from tests.sweep.cluster.stand_ins import CLUSTER, advice, ids
from tests.sweep.helpers import SMALL, invoke, save

NAME = "it's $(touch hit)"
RUN = "run", f"{NAME}.yaml", "--out", f"{NAME}.zarr", "--cluster", "cluster.yaml"


@pytest.fixture
def sensorsel(monkeypatch, capsys):
    save(Path(RUN[1]), SMALL)
    return partial(invoke, monkeypatch, capsys)


def waiting():
    return sorted(set(ids("submitted")) - set(ids("cancelled")))


def test_a_submitted_run_is_shown_is_not_submitted_twice_and_stops_as_advised(sensorsel):
    code, out, _ = sensorsel(*RUN, "--submit")
    (job,) = waiting()
    assert code == 0 and f"Stop:  scancel {job}" in out
    status = shlex.split(out.partition("State: sensorsel")[2].splitlines()[0])
    assert f"waits in the queue as job {job}" in sensorsel(*status)[1]
    code, _, err = sensorsel(*RUN, "--submit")
    assert code == 2 and waiting() == [job]
    subprocess.run(advice(err)[0].split(), check=True)
    assert f"job {job} has ended before it was done" in sensorsel(*status)[1]
    assert sensorsel(*RUN, "--submit")[0] == 0 and len(ids("submitted")) == 2


def test_at_its_walltime_a_job_hands_over_a_bounded_number_of_times(sensorsel):
    Path("cluster.yaml").write_text(CLUSTER + "submit: {walltime: '00:00:02', resumes: 1}")
    sensorsel(*RUN, "--submit")
    for expected in (0, 1):
        (job,) = waiting()
        assert subprocess.run(["bash", f"{job}.sh"], check=False).returncode == expected
        subprocess.run(["scancel", job], check=True)
    log = Path(f"{NAME}.log").read_text()
    assert "The walltime is near" in log and "not done after 2 job(s)" in log
    assert not waiting() and not Path("hit").exists()


def test_what_cannot_run_is_refused_before_it_is_submitted(sensorsel):
    assert "--submit needs a queue" in sensorsel(*RUN[:4], "--submit")[2]
    save(Path(RUN[1]), SMALL | {"algorithms": ["exhuastive"]})
    assert "Did you mean 'exhaustive'" in sensorsel(*RUN, "--submit")[2]
    assert not ids("submitted")
