import subprocess
import sys
from pathlib import Path

import psutil
import pytest
from distributed.core import Status

import sensorsel as ss
from sensorsel.sweep.cluster import pool
from sensorsel.sweep.cluster.processes import WORKER_TAG, kill_tagged
from sensorsel.sweep.cluster.queue.job_scripts import worker_script
from sensorsel.sweep.cluster.settings import cluster_settings
from tests.sweep.helpers import SMALL, all_ended, threaded_client, wait_for


def test_a_jobs_workers_never_pause():
    lines = worker_script(cluster_settings("cluster.yaml", None)).splitlines()
    ask = "import distributed, dask; print(dask.config.get('distributed.worker.memory.pause'))"
    script = "\n".join([*lines[:-1], f'{sys.executable} -c "{ask}"'])
    assert subprocess.check_output(["bash", "-c", script], text=True) == "False\n"


def pause(worker):
    worker.memory_manager.memory_pause_fraction = False  # Or the monitor would resume it.
    worker.loop.add_callback(setattr, worker, "status", Status.paused)


def test_a_paused_worker_of_anothers_cluster_does_not_hang_the_run(store, monkeypatch):
    monkeypatch.setattr(pool, "PAUSE_POLL_SECONDS", 0.2)
    monkeypatch.setattr(pool, "PAUSED_SECONDS", 0.5)
    with threaded_client() as client:
        pause(client.cluster.workers[0])
        with pytest.raises(ss.RunError, match="paused every worker"):
            ss.run_sweep(SMALL, store, client)
        client.cluster.scale(2)
        client.wait_for_workers(1, timeout=60)
        assert (ss.run_sweep(SMALL, store, client).status == 1).all()


def test_the_orphans_of_a_crashed_worker_are_ended_and_no_others():
    def orphan(tag):
        script = f"{WORKER_TAG}='{Path.cwd() / tag}' sleep 60 >/dev/null & echo $!"
        process = psutil.Process(int(subprocess.check_output(["sh", "-c", script])))
        wait_for(lambda: WORKER_TAG in process.environ())
        return process

    ours, other = orphan("local-0"), orphan("local-1")
    kill_tagged([str(Path.cwd() / "local-0")])
    wait_for(lambda: all_ended([ours]), seconds=20)
    assert not all_ended([other])
    other.kill()
