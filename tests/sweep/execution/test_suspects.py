import numpy as np

from sensorsel.sweep.execution.suspects import Suspects
from sensorsel.sweep.execution.tasks import Task


def task_of(cells):
    return Task(np.arange(cells), np.ones(cells), np.ones(cells))


def test_the_last_try_waits_for_a_worker_that_came_after_the_first_death():
    suspects, task = Suspects(), task_of(1)
    suspects.notice({"old": 1, "older": 1})
    assert suspects.admit(task, alone=False) and suspects.take("older") is task
    assert suspects.admit(task, alone=True) and suspects.take("old") is None
    suspects.notice({"old": 1, "new": 1})
    assert suspects.take("new") is task
    assert not suspects.admit(task, alone=True) and not suspects


def test_a_bundle_is_never_convicted_but_divided():
    suspects = Suspects()
    suspects.notice({"worker": 1})
    assert suspects.admit(task_of(100), alone=True)
    parts = list(iter(lambda: suspects.take("worker"), None))
    assert sorted(np.concatenate([part.numbers for part in parts])) == list(range(100))
    assert max(len(part.numbers) for part in parts) == 4
