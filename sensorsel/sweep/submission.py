"""`--submit`: put the run itself in a job, and submit the next job when its walltime is near."""

import math
import os
import shlex
import time
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path

import psutil

from sensorsel.errors import InputError, RunError
from sensorsel.sweep.cluster.queue import commands
from sensorsel.sweep.cluster.queue.job_record import JobRecord, job_of
from sensorsel.sweep.cluster.queue.job_scripts import run_job, worker_script
from sensorsel.sweep.cluster.queue.long_cells import warn_of_long_cells
from sensorsel.sweep.cluster.queue.walltime import run_walltime, working_seconds
from sensorsel.sweep.cluster.settings import MAX_RESUMES, ClusterSettings
from sensorsel.sweep.definition.sweep import Sweep
from sensorsel.sweep.run import prepare


class WalltimeReached(Exception):
    """The job that holds the run itself is about to end."""


def run_script(settings: ClusterSettings, store: Path, arguments: list[str]) -> str:
    """The script of the run's first job. `arguments` are those of `sensorsel`."""
    if not settings.is_queue:
        raise InputError(
            "--submit needs a queue. Give --cluster a file such as "
            "`slurm: {cores: 8, memory: 16 GB}`."
        )
    return str(run_job(settings, *_command(store, arguments, 0)).job_script())


def submit_sweep(
    settings: ClusterSettings,
    sweep: Sweep,
    store: Path,
    arguments: list[str],
    retry: Sequence[str],
    redo: Sequence[str],
) -> JobRecord | None:
    """Submit a job that runs the sweep, and return its record. None if there is nothing to run.

    Bad input is refused here, and not later in the job's log. `redo` takes effect here too, so that
    it happens once however many jobs follow.
    """
    run_script(settings, store, arguments)
    worker_script(settings)
    workload = prepare(sweep, store, retry, redo)
    if not workload.to_run + workload.retiming:
        return None
    warn_of_long_cells(settings, workload, submitted=True)
    return _submit(settings, store, arguments, 0)


def _command(store: Path, arguments: list[str], resumed: int) -> tuple[list[str], Path]:
    """The arguments of `sensorsel` in a job that follows `resumed` others, and the job's log."""
    log = store.parent / f"{store.name.removesuffix('.zarr')}.log"
    return [arguments[0], f"--resumed={resumed}", *arguments[1:]], log


def _submit(
    settings: ClusterSettings, store: Path, arguments: list[str], resumed: int
) -> JobRecord:
    arguments, log = _command(store, arguments, resumed)
    ticket = commands.submit_job(settings.kind, run_job(settings, arguments, log))
    record = JobRecord(
        kind=settings.kind,
        id=ticket.id,
        cluster=ticket.cluster,
        user=psutil.Process().username(),
        cancel=shlex.join(ticket.cancel),
        log=os.path.abspath(log),
        resumed=resumed,
        resumes=settings.resumes,
    )
    try:
        record.save(store)
    except OSError as error:
        commands.cancel_job(ticket)
        raise RunError(f"{store}: cannot note its job ({error.strerror}). Make room.") from None
    return record


class JobClock:
    """Tells a run inside a submitted job when to stop. Creating it marks the job as started."""

    def __init__(self, settings: ClusterSettings, store: Path, resumed: int) -> None:
        self._settings, self._store, self._resumed = settings, store, resumed
        if record := job_of(store):
            with suppress(OSError):
                record.model_copy(update={"started": True}).save(store)
        # The script's shell has become this process, so its age includes the prologue.
        start, seconds = psutil.Process().create_time(), run_walltime(settings)
        if settings.kind == "slurm":  # A site may grant less than was asked, or have a default.
            with suppress(KeyError, ValueError):
                seconds = min(seconds, float(os.environ["SLURM_JOB_END_TIME"]) - start)
        self._stop = start + working_seconds(seconds) if seconds > 0 else math.inf

    def check(self) -> None:
        """Raise WalltimeReached if the job's working time is over."""
        if time.time() > self._stop:
            raise WalltimeReached

    def hand_over(self, arguments: list[str]) -> JobRecord:
        """Submit the job that goes on with the run, unless the allowed number is used up."""
        if self._resumed >= self._settings.resumes:
            more = min(2 * self._resumed + 1, MAX_RESUMES)
            raise RunError(
                f"The sweep is not done after {self._resumed + 1} job(s). The finished cells are "
                "stored: submit it again, without --redo, to go on. In the cluster file, "
                f"`submit: {{resumes: {more}}}` allows more jobs."
            )
        return _submit(self._settings, self._store, arguments, self._resumed + 1)
