"""The options that `select` and `track` share."""

from typing import Annotated, Any

import typer


def option(name: str, metavar: str, text: str) -> Any:
    return typer.Option(name, metavar=metavar, help=text, show_default=False)


Sensors = Annotated[
    str, typer.Argument(metavar="SENSORS", help="The anchors: a table, JSON or YAML file.")
]
Units = Annotated[
    str | None,
    option("--units", "UNIT", "m, cm, mm, km, ft or in, for files that state none. Default: m."),
]
NoiseSettings = Annotated[
    list[str] | None,
    option(
        "--noise",
        "SETTINGS",
        "A constant ranging error in metres (0.1), or settings of the radio model "
        "(bandwidth=500e6,pathloss=2). sigma_toa=COLUMN takes each anchor's from the file.",
    ),
]
Include = Annotated[list[str] | None, option("--include", "IDS", "Must be chosen: A1,A7.")]
Exclude = Annotated[list[str] | None, option("--exclude", "IDS", "Must not be chosen.")]
MinSpacing = Annotated[
    float, option("--min-spacing", "METRES", "The least distance between chosen anchors.")
]
Groups = Annotated[
    list[str] | None,
    option(
        "--group",
        "COLUMN[=VALUE]:RANGE",
        "How many to take from a group: wall=north:1..2, or wall:..2 for at most 2 from each wall. "
        "Can be repeated.",
    ),
]
Algorithm = Annotated[
    str, option("--algorithm", "NAME", "With any options: dcp,kappa=0.2. Default: bnb.")
]
TimeLimit = Annotated[
    float | None,
    option("--time-limit", "SECONDS", "Settle for the best so far after this long, per selection."),
]
Seed = Annotated[int, option("--seed", "N", "For algorithms that draw at random. Default: 0.")]
Json = Annotated[bool, typer.Option("--json", help="Print JSON in place of text.")]
