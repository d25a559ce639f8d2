"""The program of a side process: pickled calls come in, and pickled replies go out.

During a call, it also sends True when its clocks pause and False when they resume.
"""

import ctypes
import os
import pickle
import signal
import sys
import threading
import time
from contextlib import suppress
from functools import cache
from importlib import import_module
from typing import Any, NamedTuple

import psutil

from sensorsel.algorithms.runtime.clocks import clocks, process_time

_PR_SET_PDEATHSIG, _PR_SET_CHILD_SUBREAPER = 1, 36


class FileRead(NamedTuple):
    """A file that a user's function has read."""

    digest: str  # Of the function.
    name: str  # Its path from the function's folder.
    checksum: str
    path: str
    stamp: tuple[int, int] | None  # What `stamp_of` gave then. None if the function writes it.


files_read: list[FileRead] = []  # Since the last reply.
call_began = 0.0  # When the current call began, by time.time().


def stamp_of(path: str) -> tuple[int, int] | None:
    """A file's modification time and size, as a quick test for changes. None if it is absent."""
    with suppress(OSError):
        facts = os.stat(path)
        return facts.st_mtime_ns, facts.st_size
    return None


def serve() -> None:
    """Answer the parent's calls until it closes the pipe."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    _end_with_parent()
    if sys.platform == "linux":  # Adopt orphaned descendants, so that their CPU time counts.
        ctypes.CDLL(None).prctl(_PR_SET_CHILD_SUBREAPER, 1)
    requests, replies = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    # Keep the pipes away from code that reads stdin, prints or forks.
    nowhere = os.open(os.devnull, os.O_RDWR)
    os.dup2(nowhere, 0)
    os.dup2(2, 1)
    sys.stdout = sys.stderr
    if hasattr(os, "register_at_fork"):
        pipes = requests.fileno(), replies.fileno()
        os.register_at_fork(after_in_child=lambda: [os.dup2(nowhere, each) for each in pipes])

    def send(message: Any) -> None:
        replies.write(pickle.dumps(message))
        replies.flush()

    clocks().on_pause = send
    with suppress(OSError, EOFError, pickle.UnpicklingError):
        while True:
            send((*_reply(*pickle.load(requests)), files_read))
            files_read.clear()
    os._exit(0)


def _reply(function: str, arguments: tuple[Any, ...]) -> tuple[Any, str | None, float]:
    """Call `sensorsel.<function>`. Returns its result, any error as text, and its CPU seconds."""
    global call_began
    work = _function(function)
    call_began, start = time.time(), process_time()
    try:
        return work(*arguments), None, process_time() - start
    except Exception as failure:
        return None, f"{type(failure).__name__}: {failure}", 0.0


@cache
def _function(name: str) -> Any:
    """Import `sensorsel.<name>`, with the clocks paused."""
    module, _, function = name.rpartition(".")
    with clocks():
        return getattr(import_module(f"sensorsel.{module}"), function)


def _end_with_parent() -> None:
    """Arrange for this process to end when its parent does.

    Linux can kill it even in a loop that holds the GIL. Elsewhere a thread has to do it.
    """
    if sys.platform == "linux":
        ctypes.CDLL(None).prctl(_PR_SET_PDEATHSIG, signal.SIGKILL)
    else:
        parent = psutil.Process(os.getppid())
        threading.Thread(target=lambda: (parent.wait(), os._exit(0)), daemon=True).start()
