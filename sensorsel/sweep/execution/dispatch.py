"""The main loop of a run: send tasks to the workers, store results, and recover from faults."""

import logging
import math
import time
from collections.abc import Callable
from typing import NamedTuple

from distributed import KilledWorker

from sensorsel.errors import RunError
from sensorsel.sweep.cluster.pool import Pool
from sensorsel.sweep.definition.axes import functions_of
from sensorsel.sweep.execution.backlog import Backlog
from sensorsel.sweep.execution.in_flight import InFlight, Reply, WorkerLost
from sensorsel.sweep.execution.retries import Retries
from sensorsel.sweep.execution.rounds import workers_needed
from sensorsel.sweep.execution.signals import Interrupts
from sensorsel.sweep.execution.split_cells import SplitCells
from sensorsel.sweep.execution.tasks import Divide, Task
from sensorsel.sweep.execution.workers import TimeOnWorker, WorkerLoad, Workers
from sensorsel.sweep.execution.workload import Workload
from sensorsel.sweep.store.records import Results
from sensorsel.sweep.store.writer import Writer

FLUSH_SECONDS = 0.6
SHORT_TASK_SECONDS = 0.5
# A cluster that the user supplies may be adaptive, and then grows only if it sees tasks waiting.
SPARE_TASKS = 2
FAILURES_BEFORE_PROBING = 10
MAX_ERRORS_IN_A_ROW = 20

log = logging.getLogger("sensorsel")


class SweepProgress(NamedTuple):
    done: int
    failed: int
    total: int
    workers: int
    eta: float | None  # Seconds.


class Dispatcher:
    """Runs a workload's cells on a pool of workers, and hands their results to the writer.

    `retiming` marks a pass of careful timing, which `rounds.py` describes.
    """

    def __init__(
        self, workload: Workload, writer: Writer, pool: Pool, retiming: bool = False
    ) -> None:
        self._retiming = retiming
        self._writer, self._pool, self._total = writer, pool, workload.to_run
        self._backlog = Backlog(workload)
        self._has_user_functions = bool(functions_of(workload.sweep.definition))
        self._splits = SplitCells(workload.sweep.inputs.time_limit)
        self._in_flight = InFlight(pool.client, workload.sweep.inputs)
        self._workers = Workers(
            SPARE_TASKS if pool.is_shared else 0, workers_needed(workload) if retiming else math.inf
        )
        self._retries = Retries(pool.lifetime)
        self._last_loss = -math.inf
        self._unwritten: list[Results] = []
        self._probes: set[int] | None = None
        self._first_reason = ""
        self._errors = 0
        self.done = self.failed = self.most_workers = 0
        self.worker_seconds = 0.0

    def run(self, report: Callable[[SweepProgress], None], interrupts: Interrupts) -> None:
        """Compute every cell, reporting progress. Finished cells are stored even on an error."""
        flushed = time.monotonic()
        try:
            while self.done < self._total:
                interrupts.check()
                workers = self._pool.workers()
                threads = sum(workers.values())
                if self._workers.update(workers):
                    self._in_flight.end_lost(workers)
                with self._pool.reachable():
                    self._feed(threads)
                if time.monotonic() - flushed >= FLUSH_SECONDS and self._unwritten:
                    flushed = time.monotonic()
                    self._flush()
                for reply in self._in_flight.replies(wait=0.1):
                    self._receive(reply)
                self._stop_if_all_fails()
                self.most_workers = max(self.most_workers, threads)
                eta = self._backlog.remaining_seconds() / threads if threads else None
                report(SweepProgress(self.done, self.failed, self._total, threads, eta))
        finally:
            interrupts.defer()
            for reply in self._in_flight.replies(wait=0):
                if isinstance(reply.value, Results):
                    self._accept(reply.task, reply.value)
            self._in_flight.abandon()
            self._flush()

    def _flush(self) -> None:
        self._writer.write(self._unwritten)
        self._unwritten = []

    def _feed(self, threads: int) -> None:
        """Give tasks to the workers in turn until they are full. A retry waits for an idle one."""
        seconds, fed = self._backlog.bundle_seconds(threads), True
        while fed:
            fed, awaited = False, 0
            for worker in self._workers.with_room():
                if not worker.address or self._retries.count_for(worker) <= awaited:
                    task = self._backlog.take(seconds)
                elif worker.tasks:
                    task, awaited = None, awaited + 1
                else:
                    task = self._retries.take(worker)
                if task and self._splits.start(task):
                    self._submit(task, worker, seconds)
                fed |= task is not None

    def _submit(self, task: Task, worker: WorkerLoad, bundle_seconds: float) -> None:
        # A second task may wait behind a short one, which hides the round trip. None waits behind
        # a long one, as another worker may be free first, or behind a retry, which runs alone.
        is_short = self._backlog.seconds(task) <= SHORT_TASK_SECONDS
        self._workers.assign(worker, task, math.inf if task.deaths else 0.5 if is_short else 1.0)
        task.return_after, task.changes_core = 4 * bundle_seconds, self._retiming
        self._in_flight.submit(task, worker.address, self._pool.is_shared and not task.deaths)

    def _receive(self, reply: Reply) -> None:
        task, value = reply
        spent = self._workers.release(task)
        if isinstance(value, KilledWorker):
            self._workers.remove(value.last_worker.address)
        if value is None or isinstance(value, KilledWorker | WorkerLost):
            self._retry_or_fail(task, spent)
        elif isinstance(value, BaseException):
            self._errors += 1
            if self._errors >= MAX_ERRORS_IN_A_ROW:
                raise RunError(
                    f"The workers cannot run this sweep ({type(value).__name__}: {value}). "
                    "Check that they have the same version of sensorsel, then run again."
                )
            self._backlog.returned.append(task)
        elif isinstance(value, Results):
            self._accept(task, value)
        elif isinstance(task, Divide):
            self._backlog.returned.extend(self._splits.advance(task, value))
        else:  # The merge goes ahead of other cells' pieces, so that its cell is stored soon.
            self._backlog.returned.extendleft(self._splits.advance(task, value))

    def _retry_or_fail(self, task: Task, spent: TimeOnWorker) -> None:
        if time.monotonic() - self._last_loss > 1:
            log.warning("A worker was lost. Its cells will run again.")
        self._last_loss = time.monotonic()
        self._workers.most_busy = math.inf  # A retry may need a worker that is being kept idle.
        if reason := self._retries.admit(task, spent):
            self._accept(task, task.failed(reason))

    def _accept(self, task: Task, results: Results) -> None:
        """Count a task's results and queue them for writing, unless its cell has already ended."""
        whole = self._splits.close(task)
        if whole is None:
            return
        self._errors = 0
        self._unwritten.append(results)
        self.done += len(results.records)
        self.failed += len(results.failures)
        self._first_reason = self._first_reason or next(iter(results.failures), "")
        if self._probes:
            self._probes -= set(results.records["cell"].tolist())
        self.worker_seconds += float(results.seconds.sum())
        results.seconds[list(results.reasons)] = 0
        whole.deaths = 0  # Cells that it did not reach go back as ordinary tasks.
        self._backlog.finished(whole, results.seconds)

    def _stop_if_all_fails(self) -> None:
        """Raise RunError if every cell so far has failed, and so has each algorithm's quickest.

        The longest cells run first, and their failure alone is no reason to give up.
        """
        if not FAILURES_BEFORE_PROBING <= self.failed == self.done < self._total:
            return
        if self._has_user_functions:  # A scene or a model may be faulty in these cells alone.
            return
        if self._probes is None:
            probes = self._backlog.take_cheapest()
            self._backlog.returned.extendleft(probes)
            self._probes = {int(task.numbers[0]) for task in probes}
        elif not self._probes and self._backlog.has_unsent():
            raise RunError(
                f"Stopped early, as all of the first {self.done:,} cells failed. "
                f"The first reason: {self._first_reason}"
            )
