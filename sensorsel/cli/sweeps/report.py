"""`sensorsel report`: the page, and if asked the figures and tables, of a whole or partial cube."""

import re
from pathlib import Path
from typing import Annotated

import typer

from sensorsel.errors import InputError

EXAMPLE = "Example: sensorsel report results/quick.zarr --figures paper/figures"


def report(
    store: Annotated[
        str, typer.Argument(metavar="STORE", help="A cube, whole or partial, or its URL.")
    ],
    out: Annotated[
        Path | None,
        typer.Option(
            metavar="FILE.html",
            help="The page to write.  [default: beside STORE, or here for a URL]",
        ),
    ] = None,
    csv: Annotated[
        Path | None, typer.Option(metavar="FILE.csv", help="Write the Pareto table here too.")
    ] = None,
    figures: Annotated[
        Path | None,
        typer.Option(
            metavar="FOLDER",
            help="Write each figure here as PDF and SVG, and each table as LaTeX and CSV.",
        ),
    ] = None,
) -> None:
    """Write one HTML page, for reading offline, on the results in a cube."""
    _check_ending("--out", out, ".html", ".htm")
    _check_ending("--csv", csv, ".csv")

    from sensorsel.report.export import write_csv
    from sensorsel.report.page.report import write_report
    from sensorsel.report.tables.pareto import pareto
    from sensorsel.sweep.store.cube import open_cube

    cube = open_cube(store)
    print(write_report(cube, out or _default_page(store)))
    if csv:
        print(write_csv(pareto(cube), csv))
    if figures:
        from sensorsel.report.paper.folder import write_figures

        paths = write_figures(cube, figures)
        print(f"{paths[-1]} holds all the figures and tables of {len(paths):,} files.")


def _default_page(store: str) -> Path:
    """The report's path if none is given: beside the cube, or in this folder for a URL."""
    from sensorsel.sweep.urls import is_url

    if is_url(store):
        # In a chain such as zip://::cube.zip, the last link names the file.
        path = re.split("[?#]", str(store))[0].rpartition("::")[2].rstrip("/")
        name = re.sub(r"(\.zarr)?(\.zip)?$", "", re.split("[/@]", path)[-1])
        return Path(re.sub(r"[^\w.-]", "_", name or "report") + ".html")
    place = Path(store).expanduser()
    place = place.resolve() if place.name in ("", "..") else place
    return place.parent / f"{place.name.removesuffix('.zarr')}.html"


def _check_ending(flag: str, path: Path | None, *endings: str) -> None:
    """Refuse an output path with another ending, so that a slip cannot overwrite other work."""
    if path and path.suffix.lower() not in endings:
        raise InputError(f"{flag} {path}: give a file name that ends in {endings[0]}.")
