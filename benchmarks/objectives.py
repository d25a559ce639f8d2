"""Proofs under other objectives and models, on one core, timed as in `solvers`.

In the paper's layout the 152 targets lie outside the sensors. In the room, 30 × 20 m, they lie
among them. SCIP is handed our optimum as its cutoff, and its answer is checked against ours.
"""

import math
import statistics
from collections.abc import Iterator
from typing import Any

import numpy as np

import sensorsel as ss
from benchmarks import peers
from benchmarks.solvers import LATTICE, agree, timed, versus, with_slowest
from benchmarks.table import Row
from sensorsel.model.geometry.layouts import random_sensors

SCIP_SECONDS, ROOM_SECONDS = 10, 5
BEARINGS = ss.Noise(measurements="aoa", sigma_aoa=0.03)


def paper(seed: int, M_max: int) -> tuple[np.ndarray, np.ndarray]:
    return random_sensors(seed, M_max, 4), LATTICE


def room(seed: int, M_max: int) -> tuple[np.ndarray, np.ndarray]:
    rng = np.random.default_rng(seed)
    return rng.random((M_max, 3)) * [30, 20, 2] + [0, 0, 2], rng.random((152, 3)) * [30, 20, 1.5]


def proof(layout: tuple[np.ndarray, np.ndarray], M: int, **asked: Any) -> tuple[float, Any]:
    ss.select(*layout, M, time_limit=0.01, **asked)  # Compiles what it needs.
    seconds, pick = timed(ss.select, *layout, M, time_limit=60, **asked)
    return (seconds if pick.optimal else math.inf), pick


def means(seeds: range, M: int, M_max: int) -> Iterator[Row]:
    for criterion in ("A", "D"):
        objective, times = ss.Objective(over="mean", criterion=criterion), []
        for seed in seeds:
            ours, pick = proof(paper(seed, M_max), M, objective=objective)
            rows = ss.Problem.of(*paper(seed, M_max), M).rows
            theirs, optimum = timed(
                peers.scip_by_cuts, rows, M, pick.indices, SCIP_SECONDS, criterion
            )
            agree(pick.crlb, optimum, 1e-4)
            times.append((ours, theirs))
        work = f"Mean of {criterion}, {M} of {M_max}"
        yield versus(work, f"SCIP, lazy tangents, stopped at {SCIP_SECONDS} s", times)
        yield with_slowest(work, [ours for ours, _ in times])


def measure(quick: bool) -> Iterator[Row]:
    seeds, M, M_max = (range(1), 5, 16) if quick else (range(5), 8, 40)
    yield from means(seeds, *((M, M_max) if quick else (10, 100)))
    for work, asked in (
        ("One anchor dead", {"objective": ss.Objective(outages=1)}),
        ("Worst of E", {"objective": ss.Objective(criterion="E")}),
        ("Bearings", {"noise": BEARINGS}),
    ):
        for where, layout in (("", paper), (" in the room", room)):
            times = [proof(layout(seed, M_max), M, **asked)[0] for seed in seeds]
            yield with_slowest(f"{work}, {M} of {M_max}{where}", times)
    for size, count in ((M, M_max),) if quick else ((8, 40), (10, 100)):
        asked = {"objective": "mean", "time_limit": ROOM_SECONDS}
        picks = [ss.select(*room(seed, count), size, **asked) for seed in seeds[:3]]
        gap = statistics.median(1 - math.sqrt(each.lower_bound / each.crlb) for each in picks)
        proven = f"{sum(each.optimal for each in picks)} of {len(picks)} proven"
        work = f"Mean of A, {size} of {count} in the room, {ROOM_SECONDS} s"
        yield Row(work, f"gap {gap:.0%}", "", proven)
