"""Run a sweep: compute the cells that its store lacks.

sweep file → Sweep → Workload → Tasks → Results → Writer → cube
"""

import logging
import os
import time
from collections.abc import Callable, Iterable
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr
from distributed import Client

from sensorsel.algorithms.contenders import contender_of
from sensorsel.algorithms.runtime import runner
from sensorsel.errors import InputError, RunError
from sensorsel.sweep.cluster.pool import Pool, open_pool
from sensorsel.sweep.cluster.queue.long_cells import warn_of_long_cells
from sensorsel.sweep.cluster.settings import cluster_settings
from sensorsel.sweep.definition.axes import positions_on
from sensorsel.sweep.definition.cell_inputs import Cell
from sensorsel.sweep.definition.sweep import Sweep, SweepLike, load_sweep
from sensorsel.sweep.execution import cells, reference
from sensorsel.sweep.execution.dispatch import Dispatcher, SweepProgress
from sensorsel.sweep.execution.provenance import provenance
from sensorsel.sweep.execution.rounds import time_in_rounds
from sensorsel.sweep.execution.signals import Interrupts, interruptible
from sensorsel.sweep.execution.tasks import WARMED_BY
from sensorsel.sweep.execution.workload import Workload, retried_statuses, workload_of
from sensorsel.sweep.store.cube import open_cube
from sensorsel.sweep.store.format import Status
from sensorsel.sweep.store.lock import locked
from sensorsel.sweep.store.writer import Writer
from sensorsel.sweep.summary import count_cells, explain_skips

_NOTHING_COMPUTED = {"seconds": 0, "worker_seconds": 0, "cells": 0, "workers": 0}

log = logging.getLogger("sensorsel")


def run_sweep(
    sweep: SweepLike,
    out: str | os.PathLike[str] | None = None,
    client: Client | None = None,
    *,
    workers: int | None = None,
    cluster: str | os.PathLike[str] | None = None,
    retry: str | Iterable[str] = (),
    redo: str | Iterable[str] = (),
) -> xr.Dataset:
    """Compute the cells that the store `out` lacks, and return its whole cube.

    `sweep` is a file, the name of a bundled sweep, or a dict; `out` defaults to results/NAME.zarr.
    Cells run on the Dask `client`, or on `cluster` (a cluster file or a scheduler's address), or
    else on `workers` local processes, one for each core by default. `retry` takes "failed" and
    "timeout", and `redo` the contenders whose cells are computed afresh. A cell that fails is
    marked in the cube and logged; it does not raise.
    """
    loaded = load_sweep(sweep)
    store = loaded.store_path(out)
    complete(loaded, store, client, workers=workers, cluster=cluster, retry=retry, redo=redo)
    cube = open_cube(store)
    explain_skips(cube, loaded)
    if failed := count_cells(cube, loaded)["failed"]:
        log.warning("%d cell(s) failed. `sensorsel status %s` gives the reasons.", failed, store)
    return cube


def complete(
    sweep: Sweep,
    store: Path,
    client: Client | None = None,
    *,
    workers: int | None = None,
    cluster: str | os.PathLike[str] | None = None,
    retry: str | Iterable[str] = (),
    redo: str | Iterable[str] = (),
    progress: Callable[[SweepProgress], None] = lambda progress: None,
) -> Workload:
    """Compute the sweep's cells that the store lacks, and return the workload that was done."""
    retried = retried_statuses(retry)
    if client is not None:
        if not isinstance(client, Client) or client.asynchronous or client.status != "running":
            raise InputError("client must be a running, synchronous distributed.Client.")
        if workers is not None or cluster is not None:
            raise InputError("A client brings its own workers. Leave out workers and cluster.")
    settings = cluster_settings(cluster, workers)
    with interruptible() as interrupts, locked(store):
        writer, workload = _open_store(sweep, store, retried, redo)
        if tasks := workload.to_run * sweep.split + workload.retiming:
            warn_of_long_cells(settings, workload)
            with open_pool(settings, client, tasks) as pool:
                _warm_up(workload)
                _execute(workload, pool, writer, progress, interrupts)
        elif not writer.has_recorded(workload.skips):
            writer.begin_run(_provenance(workload, "none") | _NOTHING_COMPUTED)
    return workload


def prepare(sweep: Sweep, store: Path, retry: Iterable[str], redo: Iterable[str]) -> Workload:
    """Make or grow the store, discard the cells that `redo` names, and return the workload."""
    with locked(store):
        return _open_store(sweep, store, retried_statuses(retry), redo)[1]


def _open_store(
    sweep: Sweep, store: Path, retried: list[Status], redo: str | Iterable[str]
) -> tuple[Writer, Workload]:
    writer = Writer(store, sweep, [redo] if isinstance(redo, str) else list(redo))
    workload = workload_of(writer.sweep, writer.outline, writer.values, retried)
    writer.set_status(workload.status)
    writer.save_names()
    return writer, workload


def _warm_up(workload: Workload) -> None:
    """Compile the workload's kernels here, once, so that the workers find them in the cache."""
    reference.seconds()
    inputs, dims = workload.sweep.inputs, [dim for dim in WARMED_BY if dim in workload.axes]
    numbers = workload.numbers
    kinds = [positions_on(workload.axes, dim, numbers) for dim in dims]
    for number in numbers[np.unique(kinds, axis=1, return_index=True)[1]]:
        place = zip(workload.axes, np.unravel_index(number, workload.status.shape), strict=True)
        cell = Cell(**{dim: workload.axes[dim][position] for dim, position in place})
        if inputs.contenders[cell.algorithm].digest is not None:
            continue
        with suppress(Exception):  # The workers meet the same fault, and record it by cell.
            if inputs.model is None:
                form = inputs.form(cell)
                runner.warm_up(inputs.contender(cell), form)
            else:
                form = cells.prepared_question(inputs, cell, inputs.scenario(cell)).form
            if workload.sweep.split > 1:  # Swap finds the set that all pieces start from.
                runner.warm_up(contender_of("swap"), form)


def _provenance(workload: Workload, cluster: str) -> dict[str, Any]:
    facts = provenance(workload.sweep.inputs.time_limit, workload.sweep.split, cluster)
    return facts | ({"skipped": workload.skips} if workload.skips else {})


def _execute(
    workload: Workload,
    pool: Pool,
    writer: Writer,
    progress: Callable[[SweepProgress], None],
    interrupts: Interrupts,
) -> None:
    """Compute the workload on the pool, with any careful timing, and record the run in the cube."""
    sweep, started = workload.sweep, time.monotonic()
    passes: list[Dispatcher] = []

    def dispatch(workload: Workload, into: Any) -> None:
        passes.append(Dispatcher(workload, into, pool, retiming=into is not writer))
        shows_progress = into is writer or into.opens_round
        passes[-1].run(progress if shows_progress else lambda _: None, interrupts)

    writer.begin_run(_provenance(workload, pool.kind))
    try:
        dispatch(workload, writer)
        if sweep.careful:
            time_in_rounds(writer, dispatch)
    finally:
        with suppress(RunError):  # A full disk has been reported, or has cost no cell.
            writer.update_run(
                seconds=round(time.monotonic() - started, 3),
                worker_seconds=round(sum(each.worker_seconds for each in passes), 3),
                cells=sum(each.done for each in passes[:1]),
                workers=max((each.most_workers for each in passes), default=0),
            )
