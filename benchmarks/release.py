"""Solvers, floors and plans beside an earlier release: python -m benchmarks.release CHECKOUT

Each checkout has one long-lived process, and they take turns at every layout, so that the machine's
drift meets both alike. A time is the least of the turns, averaged over three layouts. On a floor
both get the same time, so the gaps and the errors are compared. `benchmarks.plans` gives the method
for plans.
"""

import argparse
import math
import statistics
import tempfile
from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np

from benchmarks.checkouts import (
    OFFICE,
    ROOT,
    Call,
    running,
    select_on_floor,
    select_seconds,
    started,
)
from benchmarks.plans import print_plans
from benchmarks.reach import FLOORS, INDOORS, QUESTION
from benchmarks.solvers import LATTICE, hall
from benchmarks.table import Row, markdown
from sensorsel.model.geometry.layouts import random_sensors, shell_targets
from sensorsel.report.style import seconds as duration
from sensorsel.sweep.definition.layouts.offices import office


def ball(M_max: int, targets: np.ndarray = LATTICE) -> Callable[[int], tuple[np.ndarray, ...]]:
    """A function from a seed to M_max random sensors, and the targets around them."""
    return lambda seed: (random_sensors(seed, M_max, 4), targets)


MANY = shell_targets("even", 1520, 4, 14, 0)

# A function from a seed to the layout, then M, the algorithm, and the turns of each checkout.
SOLVERS = {
    "Relaxation, 6 of 14": (ball(14), 6, "rounding", 6),
    "`exhaustive`, 6 of 18": (ball(18), 6, "exhaustive", 6),
    "Proof, 6 of 27": (ball(27), 6, "bnb", 2),
    "Proof, 8 of 30": (ball(30), 8, "bnb", 6),
    "Proof, 10 of 100": (ball(100), 10, "bnb", 2),
    "Proof, 10 of 200": (ball(200), 10, "bnb", 1),
    "Proof, 10 of 38 in a plant": (partial(hall, "plant"), 10, "bnb", 2),
    "Proof, 6 of 250 in a room": (partial(hall, "room"), 6, "bnb", 1),
    "`rounding`, 6 of 14, at 10·G": (ball(14, MANY), 6, "rounding", 2),
    "`rounding`, 20 of 5,000": (ball(5000), 20, "rounding", 2),
    "`sdr(solver=native)`": (ball(14), 6, "sdr(solver=native)", 2),
    "`ico`, 10 of 100": (ball(100), 10, "ico", 4),
}

# Programs whose CPU time is nearly all compiling.
FIRST_ANSWERS = {
    "First answer, 8 of 60": QUESTION.format(M=8, M_max=60),
    "First answer on a floor, 16 of 100": """
import numpy as np, sensorsel as ss
points = np.random.default_rng(0).random((300, 3)) * [60, 40, 3]
noise = ss.Noise(measurements="toa", sigma_toa=0.1, max_range=20)
ss.select(points[:100], points[100:], 16, noise=noise, fix="2d", budget=1)
""",
}


def compared(work: str, ours: float, theirs: float) -> Row:
    """A row that compares our seconds with the release's."""
    return Row(work, duration(ours), f"the release: {duration(theirs)}", f"{ours / theirs:.2f}×")


def solver_row(work: str, sides: tuple[Call, Call], seeds: range) -> Row:
    """Time one of `SOLVERS` on both checkouts."""
    layout, M, algorithm, turns = SOLVERS[work]
    for call in sides:
        call(select_seconds, *layout(0), M, "bnb(budget=0.1)" if turns == 1 else algorithm)
    least = []
    for seed in seeds:
        task = *layout(seed), M, algorithm
        times = [[call(select_seconds, *task) for call in sides] for _ in range(turns)]
        least.append(map(min, zip(*times, strict=True)))
    return compared(work, *map(statistics.mean, zip(*least, strict=True)))


def floor_row(
    size: tuple[int, int, int], sides: tuple[Call, Call], seeds: range, seconds: float
) -> Row:
    """Compare the gaps and errors that both checkouts reach in `seconds` on generated offices."""
    M, M_max, G = size

    def reached(call: Call, seed: int, seconds: float) -> tuple[float, float]:
        layout = office(seed, M_max, G)
        walls = layout.walls.segments, layout.walls.faces
        return call(select_on_floor, (layout.sensors, layout.targets, M), walls, INDOORS, seconds)

    def gaps(results: tuple[tuple[float, float], ...]) -> str:
        each = [1 - math.sqrt(bound / value) for value, bound in results]
        return f"gap {statistics.median(each):.1%}, at worst {max(each):.1%}"

    for call in sides:
        reached(call, 0, 1.0)
    pairs = [[reached(call, seed, seconds) for call in sides] for seed in seeds]
    ours, theirs = zip(*pairs, strict=True)
    errors = ", ".join(f"{math.sqrt(a[0] / b[0]) - 1:+.1%}" for a, b in pairs)
    work = f"Floor, {M} of {M_max}, {seconds:g} s"
    return Row(work, gaps(ours), f"the release: {gaps(theirs)}", f"our errors: {errors}")


def first_answer_row(work: str, checkout: Path) -> Row:
    """Compare the CPU time of one of `FIRST_ANSWERS`. Both run at once, with empty caches."""
    code = FIRST_ANSWERS[work] + "import time; print(time.process_time())"
    with tempfile.TemporaryDirectory() as first, tempfile.TemporaryDirectory() as second:
        pairs = (ROOT, first), (checkout, second)
        runs = [started(each, "-c", code, NUMBA_CACHE_DIR=cache) for each, cache in pairs]
        return compared(work, *(float(run.communicate()[0]) for run in runs))


def main() -> None:
    parser = argparse.ArgumentParser("python -m benchmarks.release", description=__doc__)
    parser.add_argument("checkout", type=Path, help="the folder of the release")
    parser.add_argument("--only", default="", help="only the rows with this text, or Plans")
    parser.add_argument("--drawing", help="a drawing to plan, besides docs/examples/office.dxf")
    parser.add_argument("--units", help="of that drawing: a name, or the metres in one unit")
    parser.add_argument("--quick", action="store_true", help="short runs, to check that all works")
    given = parser.parse_args()
    seeds, seconds = (range(1), 1) if given.quick else (range(3), 20)
    with running(ROOT) as ours, running(given.checkout) as theirs:
        sides = ours, theirs
        rows = {work: partial(solver_row, work, sides, seeds) for work in SOLVERS}
        for size in FLOORS:
            rows[f"Floor, {size[0]} of {size[1]}"] = partial(floor_row, size, sides, seeds, seconds)
        for work in FIRST_ANSWERS:
            rows[work] = partial(first_answer_row, work, given.checkout)
        for work, row in rows.items():
            if given.only in work:
                print(markdown(row()), flush=True)
        if given.only in "Plans":
            limit = {"time_limit": 10} if given.quick else {}
            print_plans(ours, theirs, (OFFICE, None), **limit)
            if given.drawing:
                print_plans(ours, theirs, (given.drawing, given.units), **limit)


if __name__ == "__main__":
    main()
