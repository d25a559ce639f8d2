"""How the dispatcher shares tasks out, on workers that only record what they are given."""

from types import SimpleNamespace

import pytest

from sensorsel.sweep.definition.sweep import load_sweep
from sensorsel.sweep.execution import dispatch, workload
from sensorsel.sweep.execution.backlog import Backlog
from sensorsel.sweep.execution.in_flight import Reply, WorkerLost
from tests.sweep.helpers import SMALL


@pytest.fixture
def long_workload(store):
    return workload.preview(load_sweep(SMALL | {"seeds": 200_000, "M": 8, "M_max": 36}), store, [])


def test_bundles_grow_with_the_workers_and_shrink_towards_the_end(long_workload):
    backlog = Backlog(long_workload)
    few, many = backlog.bundle_seconds(2), backlog.bundle_seconds(400)
    assert (few, many) == (0.25, 8)
    assert many / 2 < backlog.seconds(backlog.take(many)) <= many
    while backlog.remaining_seconds() > 400:
        task = backlog.take(30)
        backlog.finished(task, task.estimates)
    assert backlog.bundle_seconds(400) == many / 2


def test_a_pass_of_careful_timing_keeps_spare_workers_idle_and_takes_turns(store, monkeypatch):
    given = []
    recorder = SimpleNamespace(submit=lambda task, worker, _: given.append((worker, task)))
    monkeypatch.setattr(dispatch, "InFlight", lambda *_: recorder)
    pool = SimpleNamespace(client=None, is_shared=True, lifetime=3600)
    short, used = workload.preview(load_sweep(SMALL | {"seeds": 1000}), store, []), set()
    for _ in range(30):
        given.clear()
        dispatcher = dispatch.Dispatcher(short, None, pool, retiming=True)
        dispatcher._workers.update(dict.fromkeys("ab", 1))
        dispatcher._feed(2)
        assert len(given) == 2 and given[0][0] == given[1][0] and given[0][1].changes_core
        used.add(given[0][0])
    assert used == {"a", "b"}


def test_a_retried_task_takes_one_worker_and_the_others_keep_their_bundles(
    long_workload, monkeypatch
):
    given = []
    recorder = SimpleNamespace(submit=lambda task, worker, _: given.append((worker, task)))
    monkeypatch.setattr(dispatch, "InFlight", lambda *_: recorder)
    pool = SimpleNamespace(client=None, is_shared=False, lifetime=3600)
    dispatcher, workers = dispatch.Dispatcher(long_workload, None, pool), dict.fromkeys("abcd", 1)
    retried = dispatcher._backlog.take(0)
    dispatcher._workers.update(workers)
    dispatcher._submit(retried, dispatcher._workers.with_room()[0], 0)
    dispatcher._receive(Reply(given.pop()[1], WorkerLost()))
    dispatcher._feed(400)
    (host,) = (worker for worker, task in given if task is retried)
    assert [worker for worker, _ in given].count(host) == 1 and len(given) == 4
    assert all(len(task.numbers) > 10 for worker, task in given if worker != host)
