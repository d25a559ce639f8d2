"""Each thread's two clocks, which stand still while code is compiled, loaded or started.

So an algorithm's runtime and its time limit are the same on first use as later.
"""

import threading
import time
from collections.abc import Callable
from typing import Any

from numba.core import event

# A start-up that never ends must still meet its time limit.
_LONGEST_PAUSE = 600.0

_local = threading.local()


class Clocks:
    """`with clocks:` pauses both. Only their own thread may do that, or read `cpu`."""

    def __init__(self) -> None:
        self.wall_offset = self.cpu_offset = 0.0
        self.on_pause: Callable[[bool], object] = bool
        self._depth = 0
        self._paused_at = (0.0, 0.0)

    @property
    def paused(self) -> bool:
        return self._depth > 0

    def wall(self) -> float:
        now = time.monotonic() + self.wall_offset
        return max(self._paused_at[0], now - _LONGEST_PAUSE) if self._depth else now

    def cpu(self) -> float:
        return time.thread_time() + self.cpu_offset

    def __enter__(self) -> None:
        if not self._depth:
            self._paused_at = self.wall(), self.cpu()
            self.on_pause(True)
        self._depth += 1

    def __exit__(self, *_: object) -> None:
        if self._depth == 1:
            self.on_pause(False)
            self.wall_offset = self.wall() - time.monotonic()
            self.cpu_offset = self._paused_at[1] - time.thread_time()
        self._depth = max(self._depth - 1, 0)


def clocks() -> Clocks:
    if not hasattr(_local, "clocks"):
        _local.clocks = Clocks()
    return _local.clocks


class _PauseForNumba(event.Listener):
    def on_start(self, _: Any) -> None:
        clocks().__enter__()

    def on_end(self, _: Any) -> None:
        clocks().__exit__()


event.register("numba:compiler_lock", _PauseForNumba())
