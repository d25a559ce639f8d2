"""The results of finished cells, in the form that a worker sends them to the cube's writer."""

from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from sensorsel.algorithms.runtime.serving import FileRead
from sensorsel.errors import InputError
from sensorsel.sweep.store.format import MSE_VARIABLES, VARIABLES, Status

WORK = ("evaluations", "nodes", "convex_solves", "zero_penalty_rate")
_FIELDS = ("status", "crlb", "lower_bound", "optimal", "runtime", "solver", "parts", "uncounted")
RECORD = np.dtype(
    [("cell", "int64")]
    + [(name, VARIABLES[name].dtype) for name in (*_FIELDS, "reference", *WORK, *MSE_VARIABLES)]
)


class CellResult(NamedTuple):
    record: tuple[Any, ...]  # The fields of RECORD.
    indices: Any = ()  # The chosen sensors, (M,) or (G, M).
    reason: str | None = None  # Why it failed or was skipped.
    errors: Any = ()  # With `per_target`: the error at each target, (G,).

    @property
    def timed_out(self) -> bool:
        return self.record[1] is Status.TIMEOUT


@dataclass
class Results:
    """Finished cells, as arrays: `records` (n,) of RECORD and `selected` (n, sensors)."""

    records: np.ndarray
    selected: np.ndarray
    reasons: dict[int, str] = field(default_factory=dict)  # By row.
    cpu: str = ""
    files: set[FileRead] = field(default_factory=set)  # Those that users' functions have read.
    seconds: Any = 0.0  # What each cell took of its worker's time, (n,).
    errors: np.ndarray | None = None  # With `per_target`: (n, targets).

    @classmethod
    def of(cls, outcomes: list[CellResult], sensors: int) -> "Results":
        """Pack the results of single cells into arrays. `sensors` is the width of `selected`."""
        selected = np.zeros((len(outcomes), sensors), np.float32)
        for row, outcome in zip(selected, outcomes, strict=True):
            indices = np.asarray(outcome.indices, np.intp)
            if indices.ndim == 1:
                row[indices] = 1
            else:
                row[:] = np.bincount(indices.ravel(), minlength=sensors) / len(indices)
        reasons = {row: each.reason for row, each in enumerate(outcomes) if each.reason}
        results = cls(np.array([outcome.record for outcome in outcomes], RECORD), selected, reasons)
        if targets := max((len(outcome.errors) for outcome in outcomes), default=0):
            results.errors = np.full((len(outcomes), targets), np.nan)
            for row, outcome in zip(results.errors, outcomes, strict=True):
                row[: len(outcome.errors)] = outcome.errors
        return results

    @property
    def failures(self) -> list[str]:
        """The reason of each cell that failed."""
        status = self.records["status"]
        return [reason for row, reason in self.reasons.items() if status[row] == Status.FAILED]


def _blank(number: int, **values: Any) -> tuple[Any, ...]:
    names = (RECORD.names or ())[1:]
    return number, *(values.get(name, VARIABLES[name].fill) for name in names)


class Skip(Exception):
    """Raised on a worker for a cell that cannot be run. The cell is skipped, and does not fail."""


def failure(number: int, cause: Exception | str) -> CellResult:
    """The result of a cell that an error ended: skipped if the cause is a Skip, or else failed.

    The reason names the exception's type, unless it is a Skip or an InputError.
    """
    is_worded = isinstance(cause, str | Skip | InputError)
    reason = str(cause) if is_worded else f"{type(cause).__name__}: {cause}"
    status = Status.SKIPPED if isinstance(cause, Skip) else Status.FAILED
    return CellResult(_blank(number, status=status), reason=" ".join(reason.split())[:300])


def unanswered(number: int, runtime: float) -> CellResult:
    """The result of a cell whose user's algorithm ran out of time before it gave any set."""
    return CellResult(_blank(number, status=Status.TIMEOUT, runtime=runtime, parts=1))
