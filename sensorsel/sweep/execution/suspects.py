"""Tasks whose worker died, and who is to blame.

A first death may be another task's doing, so a suspect runs again alone. Its last try is on a
worker that has arrived since: jobs that were submitted together reach their walltime together,
and would otherwise convict an innocent cell between them.
"""

import math
import time
from dataclasses import dataclass

from sensorsel.sweep.cluster.walltime import WORKER_KEY, spelled, usable
from sensorsel.sweep.execution.backlog import divided
from sensorsel.sweep.execution.crew import Member, Stay
from sensorsel.sweep.execution.tasks import Task

MAX_DEATHS = 3
FRESH_WORKER_SECONDS = 120.0  # After this wait, any worker will do for a last try.
_PIECES = 32


@dataclass
class _Waiting:
    task: Task
    since: float
    any_worker_at: float  # Until then, it takes only one that has arrived since.

    def may_run_on(self, member: Member) -> bool:
        return member.arrived >= self.since or time.monotonic() >= self.any_worker_at


class Suspects:
    def __init__(self, lifetime: float) -> None:
        self._lifetime = lifetime
        self._waiting: list[_Waiting] = []

    def admit(self, task: Task, stay: Stay) -> str | None:
        """Take back a task whose worker died, or else give the reason why its cell has failed."""
        parts, patience, room = [task], 0.0, usable(self._lifetime)
        if len(task.numbers) > 1:
            task.deaths = 1
            parts = divided(task, 0, math.ceil(len(task.numbers) / _PIECES))
        elif stay.ran_alone >= room:
            return (
                f"It had run for {spelled(stay.ran_alone)} when its job ended, with a walltime of "
                f"{spelled(self._lifetime)}. Raise {WORKER_KEY} in the cluster file, or put "
                f"`time_limit: {0.8 * room:.0f}` or `split` in the sweep."
            )
        elif task.deaths and stay.worker_age >= room:
            patience = math.inf  # It started too late in a job's life, and is owed a whole one.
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

    def count_for(self, member: Member) -> int:
        return sum(each.may_run_on(member) for each in self._waiting)

    def take(self, member: Member) -> Task | None:
        """Of those that may run on this worker, the one that the fewest others will suit."""
        allowed = [at for at, each in enumerate(self._waiting) if each.may_run_on(member)]
        if not allowed:
            return None
        return self._waiting.pop(max(allowed, key=lambda at: self._waiting[at].any_worker_at)).task
