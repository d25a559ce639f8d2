"""The arguments that several sweep commands share."""

from pathlib import Path
from typing import Annotated

import typer

SweepName = Annotated[
    str, typer.Argument(metavar="SWEEP", help="A sweep file, or the name of a bundled sweep.")
]
Store = Annotated[str, typer.Argument(metavar="STORE", help="A cube, or its URL.")]
Out = Annotated[
    Path | None, typer.Option(metavar="STORE", help="The cube. Default: results/NAME.zarr.")
]
Workers = Annotated[
    int | None,
    typer.Option(metavar="N", help="Worker processes. Default: the cluster file's, or one a core."),
]
Cluster = Annotated[
    str | None,
    typer.Option(metavar="FILE_OR_ADDRESS", help="A cluster file, or a Dask scheduler's address."),
]
Retry = Annotated[
    list[str] | None,
    typer.Option(metavar="STATUS", help="Run 'failed' or 'timeout' cells again. May be repeated."),
]
Redo = Annotated[
    list[str] | None,
    typer.Option(metavar="NAME", help="Compute this contender's cells afresh. May be repeated."),
]
Algorithm = Annotated[
    list[str] | None,
    typer.Option(
        metavar="NAME", help="A further contender, such as mine.py:name. May be repeated."
    ),
]
Submit = Annotated[
    bool, typer.Option("--submit", help="Put the run itself into a job of the cluster's queue.")
]


def job_arguments(sweep: str, **options: object) -> list[str]:
    """The command line of a submitted run. A list stands for a repeated option."""
    given = [
        f"--{name}={each}"
        for name, value in options.items()
        for each in (value if isinstance(value, list) else [value])
        if each is not None
    ]
    return ["run", *given, "--", sweep]


def statuses(retry: list[str] | None) -> list[str]:
    """The statuses given to `--retry`, which may be repeated or hold several with commas."""
    return [name.strip() for each in retry or () for name in each.split(",")]
