"""Run library code in a process that can be killed, so that time limits and Ctrl-C are hard.

cvxpy's modelling and a factorisation inside Clarabel cannot be interrupted. Each calling thread
keeps one such process for all its calls. It ends as soon as its parent does.
"""

import os
import pickle
import queue
import signal
import subprocess
import sys
import threading
import time
import weakref
from collections.abc import Iterator
from contextlib import suppress
from importlib import import_module
from typing import IO, TYPE_CHECKING, Any

from sensorsel.errors import RunError

if TYPE_CHECKING:
    from sensorsel.algorithms.kernels.watch import Watch

_POLL_SECONDS = 0.02
ONE_THREAD = dict.fromkeys(
    ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "RAYON_NUM_THREADS"), "1"
)
_GONE = object()

_local = threading.local()


class _Child:
    def __init__(self) -> None:
        serve = f"import sys; sys.path[:] = {sys.path!r}; from {__name__} import serve; serve()"
        self.parent = os.getpid()
        self.process: Any = subprocess.Popen(
            [sys.executable, "-c", serve],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            env=os.environ | ONE_THREAD,
            start_new_session=True,
        )
        self.requests: queue.SimpleQueue = queue.SimpleQueue()
        self.replies: queue.SimpleQueue = queue.SimpleQueue()
        # The pipes have a thread of their own, as even writing to one can block.
        pipes = self.process, self.requests, self.replies
        threading.Thread(target=_relay, args=pipes, daemon=True).start()
        self.close = weakref.finalize(self, _end, self.process, self.requests, self.parent)


def _relay(process: Any, requests: queue.SimpleQueue, replies: queue.SimpleQueue) -> None:
    with suppress(OSError, EOFError, pickle.UnpicklingError), process.stdin, process.stdout:
        while (request := requests.get()) is not _GONE:
            pickle.dump(request, process.stdin)
            process.stdin.flush()
            replies.put(pickle.load(process.stdout))
    replies.put(_GONE)


def _end(process: subprocess.Popen, requests: queue.SimpleQueue, parent: int) -> None:
    if os.getpid() == parent:
        process.kill()
        process.wait()
        requests.put(_GONE)


def is_running() -> bool:
    child = getattr(_local, "child", None)
    return child is not None and child.parent == os.getpid() and child.process.poll() is None


def call(watch: "Watch", module: str, function: str, *arguments: Any) -> Any:
    """The result of a function of `sensorsel.<module>`, or None if time ran out."""
    if watch.expired():
        return None
    if not is_running():
        _local.child = _Child()
    child, reply, start = _local.child, None, time.monotonic()
    try:
        child.requests.put((module, function, arguments))
        while reply is None and not watch.expired():
            with suppress(queue.Empty):
                reply = child.replies.get(timeout=_POLL_SECONDS)
    finally:
        if reply is None or reply is _GONE:
            child.close()
    if reply is None:
        watch.seconds_elsewhere += time.monotonic() - start
        return None
    if reply is _GONE:
        raise RunError("The solver's process ended without an answer. It may be out of memory.")
    result, error, seconds = reply
    watch.seconds_elsewhere += seconds
    if error:
        raise RunError(f"The solver failed: {error}")
    return result


def serve() -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    replies = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)  # Whatever a library prints must stay out of the replies.
    for module, function, arguments in _requests(sys.stdin.buffer):
        result, error = None, None
        work = getattr(import_module(f"sensorsel.{module}"), function)
        start = time.process_time()
        try:
            result = work(*arguments)
        except Exception as failure:
            error = f"{type(failure).__name__}: {failure}"
        try:
            pickle.dump((result, error, time.process_time() - start), replies)
            replies.flush()
        except OSError:
            os._exit(0)


def _requests(pipe: IO[bytes]) -> Iterator[Any]:
    """Read in a thread, which sees the parent's end even in the middle of a solve."""
    waiting: queue.SimpleQueue = queue.SimpleQueue()

    def read() -> None:
        try:
            while True:
                waiting.put(pickle.load(pipe))
        finally:
            os._exit(0)

    threading.Thread(target=read, daemon=True).start()
    while True:
        yield waiting.get()
