"""The options that `select` and `track` share."""

from typing import Annotated, Any

import typer


def option(name: str, metavar: str, text: str, panel: str | None = None) -> Any:
    return typer.Option(name, metavar=metavar, help=text, show_default=False, rich_help_panel=panel)


def file_option(name: str, metavar: str, text: str) -> Any:
    return option(name, metavar, text, "Position files (FILE#KEY picks one set of several)")


Sensors = Annotated[
    str,
    typer.Argument(
        metavar="SENSORS", help="The anchors: a table, workbook, JSON, YAML or XML file."
    ),
]
Units = Annotated[
    str | None,
    file_option(
        "--units", "UNIT", "m, cm, mm, km, ft or in, for files that state none. Default: m."
    ),
]
NoiseSettings = Annotated[
    list[str] | None,
    option(
        "--noise",
        "SETTINGS",
        "A constant ranging error in metres (0.1), or settings of the radio model "
        "(bandwidth=500e6,pathloss=2), or both (0.1,measurements=tdoa,max_range=25). "
        "sigma_toa=COLUMN takes each anchor's from the file.",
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
    str,
    option(
        "--algorithm",
        "NAME",
        "Ours, or a function in a file, which is then run; with any options: 'dcp(kappa=0.2)', "
        "'mine.py:strongest(power=2)'. Default: bnb.",
    ),
]
TimeLimit = Annotated[
    float | None,
    option("--time-limit", "SECONDS", "Settle for the best so far after this long, per selection."),
]
Seed = Annotated[int, option("--seed", "N", "For algorithms that draw at random. Default: 0.")]
Json = Annotated[bool, typer.Option("--json", help="Print JSON in place of text.")]
Fix = Annotated[
    str | None,
    option(
        "--fix",
        "KIND",
        "3d (the default); horizontal, to count only the error in x and y; or 2d, where the "
        "target's height is known.",
    ),
]
Walls = Annotated[
    str | None,
    option(
        "--walls",
        "FILE",
        "A DXF drawing, or a table of x1, y1, x2, y2. Say what walls do in --noise: "
        "0.1,wall_sigma=0.25,max_walls=2.",
    ),
]
WallLayers = Annotated[
    list[str] | None,
    option("--wall-layers", "NAMES", "The drawing's layers that hold walls: A-WALL,A-PART*."),
]
WallUnits = Annotated[
    str | None,
    option("--wall-units", "UNIT", "The plan's unit, whatever its header says; or metres to one."),
]
Height = Annotated[
    float | None,
    file_option(
        "--height", "METRES", "Of anchors that have none. For proposed ones, 2.5 by default."
    ),
]
Id = Annotated[
    str | None, file_option("--id", "COLUMN", "What names the anchors. 'row' numbers them.")
]
Columns = Annotated[
    str | None,
    file_option(
        "--columns", "NAMES", "Of a file with no header: id,x,y,z or _,lat,lon,z. _ skips."
    ),
]
Encoding = Annotated[str | None, file_option("--encoding", "NAME", "In place of a guess: cp1251.")]
Origin = Annotated[
    str | None,
    file_option(
        "--origin", "LAT,LON", "Where x and y are 0. Default: the first anchor in degrees."
    ),
]
TargetColumns = Annotated[
    str | None, file_option("--target-columns", "NAMES", "--columns for the targets alone.")
]
TargetHeight = Annotated[
    float | None, file_option("--target-height", "METRES", "--height for the targets alone.")
]
TargetUnits = Annotated[
    str | None, file_option("--target-units", "UNIT", "--units for the targets alone.")
]
