"""A run that is itself a job: its submission, its resumption, and its record beside the store."""

import json
import math
import os
import shlex
import time
from contextlib import suppress
from pathlib import Path

import psutil
from pydantic import BaseModel

from sensorsel.errors import InputError, RunError
from sensorsel.sweep.cluster import batch
from sensorsel.sweep.cluster.job_script import command_job, preview_script
from sensorsel.sweep.cluster.settings import ClusterSettings
from sensorsel.sweep.cluster.walltime import WalltimeReached, walltime_of
from sensorsel.sweep.store.disk import beside, replace_file

# A run stops a tenth of its walltime early, within these seconds, to tidy up and submit the next.
MARGIN_SECONDS = 20.0, 300.0


class Submission(BaseModel):
    """Nothing in the record is ever run: `cancel` is only shown."""

    kind: str
    id: str
    cluster: str
    user: str
    cancel: str
    log: str
    resumed: int  # Jobs that came before this one.
    resumes: int
    started: bool = False

    def state(self) -> str:
        """One of queued, started and ended; or submitted, where the queue cannot be asked."""
        states = batch.job_states(self.kind, self.cluster, self.user)
        if states is None:
            return "ended" if self.started else "submitted"
        if self.id not in states:
            return "ended"
        return "queued" if states[self.id] == "PENDING" else "started"


def log_of(store: Path) -> Path:
    return store.parent / f"{store.name.removesuffix('.zarr')}.log"


def require_queue(settings: ClusterSettings) -> None:
    if not settings.is_queue:
        raise InputError(
            "--submit needs a queue. Give --cluster a file such as "
            "`slurm: {cores: 8, memory: 16 GB}`."
        )


def refuse_if_submitted(store: Path) -> None:
    if (earlier := submission_of(store)) and earlier.state() in ("queued", "started"):
        raise InputError(
            f"{store}: its run is already in the queue, as job {earlier.id}. "
            f"Wait for it, or stop it with `{earlier.cancel}`."
        )


def submit_run(
    settings: ClusterSettings, store: Path, arguments: list[str], resumed: int
) -> Submission:
    """`arguments` are those of `sensorsel`. The job is told how many came before it."""
    job = command_job(settings, numbered(arguments, resumed), log_of(store))
    ticket = batch.submit_job(settings.kind, job)
    submission = Submission(
        kind=settings.kind,
        id=ticket.id,
        cluster=ticket.cluster,
        user=psutil.Process().username(),
        cancel=shlex.join(ticket.cancel),
        log=os.path.abspath(log_of(store)),
        resumed=resumed,
        resumes=settings.resumes,
    )
    try:
        _save(store, submission)
    except OSError as error:
        batch.cancel_job(ticket)
        raise RunError(f"{store}: cannot note its job ({error.strerror}). Make room.") from None
    return submission


def numbered(arguments: list[str], resumed: int) -> list[str]:
    return [arguments[0], f"--resumed={resumed}", *arguments[1:]]


def submission_of(store: Path) -> Submission | None:
    with suppress(OSError, ValueError), beside(store, "job").open("rb") as file:
        return Submission.model_validate(json.loads(file.read(100_000)))
    return None


def forget_submission(store: Path) -> None:
    with suppress(OSError):
        beside(store, "job").unlink()


def _save(store: Path, submission: Submission) -> None:
    text = submission.model_dump_json()
    replace_file(beside(store, "job"), text.encode(), beside(store, f"job-{os.getpid()}"))


def run_walltime(settings: ClusterSettings) -> float:
    return walltime_of(settings.kind, preview_script(settings, ([], Path())))


def working_seconds(walltime: float) -> float:
    least, most = MARGIN_SECONDS
    return max(walltime - min(max(walltime / 10, least), most), walltime / 2)


class JobClock:
    """Inside the run's job: notes that it has started, and says when it must stop."""

    def __init__(self, settings: ClusterSettings, store: Path) -> None:
        if submission := submission_of(store):
            with suppress(OSError):
                _save(store, submission.model_copy(update={"started": True}))
        # The script's shell has become this process, so its age includes the prologue.
        start, walltime = psutil.Process().create_time(), run_walltime(settings)
        if settings.kind == "slurm":  # A site may grant less than was asked, or have a default.
            with suppress(KeyError, ValueError):
                walltime = min(walltime, float(os.environ["SLURM_JOB_END_TIME"]) - start)
        self._seconds = working_seconds(walltime) if walltime > 0 else math.inf
        self._stop = start + self._seconds

    def check(self) -> None:
        if time.time() > self._stop:
            raise WalltimeReached(self._seconds)
