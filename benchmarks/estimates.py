"""`plan`'s estimate for each bundled sweep, against the workers' time on its cells."""

import tempfile
from collections.abc import Iterator
from pathlib import Path

from benchmarks.sweeps import timed_sweep
from benchmarks.table import Row
from sensorsel.sweep.definition.bundled import bundled_sweeps
from sensorsel.sweep.definition.sweep import load_sweep
from sensorsel.sweep.execution.workload import preview


def measure(quick: bool) -> Iterator[Row]:
    with tempfile.TemporaryDirectory() as empty:
        workloads = {name: preview(load_sweep(name), Path(empty), []) for name in bundled_sweeps()}
    for name in sorted(workloads, key=lambda name: workloads[name].seconds)[: 1 if quick else None]:
        estimate, measured = workloads[name].seconds, timed_sweep(name).worker_seconds
        ratio = estimate / measured
        times = f"{estimate:.3g} s estimated", f"{measured:.3g} s measured"
        yield Row(f"`plan` for {name}", *times, f"{ratio:.2f}×")
