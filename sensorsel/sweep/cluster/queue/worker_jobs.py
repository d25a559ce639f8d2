"""Worker jobs in a queue: submitted, replaced when they end, and cancelled afterwards."""

import json
import logging
import os
import subprocess
import sys
import tempfile
import time
from dataclasses import dataclass
from pathlib import Path

from distributed import Security

from sensorsel.errors import RunError
from sensorsel.sweep.cluster.processes import DETACHED
from sensorsel.sweep.cluster.queue import cleanup, commands
from sensorsel.sweep.cluster.queue.job_scripts import KEY_FILES, worker_job
from sensorsel.sweep.cluster.settings import ClusterSettings

# Within a job, Dask restarts a crashed worker well within this time.
ABSENCE_SECONDS = 60.0
QUERY_SECONDS = 10.0
RESUBMIT_SECONDS = 60.0
FALSE_STARTS_PER_JOB = 3

log = logging.getLogger("sensorsel")


@dataclass
class _Submitted:
    ticket: commands.Ticket
    seen: float | None = None  # When the scheduler last had a worker of this job.


class WorkerJobs:
    """Keeps `count` jobs in the queue, whose workers connect to the scheduler at `address`."""

    def __init__(
        self, settings: ClusterSettings, count: int, address: str, security: Security | None
    ) -> None:
        self._settings, self._count, self._address = settings, count, address
        self._jobs: dict[str, _Submitted] = {}
        self._submitted = self._false_starts = 0
        self._queried = time.monotonic()
        self._submit_after = 0.0
        self._keys = _key_folder(settings.job.key_folder) if security else None
        folders = [str(self._keys)] if self._keys else []
        self._cleanup = subprocess.Popen(
            [sys.executable, "-I", cleanup.__file__, *folders],
            bufsize=0,
            stdin=subprocess.PIPE,
            stdout=subprocess.DEVNULL,
            stderr=subprocess.DEVNULL,
            env=commands.unfiltered_environment(),
            **DETACHED,
        )
        if security and self._keys:
            try:
                _write_keys(self._keys, security)
            except OSError as error:
                self.close()
                raise RunError(f"{self._keys}: cannot write keys ({error.strerror}).") from None

    def tend(self, names: set[str]) -> None:
        """Drop ended jobs, and submit one if too few are left. `names` are the present workers."""
        now = time.monotonic()
        present = {"-".join(name.split("-")[:2]) for name in names}
        for name in present & self._jobs.keys():
            self._jobs[name].seen, self._false_starts = now, 0
        absent = {name: each for name, each in self._jobs.items() if name not in present}
        gone = self._gone([each.ticket for each in absent.values()])
        for name, each in absent.items():
            if each.ticket in gone or (each.seen is not None and now - each.seen > ABSENCE_SECONDS):
                self._drop(name)
        if len(self._jobs) < self._count and now >= self._submit_after:
            self._submit()

    def _gone(self, tickets: list[commands.Ticket]) -> list[commands.Ticket]:
        """The jobs that have left the queue. Only Slurm is asked, once in QUERY_SECONDS."""
        if not tickets or time.monotonic() - self._queried < QUERY_SECONDS:
            return []
        self._queried, gone = time.monotonic(), []
        for cluster in {each.cluster for each in tickets}:
            if (states := commands.job_states(self._settings.kind, cluster)) is not None:
                gone += [t for t in tickets if t.cluster == cluster and t.id not in states]
        return gone

    def _drop(self, name: str) -> None:
        """Cancel and forget an ended job. Raises if too many have ended without giving a worker."""
        ended = self._jobs.pop(name)
        commands.cancel_job(ended.ticket)
        self._update_cleanup()
        self._false_starts += ended.seen is None
        if self._false_starts >= FALSE_STARTS_PER_JOB * self._count:
            raise RunError(
                f"{self._false_starts} jobs in a row ended before their workers arrived. "
                f"The log of job {ended.ticket.id} should say why."
            )
        log.warning("Job %s has ended. Another takes its place.", ended.ticket.id)

    def _submit(self) -> None:
        name = f"job-{self._submitted}"
        job = worker_job(self._settings, name, self._address, self._keys)
        try:
            ticket = commands.submit_job(self._settings.kind, job)
        except RunError as error:
            if not self._submitted:
                raise RunError(f"{error} `sensorsel plan` shows its script.") from None
            log.warning("%s Trying again in %g s.", error, RESUBMIT_SECONDS)
            self._submit_after = time.monotonic() + RESUBMIT_SECONDS
            return
        self._submitted += 1
        self._jobs[name] = _Submitted(ticket)
        self._update_cleanup()
        log.info("Submitted %s job %s.", self._settings.kind, ticket.id)

    def _update_cleanup(self) -> None:
        assert self._cleanup.stdin
        cancels = [each.ticket.cancel for each in self._jobs.values()]
        self._cleanup.stdin.write(json.dumps(cancels).encode() + b"\n")

    def close(self) -> None:
        self._cleanup.communicate()


def _key_folder(parent: str) -> Path:
    try:
        os.makedirs(parent, exist_ok=True)
        return Path(tempfile.mkdtemp(prefix=".sensorsel-keys-", dir=parent)).resolve()
    except OSError as error:
        raise RunError(
            f"{parent}: cannot hold the workers' TLS keys ({error.strerror}). "
            "Set shared-temp-directory to a folder that the nodes can read."
        ) from None


def _write_keys(folder: Path, security: Security) -> None:
    tls = security.get_tls_config_for_role("worker")
    for role, name in KEY_FILES.items():
        (folder / name).touch(mode=0o600)
        (folder / name).write_text(tls[role])
