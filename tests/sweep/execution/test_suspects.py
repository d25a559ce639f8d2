import math
import time

import numpy as np

from sensorsel.sweep.execution.crew import Crew, Member, Stay
from sensorsel.sweep.execution.suspects import Suspects
from sensorsel.sweep.execution.tasks import Task

CRASH = Stay(worker_age=5, ran_alone=1)


def task_of(cells):
    return Task(np.arange(cells), np.ones(cells), np.ones(cells))


def arrival():
    return Member("worker", 1, time.monotonic())


def test_the_last_try_waits_for_a_worker_that_has_come_since():
    suspects, task, old = Suspects(math.inf), task_of(1), arrival()
    assert not suspects.admit(task, CRASH) and suspects.take(old) is task
    assert not suspects.admit(task, CRASH) and suspects.take(old) is None
    assert suspects.take(arrival()) is task
    assert "died 3 times" in suspects.admit(task, CRASH) and not suspects.count_for(arrival())


def test_a_bundle_is_never_convicted_but_divided():
    suspects, old = Suspects(600), arrival()
    assert not suspects.admit(task_of(100), Stay(590, 590))
    parts = list(iter(lambda: suspects.take(old), None))
    assert sorted(np.concatenate([part.numbers for part in parts])) == list(range(100))
    assert max(len(part.numbers) for part in parts) == 4


def test_a_cell_fails_by_walltime_only_when_it_had_a_whole_job():
    suspects, task, old = Suspects(600), task_of(1), arrival()
    for attempt in range(5):
        assert not suspects.admit(task, Stay(worker_age=590, ran_alone=200))
        assert suspects.count_for(old) == (attempt == 0) and suspects.take(arrival()) is task
    assert "walltime of 10 min" in suspects.admit(task, Stay(590, 589))


def test_a_task_is_not_charged_with_the_time_of_the_one_before():
    crew, first, second = Crew(0), task_of(1), task_of(1)
    crew.notice({"a": 1})
    (member,) = crew.with_room()
    crew.hold(member, first, 0.5)
    crew.hold(member, second, 0.5)
    member.since -= 1000
    assert not crew.with_room() and crew.release(first).ran_alone == 0
    assert crew.with_room() == [member]
    crew.notice({})
    assert crew.release(second).ran_alone < 500 and not crew.with_room()
