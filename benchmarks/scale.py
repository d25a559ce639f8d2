"""The real dispatcher and writer, against simulated workers, in real time.

A simulated cell takes its estimated time, times a log-normal factor (sigma 0.5) and a factor of
0.5 to 2 for its algorithm. Each task holds up the submitting process for the CPU time that a real
task costs it, scheduler included, as measured first on real workers over TLS. Each worker dies
about once an hour, and is replaced after 10 s. Busy time counts only cells that were stored.
Filling the workers and draining them take a fixed time, so the sweep is run at two lengths.
"""

import heapq
import itertools
import json
import math
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import nullcontext
from pathlib import Path
from typing import Any
from unittest.mock import patch

import numpy as np

from benchmarks.sweeps import ROOT, cheap, peak_megabytes
from benchmarks.table import Row
from sensorsel.sweep import run
from sensorsel.sweep.cluster.pool import open_pool
from sensorsel.sweep.cluster.settings import cluster_settings
from sensorsel.sweep.definition.sweep import load_sweep
from sensorsel.sweep.execution import dispatch
from sensorsel.sweep.execution.backlog import Backlog
from sensorsel.sweep.execution.in_flight import InFlight, Reply, WorkerLost
from sensorsel.sweep.execution.tasks import Task
from sensorsel.sweep.execution.workload import preview
from sensorsel.sweep.store.cube import open_cube, runs_of
from sensorsel.sweep.store.records import RECORD, Results

MIXED = {
    "problem": "robust",
    "algorithms": ["random", "swap", "rounding", "ico", "exhaustive"],
    "M": [4, 5, 6, 7, 8],
    "G": 152,
}
LIFE_SECONDS, REPLACEMENT_SECONDS, LATENCY_SECONDS = 3600.0, 10.0, 0.005


class Simulation:
    """Simulated workers, which stand in for both the dispatcher's `Pool` and its `InFlight`."""

    kind, is_shared, lifetime, client = "simulated", False, math.inf, None
    reachable = staticmethod(nullcontext)

    def __init__(self, workers: int, task_seconds: float) -> None:
        self._rng, self._task_seconds = np.random.default_rng(0), task_seconds
        self._pace = dict(zip(MIXED["algorithms"], 2 ** self._rng.uniform(-1, 1, 5), strict=True))
        self._serial = itertools.count()
        self._events: list[tuple[float, int, Any]] = []  # A reply, a death or an arrival (None).
        self._free: dict[str, float] = {}
        self._death: dict[str, float] = {}
        self.tasks = self.deaths = 0
        for _ in range(workers):
            self._arrive()

    def _at(self, moment: float, event: Any) -> None:
        heapq.heappush(self._events, (moment, next(self._serial), event))

    def _arrive(self) -> None:
        name, now = f"worker-{next(self._serial)}", time.monotonic()
        self._free[name], self._death[name] = now, now + self._rng.exponential(LIFE_SECONDS)
        self._at(self._death[name], name)

    def workers(self) -> dict[str, int]:
        return dict.fromkeys(self._free, 1)

    def submit(self, task: Task, worker: str, movable: bool) -> None:
        time.sleep(self._task_seconds)
        self.tasks += 1
        pace = [self._pace[name] for name in task.labels["algorithm"].tolist()]
        seconds = task.estimates * pace * self._rng.lognormal(0, 0.5, len(pace))
        seconds = seconds[: np.searchsorted(seconds.cumsum(), task.return_after / 2) + 1]
        start = max(time.monotonic() + LATENCY_SECONDS, self._free[worker])
        self._free[worker] = end = start + seconds.sum()
        if end > self._death[worker]:
            self._at(self._death[worker], Reply(task, WorkerLost()))
            return
        records = np.zeros(len(seconds), RECORD)
        records["cell"], records["status"] = task.numbers[: len(seconds)], 1
        records["runtime"], records["crlb"] = seconds, self._rng.random(len(seconds))
        selected = (self._rng.random((len(seconds), 10)) < 0.5).astype(np.float32)
        self._at(end + LATENCY_SECONDS, Reply(task, Results(records, selected, seconds=seconds)))

    def replies(self, wait: float) -> Iterator[Reply]:
        time.sleep(min(wait, max(self._events[0][0] - time.monotonic(), 0)))
        while self._events[0][0] <= time.monotonic():
            moment, _, event = heapq.heappop(self._events)
            if isinstance(event, Reply):
                yield event
            elif event is None:
                self._arrive()
            else:
                del self._free[event]
                self.deaths += 1
                self._at(moment + REPLACEMENT_SECONDS, None)

    def end_lost(self, workers: dict[str, int]) -> None:
        """Do nothing, since a lost task's reply is queued when it is submitted."""

    def abandon(self) -> None:
        """Do nothing, since no task is really running."""


def task_seconds(count: int) -> float:
    """The CPU seconds that one real task costs the submitting process, over `count` tasks."""
    sweep = load_sweep(cheap(count))
    backlog = Backlog(preview(sweep, Path("absent.zarr"), []))
    with open_pool(cluster_settings(None, 2), None, 2) as pool:
        pool.client.wait_for_workers(2)
        workers, in_flight = list(pool.client.nthreads()), InFlight(pool.client, sweep.inputs)
        start = time.process_time()
        while tasks := [task for _ in workers * 2 if (task := backlog.take(0))]:
            for task, worker in zip(tasks, itertools.cycle(workers)):
                in_flight.submit(task, worker, movable=False)
            out = len(tasks)
            while out:
                out -= len(list(in_flight.replies(wait=1)))
        return (time.process_time() - start) / count


def _child(workers: int, seeds: int, largest: int, seconds: float) -> None:
    simulation = Simulation(workers, seconds)
    with (
        tempfile.TemporaryDirectory() as folder,
        patch.object(run, "open_pool", lambda *_: nullcontext(simulation)),
        patch.object(dispatch, "InFlight", lambda *_: simulation),
    ):
        store = Path(folder, "cube.zarr")
        run.complete(load_sweep(MIXED | {"seeds": seeds, "M_max": [15, 30, 45, largest]}), store)
        megabytes, cube = peak_megabytes(), open_cube(store)
        if (cube["status"] != 1).any():
            raise SystemExit("Some cells are not stored.")
        (record,) = runs_of(cube)
    busy = record["worker_seconds"] / workers / record["seconds"]
    counts = record["cells"], simulation.tasks, simulation.deaths
    print(json.dumps([busy, megabytes, record["seconds"], *counts]))


def measure(quick: bool) -> Iterator[Row]:
    workers, seeds = (50, 20) if quick else (1_000, 10_000)
    cost = task_seconds(200 if quick else 2_000)
    for largest in (60, 66):
        command = [sys.executable, "-m", __spec__.name, json.dumps([workers, seeds, largest, cost])]
        output = subprocess.check_output(command, cwd=ROOT, stderr=subprocess.DEVNULL)
        busy, megabytes, seconds, cells, tasks, deaths = json.loads(output)
        yield Row(
            f"{workers:,} simulated workers, {cells:,} mixed cells, {deaths} deaths",
            f"{seconds:.0f} s, {tasks:,} tasks, {megabytes:.0f} MB",
            f"{cost * 1e3:.1f} ms a real task",
            f"{busy:.1%} busy",
        )


if __name__ == "__main__":
    _child(*json.loads(sys.argv[1]))
