"""Run a sweep: compute the cells that its store lacks.

sweep file → Sweep → Plan → Tasks → Results → Writer → cube
"""

import logging
import os
import time
from collections.abc import Callable, Iterable
from contextlib import suppress
from pathlib import Path

import xarray as xr
from distributed import Client

from sensorsel.algorithms.contenders import contender_of
from sensorsel.algorithms.runtime import runner
from sensorsel.errors import InputError, RunError
from sensorsel.sweep.cluster.pool import Pool, open_pool
from sensorsel.sweep.cluster.settings import cluster_settings
from sensorsel.sweep.definition.sweep import Sweep, SweepLike, load_sweep
from sensorsel.sweep.execution.dispatch import Dispatcher, Progress
from sensorsel.sweep.execution.plan import Plan, make_plan, retried_statuses
from sensorsel.sweep.execution.provenance import provenance
from sensorsel.sweep.execution.signals import Interrupts, interruptible
from sensorsel.sweep.store.cube import open_cube
from sensorsel.sweep.store.lock import locked
from sensorsel.sweep.store.writer import Writer
from sensorsel.sweep.summary import count_cells

log = logging.getLogger("sensorsel")


def run_sweep(
    sweep: SweepLike,
    out: str | os.PathLike[str] | None = None,
    client: Client | None = None,
    *,
    workers: int | None = None,
    cluster: str | os.PathLike[str] | None = None,
    retry: str | Iterable[str] = (),
) -> xr.Dataset:
    """Compute the cells that the store `out` lacks, and return its whole cube.

    `sweep` is a file, the name of a bundled sweep, or a dict; `out` defaults to results/NAME.zarr.
    Cells run on the Dask `client`, or on `cluster` (a cluster file or a scheduler's address), or
    else on `workers` local processes, one for each core by default. `retry` takes "failed" and
    "timeout". A cell that fails is marked in the cube and logged; it does not raise.
    """
    loaded = load_sweep(sweep)
    store = loaded.store_path(out)
    complete(loaded, store, client, workers=workers, cluster=cluster, retry=retry)
    cube = open_cube(store)
    if failed := count_cells(cube, loaded)["failed"]:
        log.warning("%d cells failed. `sensorsel status %s` gives the reasons.", failed, store)
    return cube


def complete(
    sweep: Sweep,
    store: Path,
    client: Client | None = None,
    *,
    workers: int | None = None,
    cluster: str | os.PathLike[str] | None = None,
    retry: str | Iterable[str] = (),
    progress: Callable[[Progress], None] = lambda progress: None,
) -> Plan:
    """Bring the store up to the sweep. Returns the plan that was carried out."""
    retried = retried_statuses(retry)
    if client is not None:
        if not isinstance(client, Client) or client.asynchronous or client.status != "running":
            raise InputError("client must be a running, synchronous distributed.Client.")
        if workers is not None or cluster is not None:
            raise InputError("A client brings its own workers. Leave out workers and cluster.")
    settings = cluster_settings(cluster, workers)
    with interruptible() as interrupts, locked(store):
        writer = Writer(store, sweep)
        plan = make_plan(sweep, writer.axes, writer.status(), retried)
        writer.set_status(plan.status)
        for label, contender in sweep.recipe.contenders.items():
            if sweep.recipe.problem not in contender.method.problems:
                log.warning("%s is skipped: it has no %s form.", label, sweep.recipe.problem)
        if plan.to_run:
            with open_pool(settings, client, plan.to_run * sweep.split) as pool:
                _warm_up(plan)
                _execute(plan, pool, writer, progress, interrupts)
    return plan


def _warm_up(plan: Plan) -> None:
    """Compile here, once, so that the workers find the kernels in the cache."""
    for share in plan.shares:
        if len(share.numbers):
            with suppress(Exception):  # The workers meet the same fault, and record it by cell.
                runner.warm_up(plan.sweep.recipe.contenders[share.algorithm])
    if plan.sweep.split > 1:
        runner.warm_up(contender_of("swap"))  # It finds the set that all the pieces start from.


def _execute(
    plan: Plan,
    pool: Pool,
    writer: Writer,
    progress: Callable[[Progress], None],
    interrupts: Interrupts,
) -> None:
    """The plan's cells go out as tasks, and come back to the writer as records."""
    sweep = plan.sweep
    started = time.monotonic()
    writer.begin_run(provenance(sweep.recipe.time_limit, sweep.split, pool.kind))
    dispatcher = Dispatcher(plan, writer, pool)
    try:
        dispatcher.run(progress, interrupts)
    finally:
        with suppress(RunError):  # A full disk has been reported, or has cost no cell.
            writer.update_run(
                seconds=round(time.monotonic() - started, 3),
                worker_seconds=round(dispatcher.worker_seconds, 3),
                cells=dispatcher.done,
                workers=dispatcher.most_workers,
            )
