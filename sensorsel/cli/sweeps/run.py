"""`sensorsel run`: compute what a store lacks, then print and write the results."""

from __future__ import annotations

import os
import sys
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING

import typer

from sensorsel.cli.sweeps.options import Cluster, Out, Retry, SweepName, Workers, statuses
from sensorsel.cli.sweeps.printing import notes_shown, progress_shown
from sensorsel.errors import InputError, RunError

if TYPE_CHECKING:
    import xarray as xr

    from sensorsel.sweep.definition.sweep import Sweep, SweepLike

EXAMPLE = "Example: sensorsel run quick --workers 2"


def run(
    sweep: SweepName,
    out: Out = None,
    workers: Workers = None,
    cluster: Cluster = None,
    retry: Retry = None,
) -> None:
    """Run a sweep into a cube, print its Pareto table and write its report.

    Only the cells that the cube lacks are computed, so the same command resumes a run.
    """
    from sensorsel.sweep.definition.sweep import load_sweep
    from sensorsel.sweep.summary import count_cells

    with notes_shown():
        loaded = load_sweep(sweep)
    store = loaded.store_path(out)
    cube = run_with_progress(loaded, store, workers=workers, cluster=cluster, retry=statuses(retry))
    _present(cube, store)
    if failed := count_cells(cube, loaded)["failed"]:
        print(
            f"error: {failed:,} cells failed. `sensorsel status {store}` gives the reasons, "
            "and --retry failed runs them again.",
            file=sys.stderr,
        )
        raise typer.Exit(1)


def run_with_progress(
    sweep: SweepLike | Sweep,
    out: str | os.PathLike[str] | None,
    *,
    workers: int | None,
    cluster: str | os.PathLike[str] | None,
    retry: Sequence[str] = (),
) -> xr.Dataset:
    """`run_sweep`, with its progress and its notes on standard error."""
    from sensorsel.sweep.definition.sweep import load_sweep
    from sensorsel.sweep.run import complete
    from sensorsel.sweep.store.cube import open_cube
    from sensorsel.sweep.summary import count_cells

    with notes_shown():
        loaded = load_sweep(sweep)
        store = loaded.store_path(out)
        try:
            with progress_shown() as show:
                plan = complete(
                    loaded, store, workers=workers, cluster=cluster, retry=retry, progress=show
                )
        except KeyboardInterrupt:
            message = f"Interrupted. Finished cells are in {store}: the same command goes on."
            print(message, file=sys.stderr)
            raise
    cube = open_cube(store)
    counts = ", ".join(f"{n:,} {name}" for name, n in count_cells(cube, loaded).items() if n)
    print(f"{loaded.name}: computed {plan.to_run:,} cells; has {counts}.", file=sys.stderr)
    return cube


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
