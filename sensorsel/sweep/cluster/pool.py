"""A Dask client with workers behind it, for the length of one run."""

import logging
import threading
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from typing import Any

from dask.system import CPU_COUNT
from distributed import Client, Scheduler, Security, SpecCluster

from sensorsel.errors import RunError
from sensorsel.sweep.cluster.local import LocalWorkers
from sensorsel.sweep.cluster.queue.walltime import worker_lifetime
from sensorsel.sweep.cluster.queue.worker_jobs import WorkerJobs
from sensorsel.sweep.cluster.settings import ClusterSettings

POLL_SECONDS = 0.1
QUIET_SECONDS = 15.0
CONNECT_SECONDS = 15
PAUSE_POLL_SECONDS = 5.0
PAUSED_SECONDS = 60.0

log = logging.getLogger("sensorsel")

# A source of workers that the run manages. Its `tend` is given the names of those present.
Supply = LocalWorkers | WorkerJobs


class Pool:
    """A run's Dask client, with an up-to-date list of its workers.

    A thread follows the workers, so that a slow queue never holds up the writer.
    """

    def __init__(
        self, client: Client, kind: str, timeout: float, supply: Supply | None, lifetime: float
    ) -> None:
        self.client, self.kind = client, kind
        self.lifetime = lifetime  # Seconds after which a job's workers end, or inf.
        self.is_shared = supply is None  # Someone else started it.
        self._timeout, self._supply = timeout, supply
        self._threads: dict[str, int] = {}
        self._paused: set[str] = set()
        self._error: Exception | None = None
        self._seen: float | None = None
        self._warned: set[str] = set()
        self._closing = threading.Event()
        self._follower = threading.Thread(target=self._follow, daemon=True)
        self._follower.start()

    def _follow(self) -> None:
        asked = time.monotonic()
        try:
            while not self._closing.is_set():
                if not self._supply and time.monotonic() - asked > PAUSE_POLL_SECONDS:
                    asked, self._paused = time.monotonic(), self._paused_workers()
                threads = self.client.nthreads()
                self._threads = {k: n for k, n in threads.items() if k not in self._paused}
                if self._supply:
                    scheduler = self.client.cluster.scheduler
                    self._supply.tend(set(map(str, list(scheduler.aliases))))
                self._closing.wait(POLL_SECONDS)
        except Exception as error:
            self._error = error

    def _paused_workers(self) -> set[str]:
        """Workers that Dask has paused for memory, and that are idle. Ours never pause."""
        return {
            address
            for address, worker in self.client.scheduler_info(n_workers=-1)["workers"].items()
            if worker["status"] == "paused"
            and not worker["metrics"].get("task_counts", {}).get("executing")
        }

    def workers(self) -> dict[str, int]:
        """The threads of each usable worker, by address. Raises if there is none for too long."""
        if isinstance(self._error, RunError):
            raise self._error
        if self._error or self.client.status != "running":
            raise _lost(self._error or "connection closed")
        threads = self._threads
        if threads or self._seen is None:
            self._seen = time.monotonic()
            self._warned.discard("waiting")
        waited = time.monotonic() - self._seen
        if self._paused:
            self._warn("paused", "Dask has paused a worker for memory. Its cells go to the others.")
            if not threads and waited > min(self._timeout, PAUSED_SECONDS):
                raise RunError(
                    "Dask has paused every worker for memory. Restart them with a higher "
                    "--memory-limit, then run the same command to go on."
                )
        if waited > self._timeout:
            raise RunError(
                f"No worker has arrived in {self._timeout:g} s. Check the queue and the jobs' "
                "logs, and that workers can reach this machine (`interface` in the cluster "
                "file). `worker_timeout` there sets the wait."
            )
        if waited > min(QUIET_SECONDS, self._timeout / 2):
            self._warn("waiting", f"Waiting for workers; giving up after {self._timeout:g} s.")
        if any(count > 1 for count in threads.values()):
            self._warn("threads", "Some workers have several threads, which disturbs runtimes.")
        return threads

    @contextmanager
    def reachable(self) -> Iterator[None]:
        """A block for calls to the scheduler, in which losing it raises a clear RunError."""
        try:
            yield
        except Exception as error:
            if isinstance(error, OSError) or self.client.status != "running":
                raise _lost(error) from None
            raise

    def _warn(self, topic: str, message: str) -> None:
        if topic not in self._warned:
            self._warned.add(topic)
            log.warning(message)

    def close(self) -> None:
        self._closing.set()
        self._follower.join(timeout=30)


def _lost(cause: object) -> RunError:
    return RunError(
        f"The Dask scheduler was lost ({cause}). "
        "The finished cells are stored: run the same command to go on."
    )


@contextmanager
def open_pool(settings: ClusterSettings, client: Client | None, tasks: int) -> Iterator[Pool]:
    """A Pool on `client`, or else as `settings` say, with no more workers or jobs than `tasks`.

    Whatever is started for the pool is stopped afterwards.
    """
    with ExitStack() as stack:
        kind, supply = "client" if client else settings.kind, None
        if kind == "address":
            client = _connect(settings.address)
            stack.callback(client.close)
        elif client is None:
            client, supply = _start(settings, tasks, stack)
        pool = Pool(client, kind, settings.worker_timeout, supply, worker_lifetime(settings))
        stack.callback(pool.close)
        yield pool


def _connect(address: str) -> Client:
    try:
        return Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError, TypeError) as error:
        raise RunError(f"{address}: no Dask scheduler answers ({error}).") from None


def _start(settings: ClusterSettings, tasks: int, stack: ExitStack) -> tuple[Client, Supply]:
    """Start a scheduler, a client and a supply of workers, all of which `stack` will close."""
    # Whoever reaches a scheduler can run code as its owner, also over a login node's loopback.
    security = Security.temporary() if settings.job.tls else None
    if security is None:
        log.warning("TLS is off: anyone who can reach the scheduler can run code as you.")
    local = settings.kind == "local"
    cluster = _scheduler({"host": "127.0.0.1"} if local else settings.job.listening, security)
    stack.callback(cluster.close)
    client = Client(cluster, set_as_default=False)
    stack.callback(client.close)
    address = settings.job.listening.get("contact_address") or cluster.scheduler_address
    supply: Supply
    if local and security:
        supply = LocalWorkers(min(settings.workers or CPU_COUNT, tasks), address, security)
    else:
        supply = WorkerJobs(settings, min(settings.jobs, tasks), address, security)
    stack.callback(supply.close)
    return client, supply


def _scheduler(listening: dict[str, Any], security: Security | None) -> SpecCluster:
    """Start a Dask scheduler in this process, with no workers and no dashboard."""
    options = {
        "port": 0,
        **listening,
        "protocol": "tls" if security else "tcp",
        "security": security,
        "dashboard": False,
        "dashboard_address": "127.0.0.1:0",  # Health pages are served even with no dashboard.
        "allowed_failures": 0,  # We retry tasks ourselves, in retries.py.
    }
    try:
        return SpecCluster(
            scheduler={"cls": Scheduler, "options": options},
            security=security,
            silence_logs=logging.CRITICAL,
        )
    except (OSError, ValueError, RuntimeError) as error:
        raise RunError(f"The Dask scheduler cannot start: {error}") from None
