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
from sensorsel.sweep.cluster.queue.walltime import warn_of_long_cells
from sensorsel.sweep.cluster.settings import cluster_settings
from sensorsel.sweep.definition.axes import positions_on
from sensorsel.sweep.definition.cell_inputs import Cell
from sensorsel.sweep.definition.sweep import Sweep, SweepLike, load_sweep
from sensorsel.sweep.execution import cells, reference
from sensorsel.sweep.execution.dispatch import Dispatcher, Progress
from sensorsel.sweep.execution.provenance import provenance
from sensorsel.sweep.execution.rounds import time_in_rounds
from sensorsel.sweep.execution.signals import Interrupts, interruptible
from sensorsel.sweep.execution.tasks import WARMED_BY
from sensorsel.sweep.execution.workload import Workload, make_plan, retried_statuses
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
    progress: Callable[[Progress], None] = lambda progress: None,
) -> Workload:
    """Bring the store up to the sweep. Returns the plan that was carried out."""
    retried = retried_statuses(retry)
    if client is not None:
        if not isinstance(client, Client) or client.asynchronous or client.status != "running":
            raise InputError("client must be a running, synchronous distributed.Client.")
        if workers is not None or cluster is not None:
            raise InputError("A client brings its own workers. Leave out workers and cluster.")
    settings = cluster_settings(cluster, workers)
    with interruptible() as interrupts, locked(store):
        writer, plan = _planned(sweep, store, retried, redo)
        if tasks := plan.to_run * sweep.split + plan.retiming:
            warn_of_long_cells(settings, plan)
            with open_pool(settings, client, tasks) as pool:
                _warm_up(plan)
                _execute(plan, pool, writer, progress, interrupts)
        elif not writer.has_recorded(plan.skips):
            writer.begin_run(_provenance(plan, "none") | _NOTHING_COMPUTED)
    return plan


def prepare(
    sweep: Sweep, store: Path, retry: str | Iterable[str] = (), redo: str | Iterable[str] = ()
) -> Workload:
    """Make the store ready for the sweep, and compute nothing. What `redo` names is discarded."""
    with locked(store):
        return _planned(sweep, store, retried_statuses(retry), redo)[1]


def _planned(
    sweep: Sweep, store: Path, retried: list[Status], redo: str | Iterable[str]
) -> tuple[Writer, Workload]:
    writer = Writer(store, sweep, [redo] if isinstance(redo, str) else list(redo))
    plan = make_plan(writer.sweep, writer.outline, writer.values, retried)
    writer.set_status(plan.status)
    writer.save_names()
    return writer, plan


def _warm_up(plan: Workload) -> None:
    """Compile here, once, so that the workers find the kernels in the cache."""
    reference.seconds()
    inputs, dims = plan.sweep.inputs, [dim for dim in WARMED_BY if dim in plan.axes]
    numbers = np.concatenate([share.numbers for share in plan.shares])
    kinds = [positions_on(plan.axes, dim, numbers) for dim in dims]
    for number in numbers[np.unique(kinds, axis=1, return_index=True)[1]]:
        place = zip(plan.axes, np.unravel_index(number, plan.status.shape), strict=True)
        cell = Cell(**{dim: plan.axes[dim][position] for dim, position in place})
        if inputs.contenders[cell.algorithm].digest is not None:
            continue
        with suppress(Exception):  # The workers meet the same fault, and record it by cell.
            if inputs.model is None:
                form = inputs.form(cell)
                runner.warm_up(inputs.contender(cell), form)
            else:
                form = cells.question_of(inputs, cell, inputs.scenario(cell)).form
            if plan.sweep.split > 1:  # Swap finds the set that all pieces start from.
                runner.warm_up(contender_of("swap"), form)


def _provenance(plan: Workload, cluster: str) -> dict[str, Any]:
    facts = provenance(plan.sweep.inputs.time_limit, plan.sweep.split, cluster)
    return facts | ({"skipped": plan.skips} if plan.skips else {})


def _execute(
    plan: Workload,
    pool: Pool,
    writer: Writer,
    progress: Callable[[Progress], None],
    interrupts: Interrupts,
) -> None:
    """The plan's cells go out as tasks, and come back to the writer as records."""
    sweep, started = plan.sweep, time.monotonic()
    passes: list[Dispatcher] = []

    def dispatch(plan: Workload, into: Any) -> None:
        passes.append(Dispatcher(plan, into, pool, retiming=into is not writer))
        is_told = into is writer or into.opens_round
        passes[-1].run(progress if is_told else lambda _: None, interrupts)

    writer.begin_run(_provenance(plan, pool.kind))
    try:
        dispatch(plan, writer)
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
