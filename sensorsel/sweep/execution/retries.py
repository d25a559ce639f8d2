"""Running a task again after its worker died, and deciding when its cell has failed.

Another task may have killed the worker, so the task is retried alone. Its last try waits for a
new worker. Jobs that were submitted together reach their walltime together, and could otherwise
use up all the tries of a cell that has nothing wrong with it.
"""

import math
import time
from dataclasses import dataclass

from sensorsel.sweep.cluster.queue.walltime import WORKER_KEY, usable
from sensorsel.sweep.durations import duration
from sensorsel.sweep.execution.backlog import divided
from sensorsel.sweep.execution.tasks import Task
from sensorsel.sweep.execution.workers import TimeOnWorker, WorkerLoad

MAX_DEATHS = 3
FRESH_WORKER_SECONDS = 120.0  # After this wait, any worker will do for a last try.
_PIECES = 32


@dataclass
class _Waiting:
    task: Task
    since: float
    any_worker_at: float  # Until then, it runs only on a worker that arrived after `since`.

    def may_run_on(self, worker: WorkerLoad) -> bool:
        return worker.arrived >= self.since or time.monotonic() >= self.any_worker_at


class Retries:
    """The tasks whose workers died, waiting to run again. `lifetime` is a worker's, in seconds."""

    def __init__(self, lifetime: float) -> None:
        self._lifetime = lifetime
        self._waiting: list[_Waiting] = []

    def admit(self, task: Task, spent: TimeOnWorker) -> str | None:
        """Queue a task whose worker died. If it gets no more tries, return the reason instead."""
        parts, patience, room = [task], 0.0, usable(self._lifetime)
        if len(task.numbers) > 1:
            task.deaths = 1
            parts = divided(task, 0, math.ceil(len(task.numbers) / _PIECES))
        elif spent.ran_alone >= room:
            return (
                f"It had run for {duration(spent.ran_alone)} when its job ended, with a walltime "
                f"of {duration(self._lifetime)}. Raise {WORKER_KEY} in the cluster file, or put "
                f"`time_limit: {0.8 * room:.0f}` or `split` in the sweep."
            )
        elif task.deaths and spent.worker_age >= room:
            patience = math.inf  # It started late in its job, so wait for a new job.
        else:
            task.deaths += 1
            if task.deaths == MAX_DEATHS:
                return (
                    f"Its worker died {MAX_DEATHS} times: a crash, too little memory, "
                    "or a walltime shorter than the cell."
                )
            if task.deaths == MAX_DEATHS - 1:
                patience = FRESH_WORKER_SECONDS
        now = time.monotonic()
        self._waiting += [_Waiting(part, now, now + patience) for part in parts]
        return None

    def count_for(self, worker: WorkerLoad) -> int:
        return sum(each.may_run_on(worker) for each in self._waiting)

    def take(self, worker: WorkerLoad) -> Task | None:
        """Remove and return a task that may run on this worker, first any that needs a new one."""
        allowed = [at for at, each in enumerate(self._waiting) if each.may_run_on(worker)]
        if not allowed:
            return None
        return self._waiting.pop(max(allowed, key=lambda at: self._waiting[at].any_worker_at)).task
