"""The cells still to run, handed out as tasks: dear ones first, cheap ones in bundles."""

import dataclasses
from collections import deque

import numpy as np

from sensorsel.algorithms.registry import lookup
from sensorsel.sweep.execution.plan import Plan, Share
from sensorsel.sweep.execution.tasks import Divide, Task
from sensorsel.sweep.store.format import DIMS, shape_of

BUNDLE_SECONDS = 0.25
# Cells below this cost stay in the order of the cube, which touches few chunks at a time.
CHEAP_SECONDS = 0.02
# Past this, a cost only says "first"; the cap keeps running totals precise.
_DEAREST_SECONDS = 1e7


class _Queue:
    """One algorithm's cells, and how their measured cost compares with the estimate."""

    def __init__(self, share: Share) -> None:
        order = np.argsort(-np.maximum(share.costs, CHEAP_SECONDS), kind="stable")
        self.numbers = share.numbers[order]
        self.totals = np.append(0, np.cumsum(np.minimum(share.costs[order], _DEAREST_SECONDS)))
        self.start, self.stop = 0, len(order)
        self.unfinished = float(self.totals[-1])
        self.estimated = self.measured = 0.1  # Until cells finish, the estimate is trusted.

    def cost(self, start: int, stop: int) -> float:
        return float(self.totals[stop] - self.totals[start])

    @property
    def pace(self) -> float:
        return self.measured / self.estimated


class Backlog:
    def __init__(self, plan: Plan, split: int) -> None:
        self._queues = {each.algorithm: _Queue(each) for each in plan.shares if len(each.numbers)}
        self._shape = shape_of(plan.axes)
        self._labels = [np.array(plan.axes[dim], float) for dim in DIMS[1:]]
        self._split = split
        self.returned: deque[Task] = deque()

    def take(self) -> Task | None:
        if self.returned:
            return self.returned.popleft()
        queues = {name: each for name, each in self._queues.items() if each.start < each.stop}
        if not queues:
            return None
        name = max(queues, key=lambda n: queues[n].cost(queues[n].start, queues[n].start + 1))
        queue, start = queues[name], queues[name].start
        limit = queue.totals[start] + BUNDLE_SECONDS / queue.pace
        fits = int(np.searchsorted(queue.totals, limit, side="right")) - 1
        queue.start = start + 1 if self._splits(name) else min(max(fits, start + 1), queue.stop)
        return self._task(name, start, queue.start)

    def take_cheapest(self) -> list[Task]:
        """The last cell of each algorithm."""
        tasks = []
        for name, queue in self._queues.items():
            if queue.start < queue.stop:
                queue.stop -= 1
                tasks.append(self._task(name, queue.stop, queue.stop + 1))
        return tasks

    def untouched(self) -> bool:
        """Whether some cells have not been handed out at all."""
        return any(queue.start < queue.stop for queue in self._queues.values())

    def _splits(self, name: str) -> bool:
        return self._split > 1 and bool(lookup(name).splits)

    def _task(self, name: str, start: int, stop: int) -> Task:
        queue = self._queues[name]
        numbers, cost = queue.numbers[start:stop], queue.cost(start, stop)
        where = np.unravel_index(numbers, self._shape)[1:]
        labels = np.column_stack([axis[at] for axis, at in zip(self._labels, where, strict=True)])
        if self._splits(name):
            return Divide(name, numbers, labels, cost, parts=self._split)
        return Task(name, numbers, labels, cost)

    def seconds(self, task: Task) -> float:
        return task.cost * self._queues[task.algorithm].pace

    def remaining_seconds(self) -> float:
        return sum(max(queue.unfinished, 0) * queue.pace for queue in self._queues.values())

    def finished(self, task: Task, count: int, seconds: float) -> None:
        """Learn from the `count` leading cells of the task, and take back the others."""
        queue, cost = self._queues[task.algorithm], task.cost * count / len(task.numbers)
        queue.unfinished -= cost
        if seconds:
            # Old evidence fades, as the estimate errs differently for dear and cheap cells.
            queue.estimated = 0.8 * queue.estimated + cost
            queue.measured = 0.8 * queue.measured + seconds
        if count < len(task.numbers):
            self.returned.extend(divided(task, count, max(count // 2, 1)))


def divided(task: Task, start: int, size: int) -> list[Task]:
    """The task's cells from `start` on, in tasks of at most `size`."""
    parts = [slice(at, at + size) for at in range(start, len(task.numbers), size)]
    return [
        dataclasses.replace(
            task,
            numbers=task.numbers[part],
            labels=task.labels[part],
            cost=task.cost * len(task.numbers[part]) / len(task.numbers),
        )
        for part in parts
    ]
