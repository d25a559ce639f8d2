"""The run itself: keep the workers fed, store what they return, and outlast their faults."""

import logging
import math
import time
from collections.abc import Callable
from typing import NamedTuple

from distributed import KilledWorker

from sensorsel.errors import RunError
from sensorsel.sweep.cluster.pool import Pool
from sensorsel.sweep.execution.backlog import Backlog
from sensorsel.sweep.execution.crew import Crew, Member, Stay
from sensorsel.sweep.execution.in_flight import InFlight, Reply, WorkerLost
from sensorsel.sweep.execution.plan import Plan
from sensorsel.sweep.execution.signals import Interrupts
from sensorsel.sweep.execution.split_cells import SplitCells
from sensorsel.sweep.execution.suspects import Suspects
from sensorsel.sweep.execution.tasks import Divide, Task
from sensorsel.sweep.store.records import Results
from sensorsel.sweep.store.writer import Writer

FLUSH_SECONDS = 0.6
SHORT_SECONDS = 0.5
# Another's cluster may be adaptive, and grows only if it sees tasks waiting.
SPARE_TASKS = 2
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
        self._crew = Crew(SPARE_TASKS if pool.is_shared else 0)
        self._suspects = Suspects(pool.lifetime)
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
                if self._crew.notice(workers):
                    self._in_flight.notice(workers)
                with self._pool.reachable():
                    self._feed(sum(workers.values()))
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

    def _feed(self, threads: int) -> None:
        """A task for each worker with room, in turns. One that a suspect waits for is left idle."""
        seconds, fed = self._backlog.bundle_seconds(threads), True
        while fed:
            fed, awaited = False, 0
            for member in self._crew.with_room():
                if not member.address or self._suspects.count_for(member) <= awaited:
                    task = self._backlog.take(seconds)
                elif member.shares:
                    task, awaited = None, awaited + 1
                else:
                    task = self._suspects.take(member)
                if task and self._splits.start(task):
                    self._submit(task, member, seconds)
                fed |= task is not None

    def _submit(self, task: Task, member: Member, bundle_seconds: float) -> None:
        # A second task may wait behind a short one, which hides the round trip. None waits behind
        # a long one, as another worker may be free first, or behind a suspect, which runs alone.
        is_short = self._backlog.seconds(task) <= SHORT_SECONDS
        self._crew.hold(member, task, math.inf if task.deaths else 0.5 if is_short else 1.0)
        task.hold = 4 * bundle_seconds
        self._in_flight.submit(task, member.address, self._pool.is_shared and not task.deaths)

    def _receive(self, reply: Reply) -> None:
        task, value = reply
        stay = self._crew.release(task)
        if isinstance(value, KilledWorker):
            self._crew.dismiss(value.last_worker.address)
        if value is None or isinstance(value, KilledWorker | WorkerLost):
            self._bereaved(task, stay)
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

    def _bereaved(self, task: Task, stay: Stay) -> None:
        if time.monotonic() - self._last_loss > 1:
            log.warning("A worker was lost. Its cells will run again.")
        self._last_loss = time.monotonic()
        if reason := self._suspects.admit(task, stay):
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
        whole.deaths = 0  # What it hands back is no longer suspect.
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
