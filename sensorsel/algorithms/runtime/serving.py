"""The program of a side process: pickled calls come in, and pickled replies go out.

Between them, True and False say that its clocks have paused and resumed.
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
from typing import Any

import psutil

from sensorsel.algorithms.runtime.clocks import clocks

_PR_SET_PDEATHSIG, _PR_SET_CHILD_SUBREAPER = 1, 36


def serve() -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    _end_with_parent()
    if sys.platform == "linux":  # A process whose starter has ended stays ours to count.
        ctypes.CDLL(None).prctl(_PR_SET_CHILD_SUBREAPER, 1)
    requests, replies = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    # What other code reads, prints or forks must keep clear of the pipes.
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
            send(_reply(*pickle.load(requests)))
    os._exit(0)


def _reply(function: str, arguments: tuple[Any, ...]) -> tuple[Any, str | None, float]:
    work = _function(function)
    start = time.process_time()
    try:
        return work(*arguments), None, time.process_time() - start
    except Exception as failure:
        return None, f"{type(failure).__name__}: {failure}", 0.0


@cache
def _function(name: str) -> Any:
    module, _, function = name.rpartition(".")
    with clocks():
        return getattr(import_module(f"sensorsel.{module}"), function)


def _end_with_parent() -> None:
    """Linux does this even to a loop that holds the GIL. Elsewhere a thread must."""
    if sys.platform == "linux":
        ctypes.CDLL(None).prctl(_PR_SET_PDEATHSIG, signal.SIGKILL)
    else:
        parent = psutil.Process(os.getppid())
        threading.Thread(target=lambda: (parent.wait(), os._exit(0)), daemon=True).start()
