"""What a Dask worker runs: a bundle of cells, or one step of a split cell."""

import functools
import math
import os
import random
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from operator import attrgetter
from typing import Any

import numpy as np
from distributed import get_worker
from distributed.core import Status as WorkerStatus
from threadpoolctl import ThreadpoolController

import sensorsel
from sensorsel.algorithms.answer import answer
from sensorsel.algorithms.exact import splitting
from sensorsel.algorithms.runtime import runner
from sensorsel.algorithms.runtime.deadline import Deadline
from sensorsel.algorithms.runtime.side_process import take_files_read
from sensorsel.errors import RunError
from sensorsel.sweep.definition.axes import feeding
from sensorsel.sweep.definition.cell_inputs import FORM_DIMS, Cell, CellInputs
from sensorsel.sweep.execution import cells, reference
from sensorsel.sweep.execution.provenance import cpu_name
from sensorsel.sweep.store.records import CellResult, Results, failure

# The axes that decide which kernels a cell runs.
WARMED_BY = ("algorithm", *FORM_DIMS)


@dataclass(eq=False)
class Task:
    """Cells to run in order: their flat positions, labels and estimated seconds, each (n,)."""

    numbers: np.ndarray
    labels: np.ndarray  # With a field for each axis.
    estimates: np.ndarray
    deaths: int = 0  # Workers that died while they held it.
    return_after: float = 1.0  # Seconds that its finished cells may wait to be stored.
    changes_core: bool = False  # Whether it first moves to a random core.

    def cells(self, rows: Any = slice(None)) -> Iterator[Cell]:
        """The task's cells, or those at the positions `rows`, each with its labels."""
        dims, numbers = self.labels.dtype.names or (), self.numbers[rows].tolist()
        for number, labels in zip(numbers, self.labels[rows].tolist(), strict=True):
            yield Cell(number=number, **dict(zip(dims, labels, strict=True)))

    def warm_up(self, inputs: CellInputs) -> None:
        """Load the kernels that the task's cells need, so that no cell is timed with that work."""
        reference.seconds()
        if inputs.model is not None:
            return  # Its kernels are known only once it has run, so each cell warms up its own.
        kinds = [dim for dim in WARMED_BY if dim in (self.labels.dtype.names or ())]
        for cell in self.cells(np.unique(self.labels[kinds], return_index=True)[1]):
            with suppress(Exception):  # Its cells meet the same fault, and record it.
                runner.warm_up(inputs.contender(cell), inputs.form(cell))

    def perform(self, inputs: CellInputs, cancellation: "Cancellation") -> Any:
        """Compute the cells in order and return their Results, stopping early if that is slow."""
        finished: list[CellResult] = []
        layout_of = attrgetter(*feeding(self.labels.dtype.names, "layout", "noise"))
        scenario: Any = None  # The scenario of `layout`, or the exception that building it raised.
        layout, times = None, [time.monotonic()]
        for cell in self.cells():
            if layout != layout_of(cell):
                layout = layout_of(cell)
                try:
                    scenario = inputs.scenario(cell)
                except Exception as error:
                    scenario = error
            try:
                if isinstance(scenario, Exception):
                    raise scenario
                result = cells.compute(inputs, cell, scenario, cancellation.cancel)
            except Exception as error:
                result = failure(cell.number, error)
            if result is None:
                break
            finished.append(result)
            times.append(time.monotonic())
            cancellation.holds_results = True
            # A time-out may have ended cvxpy's process, which the next task's warm-up restarts.
            if result.timed_out or times[-1] - cancellation.start > self.return_after / 2:
                break
        return self.results(finished, np.diff(times))

    def results(self, finished: list[CellResult], seconds: Any = 0.0) -> Results:
        results = Results.of(finished, int(self.labels["M_max"].max()))
        results.seconds = np.zeros(len(finished)) + seconds
        return results

    def failed(self, cause: Exception | str) -> Results:
        return self.results([failure(number, cause) for number in self.numbers.tolist()])


@dataclass(eq=False)
class Divide(Task):
    """A task that cuts the search of one cell into at most `parts` pieces."""

    parts: int = 1

    def perform(self, inputs: CellInputs, cancellation: "Cancellation") -> Any:
        (cell,) = self.cells()
        return splitting.split(
            cells.prepared_question(inputs, cell, inputs.scenario(cell)),
            inputs.contender(cell),
            parts=self.parts,
            seed=cell.seed,
            deadline=Deadline(inputs.time_limit, cancel=cancellation.cancel),
        )


@dataclass(eq=False)
class SearchPiece(Task):
    """A task that searches one piece of a split cell, within what is left of its time limit."""

    piece: Any = None
    position: int = 0
    seconds: float | None = None

    def perform(self, inputs: CellInputs, cancellation: "Cancellation") -> Any:
        (cell,) = self.cells()
        return answer(
            cells.prepared_question(inputs, cell, inputs.scenario(cell)),
            inputs.contender(cell),
            seed=cell.seed,
            deadline=Deadline(self.seconds, cancel=cancellation.cancel),
            for_timing=True,
            piece=self.piece,
        )


@dataclass(eq=False)
class Merge(Task):
    """A task that makes a split cell's record from the selections of all its pieces."""

    selections: Any = ()

    def perform(self, inputs: CellInputs, cancellation: "Cancellation") -> Any:
        (cell,) = self.cells()
        scenario, selection = inputs.scenario(cell), splitting.merge(list(self.selections))
        whole = cells.result_of(inputs, cell, scenario, selection, math.nan, len(self.selections))
        return self.results([whole], selection.runtime)


class Cancellation:
    """Sets the event `cancel` once a task is unwanted, or has held finished cells for too long."""

    def __init__(self, return_after: float) -> None:
        self._return_after = return_after
        self.cancel = threading.Event()
        self.start = time.monotonic()
        self.holds_results = False
        self.abandoned = False

    @contextmanager
    def polling(self, key: str) -> Iterator[None]:
        """A block during which a thread checks whether to cancel the Dask task named `key`."""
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
            overdue = self.holds_results and time.monotonic() - self.start > self._return_after
            if self.abandoned or overdue:
                self.cancel.set()


@functools.cache
def _thread_pools() -> ThreadpoolController:
    return ThreadpoolController()


def _move_to_random_core() -> None:
    """Move this thread to a random core, as Linux would leave it on one that may be slow."""
    with suppress(AttributeError, OSError):
        allowed = os.sched_getaffinity(0)
        os.sched_setaffinity(0, [random.Random().choice(sorted(allowed))])
        os.sched_setaffinity(0, allowed)


def perform(task: Task, inputs: CellInputs, key: str, version: str) -> Any:
    """Run a task on a Dask worker, and return its value.

    If the task raises, the value is failed Results. If it was abandoned, the value is None.
    """
    if version != sensorsel.__version__:
        raise RunError(f"a worker has sensorsel {sensorsel.__version__}, not {version}")
    try:
        if task.changes_core:
            _move_to_random_core()
        task.warm_up(inputs)
        take_files_read()  # Forget those of earlier tasks.
        cancellation = Cancellation(task.return_after)
        with cancellation.polling(key), _thread_pools().limit(limits=1):
            value = task.perform(inputs, cancellation)
    except Exception as error:
        return task.failed(error)
    if isinstance(value, Results):
        value.cpu, value.files = cpu_name(), take_files_read()
    return None if cancellation.abandoned else value
