"""Worker processes on this machine.

They are plain subprocesses rather than `multiprocessing` ones, which would import the user's
script again and so demand a main guard of it.
"""

import json
import os
import shutil
import subprocess
import sys
import tempfile
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from distributed import Security

from sensorsel.algorithms.runtime.side_process import ONE_THREAD
from sensorsel.errors import RunError
from sensorsel.sweep.cluster.processes import DETACHED, WORKER_TAG, kill_tagged

# Dask's sampling profiler would interrupt the timed code a hundred times a second.
# A worker that paused for memory would never resume, as it has no results to move to disk. With
# pausing off, it is restarted at its memory limit, and the cell counts as having crashed it.
WORKER_ENVIRONMENT = ONE_THREAD | {
    "DASK_DISTRIBUTED__WORKER__PROFILE__ENABLED": "False",
    "DASK_DISTRIBUTED__WORKER__MEMORY__PAUSE": "False",
}
MAX_FALSE_STARTS = 3


@dataclass
class _Slot:
    name: str
    process: subprocess.Popen[bytes]
    false_starts: int  # Processes in a row that ended before they could take work.


class LocalWorkers:
    """Keeps `count` worker processes running on this machine, for the scheduler at `address`."""

    def __init__(self, count: int, address: str, security: Security) -> None:
        self._count, self._started = count, 0
        self._folder = Path(tempfile.mkdtemp(prefix="sensorsel-"))
        tls = security.get_tls_config_for_role("worker")
        self._settings = {"address": address, "tls": tls, "folder": str(self._folder)}
        self._slots: list[_Slot] = []

    def _launch(self, false_starts: int) -> _Slot:
        name, self._started = f"local-{self._started}", self._started + 1
        paths = os.pathsep.join(map(os.path.abspath, sys.path))
        variables = {"PYTHONPATH": paths, WORKER_TAG: str(self._folder / name)}
        try:
            with (self._folder / f"{name}.log").open("wb") as output:
                process = subprocess.Popen(
                    [sys.executable, "-P", "-m", "sensorsel.sweep.cluster.worker"],
                    bufsize=0,
                    stdin=subprocess.PIPE,
                    stdout=output,
                    stderr=output,
                    env=os.environ | WORKER_ENVIRONMENT | variables,
                    **DETACHED,  # Ctrl-C is for the submitting process to act on.
                )
        except OSError as error:
            raise RunError(f"A worker process cannot start ({error}).") from None
        assert process.stdin
        with suppress(BrokenPipeError):
            process.stdin.write(json.dumps(self._settings | {"name": name}).encode() + b"\n")
        return _Slot(name, process, false_starts)

    def tend(self, names: set[str]) -> None:
        """Start the workers, and replace any that has ended. Raises if they cannot start."""
        while len(self._slots) < self._count:
            self._slots.append(self._launch(0))
        for position, slot in enumerate(self._slots):
            if slot.process.poll() is None:
                continue
            self._end([slot])
            arrived = (self._folder / f"{slot.name}.ready").exists()
            false_starts = 0 if arrived else slot.false_starts + 1
            if false_starts >= MAX_FALSE_STARTS:
                output = (self._folder / f"{slot.name}.log").read_text(errors="replace")
                last = output.strip().rpartition("\n")[2] or f"exit code {slot.process.returncode}"
                raise RunError(f"Worker processes end as soon as they start: {last}")
            self._slots[position] = self._launch(false_starts)

    def close(self) -> None:
        self._end(self._slots)
        shutil.rmtree(self._folder, ignore_errors=True)

    def _end(self, slots: list[_Slot]) -> None:
        """End workers and the processes that they started. They hold nothing worth saving."""
        for slot in slots:
            slot.process.kill()
            slot.process.wait()
            if slot.process.stdin:
                slot.process.stdin.close()
        kill_tagged({str(self._folder / slot.name) for slot in slots})
