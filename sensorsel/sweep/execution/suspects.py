"""Tasks whose worker died, and who is to blame.

A first death may be another task's doing, so a suspect runs again alone. Its last try is on a
worker that has arrived since: jobs that were submitted together reach their walltime together,
and would otherwise convict an innocent cell between them.
"""

import math
import time
from dataclasses import dataclass

from sensorsel.sweep.execution.backlog import divided
from sensorsel.sweep.execution.tasks import Task

MAX_DEATHS = 3
FRESH_WORKER_SECONDS = 120.0  # After this wait, any worker will do.
_PIECES = 32


@dataclass
class _Waiting:
    task: Task
    since: float


class Suspects:
    def __init__(self) -> None:
        self._waiting: list[_Waiting] = []
        self._arrivals: dict[str, float] = {}

    def __bool__(self) -> bool:
        return bool(self._waiting)

    def notice(self, workers: dict[str, int]) -> None:
        now = time.monotonic()
        self._arrivals = {worker: self._arrivals.get(worker, now) for worker in workers}

    def admit(self, task: Task, *, alone: bool) -> bool:
        """Take back a task whose worker died. False if that has happened too often."""
        now = time.monotonic()
        if not task.deaths:
            task.first_death = now
        if len(task.numbers) > 1:
            task.deaths = 1
            parts = divided(task, 0, math.ceil(len(task.numbers) / _PIECES))
        else:
            task.deaths = task.deaths + 1 if alone else max(task.deaths, 1)
            parts = [task] if task.deaths < MAX_DEATHS else []
        self._waiting += [_Waiting(part, now) for part in parts]
        return bool(parts)

    def take(self, worker: str) -> Task | None:
        """A suspect that may run on this worker."""
        for position, waiting in reversed(list(enumerate(self._waiting))):
            if (
                waiting.task.deaths < MAX_DEATHS - 1
                or self._arrivals[worker] >= waiting.task.first_death
                or time.monotonic() - waiting.since > FRESH_WORKER_SECONDS
            ):
                return self._waiting.pop(position).task
        return None
