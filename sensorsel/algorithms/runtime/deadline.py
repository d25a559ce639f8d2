"""When an algorithm must stop: at its time limit, on Ctrl-C, or when its run is cancelled."""

# The functions behind `signal`. Its own wrappers look every handler up in an enum, which takes a
# tenth as long as a small selection.
import _signal as signal
import math
import threading
from collections.abc import Callable
from typing import Any, Literal

from sensorsel.algorithms.runtime.clocks import clocks

Progress = Callable[[float, float], object]
Stop = Literal["time_limit", "interrupt"]

_SECONDS_BETWEEN_REPORTS = 0.1


class Enough(Exception):
    """A progress function raises this to stop the search as if its time limit had passed."""


class Deadline:
    """A time limit that starts when it is created, on the clock of the thread that creates it.

    Inside `with`, Ctrl-C expires it, and a second Ctrl-C raises.
    """

    def __init__(
        self,
        seconds: float | None = None,
        *,
        cancel: threading.Event | None = None,
        progress: Progress | None = None,
    ) -> None:
        self._clocks = clocks()
        now = self._clocks.wall()
        self._end = math.inf if seconds is None else now + seconds
        self._next_report = now + _SECONDS_BETWEEN_REPORTS
        self._cancel = cancel
        self._progress = progress
        self._interrupted = False
        self._catching = False

    @property
    def reason(self) -> Stop | None:
        """Why the deadline has expired, or None if it has not."""
        return "interrupt" if self.interrupted else "time_limit" if self.remaining <= 0 else None

    @property
    def interrupted(self) -> bool:
        return self._interrupted or (self._cancel is not None and self._cancel.is_set())

    @property
    def remaining(self) -> float:
        return self._end - self._clocks.wall()

    @property
    def expired(self) -> bool:
        return self.reason is not None

    def interrupt(self) -> None:
        self._interrupted = True

    def report(self, best: float, bound: float) -> None:
        """Pass the best value and the lower bound to the progress function, if a report is due."""
        if self._progress is not None and self._clocks.wall() >= self._next_report:
            self._next_report = self._clocks.wall() + _SECONDS_BETWEEN_REPORTS
            try:
                self._progress(best, bound)
            except Enough:
                self._end = -math.inf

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
        if self._interrupted or self._clocks.paused:
            raise KeyboardInterrupt
        self.interrupt()


class NestedDeadline(Deadline):
    """A time limit that replaces an outer deadline's, and shares its interrupts and progress."""

    def __init__(self, outer: Deadline, seconds: float | None) -> None:
        super().__init__(seconds)
        self._outer = outer

    @property
    def interrupted(self) -> bool:
        return self._outer.interrupted

    def report(self, best: float, bound: float) -> None:
        self._outer.report(best, bound)


class Budget(NestedDeadline):
    """A limit in CPU seconds, inside an outer deadline. A busy machine does not shorten it."""

    def __init__(self, outer: Deadline, seconds: float) -> None:
        super().__init__(outer, None)
        self._spent_at = self._clocks.cpu() + seconds

    @property
    def remaining(self) -> float:
        return min(self._outer.remaining, self._spent_at - self._clocks.cpu())
