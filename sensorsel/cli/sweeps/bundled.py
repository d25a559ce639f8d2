"""`sensorsel sweeps`: the sweeps that ship with the package."""

import sys
from pathlib import Path
from typing import Annotated

import typer

from sensorsel.sweep.definition.bundled import bundled_sweeps, copy_bundled, summary_of

EXAMPLE = "Example: sensorsel sweeps --copy my-sweeps"


def sweeps(
    copy: Annotated[
        Path | None,
        typer.Option(metavar="FOLDER", help="Copy them there to edit, with a cluster file."),
    ] = None,
) -> None:
    """List the bundled sweeps, or copy them out."""
    if copy is not None:
        copied, kept = copy_bundled(copy)
        for path in copied:
            print(path)
        for path in kept:
            print(f"{path} exists, and is left as it is.", file=sys.stderr)
        return
    bundled = bundled_sweeps()
    width = max(map(len, bundled))
    for name, path in bundled.items():
        print(f"{name:{width}}  {summary_of(path)}")
