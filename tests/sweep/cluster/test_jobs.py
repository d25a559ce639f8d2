"""Job clusters, against stand-ins for Slurm's commands. tests/slurm runs the real ones."""

import stat
from pathlib import Path

import psutil
import pytest

import sensorsel as ss
from sensorsel.cli.sweeps.printing import notes_shown
from sensorsel.sweep.cluster.queue import commands, worker_jobs
from sensorsel.sweep.cluster.queue.job_scripts import worker_job
from sensorsel.sweep.cluster.settings import cluster_settings
from tests.sweep.cluster.stand_ins import CLUSTER, command, ids
from tests.sweep.helpers import SMALL, all_ended, running, save, wait_for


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
    monkeypatch.setattr(worker_jobs, "QUERY_SECONDS", 0)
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


@pytest.mark.parametrize("stream", ["", ">&2"])
def test_lsf_reads_the_script_from_its_input_and_its_refusal_is_shown(stream):
    Path("cluster.yaml").write_text("lsf: {cores: 1, memory: 1 GB, queue: short}")
    job = worker_job(cluster_settings("cluster.yaml", None), "job-0", "tcp://127.0.0.1:1", None)
    command("bsub", f"echo \"$(sed -n 's/#BSUB -q //p'): No such queue.\" {stream}; exit 255")
    with pytest.raises(ss.RunError, match="submitted: short: No such queue"):
        commands.submit_job("lsf", job)
    command("bsub", "echo 'Job <77> is submitted to queue <short>.'")
    assert commands.submit_job("lsf", job).cancel == ["bkill", "77"]


def tended(monkeypatch):
    """Two jobs, after several looks at the queue."""
    monkeypatch.setattr(worker_jobs, "QUERY_SECONDS", 0)
    supply = worker_jobs.WorkerJobs(
        cluster_settings("cluster.yaml", None), 2, "tcp://127.0.0.1:1", None
    )
    try:
        for _ in range(5):
            supply.tend(set())
    finally:
        supply.close()


def test_jobs_on_another_slurm_cluster_are_followed_and_cancelled_there(monkeypatch):
    command("sbatch", 'echo $$ >> submitted; echo "Submitted batch job $$ on cluster far2"')
    command("squeue", 'case "$*" in *--clusters=far2*) echo CLUSTER: far2; cat submitted; esac')
    command("scancel", '[ "$1" = --clusters=far2 ] && echo "$2" >> cancelled')
    tended(monkeypatch)
    assert len(ids("submitted")) == 2 and ids("cancelled") == ids("submitted")


def test_the_users_filters_hide_no_job(monkeypatch):
    monkeypatch.setenv("SQUEUE_PARTITION", "other")
    monkeypatch.setenv("SCANCEL_PARTITION", "other")
    command("squeue", '[ -n "$SQUEUE_PARTITION" ] || cat submitted')
    command("scancel", '[ -n "$SCANCEL_PARTITION" ] || echo "$1" >> cancelled')
    tended(monkeypatch)
    assert len(ids("submitted")) == 2 and ids("cancelled") == ids("submitted")
