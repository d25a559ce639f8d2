"""The run itself: keep the workers fed, store what they return, and outlast their faults."""

import logging
import math
import time
from collections.abc import Callable
from typing import NamedTuple

from distributed import KilledWorker

from sensorsel.errors import RunError
from sensorsel.sweep.cluster.pool import Pool
from sensorsel.sweep.execution.backlog import BUNDLE_SECONDS, Backlog
from sensorsel.sweep.execution.in_flight import InFlight, Reply, WorkerLost
from sensorsel.sweep.execution.plan import Plan
from sensorsel.sweep.execution.signals import Interrupts
from sensorsel.sweep.execution.split_cells import SplitCells
from sensorsel.sweep.execution.suspects import MAX_DEATHS, Suspects
from sensorsel.sweep.execution.tasks import Divide, Task
from sensorsel.sweep.store.records import Results
from sensorsel.sweep.store.writer import Writer

FLUSH_SECONDS = 0.6
FAILURES_BEFORE_DOUBT = 10
MAX_ERRORS_IN_A_ROW = 20

log = logging.getLogger("sensorsel")


class Progress(NamedTuple):
    done: int
    failed: int
    total: int
    workers: int
    eta: float | None  # Seconds.


class Dispatcher:
    def __init__(self, plan: Plan, writer: Writer, pool: Pool) -> None:
        self._writer, self._pool, self._total = writer, pool, plan.to_run
        self._backlog = Backlog(plan)
        self._splits = SplitCells(plan.sweep.recipe.time_limit)
        self._in_flight = InFlight(pool.client, plan.sweep.recipe)
        self._suspects = Suspects()
        self._last_loss = -math.inf
        self._unwritten: list[Results] = []
        self._probes: set[int] | None = None
        self._first_reason = ""
        self._errors = 0
        self.done = self.failed = self.most_workers = 0
        self.worker_seconds = 0.0

    def run(self, report: Callable[[Progress], None], interrupts: Interrupts) -> None:
        flushed = time.monotonic()
        try:
            while self.done < self._total:
                interrupts.check()
                workers = self._pool.workers()
                self._in_flight.notice(workers)
                self._suspects.notice(workers)
                with self._pool.reachable():
                    self._feed(workers)
                if time.monotonic() - flushed >= FLUSH_SECONDS and self._unwritten:
                    flushed = time.monotonic()
                    self._flush()
                for reply in self._in_flight.replies(wait=0.1):
                    self._receive(reply)
                self._stop_if_all_fails()
                report(self._progress(sum(workers.values())))
        finally:
            interrupts.hold()
            for reply in self._in_flight.replies(wait=0):
                if isinstance(reply.value, Results):
                    self._accept(reply.task, reply.value)
            self._in_flight.abandon()
            self._flush()

    def _flush(self) -> None:
        self._writer.write(self._unwritten)
        self._unwritten = []

    def _progress(self, threads: int) -> Progress:
        self.most_workers = max(self.most_workers, threads)
        eta = self._backlog.remaining_seconds() / threads if threads else None
        return Progress(self.done, self.failed, self._total, threads, eta)

    def _take(self, worker: str | None = None) -> Task | None:
        while task := (self._suspects.take(worker) if worker else None) or self._backlog.take():
            if self._splits.start(task):
                return task
        return None

    def _feed(self, workers: dict[str, int]) -> None:
        if self._suspects or any(task.deaths for task in self._in_flight.tasks()):
            self._feed_singly(workers)
            return
        # A short task waits behind a running one, which hides the round trip. A long one does
        # not, as another worker may be free first.
        room = (
            sum(workers.values())
            + self._pool.spare_tasks
            - sum(map(self._room, self._in_flight.tasks()))
        )
        while room > 0 and (task := self._take()):
            self._in_flight.submit(task)
            room -= self._room(task)

    def _room(self, task: Task) -> float:
        return 0.5 if self._backlog.seconds(task) <= 2 * BUNDLE_SECONDS else 1.0

    def _feed_singly(self, workers: dict[str, int]) -> None:
        """Give each worker one task at a time, so that its death can be blamed on that task."""
        busy = set(self._in_flight.bound_workers())
        if None in busy:
            idle = self._pool.idle_workers()
            busy |= {worker for worker in workers if worker not in idle}
        for worker in workers:
            if worker not in busy and (task := self._take(worker)):
                self._in_flight.submit(task, worker)

    def _receive(self, reply: Reply) -> None:
        task, worker, value = reply
        if value is None or isinstance(value, KilledWorker | WorkerLost):
            self._bereaved(task, alone=worker is not None)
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

    def _bereaved(self, task: Task, alone: bool) -> None:
        if time.monotonic() - self._last_loss > 1:
            log.warning("A worker was lost. Its cells will run again.")
        self._last_loss = time.monotonic()
        if self._suspects.admit(task, alone=alone):
            return
        reason = (
            f"Its worker died {MAX_DEATHS} times: a crash, too little memory, "
            "or a walltime shorter than the cell."
        )
        self._accept(task, task.failed(reason))

    def _accept(self, task: Task, results: Results) -> None:
        whole = self._splits.close(task)
        if whole is None:
            return
        self._errors = 0
        self._unwritten.append(results)
        self.done += len(results.records)
        self.failed += len(results.reasons)
        self._first_reason = self._first_reason or next(iter(results.reasons.values()), "")
        if self._probes:
            self._probes -= set(results.records["cell"].tolist())
        self.worker_seconds += float(results.seconds.sum())
        results.seconds[list(results.reasons)] = 0
        self._backlog.finished(whole, results.seconds)

    def _stop_if_all_fails(self) -> None:
        """Dear cells run first, so each algorithm's cheapest is tried before giving up."""
        if not FAILURES_BEFORE_DOUBT <= self.failed == self.done < self._total:
            return
        if self._probes is None:
            probes = self._backlog.take_cheapest()
            self._backlog.returned.extendleft(probes)
            self._probes = {int(task.numbers[0]) for task in probes}
        elif not self._probes and self._backlog.untouched():
            raise RunError(
                f"Stopped early, as all of the first {self.done:,} cells failed. "
                f"The first reason: {self._first_reason}"
            )
