"""The workers of a run, and the tasks that each of them holds.

We assign every task to a worker ourselves. Otherwise, when a worker reaches its walltime, Dask
silently moves its tasks to another, and a task longer than the walltime would restart for ever.
"""

import math
import random
import time
from dataclasses import dataclass, field
from typing import NamedTuple

from sensorsel.sweep.execution.tasks import Task

# The address of a placeholder worker, whose tasks Dask may run anywhere.
ANYWHERE = ""


@dataclass
class WorkerLoad:
    address: str
    threads: int
    arrived: float  # On the monotonic clock, as is `since`.
    since: float = 0.0  # When it began its current task.
    tasks: dict[Task, float] = field(default_factory=dict)  # The threads that each task takes.

    @property
    def has_room(self) -> bool:
        return sum(self.tasks.values()) < self.threads


class TimeOnWorker(NamedTuple):
    """The seconds that a worker had lived when a task on it ended, and that the task had run."""

    worker_age: float
    ran_alone: float  # 0 if the worker also held other tasks.


class Workers:
    """The run's record of which worker holds each task, and of which have room for more."""

    def __init__(self, spare_tasks: int, most_busy: float = math.inf) -> None:
        """`spare_tasks` tasks may be bound to no worker. At most `most_busy` workers are used."""
        self.most_busy = most_busy
        self._loads = {ANYWHERE: WorkerLoad(ANYWHERE, spare_tasks, time.monotonic())}
        self._holders: dict[Task, WorkerLoad] = {}
        self._with_room: dict[str, WorkerLoad] = {}
        self._known: dict[str, int] = {}

    def update(self, workers: dict[str, int]) -> bool:
        """Record the current workers, given as threads by address. True if they have changed."""
        if workers == self._known:
            return False
        for address in self._known.keys() - workers.keys():
            self.remove(address)
        new = list(workers.keys() - self._known.keys())
        for address in random.Random().sample(new, len(new)):  # So that passes differ.
            worker = WorkerLoad(address, workers[address], time.monotonic())
            self._loads[address] = self._with_room[address] = worker
        self._known = workers
        return True

    def remove(self, address: str) -> None:
        self._loads.pop(address, None)
        self._with_room.pop(address, None)

    def with_room(self) -> list[WorkerLoad]:
        """Workers that can take a task: idle ones first, then those that have waited longest."""
        loads = sorted(self._with_room.values(), key=lambda worker: bool(worker.tasks))
        if self.most_busy < math.inf:
            busy = len({worker.address for worker in self._holders.values()})
            idle = [worker for worker in loads if not worker.tasks]
            return idle[: max(int(self.most_busy) - busy, 0)] + loads[len(idle) :]
        spare = self._loads[ANYWHERE]
        return [*loads, spare] if spare.has_room else loads

    def assign(self, worker: WorkerLoad, task: Task, threads: float) -> None:
        if not worker.tasks:
            worker.since = time.monotonic()
        worker.tasks[task], self._holders[task] = threads, worker
        if not worker.has_room:
            self._with_room.pop(worker.address, None)

    def release(self, task: Task) -> TimeOnWorker:
        """Take a task off its worker, and return how long it was there."""
        worker, now = self._holders.pop(task), time.monotonic()
        del worker.tasks[task]
        spent = TimeOnWorker(now - worker.arrived, 0.0 if worker.tasks else now - worker.since)
        worker.since = now
        if worker.address and self._loads.get(worker.address) is worker and worker.has_room:
            self._with_room[worker.address] = worker
        return spent
