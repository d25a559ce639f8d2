"""The commands of a batch queue: submit a job, ask about it, cancel it."""

import os
import re
import shlex
import subprocess
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import psutil

from sensorsel.errors import RunError

SUBMIT_SECONDS = 300
ASK_SECONDS = 20


@dataclass(frozen=True)
class Ticket:
    """A job that the queue has accepted: its id, and the command that cancels it."""

    id: str
    cancel: list[str]
    cluster: str = ""  # Where Slurm sent it, if `--clusters` was given.


def unfiltered_environment() -> dict[str, str]:
    """This process's environment, less the variables that make squeue and scancel skip jobs."""
    return {k: v for k, v in os.environ.items() if not k.startswith(("SQUEUE_", "SCANCEL_"))}


def _call(command: list[str], seconds: float, stdin: str = "") -> subprocess.CompletedProcess[str]:
    return subprocess.run(
        command,
        input=stdin,
        capture_output=True,
        encoding="utf-8",
        errors="replace",
        env=unfiltered_environment(),
        timeout=seconds,
        check=False,
    )


def _cluster_option(cluster: str) -> list[str]:
    return [f"--clusters={cluster}"] if cluster else []


def submit_job(kind: str, job: Any) -> Ticket:
    """Submit a dask-jobqueue job to the queue and return its ticket, or raise RunError.

    dask-jobqueue's own `start` would discard LSF's errors and Slurm's choice of cluster.
    """
    command, refused = shlex.split(job.submit_command), f"A {kind} job could not be submitted"
    try:
        if job.log_directory:
            os.makedirs(job.log_directory, exist_ok=True)
        with job.job_file() as path:
            if getattr(job, "use_stdin", False):
                answer = _call(command, SUBMIT_SECONDS, Path(path).read_text())
            else:
                answer = _call([*command, path], SUBMIT_SECONDS)
    except (OSError, subprocess.SubprocessError) as error:
        raise RunError(f"{refused}: {error}.") from None
    if answer.returncode == 0:
        with suppress(ValueError):
            number = job._job_id_from_submit_output(answer.stdout)
            named = re.search(rf"\b{number}(?: on cluster |;)(\S+)", answer.stdout)
            cluster = named[1] if named and kind == "slurm" else ""
            cancel = [*shlex.split(job.cancel_command), *_cluster_option(cluster), number]
            return Ticket(number, cancel, cluster)
    cause = " ".join(f"{answer.stderr} {answer.stdout}".split()).rstrip(".")
    raise RunError(f"{refused}: {cause or f'{command[0]} ended with code {answer.returncode}'}.")


def cancel_job(ticket: Ticket) -> None:
    with suppress(OSError, subprocess.SubprocessError):
        _call(ticket.cancel, ASK_SECONDS)


def job_states(kind: str, cluster: str, user: str = "") -> dict[str, str] | None:
    """The state of each unfinished job of a user, by id. None if the queue cannot be asked."""
    if kind != "slurm":
        return None
    whose = f"--user={user or psutil.Process().username()}"
    command = ["squeue", "--noheader", "--all", "--format=%A %T", whose, *_cluster_option(cluster)]
    with suppress(OSError, subprocess.SubprocessError):
        if (answer := _call(command, ASK_SECONDS)).returncode == 0:
            return dict(re.findall(r"^ *(\d+) *(\w*)", answer.stdout, re.MULTILINE))
    return None
