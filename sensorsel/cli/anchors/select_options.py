"""The options that only `select` has."""

from pathlib import Path
from typing import Annotated

import typer

from sensorsel.cli.anchors.options import BUILDING, HOW_MANY, MEASURED, OUTPUT, WHERE, option

Sensors = Annotated[
    str | None,
    typer.Argument(
        metavar="SENSORS",
        help="A file of anchors. Without one, or for a DXF drawing, they are proposed along walls.",
        show_default=False,
    ),
]
Targets = Annotated[
    str | None,
    option(
        "--targets",
        "WHERE",
        "A file; or, in metres, a point (4,7,1.2), a grid at a height (z=1.2) or a grid over a "
        "box, with FROM:TO[:POINTS] for each axis (0:30:7,0:20:5,1:2). With walls, z=1.2 "
        "covers the inside of the building, and is the default.",
        WHERE,
    ),
]
Areas = Annotated[
    list[str] | None,
    option(
        "--area",
        "WHERE=METRES",
        "The accuracy inside a layer's closed outlines (LAB=0.1), a box (0:5,0:8=1) or a file of "
        "outlines; or none (SHAFTS=ignore). Can be repeated: a later one overrides.",
        WHERE,
    ),
]
Refine = Annotated[
    bool | None,
    typer.Option(
        "--refine/--no-refine",
        help="Add the worst places between a grid's points as targets, until the figure holds "
        "within 2%. The default for the inside of a building.",
        show_default=False,
        rich_help_panel=WHERE,
    ),
]
Sizes = Annotated[
    str | None,
    option("-M", "COUNT", "How many anchors to choose: 6, or 4..10 for a curve.", HOW_MANY),
]
Accuracy = Annotated[
    float | None,
    option(
        "--accuracy",
        "METRES",
        "In place of -M: the fewest anchors that reach this error; with --cost, the cheapest.",
        HOW_MANY,
    ),
]
Judge = Annotated[
    list[str] | None,
    option(
        "--judge", "IDS", "Compare these with the best set, by default of their size.", HOW_MANY
    ),
]
Page = Annotated[
    Path | None,
    option(
        "--page",
        "FILE",
        "The floor plan, with a map of the error: a web page, or a sheet if it ends in .pdf.",
        OUTPUT,
    ),
]
Out = Annotated[
    Path | None,
    option(
        "--out",
        "FILE",
        "The chosen anchors: CSV, or a layer to lay over the drawing if it ends in .dxf.",
        OUTPUT,
    ),
]
Floor = Annotated[
    str | None,
    option(
        "--floor",
        "LAYER",
        "The floor is this layer's closed outlines, or a file's, in place of our guess.",
        BUILDING,
    ),
]
Spacing = Annotated[
    float | None,
    option(
        "--spacing",
        "METRES",
        "Between proposed anchors. Default: 3, more on a large floor.",
        BUILDING,
    ),
]
Survey = Annotated[
    str | None,
    option(
        "--survey",
        "FILE",
        "Choose by replaying a walk: t, anchor, range (or rssi), x, y, z.",
        MEASURED,
    ),
]
RemoveBias = Annotated[
    bool,
    typer.Option(
        "--remove-bias",
        help="With --survey: take each anchor's bias as removed.",
        rich_help_panel=MEASURED,
    ),
]
Window = Annotated[
    float | None,
    option(
        "--survey-window",
        "TIME",
        "Readings within this long of each other are one instant.",
        MEASURED,
    ),
]
