"""The solvers beside their peers, on one core.

Our times are whole `select` calls after warm-up, by the wall clock, and the median of repeats
where they are short. Layouts come from seeds 0, 1, 2, … with the 152 lattice targets. A row over
several layouts gives the median. Every peer's answer is checked against ours.
"""

import math
import statistics
import subprocess
import sys
import time
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import numpy as np

import sensorsel as ss
from benchmarks import peers
from benchmarks.table import Row
from sensorsel.algorithms.contenders import contender_of
from sensorsel.algorithms.runtime.runner import warm_up
from sensorsel.model.geometry.layouts import random_sensors, shell_targets
from sensorsel.report.style import seconds as duration

LATTICE = shell_targets("lattice", 152, 4, 14, 0)
CONE_SECONDS = 30


def hall(kind: str, seed: int, points: tuple[int, int] = (6, 6)) -> tuple[np.ndarray, np.ndarray]:
    """Sensors, and targets among them at two heights: a long plant, or a room full of nodes."""
    count, size, lowest = {"plant": (38, [30, 67, 3], 2.5), "room": (250, [15, 15, 3.5], 0.2)}[kind]
    sensors = np.random.default_rng(seed).random((count, 3)) * size + [0, 0, lowest]
    axes = np.linspace(0, size[0], points[0]), np.linspace(0, size[1], points[1]), [1, 1.5]
    return sensors, np.stack(np.meshgrid(*axes), axis=-1).reshape(-1, 3)


def timed(work: Callable[..., Any], *arguments: Any, **options: Any) -> tuple[float, Any]:
    """The median time of up to 200 runs in a third of a second, and the result."""
    times: list[float] = []
    while not times or (sum(times) < 0.3 and len(times) < 200):
        start = time.perf_counter()
        result = work(*arguments, **options)
        times.append(time.perf_counter() - start)
    return statistics.median(times), result


def versus(work: str, peer: str, times: list[tuple[float, float]]) -> Row:
    ours, theirs = map(statistics.median, zip(*times, strict=True))
    ratio = theirs / ours
    result = f"{ratio:,.{0 if ratio > 20 else 1}f}×"
    return Row(work, duration(ours), f"{peer}: {duration(theirs)}", result)


def agree(ours: float, theirs: float | None, tolerance: float = 1e-6) -> None:
    if theirs is not None and not math.isclose(ours, theirs, rel_tol=tolerance):
        raise SystemExit(f"The peer found {theirs}, and we found {ours}.")


def proof(sensors: np.ndarray, targets: np.ndarray, M: int) -> tuple[float, ss.Selection]:
    seconds, pick = timed(ss.select, sensors, targets, M, time_limit=120)
    return (seconds if pick.optimal else math.inf), pick


def relaxation(seeds: range) -> Iterator[Row]:
    times = []
    for seed in seeds:
        task = random_sensors(seed, 14, 4), LATTICE, 6, "rounding"
        (ours, native), (theirs, conic) = (
            timed(ss.select, *task, solver=solver) for solver in ("native", "cvxpy")
        )
        agree(native.lower_bound, conic.lower_bound)
        times.append((ours, theirs))
    yield versus("Relaxation, 6 of 14", "cvxpy with Clarabel", times)


def enumeration(seeds: range) -> Iterator[Row]:
    for peer, closed_form in (("NumPy, batched `inv`", False), ("NumPy, closed form", True)):
        times = []
        for seed in seeds:
            sensors = random_sensors(seed, 18, 4)
            ours, pick = timed(ss.select, sensors, LATTICE, 6, "exhaustive")
            rows = ss.Problem.of(sensors, LATTICE, 1).rows
            theirs, optimum = timed(peers.numpy_enumeration, rows, 6, closed_form=closed_form)
            agree(pick.crlb, optimum)
            times.append((ours, theirs))
        yield versus("`exhaustive`, 6 of 18", peer, times)
    each = statistics.median(ours for ours, _ in times) / math.comb(18, 6)
    yield Row("`exhaustive`, a subset", duration(each), "", duration(each))


def against_scip(seeds: range, cone_seconds: float) -> Iterator[Row]:
    for peer, solve, limit in (
        (f"SCIP, cone model, stopped at {cone_seconds} s", peers.scip_by_cones, cone_seconds),
        ("SCIP, lazy tangents", peers.scip_by_cuts, 120),
    ):
        times = []
        for seed in seeds:
            sensors = random_sensors(seed, 30, 4)
            ours, pick = proof(sensors, LATTICE, 8)
            rows = ss.Problem.of(sensors, LATTICE, 1).rows
            theirs, optimum = timed(solve, rows, 8, pick.indices, limit)
            agree(pick.crlb, optimum)
            times.append((ours, theirs))
        yield versus("Proof, 8 of 30", peer, times)


def large_proofs(seeds: range, quick: bool) -> Iterator[Row]:
    times = []
    for seed in seeds[:3]:
        for M_max in (60,) if quick else (60, 90, 120):
            sensors = random_sensors(seed, M_max, 4)
            for M in range(7, 11):
                theirs, _ = timed(ss.select, sensors, LATTICE, M, "rounding", solver="cvxpy")
                times.append((proof(sensors, LATTICE, M)[0], theirs))
    yield versus("Proof, 7 to 10 of 60 to 120", "cvxpy's relaxation alone", times)
    M_max = 100 if quick else 200
    cases = [(random_sensors(seed, M_max, 4), LATTICE) for seed in seeds]
    yield with_slowest(f"Proof, 10 of {M_max}", [proof(*case, 10)[0] for case in cases])


def halls(seeds: range, quick: bool) -> Iterator[Row]:
    times, M = [], 7 if quick else 10
    for seed in seeds:
        ours, pick = proof(*hall("plant", seed), M)
        theirs, enumerated = timed(ss.select, *hall("plant", seed), M, "exhaustive")
        agree(pick.crlb, enumerated.crlb, 1e-9)
        times.append((ours, theirs))
    yield versus(f"Proof, {M} of 38 in a plant", "our `exhaustive`", times)
    yield with_slowest("Proof, 6 of 250 in a room", [proof(*hall("room", s), 6)[0] for s in seeds])


def with_slowest(work: str, times: list[float]) -> Row:
    slowest = f"slowest {duration(max(times))}"
    return Row(work, duration(statistics.median(times)), "", slowest)


def growth(seeds: range) -> Iterator[Row]:
    """`even` targets, as no lattice has ten times 152 points."""
    few, many = (shell_targets("even", G, 4, 14, 0) for G in (152, 1520))
    for name, M, M_max in (("rounding", 6, 14), ("exhaustive", 6, 18), ("bnb", 10, 100)):
        layouts = [random_sensors(seed, M_max, 4) for seed in seeds]
        times = [[timed(ss.select, each, T, M, name)[0] for each in layouts] for T in (few, many)]
        yield tenfold(f"`{name}`, {M} of {M_max}", *map(statistics.median, times))
    times = [[proof(*hall("room", s, grid), 6)[0] for s in seeds] for grid in ((6, 6), (18, 20))]
    yield tenfold("`bnb`, 6 of 250 in a room", *map(statistics.median, times))


def tenfold(work: str, few: float, many: float) -> Row:
    peer, ratio = f"at G: {duration(few)}", many / few
    return Row(f"{work}, at 10·G", duration(many), peer, f"{ratio:.1f}×")


def memory() -> Iterator[Row]:
    """The peak resident size of a fresh process that runs the largest proofs."""
    small, large = (
        float(
            subprocess.check_output(
                [sys.executable, "-m", __name__, str(G)], cwd=Path(__file__).parents[1]
            )
        )
        for G in (152, 1520)
    )
    at_G = f"at G: {small:.0f} MB"
    yield Row("Memory, at 10·G", f"{large:.0f} MB", at_G, f"{large / small:.1f}×")


def _peak_megabytes(G: int) -> float:
    ss.select(random_sensors(0, 200, 4), shell_targets("even", G, 4, 14, 0), 10, time_limit=60)
    ss.select(*hall("room", 0, (6, G // 12)), 6, time_limit=60)
    # Unlike getrusage, this does not inherit the peak of the process that started this one.
    status = dict(line.split(":", 1) for line in Path("/proc/self/status").read_text().splitlines())
    return int(status["VmHWM"].split()[0]) * 1024 / 1e6


def measure(quick: bool) -> Iterator[Row]:
    seeds = range(1 if quick else 5)
    for name in ("rounding", "exhaustive", "bnb", "sdr"):
        warm_up(contender_of(name))
    yield from relaxation(seeds)
    yield from enumeration(seeds)
    yield from against_scip(seeds[:3], 1 if quick else CONE_SECONDS)
    yield from large_proofs(seeds, quick)
    yield from halls(seeds, quick)
    yield from growth(seeds)
    yield from memory()


if __name__ == "__main__":
    print(_peak_megabytes(int(sys.argv[1])))
