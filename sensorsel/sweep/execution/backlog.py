"""The cells still to run, handed out as tasks: costly ones first, cheap ones in bundles."""

import dataclasses
from collections import deque

import numpy as np

from sensorsel.sweep.definition.axes import Axes, feeding, positions_on
from sensorsel.sweep.execution.tasks import Divide, Task
from sensorsel.sweep.execution.workload import Workload

BUNDLE_SECONDS = 0.25, 30.0  # The least and the most.
# The rate of tasks to aim for: a third of what a scheduler can handle, as bundles are seldom full.
TASKS_A_SECOND = 50
# Settings below this cost stay in the order of the cube, which touches few chunks at a time.
CHEAP_SECONDS = 0.02
# Estimates are capped at this, which keeps the running totals precise.
_LONGEST_SECONDS = 1e7
_MOST_CELLS = 4096  # In a bundle.


def _order(axes: Axes, numbers: np.ndarray, costs: np.ndarray) -> np.ndarray:
    """The contenders of one layout and M run together, so the machine's speed is alike for them."""
    group = np.zeros_like(numbers)
    # M varies fastest, so that neighbours in a bundle share their geometry.
    for dim in feeding(axes, "layout", "noise") + feeding(axes, "search"):
        group = group * len(axes[dim]) + positions_on(axes, dim, numbers)
    longest = np.full(group.max(initial=0) + 1, CHEAP_SECONDS)
    np.maximum.at(longest, group, costs)
    return np.lexsort((-costs, group, -longest[group]))


class Backlog:
    def __init__(self, plan: Workload) -> None:
        self._axes, self._split = plan.axes, plan.sweep.split
        self._labels = {dim: np.array(labels) for dim, labels in plan.axes.items()}
        numbers = np.concatenate([share.numbers for share in plan.shares])
        costs = np.concatenate([share.costs for share in plan.shares]).clip(max=_LONGEST_SECONDS)
        order = _order(plan.axes, numbers, costs)
        self._numbers, self._costs = numbers[order], costs[order]
        contenders = plan.sweep.inputs.contenders
        splitting = [label for label, each in contenders.items() if each.splits]
        self._splits = np.isin(plan.axes["algorithm"], splitting) & (self._split > 1)
        self._unfinished = self._by_algorithm(numbers, costs)
        # Until cells finish, the estimate is trusted.
        self._estimated, self._measured = np.full((2, len(self._splits)), 0.1)
        self.returned: deque[Task] = deque()

    def _algorithms(self, numbers: np.ndarray) -> np.ndarray:
        return positions_on(self._axes, "algorithm", numbers)

    def _by_algorithm(self, numbers: np.ndarray, seconds: np.ndarray) -> np.ndarray:
        return np.bincount(self._algorithms(numbers), seconds, len(self._splits)).astype(float)

    def _paced(self, numbers: np.ndarray, costs: np.ndarray) -> np.ndarray:
        """Estimates, corrected by what each algorithm has taken so far."""
        return costs * (self._measured / self._estimated)[self._algorithms(numbers)]

    def bundle_seconds(self, threads: int) -> float:
        """Longer with more workers, and shorter towards the end, so that they finish together.

        It shrinks by half at most: with less, workers would wait for the scheduler instead.
        """
        least, most = BUNDLE_SECONDS
        usual, share = threads / TASKS_A_SECOND, self.remaining_seconds() / max(threads, 1) / 4
        return float(np.clip(np.clip(share, usual / 2, usual), least, most))

    def take(self, bundle_seconds: float = BUNDLE_SECONDS[0]) -> Task | None:
        if self.returned:
            return self.returned.popleft()
        if not self.untouched():
            return None
        numbers = self._numbers[:_MOST_CELLS]
        seconds = self._paced(numbers, self._costs[:_MOST_CELLS])
        seconds[self._splits[self._algorithms(numbers)]] = np.inf
        count = max(1, int(np.searchsorted(seconds.cumsum(), bundle_seconds, side="right")))
        task = self._task(slice(count))
        self._numbers, self._costs = self._numbers[count:], self._costs[count:]
        return task

    def take_cheapest(self) -> list[Task]:
        """The cheapest cell of each algorithm."""
        order = np.argsort(self._costs)
        rows = order[np.unique(self._algorithms(self._numbers[order]), return_index=True)[1]]
        tasks = [self._task(slice(row, row + 1)) for row in rows]
        self._numbers, self._costs = np.delete(self._numbers, rows), np.delete(self._costs, rows)
        return tasks

    def untouched(self) -> bool:
        """Whether some cells have not been handed out at all."""
        return len(self._numbers) > 0

    def _task(self, rows: slice) -> Task:
        numbers, costs = self._numbers[rows], self._costs[rows]
        labels = np.empty(len(numbers), [(dim, each.dtype) for dim, each in self._labels.items()])
        for dim, each in self._labels.items():
            labels[dim] = each[positions_on(self._axes, dim, numbers)]
        if self._splits[self._algorithms(numbers[:1])].any():
            return Divide(numbers, labels, costs, parts=self._split)
        return Task(numbers, labels, costs)

    def seconds(self, task: Task) -> float:
        return float(self._paced(task.numbers, task.costs).sum())

    def remaining_seconds(self) -> float:
        return float(self._unfinished.clip(0) @ (self._measured / self._estimated))

    def finished(self, task: Task, seconds: np.ndarray) -> None:
        """Learn from the times of the task's leading cells (0 if failed); take back the others."""
        count = len(seconds)
        numbers, costs = task.numbers[:count], task.costs[:count]
        self._unfinished -= self._by_algorithm(numbers, costs)
        measured = self._by_algorithm(numbers, seconds)
        # Old evidence fades, as the estimate errs differently for costly and cheap cells.
        kept = np.where(measured > 0, 0.8, 1)
        self._estimated = kept * self._estimated + self._by_algorithm(
            numbers, costs * (seconds > 0)
        )
        self._measured = kept * self._measured + measured
        if count < len(task.numbers):
            self.returned.extend(divided(task, count, max(count // 2, 1)))


def divided(task: Task, start: int, size: int) -> list[Task]:
    """The task's cells from `start` on, in tasks of at most `size`."""
    parts = [slice(at, at + size) for at in range(start, len(task.numbers), size)]
    return [
        dataclasses.replace(
            task, numbers=task.numbers[part], labels=task.labels[part], costs=task.costs[part]
        )
        for part in parts
    ]
