"""The solvers side by side with an earlier release: python -m benchmarks.release CHECKOUT

Each checkout has one long-lived process, and they take turns at every layout, so that the machine's
drift meets both alike. A time is the least of the turns, averaged over three layouts.
"""

import argparse
import os
import subprocess
import sys
import tempfile
from pathlib import Path

from benchmarks.reach import QUESTION
from benchmarks.table import Row, markdown
from sensorsel.report.style import seconds as duration

SERVER = """
import sys, time
import sensorsel as ss
from benchmarks.solvers import LATTICE, hall, timed
from sensorsel.model.geometry.layouts import random_sensors, shell_targets

MANY = shell_targets("even", 1520, 4, 14, 0)
for line in sys.stdin:
    print(timed(ss.select, *eval(line))[0], flush=True)
"""

# The arguments of `select`, and how many turns each checkout gets.
WORK = {
    "Relaxation, 6 of 14": ("random_sensors({}, 14, 4), LATTICE, 6, 'rounding'", 6),
    "`exhaustive`, 6 of 18": ("random_sensors({}, 18, 4), LATTICE, 6, 'exhaustive'", 6),
    "Proof, 6 of 27": ("random_sensors({}, 27, 4), LATTICE, 6", 2),
    "Proof, 8 of 30": ("random_sensors({}, 30, 4), LATTICE, 8", 6),
    "Proof, 10 of 100": ("random_sensors({}, 100, 4), LATTICE, 10", 2),
    "Proof, 10 of 200": ("random_sensors({}, 200, 4), LATTICE, 10", 1),
    "Proof, 10 of 38 in a plant": ("*hall('plant', {}), 10", 2),
    "Proof, 6 of 250 in a room": ("*hall('room', {}), 6", 1),
    "`rounding`, 6 of 14, at 10·G": ("random_sensors({}, 14, 4), MANY, 6, 'rounding'", 2),
    "`rounding`, 20 of 5,000": ("random_sensors({}, 5000, 4), LATTICE, 20, 'rounding'", 2),
    "`sdr(solver=native)`": ("random_sensors({}, 14, 4), LATTICE, 6, 'sdr(solver=native)'", 2),
    "`ico`, 10 of 100": ("random_sensors({}, 100, 4), LATTICE, 10, 'ico'", 4),
}


def started(code: str, checkout: Path, **environment: str) -> subprocess.Popen:
    """Python puts the working folder first on its path, so this runs that checkout's code."""
    return subprocess.Popen(
        [sys.executable, "-c", code],
        cwd=checkout,
        env=os.environ | {"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"} | environment,
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        text=True,
    )


def seconds_of(server: subprocess.Popen, arguments: str) -> float:
    print(f"({arguments})", file=server.stdin, flush=True)
    return float(server.stdout.readline())


def compared(work: str, ours: float, theirs: float) -> Row:
    return Row(work, duration(ours), f"the release: {duration(theirs)}", f"{ours / theirs:.2f}×")


def cold_start(checkouts: list[Path]) -> Row:
    """Both compile at once, each into an empty cache. The time is CPU time."""
    code = QUESTION.format(M=8, M_max=60) + "import time; print(time.process_time())"
    with tempfile.TemporaryDirectory() as first, tempfile.TemporaryDirectory() as second:
        pairs = zip(checkouts, (first, second), strict=True)
        runs = [started(code, checkout, NUMBA_CACHE_DIR=cache) for checkout, cache in pairs]
        return compared("First answer, 8 of 60", *(float(run.communicate()[0]) for run in runs))


def main() -> None:
    parser = argparse.ArgumentParser("python -m benchmarks.release", description=__doc__)
    parser.add_argument("checkout", type=Path)
    parser.add_argument("--only", default="", help="only the rows with this text")
    arguments = parser.parse_args()
    checkouts = [Path(__file__).parents[1], arguments.checkout]
    with started(SERVER, checkouts[0]) as ours, started(SERVER, checkouts[1]) as theirs:
        for work, (task, turns) in WORK.items():
            if arguments.only not in work:
                continue
            totals = [0.0, 0.0]
            for server in (ours, theirs):
                seconds_of(server, task.format(0) + (", 'bnb(budget=0.1)'" if turns == 1 else ""))
            for seed in range(3):
                each = task.format(seed)
                times = [(seconds_of(ours, each), seconds_of(theirs, each)) for _ in range(turns)]
                for side, column in enumerate(zip(*times, strict=True)):
                    totals[side] += min(column) / 3
            print(markdown(compared(work, *totals)), flush=True)
    if arguments.only in "First answer":
        print(markdown(cold_start(checkouts)))


if __name__ == "__main__":
    main()
