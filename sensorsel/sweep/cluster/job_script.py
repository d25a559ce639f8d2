"""One worker job, as dask-jobqueue builds it."""

import os
import shlex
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
    arguments = {"job_name": "sensorsel", **settings.job.arguments}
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
    try:
        return job_class(settings.kind)(address, name=name, **arguments)
    except (OSError, ValueError, TypeError, KeyError) as error:
        raise InputError(f"The cluster file gives no valid {settings.kind} job: {error}") from None


def preview_script(settings: ClusterSettings) -> str:
    """The job script, with stand-ins for what only a run knows. Nothing is written."""
    options = settings.job
    keys = Path(os.path.abspath(options.key_folder), ".sensorsel-keys") if options.tls else None
    address = f"{'tls' if options.tls else 'tcp'}://SCHEDULER:PORT"
    logs = options.arguments.get("log_directory")
    # A job makes its log folder as soon as it is built.
    with tempfile.TemporaryDirectory() as stand_in:
        arguments = options.arguments | ({"log_directory": stand_in} if logs else {})
        elsewhere = replace(settings, job=replace(options, arguments=arguments))
        script = make_job(elsewhere, "job-0", address, keys).job_script()
    return str(script.replace(stand_in, logs or ""))
