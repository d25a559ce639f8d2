"""Benchmarks of the first answer, of whole floors and of thousands of sensors.

- A first answer is a whole fresh process, with an empty cache of compiled code and then a full one.
- Floors are those of `scene: office`, in 2D with walls. A search's peers get the same time.
- A gap is in error: 1 − √(bound / CRLB). A row over several layouts gives the median and the worst.
"""

import math
import os
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from typing import Any

import sensorsel as ss
from benchmarks.solvers import LATTICE, timed
from benchmarks.table import Row
from sensorsel.model.geometry.layouts import random_sensors
from sensorsel.report.style import seconds as duration
from sensorsel.sweep.definition.layouts.offices import office

INDOORS = {
    "measurements": "toa",
    "sigma_toa": 0.1,
    "wall_sigma": 0.25,
    "max_walls": 2,
    "max_range": 25,
}
FLOORS = (16, 104, 352), (30, 208, 704)  # M, M_max and G
QUESTION = """
import numpy as np, sensorsel as ss
points = np.random.default_rng(0).random(({M_max} + 72, 3)) * [30, 20, 3]
assert ss.select(points[:{M_max}], points[{M_max}:], {M}).optimal
"""


def process_seconds(code: str, cache: str) -> float:
    """The wall-clock seconds of a fresh Python that runs `code`, with this cache of kernels."""
    start = time.perf_counter()
    subprocess.run(
        [sys.executable, "-c", code], env=os.environ | {"NUMBA_CACHE_DIR": cache}, check=True
    )
    return time.perf_counter() - start


def first_answers() -> Iterator[Row]:
    """Rows for the time to a first answer, with an empty cache and with a full one."""
    small, large = QUESTION.format(M=4, M_max=8), QUESTION.format(M=8, M_max=60)
    enumerate_ = f"{small}\nss.select(points[:30], points[30:], 8, 'exhaustive')"
    with tempfile.TemporaryDirectory() as cache:
        cold = [process_seconds(code, cache) for code in (small, large)]
        process_seconds(enumerate_, cache)
        warm = [process_seconds(code, cache) for code in (small, large)]
    for size, first, later in zip(("4 of 8", "8 of 60"), cold, warm, strict=True):
        peer = f"once compiled: {duration(later)}"
        yield Row(f"First answer, {size}", duration(first), peer, f"{first / later:.1f}×")


def gap(pick: ss.Selection) -> float:
    """A selection's gap in error, 1 − √(bound / CRLB)."""
    return 1 - math.sqrt(pick.lower_bound / pick.crlb)


def gaps(work: str, questions: list[dict[str, Any]], seconds: float) -> Row:
    """A row that compares `bnb` with `rounding` and `swap`, each given `seconds` for a question."""
    ours, rounded, swapped = (
        [ss.select(**each, **how, time_limit=seconds) for each in questions]
        for how in ({}, {"algorithm": "rounding"}, {"algorithm": "swap", "starts": 1_000_000})
    )
    if any(a.lower_bound > b.crlb for a, b in zip(ours, swapped, strict=True)):
        raise SystemExit(f"{work}: a bound is above a known set's value.")
    excess = [math.sqrt(b.crlb / a.crlb) - 1 for a, b in zip(ours, swapped, strict=True)]
    middle, theirs = (statistics.median(map(gap, picks)) for picks in (ours, rounded))
    return Row(
        f"{work}, {seconds:g} s",
        f"gap {middle:.1%}, at worst {max(map(gap, ours)):.1%}",
        f"`rounding`: gap {theirs:.1%}",
        f"`swap`'s error is {statistics.median(excess):+.1%}",
    )


def floors(seeds: range, seconds: float) -> Iterator[Row]:
    """Rows for the gap that `bnb` leaves on generated offices of two sizes."""
    for M, M_max, G in FLOORS:
        shared = {"M": M, "noise": ss.Noise(**INDOORS), "fix": "2d"}
        questions = [
            shared | {"sensors": sensors, "targets": targets, "walls": walls}
            for sensors, targets, walls, _ in (office(seed, M_max, G) for seed in seeds)
        ]
        gaps("Warming up", questions[:1], 0.5)
        yield gaps(f"Floor, {M} of {M_max}", questions, seconds)


def thousands(seeds: range, seconds: float) -> Iterator[Row]:
    """Rows for `bnb`'s gap and `rounding`'s time among thousands of sensors."""
    for M, M_max in ((10, 1_000), (30, 1_000), (20, 5_000)):
        questions = [
            {"sensors": random_sensors(seed, M_max, 4), "targets": LATTICE, "M": M}
            for seed in seeds
        ]
        gaps("Warming up", questions[:1], 0.5)
        yield gaps(f"{M} of {M_max:,}", questions, seconds)
    few, many = (
        statistics.median(
            timed(ss.select, random_sensors(seed, M_max, 4), LATTICE, 20, "rounding")[0]
            for seed in seeds
        )
        for M_max in (500, 5_000)
    )
    peer = f"20 of 500: {duration(few)}"
    yield Row("`rounding`, 20 of 5,000", duration(many), peer, f"{many / few:.1f}×")


def measure(quick: bool) -> Iterator[Row]:
    seeds = range(1 if quick else 3)
    yield from first_answers()
    yield from floors(seeds, 1 if quick else 20)
    yield from thousands(seeds, 1 if quick else 10)
