"""Run code in a process that can be killed, so that time limits and Ctrl-C are hard.

cvxpy's modelling cannot be interrupted, and a user's function may never end. Each calling thread
keeps its processes for all its calls. They end as soon as their parent does.
"""

import math
import os
import pickle
import signal
import subprocess
import sys
import threading
import time
import weakref
from contextlib import ExitStack, suppress
from typing import TYPE_CHECKING, Any

from sensorsel.algorithms.runtime.clocks import IS_COARSE, Clocks, clocks
from sensorsel.algorithms.runtime.serving import FileRead, stamp_of
from sensorsel.errors import RunError

if TYPE_CHECKING:
    from sensorsel.algorithms.kernels.stop_check import StopCheck
    from sensorsel.algorithms.runtime.deadline import Deadline

ONE_THREAD = dict.fromkeys(
    ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "RAYON_NUM_THREADS"), "1"
)
SOLVERS = "solvers"  # The purpose of the process that holds cvxpy.
_POLL_SECONDS = 0.02
_MOST_PROCESSES = 8

_local = threading.local()


class Crashed(RunError):
    """A side process ended by itself. The message says how."""


class SideProcess:
    """A child process that runs sensorsel's functions on request, and is killed when overdue."""

    def __init__(self) -> None:
        serve = "from sensorsel.algorithms.runtime.serving import serve; serve()"
        self.process: Any = subprocess.Popen(
            [sys.executable, "-c", f"import sys; sys.path[:] = {[*map(str, sys.path)]!r}; {serve}"],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            env=os.environ | ONE_THREAD,
            start_new_session=True,
        )
        self.known: set[Any] = set()  # What callers have sent to it already.
        self._files: dict[str, FileRead] = {}  # Those read by a user's function, by path.
        self._parent, self._is_new = os.getpid(), True
        self._guard = _Guard(self.process, clocks())
        self.close = weakref.finalize(self, self._guard.close, self._parent)

    @property
    def is_running(self) -> bool:
        return self._parent == os.getpid() and self.process.poll() is None

    @property
    def is_outdated(self) -> bool:
        """Whether a file that the process read has changed, so that its memory may be stale."""
        return any(
            each.stamp and each.stamp != stamp_of(each.path) for each in self._files.values()
        )

    def call(
        self, deadline: "Deadline", function: str, arguments: tuple[Any, ...], grace: float = 0.0
    ) -> tuple[Any, float] | None:
        """Run `sensorsel.<function>` in the process, and return its result and CPU seconds.

        None if the process was killed at the deadline. With `grace`, it gets two interrupts before
        the kill, and that many seconds after each.
        """
        request, guard, reply = pickle.dumps((function, arguments)), self._guard, None
        with ExitStack() as pause, suppress(OSError, EOFError, pickle.UnpicklingError):
            if self._is_new:
                self._is_new = False
                pause.enter_context(guard.clocks)
            try:
                guard.begin(deadline, grace)
                self.process.stdin.write(request)
                self.process.stdin.flush()
                while isinstance(message := pickle.load(self.process.stdout), bool):
                    pause.close()
                    if message:
                        pause.enter_context(guard.clocks)
                reply = message
            finally:
                guard.end()
                if reply is None or guard.killed:
                    self.close()
        self._files |= {each.path: each for each in (reply[3] if reply else ())}
        vars(_local).setdefault("files", set()).update(self._files.values())
        if reply is None:
            if guard.killed:
                return None
            raise Crashed(_exit_reason(self.process.returncode))
        result, error, seconds, _ = reply
        if error:
            raise RunError(f"The solver failed: {error}")
        return result, seconds


class _Guard:
    """A thread that kills an overdue side process, while the caller blocks on the pipes."""

    def __init__(self, process: Any, of_caller: Clocks) -> None:
        self.clocks, self.killed = of_caller, False
        self._process = process
        self._deadline: Deadline | None = None
        self._lock, self._awake = threading.Lock(), threading.Event()
        threading.Thread(target=self._poll, daemon=True).start()

    def begin(self, deadline: "Deadline", grace: float) -> None:
        with self._lock:
            self._due = self.clocks.wall() + deadline.remaining
            self._deadline, self._grace, self._interrupts = deadline, grace, 0
            if not self._awake.is_set():
                self._awake.set()

    def end(self) -> None:
        with self._lock:
            self._deadline = None

    def close(self, parent: int) -> None:
        """Kill the side process and close its pipes, unless this is a fork of `parent`."""
        if os.getpid() == parent:
            self._kill()
            self._process.wait()
            self._awake.set()
            for pipe in (self._process.stdin, self._process.stdout):
                with suppress(OSError):
                    pipe.close()

    def _poll(self) -> None:
        while self._process.returncode is None and self._awake.wait():
            time.sleep(_POLL_SECONDS)
            with self._lock:
                if self._deadline is None:
                    self._awake.clear()
                else:
                    self._stop_if_due(self._deadline.interrupted)

    def _stop_if_due(self, interrupted: bool) -> None:
        """Interrupt an overdue process, or kill it once its grace is used up."""
        now = self.clocks.wall()
        if now < self._due and not (interrupted and (self.clocks.paused or not self._interrupts)):
            return
        if self._grace and self._interrupts < 2 and not self.clocks.paused:
            self._due, self._interrupts = now + self._grace, self._interrupts + 1
            if os.name == "posix":
                self._process.send_signal(signal.SIGINT)
        else:
            self.killed, self._due = True, math.inf
            self._kill()

    def _kill(self) -> None:
        with suppress(OSError):
            if hasattr(os, "killpg") and self._process.returncode is None:
                os.killpg(self._process.pid, signal.SIGKILL)
            self._process.kill()


def _exit_reason(code: int) -> str:
    if code >= 0:
        return f"it exited with code {code}"
    return f"{signal.strsignal(-code)}{', perhaps for lack of memory' if code == -9 else ''}"


def process_for(purpose: str) -> SideProcess:
    """The calling thread's side process for a purpose, started or restarted if need be."""
    processes = vars(_local).setdefault("processes", {})
    process = processes.pop(purpose, None)
    if process and process.is_outdated:
        process.close()
    processes[purpose] = process if process and process.is_running else SideProcess()
    if len(processes) > _MOST_PROCESSES:
        processes.pop(next(iter(processes))).close()
    return processes[purpose]


def take_files_read() -> set[FileRead]:
    """Return and forget the files that users' functions have read in this thread's calls."""
    return vars(_local).pop("files", set())


def is_running(purpose: str) -> bool:
    process = vars(_local).get("processes", {}).get(purpose)
    return process is not None and process.is_running


def call(stop_check: "StopCheck", module: str, function: str, *arguments: Any) -> Any:
    """Run `sensorsel.<module>.<function>` in the solvers' side process, and return its result.

    None if time ran out. The CPU time of that process is added to the calling thread's clock.
    """
    if stop_check.expired():
        return None
    caller = clocks()
    start, cpu_start = caller.wall(), caller.cpu()
    try:
        reply = process_for(SOLVERS).call(stop_check.deadline, f"{module}.{function}", arguments)
    except Crashed as cause:
        raise RunError(f"The solver's process ended without an answer: {cause}.") from None
    result, seconds = reply or (None, caller.wall() - start)
    if IS_COARSE:  # The thread's clock has taken up to a tick of the wait for work.
        caller.cpu_offset -= caller.cpu() - cpu_start
    caller.cpu_offset += seconds
    if reply is None:
        stop_check.expired()
    return result
