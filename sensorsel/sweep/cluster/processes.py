"""Starting and ending helper processes, by means that every operating system has."""

import os
import subprocess
from collections.abc import Collection
from contextlib import suppress
from typing import Any

import psutil

# Popen's arguments for a process that Ctrl-C does not reach. Each system ignores one of them.
DETACHED: dict[str, Any] = {
    "start_new_session": True,
    "creationflags": getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0),
}
# Set for each local worker, and so inherited by whatever it starts.
FAMILY = "SENSORSEL_WORKER"


def kill_families(families: Collection[str]) -> None:
    """Kill the other processes with such a FAMILY. That finds a crashed worker's orphans too."""
    user = psutil.Process().username()
    for process in psutil.process_iter():
        with suppress(psutil.Error, OSError):
            ours = process.pid != os.getpid() and process.username() == user
            if ours and process.environ().get(FAMILY) in families:
                process.kill()
