"""The cells still to run, handed out as tasks: costly ones first, cheap ones in bundles."""

from collections import deque
from dataclasses import replace

import numpy as np

from sensorsel.sweep.definition.axes import Axes, feeding, positions_on
from sensorsel.sweep.execution.tasks import Divide, Task
from sensorsel.sweep.execution.workload import Workload

BUNDLE_SECONDS = 0.25, 30.0  # The least and the most.
# The rate of tasks to aim for: a third of what a scheduler can handle, as bundles are seldom full.
TASKS_A_SECOND = 50
# Settings quicker than this stay in the order of the cube, which touches few chunks at a time.
CHEAP_SECONDS = 0.02
# Estimates are capped at this, which keeps the running totals precise.
_LONGEST_SECONDS = 1e7
_MOST_CELLS = 4096  # In a bundle.


def _order(axes: Axes, numbers: np.ndarray, estimates: np.ndarray) -> np.ndarray:
    """The order in which to run these cells, as indices: the longest first, group by group.

    A group is the contenders of one layout and M. They run together, so that the machine's speed is
    alike for them.
    """
    group = np.zeros_like(numbers)
    # M varies fastest, so that neighbours in a bundle share their geometry.
    for dim in feeding(axes, "layout", "noise") + feeding(axes, "search"):
        group = group * len(axes[dim]) + positions_on(axes, dim, numbers)
    longest = np.full(group.max(initial=0) + 1, CHEAP_SECONDS)
    np.maximum.at(longest, group, estimates)
    return np.lexsort((-estimates, group, -longest[group]))


class Backlog:
    """A workload's unfinished cells, cut into tasks on demand, with an estimate of the time left.

    Tasks that are put in `returned` are handed out before any new ones.
    """

    def __init__(self, workload: Workload) -> None:
        self._axes, self._split = workload.axes, workload.sweep.split
        self._labels = {dim: np.array(labels) for dim, labels in workload.axes.items()}
        numbers, estimates = workload.numbers, workload.estimates.clip(max=_LONGEST_SECONDS)
        order = _order(workload.axes, numbers, estimates)
        self._numbers, self._estimates = numbers[order], estimates[order]
        contenders = workload.sweep.inputs.contenders
        splitting = [label for label, each in contenders.items() if each.splits]
        self._splits = np.isin(workload.axes["algorithm"], splitting) & (self._split > 1)
        self._unfinished = self._by_algorithm(numbers, estimates)
        # Until cells finish, the estimate is trusted.
        self._estimated, self._measured = np.full((2, len(self._splits)), 0.1)
        self.returned: deque[Task] = deque()

    def _algorithms(self, numbers: np.ndarray) -> np.ndarray:
        return positions_on(self._axes, "algorithm", numbers)

    def _by_algorithm(self, numbers: np.ndarray, seconds: np.ndarray) -> np.ndarray:
        return np.bincount(self._algorithms(numbers), seconds, len(self._splits)).astype(float)

    def _corrected(self, numbers: np.ndarray, estimates: np.ndarray) -> np.ndarray:
        """The cells' estimated seconds, corrected by what each algorithm has taken so far."""
        return estimates * (self._measured / self._estimated)[self._algorithms(numbers)]

    def bundle_seconds(self, threads: int) -> float:
        """The seconds of work to put in one task: more if there are more worker threads.

        Towards the end it shrinks, so that the workers finish together, but by half at most: with
        less, workers would wait for the scheduler instead.
        """
        least, most = BUNDLE_SECONDS
        usual, share = threads / TASKS_A_SECOND, self.remaining_seconds() / max(threads, 1) / 4
        return float(np.clip(np.clip(share, usual / 2, usual), least, most))

    def take(self, bundle_seconds: float = BUNDLE_SECONDS[0]) -> Task | None:
        """Remove and return the next task, of about `bundle_seconds`. None if there is none."""
        if self.returned:
            return self.returned.popleft()
        if not self.has_unsent():
            return None
        numbers = self._numbers[:_MOST_CELLS]
        seconds = self._corrected(numbers, self._estimates[:_MOST_CELLS])
        seconds[self._splits[self._algorithms(numbers)]] = np.inf
        count = max(1, int(np.searchsorted(seconds.cumsum(), bundle_seconds, side="right")))
        task = self._task(slice(count))
        self._numbers, self._estimates = self._numbers[count:], self._estimates[count:]
        return task

    def take_cheapest(self) -> list[Task]:
        """Remove the quickest cell of each algorithm, and return a task for each."""
        order = np.argsort(self._estimates)
        rows = order[np.unique(self._algorithms(self._numbers[order]), return_index=True)[1]]
        tasks = [self._task(slice(row, row + 1)) for row in rows]
        self._numbers = np.delete(self._numbers, rows)
        self._estimates = np.delete(self._estimates, rows)
        return tasks

    def has_unsent(self) -> bool:
        return len(self._numbers) > 0

    def _task(self, rows: slice) -> Task:
        numbers, estimates = self._numbers[rows], self._estimates[rows]
        labels = np.empty(len(numbers), [(dim, each.dtype) for dim, each in self._labels.items()])
        for dim, each in self._labels.items():
            labels[dim] = each[positions_on(self._axes, dim, numbers)]
        if self._splits[self._algorithms(numbers[:1])].any():
            return Divide(numbers, labels, estimates, parts=self._split)
        return Task(numbers, labels, estimates)

    def seconds(self, task: Task) -> float:
        return float(self._corrected(task.numbers, task.estimates).sum())

    def remaining_seconds(self) -> float:
        return float(self._unfinished.clip(0) @ (self._measured / self._estimated))

    def finished(self, task: Task, seconds: np.ndarray) -> None:
        """Record the seconds of a task's first cells (0 if failed), and queue its others again."""
        count = len(seconds)
        numbers, estimates = task.numbers[:count], task.estimates[:count]
        self._unfinished -= self._by_algorithm(numbers, estimates)
        measured = self._by_algorithm(numbers, seconds)
        estimated = self._by_algorithm(numbers, estimates * (seconds > 0))
        # Old evidence fades, as the estimate errs differently for costly and cheap cells.
        kept = np.where(measured > 0, 0.8, 1)
        self._estimated = kept * self._estimated + estimated
        self._measured = kept * self._measured + measured
        if count < len(task.numbers):
            self.returned.extend(divided(task, count, max(count // 2, 1)))


def divided(task: Task, start: int, size: int) -> list[Task]:
    """The task's cells from `start` on, in tasks of at most `size`."""
    parts = [slice(at, at + size) for at in range(start, len(task.numbers), size)]
    return [
        replace(
            task, numbers=task.numbers[at], labels=task.labels[at], estimates=task.estimates[at]
        )
        for at in parts
    ]
