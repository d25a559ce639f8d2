"""Ctrl-C, SIGTERM and a closed terminal all end a run in the same orderly way."""

import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from types import FrameType

_ENDING = [each for each in signal.Signals if each.name in ("SIGINT", "SIGTERM", "SIGHUP")]


class Interrupts:
    """A signal handler that raises KeyboardInterrupt only once, so that clean-up can finish."""

    def __init__(self) -> None:
        self._received = False
        self._deferred = False

    def handle(self, number: int, frame: FrameType | None) -> None:
        first, self._received = not self._received, True
        if first and not self._deferred:
            raise KeyboardInterrupt

    def defer(self) -> None:
        """From now on, only record a signal, for `check` to raise."""
        self._deferred = True

    def check(self) -> None:
        """Raise KeyboardInterrupt if a signal has come, in case it was deferred or swallowed."""
        if self._received:
            raise KeyboardInterrupt


@contextmanager
def interruptible() -> Iterator[Interrupts]:
    """A block in which SIGINT, SIGTERM and SIGHUP raise KeyboardInterrupt, once."""
    interrupts, previous = Interrupts(), {}
    if threading.current_thread() is threading.main_thread():
        for number in _ENDING:
            # Leave SIGTERM and SIGHUP alone if nohup or the caller has set their handlers.
            if number == signal.SIGINT or signal.getsignal(number) == signal.SIG_DFL:
                previous[number] = signal.signal(number, interrupts.handle)
    try:
        yield interrupts
    finally:
        for number, handler in previous.items():
            signal.signal(number, handler)
    interrupts.check()
