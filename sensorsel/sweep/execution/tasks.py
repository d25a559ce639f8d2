"""What a Dask worker runs: a bundle of cells, or one step of a split cell."""

import functools
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

import numpy as np
from distributed import get_worker
from distributed.core import Status as WorkerStatus
from threadpoolctl import ThreadpoolController

import sensorsel
from sensorsel.algorithms.exact import splitting
from sensorsel.algorithms.runtime import runner
from sensorsel.algorithms.runtime.deadline import Deadline
from sensorsel.errors import RunError
from sensorsel.sweep.execution import cells
from sensorsel.sweep.execution.cells import Cell, CellResult, Recipe, Results
from sensorsel.sweep.execution.provenance import cpu_name

# A bundle hands back what it has by this time, so that finished cells reach the disk soon.
HOLD_SECONDS = 1.0


@dataclass(eq=False)
class Task:
    """Cells of one algorithm: their flat positions (n,), and their numeric labels (n, 6)."""

    algorithm: str
    numbers: np.ndarray
    labels: np.ndarray
    cost: float = 0.0  # Estimated seconds.
    deaths: int = 0  # Workers that died while they held it.
    first_death: float = 0.0  # On the submitting process's monotonic clock.

    def cells(self) -> Iterator[Cell]:
        for number, row in zip(self.numbers.tolist(), self.labels.tolist(), strict=True):
            yield Cell(number, int(row[0]), int(row[1]), int(row[2]), int(row[3]), row[4], row[5])

    def perform(self, recipe: Recipe, watch: "Cancellation") -> Any:
        """Results for the leading cells: all of them, unless they take too long."""
        outcomes: list[CellResult] = []
        geometry, known = None, None
        for cell in self.cells():
            try:
                if geometry is None or known != (cell.seed, cell.M_max, cell.G, cell.d_max):
                    geometry = cells.geometry_of(recipe, cell)
                    known = cell.seed, cell.M_max, cell.G, cell.d_max
                outcome = cells.compute(recipe, self.algorithm, cell, geometry, watch.cancel)
            except Exception as error:
                outcome = cells.failure(cell.number, error)
            if outcome is None:
                break
            outcomes.append(outcome)
            watch.holds_results = True
            # A time-out may have ended cvxpy's process, which the next task's warm-up restarts.
            if outcome.timed_out or time.monotonic() - watch.start > HOLD_SECONDS / 2:
                break
        return self.results(outcomes)

    def results(self, outcomes: list[CellResult]) -> Results:
        return Results.of(outcomes, int(self.labels[:, 2].max()))

    def failed(self, cause: Exception | str) -> Results:
        return self.results([cells.failure(number, cause) for number in self.numbers.tolist()])


@dataclass(eq=False)
class Divide(Task):
    """Cut the search of one cell into pieces."""

    parts: int = 1

    def perform(self, recipe: Recipe, watch: "Cancellation") -> Any:
        (cell,) = self.cells()
        return splitting.split(
            cells.geometry_of(recipe, cell),
            cell.M,
            recipe.contender(self.algorithm, cell.kappa),
            parts=self.parts,
            seed=cell.seed,
            deadline=Deadline(recipe.time_limit, cancel=watch.cancel),
        )


@dataclass(eq=False)
class SearchPiece(Task):
    """Search one piece, within what is left of the cell's time limit."""

    piece: Any = None
    position: int = 0
    seconds: float | None = None

    def perform(self, recipe: Recipe, watch: "Cancellation") -> Any:
        (cell,) = self.cells()
        return runner.run(
            cells.geometry_of(recipe, cell),
            cell.M,
            recipe.contender(self.algorithm, cell.kappa),
            seed=cell.seed,
            deadline=Deadline(self.seconds, cancel=watch.cancel),
            piece=self.piece,
        )


@dataclass(eq=False)
class Merge(Task):
    """Make one record from the selections of all the pieces."""

    picks: Any = ()

    def perform(self, recipe: Recipe, watch: "Cancellation") -> Any:
        (cell,) = self.cells()
        geometry, pick = cells.geometry_of(recipe, cell), splitting.merge(list(self.picks))
        return self.results([cells.outcome_of(recipe, cell, geometry, pick, len(self.picks))])


class Cancellation:
    """Stops the running cell if the task is no longer wanted, or holds finished cells too long."""

    def __init__(self) -> None:
        self.cancel = threading.Event()
        self.start = time.monotonic()
        self.holds_results = False
        self.abandoned = False

    @contextmanager
    def over(self, key: str) -> Iterator[None]:
        done = threading.Event()
        threading.Thread(target=self._poll, args=(get_worker(), key, done), daemon=True).start()
        try:
            yield
        finally:
            done.set()

    def _poll(self, worker: Any, key: str, done: threading.Event) -> None:
        # Dask cannot stop a running task; it only marks it, also when the client has died.
        while not done.wait(0.1):
            cancelled = getattr(worker.state.tasks.get(key), "state", None) == "cancelled"
            if cancelled or worker.status in (WorkerStatus.closing, WorkerStatus.closed):
                self.abandoned = True
            overdue = self.holds_results and time.monotonic() - self.start > HOLD_SECONDS
            if self.abandoned or overdue:
                self.cancel.set()


@functools.cache
def _thread_pools() -> ThreadpoolController:
    return ThreadpoolController()


def perform(task: Task, recipe: Recipe, key: str, version: str) -> Any:
    """The task's value; failed Results if it raises; None if it was abandoned."""
    if version != sensorsel.__version__:
        raise RunError(f"a worker has sensorsel {sensorsel.__version__}, not {version}")
    try:
        runner.warm_up(recipe.contender(task.algorithm, float(task.labels[0, 4])))
        watch = Cancellation()
        with watch.over(key), _thread_pools().limit(limits=1):
            value = task.perform(recipe, watch)
    except Exception as error:
        return task.failed(error)
    if isinstance(value, Results):
        value.cpu, value.seconds = cpu_name(), time.monotonic() - watch.start
    return None if watch.abandoned else value
