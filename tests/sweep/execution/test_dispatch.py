"""Cells that fail, hang or run out of time, and disks that fill."""

import errno
import threading

import numpy as np
import pytest

import sensorsel as ss
from sensorsel.algorithms.runtime.results import Selection
from sensorsel.sweep.definition.sweep import load_sweep
from sensorsel.sweep.execution import cells, workload
from sensorsel.sweep.execution.backlog import Backlog
from sensorsel.sweep.store import disk
from sensorsel.sweep.store.cube import failures_of
from tests.sweep.helpers import (
    ENDLESS,
    SMALL,
    assert_same_numbers,
    finished,
    threaded_client,
    wait_for,
    with_faults,
)


def break_cells(monkeypatch, broken):
    compute = cells.compute

    def faulty(inputs, cell, geometry, cancel):
        if broken(cell.algorithm, cell):
            raise ArithmeticError("no luck")
        return compute(inputs, cell, geometry, cancel)

    monkeypatch.setattr(cells, "compute", faulty)


def test_dear_layouts_go_first_with_their_contenders_together_and_cheap_ones_in_bundles(store):
    sweep = load_sweep(SMALL | {"seeds": 500, "M": 10, "M_max": [12, 34]})
    tasks = list(iter(Backlog(workload.preview(sweep, store, [])).take, None))
    dear = [task.labels for task in tasks if task.estimates.max() > 0.25]
    assert len(dear) == 500 and {len(labels) for labels in dear} == {1} and len(tasks) < 1020
    labels = np.concatenate([task.labels for task in tasks])
    assert labels["M_max"].tolist() == [34] * 1000 + [12] * 1000
    assert labels["algorithm"].tolist() == ["exhaustive", "random"] * 1000
    assert labels["seed"].tolist() == np.repeat(range(500), 2).tolist() * 2
    assert sorted(np.concatenate([task.numbers for task in tasks])) == list(range(2000))


def test_a_cell_that_raises_fails_alone_and_can_be_retried(client, store, tmp_path, monkeypatch):
    with monkeypatch.context() as patch:
        break_cells(patch, lambda name, cell: (name, cell.seed, cell.M) == ("random", 1, 5))
        cube = ss.run_sweep(SMALL, store, client)
    labels = {
        "algorithm": "random",
        "seed": 1,
        "M": 5,
        "M_max": 8,
        "G": 6,
        "kappa": 0.5,
        "d_max": 14,
    }
    expected = [labels | {"reason": "ArithmeticError: no luck"}]
    assert failures_of(cube) == failures_of(cube.sel(labels)) == expected
    assert failures_of(cube.sel(seed=0)) == [] and (cube.status == 1).sum() == 11
    assert failures_of(ss.run_sweep(SMALL, store, client)) == expected
    retried = ss.run_sweep(SMALL, store, client, retry="failed")
    assert_same_numbers(retried, ss.run_sweep(SMALL, tmp_path / "clean", client))


def test_the_run_stops_early_only_when_everything_fails(client, tmp_path, monkeypatch):
    monkeypatch.setattr(workload, "CELL_SECONDS", 1.0)
    sweep = SMALL | {"seeds": 20, "M": 4, "M_max": [8, 30]}
    break_cells(monkeypatch, lambda name, cell: name == "exhaustive" or cell.M_max == 30)
    assert (ss.run_sweep(sweep, tmp_path / "some", client).status == 1).sum() == 20
    break_cells(monkeypatch, lambda name, cell: True)
    with pytest.raises(ss.RunError, match=r"Stopped early.*no luck"):
        ss.run_sweep(sweep, tmp_path / "all", client)
    assert 10 <= (ss.open_cube(tmp_path / "all").status == 4).sum() < 30


@pytest.mark.parametrize("split", [1, 3])
def test_a_time_out_keeps_the_best_set(client, store, split):
    cell = ss.run_sweep(ENDLESS | {"time_limit": 0.2, "split": split}, store, client).squeeze()
    sensors, targets = ss.scenario(cell)
    assert cell.status == 3 and not cell.optimal and cell.selected.sum() == 40
    assert ss.crlb(sensors[cell.selected.values == 1], targets).max() == pytest.approx(
        cell.crlb.item()
    )


def test_the_time_limit_holds_inside_cvxpy(client, store):
    sweep = ENDLESS | {"algorithms": ["sdr"], "G": 300, "M_max": 100, "time_limit": 0.3}
    cell = ss.run_sweep(sweep, store, client).squeeze()
    assert cell.status == 3 and cell.selected.sum() == 40


def test_a_size_that_an_algorithm_cannot_take_is_skipped(store):
    assert ss.run_sweep(SMALL | {"algorithms": "sdr", "M_max": 500}, store).status.min() == 2


def test_a_lost_scheduler_ends_the_run_plainly(store):
    def close_when_busy():
        wait_for(lambda: doomed.cluster.scheduler.tasks)
        doomed.cluster.close()

    with threaded_client() as doomed, pytest.raises(ss.RunError, match="scheduler was lost"):
        threading.Thread(target=close_when_busy).start()
        ss.run_sweep(ENDLESS, store, cluster=doomed.scheduler.address)
    assert ss.open_cube(store).status.item() == 0


def test_a_retry_never_loses_a_better_set(client, store, monkeypatch):
    def run(crlb, stopped):
        pick = Selection(np.arange(4), crlb, np.nan, False, 1.0, stopped, None, {})
        monkeypatch.setattr(cells, "answer", lambda *_, **__: pick)
        cell = ss.run_sweep(sweep, store, client, retry=["timeout"])
        return cell.status.item(), cell.crlb.item()

    sweep = SMALL | {"algorithms": ["random"], "seeds": 1, "M": 4}
    assert [run(crlb, "time_limit") for crlb in (5.0, 7.0, 4.0)] == [(3, 5), (3, 5), (3, 4)]
    assert run(3.0, None) == run(2.0, None) == (1, 3)


def test_finished_cells_are_stored_while_their_bundle_hangs(client, store, monkeypatch):
    compute, gate = cells.compute, threading.Event()

    def hanging(inputs, cell, geometry, cancel):
        while cell.seed == 2 and not gate.wait(0.02):
            if cancel.is_set():
                return None
        return compute(inputs, cell, geometry, cancel)

    monkeypatch.setattr(cells, "compute", hanging)
    sweep = SMALL | {"algorithms": ["random"]}
    run = threading.Thread(target=ss.run_sweep, args=(sweep, store, client))
    run.start()
    try:
        wait_for(lambda: finished(store) == 4, seconds=60)
    finally:
        gate.set()
        run.join()
    assert finished(store) == 6


@pytest.mark.parametrize("folder", ["cube.zarr", ".cube.zarr.new"])
def test_a_full_disk_loses_no_stored_cell(client, store, tmp_path, monkeypatch, folder):
    before = ss.run_sweep(SMALL, store, client)
    write, room = disk.write_synced, iter(range(4))

    def filling(path, data):
        if folder in path.parts and next(room, None) is None:
            write(path, data[: len(data) // 2])
            raise OSError(errno.ENOSPC, "No space left on device")
        write(path, data)

    more = SMALL | {"seeds": 5}
    with monkeypatch.context() as patch, pytest.raises(ss.RunError, match="No space left"):
        patch.setattr(disk, "write_synced", filling)
        ss.run_sweep(more, store, client)
    assert ss.open_cube(store).sel(seed=[0, 1, 2]).equals(before)
    assert [path.name for path in tmp_path.iterdir()] == [store.name]
    assert_same_numbers(
        ss.run_sweep(more, store, client), ss.run_sweep(more, tmp_path / "b", client)
    )


def test_a_cell_that_kills_its_worker_fails_and_its_neighbours_do_not(store, monkeypatch):
    for name, value in with_faults(fatal=["exhaustive", 1, 4]).items():
        monkeypatch.setenv(name, value)
    cube = ss.run_sweep(SMALL, store, workers=1)
    (failure,) = failures_of(cube)
    assert [failure[key] for key in ("algorithm", "seed", "M")] == ["exhaustive", 1, 4]
    assert "worker died 3 times" in failure["reason"]
    assert (cube.status == 1).sum() == 11
