"""Each thread's wall clock and CPU clock, which pause while code is compiled, loaded or started.

So an algorithm's runtime and its time limit are the same on first use as later.
"""

import math
import threading
import time
from collections.abc import Callable
from typing import Any

from numba.core import event

# A start-up that never ends must still meet its time limit.
_LONGEST_PAUSE = 600.0
# A CPU clock with longer ticks than this cannot time a short cell.
_LONGEST_TICK = 1e-4

_local = threading.local()


def fine_clock(cpu_time: Callable[[], float]) -> Callable[[], float]:
    """A CPU clock that can time short work: `cpu_time` itself, unless that ticks coarsely.

    On Windows it ticks every 15.6 ms. The time between two readings is then the wall time, kept
    within one tick of the CPU time, which is exact for short work on a free core.
    """
    tick = math.inf
    for _ in range(3):
        start = cpu_time()
        while (now := cpu_time()) == start:
            pass
        tick = min(tick, now - start)
    if tick <= _LONGEST_TICK:
        return cpu_time
    last = threading.local()

    def read() -> float:
        cpu, wall = cpu_time(), time.perf_counter()
        cpu_before, wall_before, total = getattr(last, "reading", (cpu, wall, cpu))
        spent = cpu - cpu_before
        total += min(max(wall - wall_before, spent - tick), spent + tick)
        last.reading = cpu, wall, total
        return total

    return read


thread_time = fine_clock(time.thread_time)
process_time = fine_clock(time.process_time)
IS_COARSE = thread_time is not time.thread_time


class Clocks:
    """One thread's wall clock and CPU clock, in seconds. `with clocks:` pauses both.

    Only that thread may pause them, or read `cpu`.
    """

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
        return thread_time() + self.cpu_offset

    def __enter__(self) -> None:
        if not self._depth:
            self._paused_at = self.wall(), self.cpu()
            self.on_pause(True)
        self._depth += 1

    def __exit__(self, *_: object) -> None:
        if self._depth == 1:
            self.on_pause(False)
            self.wall_offset = self.wall() - time.monotonic()
            self.cpu_offset = self._paused_at[1] - thread_time()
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
