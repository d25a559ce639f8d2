"""The file beside a store that records the job of its submitted run."""

import os
from contextlib import suppress
from pathlib import Path

from pydantic import BaseModel

from sensorsel.errors import InputError
from sensorsel.sweep.cluster.queue import commands
from sensorsel.sweep.store.disk import beside, replace_file
from sensorsel.sweep.store.lock import holder_of


class JobRecord(BaseModel):
    """The queue job that holds a submitted run. Its `cancel` command is only shown, never run."""

    kind: str
    id: str
    cluster: str
    user: str
    cancel: str
    log: str
    resumed: int  # Jobs that came before this one.
    resumes: int
    started: bool = False

    def state(self, store: Path) -> str:
        """The job's state: queued, started or ended; or submitted, if the queue cannot be asked."""
        states = commands.job_states(self.kind, self.cluster, self.user)
        if states is None:
            return "submitted" if not self.started else "started" if holder_of(store) else "ended"
        state = states.get(self.id, "COMPLETING")
        return {"PENDING": "queued", "COMPLETING": "ended"}.get(state, "started")

    def save(self, store: Path) -> None:
        text = self.model_dump_json()
        replace_file(beside(store, "job"), text.encode(), beside(store, f"job-{os.getpid()}"))


def job_of(store: Path) -> JobRecord | None:
    with suppress(OSError, ValueError), beside(store, "job").open("rb") as file:
        return JobRecord.model_validate_json(file.read(100_000))
    return None


def forget_job(store: Path) -> None:
    with suppress(OSError):
        beside(store, "job").unlink()


def refuse_if_submitted(store: Path) -> None:
    if (earlier := job_of(store)) and earlier.state(store) in ("queued", "started"):
        raise InputError(
            f"{store}: its run is already in the queue, as job {earlier.id}. "
            f"Wait for it, or stop it with `{earlier.cancel}`."
        )
