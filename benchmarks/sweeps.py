"""What a sweep costs beside its algorithms, and how it scales.

Each sweep runs through `run_sweep` in a fresh process, into an empty store, with compiled kernels
already cached. Its time is that process's whole life: imports, workers' start-up and all.

- Cheap cells are `random` and `exhaustive` on 8 sensors and 4 targets. The peer is a task that
  does nothing, sent by `Client.map` and gathered on two local workers that are already up.
- Linearity compares the time per cell of two sweeps, one ten times the other. Memory is the peak
  resident size of the submitting process.
- Speed-up is on `exhaustive` cells, and on one `exhaustive` cell split into 64 pieces against the
  same cell unsplit.
"""

import json
import resource
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

from benchmarks.table import Row

ROOT = Path(__file__).parents[1]
CELLS_PER_SEED = 10


class Measured(NamedTuple):
    seconds: float
    megabytes: float
    files: int
    worker_seconds: float


def cheap(cells: int) -> dict[str, Any]:
    """A sweep of this many cells, each of which takes microseconds."""
    axes = {"seeds": cells // CELLS_PER_SEED, "M": {"from": 3, "to": 7}, "M_max": 8, "G": 4}
    return {"problem": "robust", "algorithms": ["random", "exhaustive"], **axes}


def costly(seconds: float, **changes: Any) -> dict[str, Any]:
    """A sweep of one `exhaustive` cell for each seed, each estimated to take at least this long."""
    from sensorsel.algorithms.registry import lookup

    cost = lookup("exhaustive").cost
    M_max = next(n for n in range(10, 200) if cost(8, n, 152, {}) >= seconds)
    axes = {"seeds": 1, "M": 8, "M_max": M_max, "G": 152}
    return {"problem": "robust", "algorithms": ["exhaustive"], **axes, **changes}


def timed_sweep(sweep: dict[str, Any] | str, workers: int = 2) -> Measured:
    """Run a sweep in a fresh process, and measure its time, memory and files."""
    with tempfile.TemporaryDirectory() as folder:
        order = json.dumps([sweep, folder, workers])
        start = time.perf_counter()
        output = subprocess.check_output([sys.executable, "-m", __spec__.name, order], cwd=ROOT)
        seconds = time.perf_counter() - start
        files = sum(path.is_file() for path in Path(folder).rglob("*"))
    megabytes, worker_seconds = json.loads(output)
    return Measured(seconds, megabytes, files, worker_seconds)


def _child(sweep: dict[str, Any] | str, folder: str, workers: int) -> None:
    import sensorsel as ss
    from sensorsel.sweep.store.cube import runs_of

    cube = ss.run_sweep(sweep, Path(folder, "cube.zarr"), workers=workers)
    if cube["status"].isin([0, 4]).any():
        raise SystemExit("Some cells are pending or failed.")
    (run,) = runs_of(cube)
    print(json.dumps([peak_megabytes(), run["worker_seconds"]]))


def peak_megabytes() -> float:
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return peak / 1e6 if sys.platform == "darwin" else peak * 1024 / 1e6


def bare_task_seconds(count: int) -> float:
    """The wall seconds for each of `count` Dask tasks that do nothing, on two local workers."""
    from distributed import Client, LocalCluster

    loopback = {"dashboard_address": "127.0.0.1:0", "worker_dashboard_address": "127.0.0.1:0"}
    with (
        LocalCluster(n_workers=2, threads_per_worker=1, host="127.0.0.1", **loopback) as cluster,
        Client(cluster) as client,
    ):
        client.gather(client.map(abs, range(-100, 0)))
        start = time.perf_counter()
        client.gather(client.map(abs, range(count)))
        return (time.perf_counter() - start) / count


def overhead(quick: bool) -> Iterator[Row]:
    cells = 2_000 if quick else 100_000
    bare = bare_task_seconds(500 if quick else 10_000)
    small, large = timed_sweep(cheap(cells)), timed_sweep(cheap(10 * cells))
    each, each_large = small.seconds / cells, large.seconds / (10 * cells)
    work, more = f"{cells:,} cheap cells", f"{10 * cells:,} cheap cells"
    ours, peer = f"{each * 1e6:.0f} µs a cell", f"{bare * 1e6:.0f} µs a bare Dask task"
    yield Row(f"{work}, two workers", ours, peer, f"{each / bare:.2f}×")
    yield Row(f"{work}: files", str(small.files), "", str(small.files))
    own = timed_sweep(cheap(cells) | {"algorithms": ["benchmarks/trivial.py:first(skip=[0, 1])"]})
    mine = own.seconds / cells
    times = f"{mine * 1e6:.0f} µs a cell", peer
    yield Row(f"{cells:,} cells of a user's trivial function", *times, f"{mine / bare:.2f}×")
    growth, larger = each_large / each, f"{each_large * 1e6:.0f} µs a cell"
    yield Row(more, larger, f"{ours} at {cells:,}", f"{growth:.2f}×")
    memory = f"{large.megabytes:.0f} MB"
    yield Row(f"{more}: submitter's memory", memory, "", memory)


def speed_up(quick: bool) -> Iterator[Row]:
    many, one = costly(0.01 if quick else 1, seeds=4 if quick else 60), costly(0.1 if quick else 60)
    for work, alone, shared in (
        ("a sweep", many, many),
        ("one split cell", one, one | {"split": 64}),
    ):
        first, second = timed_sweep(alone, 1).seconds, timed_sweep(shared, 2).seconds
        ratio = first / second
        times = f"{second:.1f} s", f"{first:.1f} s on one worker"
        yield Row(f"Two workers on {work}", *times, f"{ratio:.2f}×")


def measure(quick: bool) -> Iterator[Row]:
    timed_sweep(cheap(CELLS_PER_SEED) | {"split": 2})  # Fills the cache of compiled kernels.
    yield from overhead(quick)
    yield from speed_up(quick)


if __name__ == "__main__":
    _child(*json.loads(sys.argv[1]))
