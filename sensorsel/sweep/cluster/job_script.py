"""Jobs as dask-jobqueue builds them: one of workers, or one that runs a command."""

import os
import re
import shlex
import sys
import tempfile
from dataclasses import replace
from pathlib import Path
from typing import Any

from distributed import Security

from sensorsel.errors import InputError
from sensorsel.sweep.cluster.job_options import job_class
from sensorsel.sweep.cluster.local import WORKER_ENVIRONMENT
from sensorsel.sweep.cluster.settings import ClusterSettings

KEY_FILES = {"ca_file": "ca.pem", "cert": "worker.pem", "key": "worker.key"}


def make_job(settings: ClusterSettings, name: str, address: str, keys: Path | None) -> Any:
    """`keys` is the folder of KEY_FILES, or None for no TLS."""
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


def command_job(settings: ClusterSettings, arguments: list[str], log: Path) -> Any:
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
    try:
        return job_class(kind)(address, name=name, **arguments)
    except (OSError, ValueError, TypeError, KeyError) as error:
        raise InputError(f"The cluster file gives no valid {kind} job: {error}") from None


def preview_script(settings: ClusterSettings, command: tuple[list[str], Path] | None = None) -> str:
    """A worker job's script, with stand-ins for what only a run knows; or that of `command_job`.

    Nothing is written.
    """
    options = settings.job if command is None else settings.run_job
    keys = Path(os.path.abspath(options.key_folder), ".sensorsel-keys") if options.tls else None
    address = f"{'tls' if options.tls else 'tcp'}://SCHEDULER:PORT"
    logs = options.arguments.get("log_directory")
    # A job makes its log folder as soon as it is built.
    with tempfile.TemporaryDirectory() as stand_in:
        arguments = options.arguments | ({"log_directory": stand_in} if logs else {})
        options = replace(options, arguments=arguments)
        elsewhere = replace(settings, job=options, run_job=options)
        if command is None:
            script = make_job(elsewhere, "job-0", address, keys).job_script()
        else:
            script = command_job(elsewhere, *command).job_script()
    return str(script.replace(stand_in, logs or ""))
