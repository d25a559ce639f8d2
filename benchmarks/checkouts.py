"""Run a measurement on any checkout of sensorsel, in a long-lived process of its own.

That process runs this file with the checkout's package. So this file uses only the public API, and
its functions take and return only arrays and other plain values.
"""

import os
import pickle
import statistics
import subprocess
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import sensorsel as ss

ROOT = Path(__file__).parents[1]
OFFICE = str(ROOT / "docs/examples/office.dxf")

Call = Callable[..., Any]  # takes a function of this file, and then its arguments


def started(checkout: Path, *arguments: str, **environment: str) -> subprocess.Popen:
    """Start a Python with one thread, pipes for its input and output, and this checkout's code."""
    if not (checkout / "sensorsel").is_dir():
        raise SystemExit(f"{checkout} has no folder sensorsel. Give the root of a checkout.")
    threads = {"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"}
    return subprocess.Popen(
        [sys.executable, "-P", *arguments],
        env=os.environ | threads | {"PYTHONPATH": str(checkout.absolute())} | environment,
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
    )


@contextmanager
def running(checkout: Path) -> Iterator[Call]:
    """Start a process on a checkout, and yield a way to call this file's functions in it."""
    with started(checkout, __file__) as process:

        def call(function: Callable[..., Any], *arguments: Any) -> Any:
            pickle.dump((function.__name__, arguments), process.stdin)
            process.stdin.flush()
            if not process.stdout.peek(1):
                raise SystemExit(f"{function.__name__} failed on {checkout}. See the error above.")
            return pickle.load(process.stdout)

        yield call


def select_seconds(*arguments: Any) -> float:
    """The median seconds of `select(*arguments)`, over up to 200 runs in a third of a second."""
    times: list[float] = []
    while not times or (sum(times) < 0.3 and len(times) < 200):
        start = time.perf_counter()
        ss.select(*arguments)
        times.append(time.perf_counter() - start)
    return statistics.median(times)


def model(walls: tuple[Any, Any], noise: dict[str, Any]) -> dict[str, Any]:
    """The keywords of a 2D fix, from the walls' segments and faces, and the fields of `Noise`."""
    return {"noise": ss.Noise(**noise), "walls": ss.Walls(*walls), "fix": "2d"}


def select_on_floor(
    task: tuple[Any, ...], walls: tuple[Any, Any], noise: dict[str, Any], seconds: float
) -> tuple[float, float]:
    """The value and the lower bound that `select(*task)` reaches among walls in `seconds`."""
    pick = ss.select(*task, **model(walls, noise), time_limit=seconds)
    return pick.crlb, pick.lower_bound


def read(drawing: str, units: str | None) -> dict[str, Any]:
    """A drawing's walls, zone and candidate anchors, as plain values."""
    unit = float(units) if units and units[0].isdigit() else units
    walls = ss.read_walls(drawing, units=unit)
    zone = ss.floor_zone(walls)
    parts = {"walls": (walls.segments, walls.faces), "zone": (zone.low, zone.high, zone.area)}
    return {**parts, "anchors": ss.mounting_points(walls)}


def plan(
    floor: dict[str, Any], noise: dict[str, Any], source: tuple[str, Any], asked: dict[str, Any]
) -> dict[str, Any]:
    """Time `advise(**asked)` on a floor, starting with reading its drawing from `source`.

    Returns the plan's indices, the proven least count, and the seconds to the first plan and to
    the end. Small questions compile the kernels first.
    """
    small = read(OFFICE, None)
    for accuracy in (1.0, asked["accuracy"]):
        settings = {"zone": ss.Zone(*small["zone"]), **model(small["walls"], noise)}
        ss.advise(small["anchors"], accuracy=accuracy, time_limit=3, **settings)
    settings = {"zone": ss.Zone(*floor["zone"]), **model(floor["walls"], noise)}
    start, moments = time.monotonic(), []
    read(*source)
    if hasattr(ss.Advice, "reached"):  # An earlier version has no valid plan until it ends.
        settings["on_plan"] = lambda _: moments.append(time.monotonic() - start)
    advice = ss.advise(floor["anchors"], **asked, **settings)
    moments.append(time.monotonic() - start)
    found = {"indices": advice.pick.indices.tolist(), "least": advice.least}
    return {**found, "first": moments[0], "end": moments[-1]}


if __name__ == "__main__":
    while sys.stdin.buffer.peek(1):
        name, given = pickle.load(sys.stdin.buffer)
        pickle.dump(globals()[name](*given), sys.stdout.buffer)
        sys.stdout.buffer.flush()
