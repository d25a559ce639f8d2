"""The machine's current speed, as the CPU time of a fixed piece of arithmetic.

Cubes compare these times between runs, so the work must never change.
"""

import time
from contextlib import suppress

import numpy as np

from sensorsel.algorithms.runtime.clocks import thread_time
from sensorsel.compiling.decorators import entry
from sensorsel.compiling.folders import kernel_folder, short_hash, write_whole

FRESH_SECONDS = 0.02

_ROWS = np.cos(np.arange(3 * 256.0) ** 2).reshape(-1, 3)
_latest = -np.inf, np.nan


def seconds() -> float:
    """The CPU seconds that the reference kernel takes now, about 20 µs.

    To keep cheap cells cheap, it is timed at most once in FRESH_SECONDS.
    """
    global _latest
    if time.monotonic() - _latest[0] > FRESH_SECONDS:
        times = []
        for _ in range(3):  # The first also fills the processor's caches.
            start = thread_time()
            _traces(_ROWS)
            times.append(thread_time() - start)
        _latest = time.monotonic(), min(times) or np.nan
    return _latest[1]


def best_seconds(cpu: str, seen: float) -> float:
    """The reference kernel's least known time on this kind of processor, kept between runs.

    `seen` is the time in this run, and is saved if it is the least.
    """
    path = kernel_folder(__name__) / f"best-seconds-{short_hash(cpu.encode())}"
    with suppress(OSError, ValueError):
        if 0 < (noted := float(path.read_text())) <= seen:
            return noted
    with suppress(OSError):
        write_whole(path, repr(seen).encode())
    return seen


@entry
def _traces(rows: np.ndarray) -> float:
    """The sum of tr((t·I + a·aᵀ)⁻¹) by cofactors, over the rows and 16 values of t."""
    total = 0.0
    for t in range(1, 17):
        for m in range(len(rows)):
            x, y, z = rows[m, 0], rows[m, 1], rows[m, 2]
            xx, yy, zz, xy, xz, yz = x * x + t, y * y + t, z * z + t, x * y, x * z, y * z
            first, second, third = yy * zz - yz * yz, xx * zz - xz * xz, xx * yy - xy * xy
            determinant = xx * first - xy * (xy * zz - yz * xz) + xz * (xy * yz - yy * xz)
            total += (first + second + third) / determinant
    return total
