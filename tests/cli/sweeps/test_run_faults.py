"""Real signals, to the real command and its workers."""

import signal

import psutil
import pytest
import xarray as xr

import sensorsel as ss
from sensorsel.sweep.summary import summarise
from tests.sweep.helpers import (
    ENDLESS,
    SMALL,
    all_ended,
    assert_same_numbers,
    descendants,
    finished,
    running,
    save,
    threaded_client,
    wait_for,
    with_faults,
)

SWEEP = SMALL | {"algorithms": ["exhaustive"], "seeds": 6}


def gated(tmp_path):
    """A run that stores seeds 0 to 2, and then waits for the file `gate`."""
    sweep, faults = save(tmp_path / "s.yaml", SWEEP), with_faults(gate="gate", from_seed=3)
    return running("run", sweep, "--out", "cube", "--workers", 1, env=faults, cwd=tmp_path)


def test_a_killed_resumed_and_grown_sweep_equals_an_uninterrupted_one(tmp_path):
    store = tmp_path / "cube"
    with gated(tmp_path) as process:
        wait_for(lambda: finished(store) == 6)
        assert summarise(store)["running"]
        workers = descendants(process)
        listening = [c for each in workers for c in each.net_connections() if c.status == "LISTEN"]
        assert {each.laddr.ip for each in listening} == {"127.0.0.1"}
        process.kill()
    wait_for(lambda: all_ended(workers))
    assert not summarise(store)["running"]
    early = ss.open_cube(store).sel(seed=[0, 1, 2])
    more = SWEEP | {"seeds": 8, "M": [3, 4, 5], "algorithms": ["random", "exhaustive"]}
    with threaded_client() as client:
        ss.run_sweep(SWEEP, store, client)
        grown = ss.run_sweep(more, store, client)
        assert_same_numbers(grown, ss.run_sweep(more, tmp_path / "once", client))
    xr.testing.assert_equal(grown.sel(early.indexes), early)


def test_a_killed_worker_is_replaced(tmp_path):
    with gated(tmp_path) as process:
        wait_for(lambda: finished(tmp_path / "cube") == 6)
        (worker,) = descendants(process)
        worker.kill()
        (tmp_path / "gate").touch()
        output, errors = process.communicate()
    assert process.returncode == 0 and "A worker was lost" in errors and "Traceback" not in errors
    assert finished(tmp_path / "cube") == 12
    assert "exhaustive" in output and (tmp_path / "cube.html").exists()


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_a_signal_ends_the_run_plainly(tmp_path, number):
    with gated(tmp_path) as process:
        wait_for(lambda: finished(tmp_path / "cube") == 6)
        workers = descendants(process)
        process.send_signal(number)
        _, errors = process.communicate()
    assert process.returncode == 130 and "Interrupted" in errors and "Traceback" not in errors
    assert all_ended(workers) and finished(tmp_path / "cube") == 6


def test_the_cell_on_a_shared_cluster_stops_when_its_run_is_killed(tmp_path):
    def executing():
        return sum(len(worker.active_threads) for worker in client.cluster.workers.values())

    sweep = save(tmp_path / "s.yaml", ENDLESS)
    with threaded_client() as client:
        with running("run", sweep, "--cluster", client.scheduler.address, cwd=tmp_path) as process:
            wait_for(executing)
            psutil.Process(process.pid).kill()
        wait_for(lambda: not executing())
    assert (ss.open_cube(tmp_path / "results" / "s.zarr").status == 0).all()
