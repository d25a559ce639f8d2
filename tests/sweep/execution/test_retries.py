import math
import time

import numpy as np

from sensorsel.sweep.execution.retries import Retries
from sensorsel.sweep.execution.tasks import Task
from sensorsel.sweep.execution.workers import TimeOnWorker, WorkerLoad, Workers

CRASH = TimeOnWorker(worker_age=5, ran_alone=1)


def task_of(cells):
    return Task(np.arange(cells), np.ones(cells), np.ones(cells))


def arrival():
    return WorkerLoad("worker", 1, time.monotonic())


def test_the_last_try_waits_for_a_worker_that_has_come_since():
    retries, task, old = Retries(math.inf), task_of(1), arrival()
    assert not retries.admit(task, CRASH) and retries.take(old) is task
    assert not retries.admit(task, CRASH) and retries.take(old) is None
    assert retries.take(arrival()) is task
    assert "died 3 times" in retries.admit(task, CRASH) and not retries.count_for(arrival())


def test_a_bundle_is_never_failed_but_divided():
    retries, old = Retries(600), arrival()
    assert not retries.admit(task_of(100), TimeOnWorker(590, 590))
    parts = list(iter(lambda: retries.take(old), None))
    assert sorted(np.concatenate([part.numbers for part in parts])) == list(range(100))
    assert max(len(part.numbers) for part in parts) == 4


def test_a_cell_fails_by_walltime_only_when_it_had_a_whole_job():
    retries, task, old = Retries(600), task_of(1), arrival()
    for attempt in range(5):
        assert not retries.admit(task, TimeOnWorker(worker_age=590, ran_alone=200))
        assert retries.count_for(old) == (attempt == 0) and retries.take(arrival()) is task
    assert "walltime of 10 min" in retries.admit(task, TimeOnWorker(590, 589))


def test_a_task_is_not_charged_with_the_time_of_the_one_before():
    workers, first, second = Workers(0), task_of(1), task_of(1)
    workers.update({"a": 1})
    (worker,) = workers.with_room()
    workers.assign(worker, first, 0.5)
    workers.assign(worker, second, 0.5)
    worker.since -= 1000
    assert not workers.with_room() and workers.release(first).ran_alone == 0
    assert workers.with_room() == [worker]
    workers.update({})
    assert workers.release(second).ran_alone < 500 and not workers.with_room()
