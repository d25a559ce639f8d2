"""The state of cells whose search is spread over several workers."""

import time
from dataclasses import dataclass, field
from typing import Any

from sensorsel.sweep.execution.tasks import Divide, Merge, SearchPiece, Task


@dataclass
class _SplitCell:
    whole: Task
    started: float | None = None
    dividing: float = 0.0  # Seconds.
    pieces: int = 0
    selections: dict[int, Any] = field(default_factory=dict)


class SplitCells:
    """Leads each split cell through its tasks: Divide, a SearchPiece for each piece, and Merge.

    A cell's time limit runs on this process's clock, from the start of its first piece, less the
    time taken to divide it. Waiting behind another cell's pieces does not count.
    """

    def __init__(self, time_limit: float | None) -> None:
        self._limit = time_limit
        self._open: dict[int, _SplitCell] = {}

    def start(self, task: Task) -> bool:
        """Ready a task for submission. False for a piece of a cell that has failed."""
        number = int(task.numbers[0])
        if isinstance(task, Divide):
            self._open[number] = _SplitCell(task)
        elif isinstance(task, SearchPiece):
            if number not in self._open:
                return False
            cell = self._open[number]
            cell.started = cell.started or time.monotonic()
            if self._limit is not None:
                used = time.monotonic() - cell.started + cell.dividing
                task.seconds = max(self._limit - used, 1e-6)
        return True

    def advance(self, task: Task, value: Any) -> list[Task]:
        """The tasks that follow from the value of a Divide or a SearchPiece."""
        cell = self._open.get(int(task.numbers[0]))
        if cell is None:
            return []
        labels = task.numbers, task.labels
        if isinstance(task, SearchPiece):
            cell.selections[task.position] = value
            if len(cell.selections) < cell.pieces:
                return []
            # In the order of the pieces, so that a tie does not depend on the workers.
            selections = [cell.selections[at] for at in range(cell.pieces)]
            return [Merge(*labels, 0 * task.estimates, selections=selections)]
        cell.pieces, cell.dividing = len(value), sum(piece.seconds for piece in value)
        share = task.estimates / len(value)
        return [
            SearchPiece(*labels, share, piece=each, position=at) for at, each in enumerate(value)
        ]

    def close(self, task: Task) -> Task | None:
        """The whole cell that `task` ends, or None if another of its pieces has ended it."""
        if not isinstance(task, Divide | SearchPiece | Merge):
            return task
        cell = self._open.pop(int(task.numbers[0]), None)
        return cell.whole if cell else None
