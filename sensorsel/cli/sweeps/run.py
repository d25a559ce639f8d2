"""`sensorsel run`: compute what a store lacks, then print and write the results."""

from __future__ import annotations

import os
import shlex
import sys
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from sensorsel.cli.sweeps import options
from sensorsel.cli.sweeps.printing import counts_in_words, notes_shown, progress_shown
from sensorsel.errors import InputError, RunError

if TYPE_CHECKING:
    import xarray as xr

    from sensorsel.sweep.definition.sweep import Sweep, SweepLike
    from sensorsel.sweep.execution.dispatch import SweepProgress
    from sensorsel.sweep.submission import JobClock

EXAMPLE = "Example: sensorsel run quick --workers 2"
WITHOUT_REDO = " Leave out --redo then, or the finished cells are discarded again."


def run(
    sweep: options.SweepName,
    out: options.Out = None,
    workers: options.Workers = None,
    cluster: options.Cluster = None,
    retry: options.Retry = None,
    redo: options.Redo = None,
    algorithm: options.Algorithm = None,
    submit: options.Submit = False,
    resumed: Annotated[int | None, typer.Option(hidden=True, min=0)] = None,
) -> None:
    """Run a sweep into a cube, print its Pareto table and write its report.

    Only the cells that the cube lacks are computed, so the same command resumes a run.
    """
    from sensorsel.sweep import submission
    from sensorsel.sweep.cluster.queue import job_record
    from sensorsel.sweep.cluster.settings import cluster_settings
    from sensorsel.sweep.definition.sweep import load_sweep

    with notes_shown():
        loaded = load_sweep(sweep, algorithm or ())
    store, retried, clock = loaded.store_path(out), options.statuses(retry), None
    arguments = options.job_arguments(
        sweep, out=store, workers=workers, cluster=cluster, retry=retry, algorithm=algorithm
    )
    if resumed is not None:  # This is the submitted job.
        clock = submission.JobClock(cluster_settings(cluster, workers), store, resumed)
    else:
        job_record.refuse_if_submitted(store)
    if submit:
        with notes_shown():
            settings = cluster_settings(cluster, workers)
            job = submission.submit_sweep(settings, loaded, store, arguments, retried, redo or ())
        if job:
            print(f"Submitted the run as {job.kind} job {job.id}. You can log out.\n")
            print(f"State: sensorsel status {shlex.quote(str(store))}")
            print(f"Log:   {job.log}\nStop:  {job.cancel}")
            print(f"\nAt its walltime a new job takes over, up to {job.resumes} time(s).")
            return
        redo = None
    try:
        cube = run_with_progress(
            loaded,
            store,
            workers=workers,
            cluster=cluster,
            retry=retried,
            redo=redo or (),
            clock=clock,
        )
    except submission.WalltimeReached:
        assert clock
        job = clock.hand_over(arguments)
        print(f"The walltime is near. Job {job.id} goes on from here.", file=sys.stderr)
        return
    try:
        _present(cube, store)
    finally:
        job_record.forget_job(store)
    _print_unfinished(cube, loaded, store)


def run_with_progress(
    sweep: SweepLike | Sweep,
    out: str | os.PathLike[str] | None,
    *,
    workers: int | None,
    cluster: str | os.PathLike[str] | None,
    retry: Sequence[str] = (),
    redo: Sequence[str] = (),
    clock: JobClock | None = None,
) -> xr.Dataset:
    """Run a sweep and return its cube, showing progress and notes on standard error."""
    from sensorsel.sweep.definition.sweep import load_sweep
    from sensorsel.sweep.run import complete
    from sensorsel.sweep.store.cube import open_cube
    from sensorsel.sweep.summary import count_cells, explain_skips

    caution = ""

    def follow(progress: SweepProgress) -> None:
        nonlocal caution
        caution = WITHOUT_REDO if redo else ""
        show(progress)
        if clock and progress.done < progress.total:
            clock.check()

    with notes_shown():
        loaded = load_sweep(sweep)
        store = loaded.store_path(out)
        try:
            with progress_shown() as show:
                workload = complete(
                    loaded,
                    store,
                    workers=workers,
                    cluster=cluster,
                    retry=retry,
                    redo=redo,
                    progress=follow,
                )
        except KeyboardInterrupt:
            message = f"Interrupted. Finished cells are in {store}: the same command goes on."
            print(message + caution, file=sys.stderr)
            raise
        except RunError as error:
            raise RunError(f"{error}{caution if 'same command' in str(error) else ''}") from None
        cube = open_cube(store)
        explain_skips(cube, loaded)
    computed = f"computed {workload.to_run:,} cells"
    if workload.retiming:
        computed += f" and timed {workload.retiming:,} stored ones again"
    counts = counts_in_words(count_cells(cube, loaded))
    print(f"{loaded.name}: {computed}; has {counts}.", file=sys.stderr)
    return cube


def _print_unfinished(cube: xr.Dataset, sweep: Sweep, store: Path) -> None:
    """Say how to finish cells that timed out or failed, and exit with code 1 if any failed."""
    from sensorsel.sweep.summary import count_cells

    counts = count_cells(cube, sweep)
    if counts["timeout"]:
        print(
            f"{counts['timeout']:,} cells timed out. To finish them, raise time_limit and add "
            "`--retry timeout`.",
            file=sys.stderr,
        )
    if counts["failed"]:
        print(
            f"error: {counts['failed']:,} cell(s) failed. `sensorsel status "
            f"{shlex.quote(str(store))}` gives the reasons, and `--retry failed` runs them again.",
            file=sys.stderr,
        )
        raise typer.Exit(1)


def _present(cube: xr.Dataset, store: Path) -> None:
    from sensorsel.cli.sweeps.pareto_table import print_pareto
    from sensorsel.report.page.report import write_report

    print_pareto(cube)
    print(f"\nCube:   {store}")
    page = store.parent / f"{store.name.removesuffix('.zarr')}.html"
    try:
        print(f"Report: {write_report(cube, page)}")
    except InputError as error:
        raise RunError(f"The cube is stored, but its report is not. {error}") from None
