"""The report on 100,000 cells.

The cubes hold random numbers, which compress worst. One has a single seed, so that every cell is
a row of the table; the others have two and ten, so that every row has intervals. The time is that
of `write_report` on a cube in memory.
"""

from collections.abc import Iterator
from pathlib import Path
from tempfile import TemporaryDirectory
from time import perf_counter

import xarray as xr

from benchmarks.cubes import random_cube
from benchmarks.table import Row
from sensorsel.report.page.report import write_report


def large_cube(cells: int, seeds: int) -> xr.Dataset:
    return random_cube(
        algorithm=["bnb", "swap", "ico", "dcp", "sdr"],
        seed=range(seeds),
        M=range(4, 14),
        M_max=range(20, 20 + cells // (500 * seeds)),
        G=range(10, 110, 10),
    )


def measure(quick: bool) -> Iterator[Row]:
    for seeds in (1, 2, 10):
        cube = large_cube(5000 if quick else 100_000, seeds)
        with TemporaryDirectory() as folder:
            start = perf_counter()
            page = write_report(cube, Path(folder) / "report.html")
            seconds, megabytes = perf_counter() - start, page.stat().st_size / 1e6
        yield Row(
            work=f"Report on {cube['status'].size:,} cells, seeds: {seeds}",
            ours=f"{seconds:.1f} s",
            peer="none",
            result=f"{seconds:.1f} s, {megabytes:.1f} MB",
        )
