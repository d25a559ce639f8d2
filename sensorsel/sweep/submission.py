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
from sensorsel.sweep.cluster.queue import commands, walltime
from sensorsel.sweep.cluster.queue.record import JobRecord, job_of
from sensorsel.sweep.cluster.queue.script import command_job, preview_script
from sensorsel.sweep.cluster.settings import MAX_RESUMES, ClusterSettings
from sensorsel.sweep.definition.sweep import Sweep
from sensorsel.sweep.execution.workload import Workload
from sensorsel.sweep.run import prepare

# A run stops a tenth of its walltime early, within these seconds, to tidy up and submit the next.
MARGIN_SECONDS = 20.0, 300.0


def run_script(settings: ClusterSettings, store: Path, arguments: list[str]) -> str:
    """The script of the run's first job. `arguments` are those of `sensorsel`."""
    if not settings.is_queue:
        raise InputError(
            "--submit needs a queue. Give --cluster a file such as "
            "`slurm: {cores: 8, memory: 16 GB}`."
        )
    return preview_script(settings, _command(store, arguments, 0))


def submit_sweep(
    settings: ClusterSettings,
    sweep: Sweep,
    store: Path,
    arguments: list[str],
    retry: Sequence[str],
    redo: Sequence[str],
) -> JobRecord | None:
    """None if there is nothing to run. Bad input is refused here, and not later in the job's log.

    `redo` takes effect here too, so that it happens once however many jobs follow.
    """
    run_script(settings, store, arguments)
    preview_script(settings)
    plan = prepare(sweep, store, retry, redo)
    if not plan.to_run + plan.retiming:
        return None
    warn_of_long_cells(settings, plan)
    return _submit(settings, store, arguments, 0)


def warn_of_long_cells(settings: ClusterSettings, plan: Workload) -> None:
    """A cell must fit in its worker's job and in the run's job, whose end also ends the workers."""
    own = _working_seconds(_walltime(settings))
    if _walltime(settings) < walltime.worker_lifetime(settings):
        walltime.warn_if_longer(own, "the run's own job", walltime.RUN_KEY, plan)
    else:
        lifetime = min(own, walltime.worker_lifetime(settings))
        walltime.warn_if_longer(lifetime, "a job's working time", walltime.WORKER_KEY, plan)


def _command(store: Path, arguments: list[str], resumed: int) -> tuple[list[str], Path]:
    """The job's arguments, which tell it how many came before it, and its log."""
    log = store.parent / f"{store.name.removesuffix('.zarr')}.log"
    return [arguments[0], f"--resumed={resumed}", *arguments[1:]], log


def _submit(
    settings: ClusterSettings, store: Path, arguments: list[str], resumed: int
) -> JobRecord:
    arguments, log = _command(store, arguments, resumed)
    ticket = commands.submit_job(settings.kind, command_job(settings, arguments, log))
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


def _walltime(settings: ClusterSettings) -> float:
    return walltime.walltime_of(settings.kind, preview_script(settings, ([], Path())))


def _working_seconds(seconds: float) -> float:
    least, most = MARGIN_SECONDS
    return max(seconds - min(max(seconds / 10, least), most), seconds / 2)


class JobClock:
    """Inside the run's job: notes that it has started, and says when it must stop."""

    def __init__(self, settings: ClusterSettings, store: Path, resumed: int) -> None:
        self._settings, self._store, self.resumed = settings, store, resumed
        if record := job_of(store):
            with suppress(OSError):
                record.model_copy(update={"started": True}).save(store)
        # The script's shell has become this process, so its age includes the prologue.
        start, seconds = psutil.Process().create_time(), _walltime(settings)
        if settings.kind == "slurm":  # A site may grant less than was asked, or have a default.
            with suppress(KeyError, ValueError):
                seconds = min(seconds, float(os.environ["SLURM_JOB_END_TIME"]) - start)
        self._seconds = _working_seconds(seconds) if seconds > 0 else math.inf
        self._stop = start + self._seconds

    def check(self) -> None:
        if time.time() > self._stop:
            raise walltime.WalltimeReached(self._seconds)

    def hand_over(self, arguments: list[str]) -> JobRecord:
        if self.resumed >= self._settings.resumes:
            raise RunError(
                f"The sweep is not done after {self.resumed + 1} job(s). The finished cells are "
                "stored: submit it again, without --redo, to go on. In the cluster file, "
                f"`submit: {{resumes: {min(2 * self.resumed + 1, MAX_RESUMES)}}}` allows more jobs."
            )
        return _submit(self._settings, self._store, arguments, self.resumed + 1)
