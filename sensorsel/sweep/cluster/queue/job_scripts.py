"""Build dask-jobqueue's jobs and their scripts: one of workers, or one that runs `sensorsel`."""

import os
import re
import shlex
import sys
from pathlib import Path
from typing import Any

import dask
from distributed import Security

from sensorsel.errors import InputError
from sensorsel.sweep.cluster.local import WORKER_ENVIRONMENT
from sensorsel.sweep.cluster.queue.job_options import job_class
from sensorsel.sweep.cluster.queue.run_job_size import SIZE_KEYS
from sensorsel.sweep.cluster.settings import ClusterSettings

KEY_FILES = {"ca_file": "ca.pem", "cert": "worker.pem", "key": "worker.key"}
# dask-jobqueue makes the log folder as soon as it builds a job, even for a preview. So it is given
# this placeholder, which already exists, and the real folder is made when the job is submitted.
_LOGS = "././."


def worker_job(settings: ClusterSettings, name: str, address: str, keys: Path | None) -> Any:
    """A job whose workers connect to `address`. `keys` is the folder of KEY_FILES, or None."""
    arguments: dict[str, Any] = {"job_name": "sensorsel", "python": shlex.quote(sys.executable)}
    arguments |= settings.job.arguments
    exports = " ".join(f"{key}={value}" for key, value in WORKER_ENVIRONMENT.items())
    arguments["job_script_prologue"] = [
        *arguments.get("job_script_prologue", []),
        f"export {exports}",
    ]
    arguments["worker_extra_args"] = [
        *arguments.get("worker_extra_args", []),
        *("--nthreads 1", "--no-dashboard", "--dashboard-address 127.0.0.1:0"),
    ]
    if folder := arguments.get("local_directory"):
        # Expanded on the node. Quoted, so that an unset $TMPDIR does not swallow the next flag.
        arguments["local_directory"] = folder if folder[0] in "~\"'" else f'"{folder}"'
    if keys is not None:
        ca, cert, key = (shlex.quote(str(keys / file)) for file in KEY_FILES.values())
        arguments["protocol"] = "tls://"
        arguments["security"] = Security(tls_ca_file=ca, tls_worker_cert=cert, tls_worker_key=key)
    return _job(settings.kind, address, name, arguments)


def run_job(settings: ClusterSettings, arguments: list[str], log: Path) -> Any:
    """A job that runs `sensorsel` with these arguments in this folder, and appends to `log`."""
    folder = os.getcwd()
    for text in (folder, str(log), *arguments):
        # SGE and LSF would take a line that starts inside the quotes for a directive.
        if re.search(r"[\x00-\x1f]", text):
            raise InputError(f"{text!r}: a job script cannot hold a control character. Rename it.")
    options = {"job_name": "sensorsel-run", **settings.run_job.arguments}
    python = options.get("python", shlex.quote(sys.executable))
    line = (
        f"cd {shlex.quote(folder)} && exec {python} -P -u -m sensorsel {shlex.join(arguments)}"
        f" >>{shlex.quote(str(log))} 2>&1"
    )
    if settings.kind == "htcondor":  # It has no script, and expands $(NAME) even inside quotes.
        line = "; ".join([*options.get("job_script_prologue", []), line.replace("$", "$(DOLLAR)")])
    job = _job(settings.kind, "", "sensorsel-run", options)
    job._command_template = line
    return job


def _job(kind: str, address: str, name: str, arguments: dict[str, Any]) -> Any:
    """Build dask-jobqueue's job from these arguments, without creating its log folder."""
    arguments, logs = _completed(kind, arguments), arguments.get("log_directory")
    if logs:
        arguments["log_directory"] = _LOGS
    # The installed configuration is already in `arguments`. Left in force, it would give the
    # workers' sizes back to the run's own job.
    hidden = {f"jobqueue.{kind}.{key}": None for key in (*SIZE_KEYS, "resource_spec", "job_extra")}
    try:
        with dask.config.set(hidden):
            job = job_class(kind)(address, name=name, **arguments)
    except (OSError, ValueError, TypeError, KeyError) as error:
        raise InputError(f"The cluster file gives no valid {kind} job: {error}") from None
    job.log_directory = logs
    if kind != "htcondor":
        job.job_header = _with_quotes(kind, job.job_header, logs or "", job.job_name)
    elif logs:
        job.job_header_dict["LogDirectory"] = logs
    return job


def _completed(kind: str, arguments: dict[str, Any]) -> dict[str, Any]:
    """A job's arguments, plus the directives that its queue needs and dask-jobqueue omits."""
    arguments = dict(arguments)
    extra: Any = arguments.get("job_extra_directives")
    if kind == "sge" and not re.search(r"(?<!\S)-S ", " ".join(extra or [])):
        # SGE ignores a script's first line, and would start the queue's shell, often csh.
        shell = re.match(r"#! *(/\S*sh)\b", arguments.get("shebang", ""))
        extra = [f"-S {shell[1] if shell else '/bin/bash'}", *(extra or [])]
    if kind == "htcondor" and "walltime" in arguments:
        extra = (extra or {}) | {"allowed_execute_duration": arguments.pop("walltime")}
    return arguments if extra is None else arguments | {"job_extra_directives": extra}


def _with_quotes(kind: str, header: str, logs: str, job_name: str) -> str:
    """A job script's header with the real log folder, and with paths and the name quoted."""

    def quoted(text: str) -> str:
        return text if re.fullmatch(r"[\w./%+=@:,-]*", text) else f'"{text}"'

    folder = logs.replace("%", "%%") if kind == "slurm" else logs
    header = re.sub(
        rf"(?m)^(\S+ -[eo] ){re.escape(_LOGS)}(.*)", lambda m: m[1] + quoted(folder + m[2]), header
    )
    return re.sub(
        rf"(?m)^(\S+ -[JN] ){re.escape(job_name)}$", lambda m: m[1] + quoted(job_name), header
    )


def worker_script(settings: ClusterSettings) -> str:
    """A worker job's script, with placeholders for the address and keys. Nothing is written."""
    options = settings.job
    keys = Path(os.path.abspath(options.key_folder), ".sensorsel-keys") if options.tls else None
    address = f"{'tls' if options.tls else 'tcp'}://SCHEDULER:PORT"
    return str(worker_job(settings, "job-0", address, keys).job_script())
