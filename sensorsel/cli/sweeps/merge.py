"""`sensorsel merge`: one cube from several."""

from typing import Annotated

import typer

from sensorsel.cli.sweeps.printing import counts_in_words, notes_shown

EXAMPLE = "Example: sensorsel merge laptop.zarr cluster.zarr --out all.zarr"


def merge(
    stores: Annotated[list[str], typer.Argument(metavar="STORE...", help="Cubes, or their URLs.")],
    out: Annotated[str, typer.Option(metavar="STORE", help="A new cube, or one of those named.")],
    keep_first: Annotated[
        bool, typer.Option("--keep-first", help="Where finished cells conflict, keep the first.")
    ] = False,
) -> None:
    """Join cubes by label, with every run's provenance.

    Cubes whose cells mean different things are refused, and conflicting cells are named.
    """
    from sensorsel.sweep.merge import merge_cubes
    from sensorsel.sweep.store.cube import cpus_of, runs_of
    from sensorsel.sweep.summary import count_cells

    with notes_shown():
        cube = merge_cubes(stores, out, keep_first=keep_first)
    print(f"{out}: {counts_in_words(count_cells(cube))}, from {len(runs_of(cube))} run(s).")
    if len(cpus := cpus_of(cube)) > 1:
        print(f"Its runtimes come from {len(cpus)} kinds of processor, so compare them with care.")
