"""The options that `select` and `track` share."""

from collections.abc import Iterable
from typing import Annotated, Any

import typer
from typer.core import TyperCommand

from sensorsel.model.criteria import CRITERIA
from sensorsel.model.radio.measurements import MEASUREMENTS

# The help groups options by the question that they answer, in this order.
PANELS = (
    HOW_MANY := "How many anchors?",
    WHERE := "Where are the targets?",
    MEASURED := "What is measured, and how well?",
    BEST := "What counts as best?",
    BUILDING := "What is the building like?",
    ALLOWED := "Which sets are allowed?",
    SEARCH := "How is the set searched for?",
    OUTPUT := "What is handed over?",
    FILES := "How are position files read? (FILE#KEY picks one set of several)",
)


class GroupedHelp(TyperCommand):
    """A command whose plain-text help lists its options under the headings in `PANELS`.

    Typer groups options only in its boxed help, which is slow to load and hard to copy from.
    """

    def format_options(self, ctx: Any, formatter: Any) -> None:
        groups: dict[str, list[Any]] = {title: [] for title in ("Arguments", *PANELS, "Options")}
        for each in self.get_params(ctx):
            usual = "Arguments" if each.param_type_name == "argument" else "Options"
            groups[getattr(each, "rich_help_panel", None) or usual].append(
                each.get_help_record(ctx)
            )
        for title, records in groups.items():
            if any(records):
                formatter.write(f"\n{title}\n" if title in PANELS else f"\n{title}:\n")
                with formatter.indentation():
                    formatter.write_dl(list(filter(None, records)))


def option(name: str, metavar: str, text: str, panel: str) -> Any:
    return typer.Option(name, metavar=metavar, help=text, show_default=False, rich_help_panel=panel)


def file_option(name: str, metavar: str, text: str) -> Any:
    return option(name, metavar, text, FILES)


def _one_of(names: Iterable[str]) -> str:
    """The names as alternatives, such as "A, D or E"."""
    *others, last = names
    return f"{', '.join(others)} or {last}"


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
        f"measurements is {_one_of(MEASUREMENTS)}. "
        "sigma_toa=COLUMN takes each anchor's from the file.",
        MEASURED,
    ),
]
Model = Annotated[
    str | None,
    option(
        "--model",
        "FUNCTION",
        "Your own model, in place of --noise, --walls and --fix: 'mine.py:ranges(sigma=0.1)'. "
        "The file is run.",
        MEASURED,
    ),
]
Objective = Annotated[
    str | None,
    option(
        "--objective",
        "SETTINGS",
        f"worst (the default) or mean, over the targets; with criterion={_one_of(CRITERIA)}, and "
        "weights=COLUMN of the targets' file: mean,criterion=D.",
        BEST,
    ),
]
Outages = Annotated[
    int | None, option("--outages", "1", "Count the error with any one anchor dead.", BEST)
]
Cost = Annotated[
    str | None,
    option(
        "--cost", "COLUMN", "Each anchor's price, from its file; or one price for all.", ALLOWED
    ),
]
MaxCost = Annotated[
    float | None,
    option(
        "--max-cost",
        "SUM",
        "The most that a set may cost. For select without -M: the best set that this buys.",
        ALLOWED,
    ),
]
Include = Annotated[list[str] | None, option("--include", "IDS", "Must be chosen: A1,A7.", ALLOWED)]
Exclude = Annotated[list[str] | None, option("--exclude", "IDS", "Must not be chosen.", ALLOWED)]
MinSpacing = Annotated[
    float, option("--min-spacing", "METRES", "The least distance between chosen anchors.", ALLOWED)
]
Groups = Annotated[
    list[str] | None,
    option(
        "--group",
        "COLUMN[=VALUE]:RANGE",
        "How many to take from a group: wall=north:1..2, or wall:..2 for at most 2 from each wall. "
        "Can be repeated.",
        ALLOWED,
    ),
]
Algorithm = Annotated[
    str,
    option(
        "--algorithm",
        "NAME",
        "Ours, or a function in a file, which is then run; with any options: 'dcp(kappa=0.2)', "
        "'mine.py:strongest(power=2)'. Default: bnb.",
        SEARCH,
    ),
]
TimeLimit = Annotated[
    float | None,
    option(
        "--time-limit",
        "SECONDS",
        "Settle for the best so far after this long: for each set, or "
        "for all of a search by --accuracy.",
        SEARCH,
    ),
]
Seed = Annotated[
    int, option("--seed", "N", "For algorithms that draw at random. Default: 0.", SEARCH)
]
Json = Annotated[
    bool, typer.Option("--json", help="Print JSON in place of text.", rich_help_panel=OUTPUT)
]
Fix = Annotated[
    str | None,
    option(
        "--fix",
        "KIND",
        "3d (the default); horizontal, to count only the error in x and y; or 2d, where the "
        "target's height is known.",
        MEASURED,
    ),
]
Walls = Annotated[
    str | None,
    option(
        "--walls",
        "FILE",
        "A DXF drawing, or a table of x1, y1, x2, y2. Say what walls do in --noise: "
        "0.1,wall_sigma=0.25,max_walls=2.",
        BUILDING,
    ),
]
WallLayers = Annotated[
    list[str] | None,
    option(
        "--wall-layers", "NAMES", "The drawing's layers that hold walls: A-WALL,A-PART*.", BUILDING
    ),
]
WallUnits = Annotated[
    str | None,
    option(
        "--wall-units",
        "UNIT",
        "The drawing's unit, whatever its header says; or metres to one.",
        BUILDING,
    ),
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
        "--columns",
        "NAMES",
        "Of a file with no header: id,x,y,z or _,lat,lon,z. _ skips. "
        "rows:x,y,z reads one axis to a row.",
    ),
]
Skip = Annotated[
    str | None, file_option("--skip", "IDS", "Leave these ids of the anchors' file unread: T1,T2.")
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
