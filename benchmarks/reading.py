"""Reading a file of targets, against pandas.read_csv on the same clean file.

Both read 100,000 rows from a warm disk cache, taking turns, and the medians of nine turns are
compared. Ours includes finding the format, checking the ids and converting to metres. The files
differ in what makes parsing cheap or dear: few digits or all, with ids or without.
"""

import statistics
import tempfile
import time
from collections.abc import Callable, Iterator
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.table import Row
from sensorsel.files.positions import read_positions


def measure(quick: bool) -> Iterator[Row]:
    count, turns = (20_000, 3) if quick else (100_000, 9)
    xyz = np.random.default_rng(0).uniform(0, [60, 40, 3], (count, 3))
    exact = pd.DataFrame(xyz, columns=["x", "y", "z"])
    frames = {
        "x,y,z to the millimetre": exact.round(3),
        "id,x,y,z to the millimetre": exact.round(3).assign(id=[f"T{i}" for i in range(count)]),
        "x,y,z with 17 digits": exact,
    }
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "targets.csv"
        for shape, frame in frames.items():
            frame[sorted(frame)].to_csv(path, index=False)
            if not np.allclose(read_positions(path).xyz, frame[["x", "y", "z"]], rtol=1e-12):
                raise AssertionError(f"{shape}: the file was misread")
            times = [
                (_seconds(read_positions, path), _seconds(pd.read_csv, path)) for _ in range(turns)
            ]
            ours, peer = map(statistics.median, zip(*times, strict=True))
            yield Row(
                work=f"Read {count:,} targets, {shape}",
                ours=f"{1000 * ours:.0f} ms",
                peer=f"pandas.read_csv {1000 * peer:.0f} ms",
                result=f"{ours / peer:.1f}× its time",
            )


def _seconds(read: Callable[[Path], object], path: Path) -> float:
    start = time.perf_counter()
    read(path)
    return time.perf_counter() - start
