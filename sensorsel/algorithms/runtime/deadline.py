"""When an algorithm must stop: at its time limit, on Ctrl-C, or when its run is cancelled."""

import math
import signal
import threading
import time
from collections.abc import Callable
from typing import Any, Literal

Progress = Callable[[float, float], object]
Stop = Literal["time_limit", "interrupt"]

_SECONDS_BETWEEN_REPORTS = 0.1


class Deadline:
    """Runs from its making. Inside `with`, Ctrl-C expires it, and a second Ctrl-C raises."""

    def __init__(
        self,
        seconds: float | None = None,
        *,
        cancel: threading.Event | None = None,
        progress: Progress | None = None,
    ) -> None:
        now = time.monotonic()
        self._end = math.inf if seconds is None else now + seconds
        self._next_report = now + _SECONDS_BETWEEN_REPORTS
        self._cancel = cancel
        self._progress = progress
        self._interrupted = False
        self._catching = False

    @property
    def reason(self) -> Stop | None:
        if self._interrupted or (self._cancel is not None and self._cancel.is_set()):
            return "interrupt"
        return "time_limit" if time.monotonic() >= self._end else None

    @property
    def expired(self) -> bool:
        return self.reason is not None

    def interrupt(self) -> None:
        self._interrupted = True

    def report(self, best: float, bound: float) -> None:
        if self._progress is not None and time.monotonic() >= self._next_report:
            self._next_report = time.monotonic() + _SECONDS_BETWEEN_REPORTS
            self._progress(best, bound)

    def __enter__(self) -> "Deadline":
        # A program's own handler is left in place.
        self._catching = (
            threading.current_thread() is threading.main_thread()
            and signal.getsignal(signal.SIGINT) is signal.default_int_handler
        )
        if self._catching:
            signal.signal(signal.SIGINT, self._on_interrupt)
        return self

    def __exit__(self, *_: object) -> None:
        if self._catching:
            signal.signal(signal.SIGINT, signal.default_int_handler)

    def _on_interrupt(self, *_: Any) -> None:
        if self._interrupted:
            raise KeyboardInterrupt
        self.interrupt()
