"""SIGTERM, as a job's time limit or `kill` sends it, ends a search as Ctrl-C does."""

import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any


class Termination:
    """A context in which the first SIGTERM during `searching` acts as Ctrl-C.

    Others do nothing: `timeout` sends the signal twice, and files that are being written are
    finished.
    """

    def __init__(self) -> None:
        self._armed = False
        self._before: dict[int, Any] = {}

    def __enter__(self) -> "Termination":
        if threading.current_thread() is threading.main_thread():
            for number in (signal.SIGINT, signal.SIGTERM):
                self._before[number] = signal.getsignal(number)
            signal.signal(signal.SIGTERM, self._on_signal)
            # A shell starts background jobs with Ctrl-C ignored, and then no search would hear it.
            if self._before[signal.SIGINT] is signal.SIG_IGN:
                signal.signal(signal.SIGINT, signal.default_int_handler)
        return self

    def __exit__(self, *_: object) -> None:
        for number, handler in self._before.items():
            signal.signal(number, handler)

    @contextmanager
    def searching(self) -> Iterator[None]:
        """The part of the context in which a SIGTERM ends the search."""
        self._armed = True
        try:
            yield
        finally:
            self._armed = False

    def _on_signal(self, *_: object) -> None:
        if self._armed:
            self._armed = False
            signal.raise_signal(signal.SIGINT)
