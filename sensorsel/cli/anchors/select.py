"""`sensorsel select`: choose among real anchors."""

from pathlib import Path
from typing import Annotated

import typer

from sensorsel.cli.anchors import options as shared
from sensorsel.cli.anchors.options import BUILDING, HOW_MANY, MEASURED, OUTPUT, WHERE, option
from sensorsel.errors import InputError

EXAMPLE = """Example: sensorsel select hall.csv -M 6 --targets z=1.2 --noise 0.1 --page hall.html

From a drawing: sensorsel select floor.dxf --accuracy 0.3 --fix 2d --noise 0.1,max_walls=1

From measurements: sensorsel select hall.csv -M 4 --fix 2d --survey walk.csv"""
DEFAULT_TARGETS = "z=1.2"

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


def select(
    sensors: Sensors = None,
    targets: Targets = None,
    sizes: Sizes = None,
    accuracy: Accuracy = None,
    judge: Judge = None,
    units: shared.Units = None,
    noise: shared.NoiseSettings = None,
    include: shared.Include = None,
    exclude: shared.Exclude = None,
    min_spacing: shared.MinSpacing = 0.0,
    group: shared.Groups = None,
    algorithm: shared.Algorithm = "bnb",
    time_limit: shared.TimeLimit = None,
    seed: shared.Seed = 0,
    page: Page = None,
    json: shared.Json = False,
    out: Out = None,
    fix: shared.Fix = None,
    walls: shared.Walls = None,
    wall_layers: shared.WallLayers = None,
    wall_units: shared.WallUnits = None,
    spacing: Spacing = None,
    height: shared.Height = None,
    refine: Refine = None,
    survey: Survey = None,
    remove_bias: RemoveBias = False,
    survey_window: Window = None,
    id_column: shared.Id = None,
    columns: shared.Columns = None,
    encoding: shared.Encoding = None,
    origin: shared.Origin = None,
    target_columns: shared.TargetColumns = None,
    target_height: shared.TargetHeight = None,
    target_units: shared.TargetUnits = None,
    skip: shared.Skip = None,
    floor: Floor = None,
    area: Areas = None,
    model: shared.Model = None,
    objective: shared.Objective = None,
    outages: shared.Outages = None,
    cost: shared.Cost = None,
    max_cost: shared.MaxCost = None,
) -> None:
    """Choose the anchors with the least worst-case error over the targets."""
    if sizes is not None and accuracy is not None:
        raise InputError("-M and --accuracy both set the number of anchors. Give one of them.")
    if sizes is None and accuracy is None and max_cost is None and not judge:
        raise InputError(
            "how many anchors? Give -M 6, -M 4..10, --accuracy 0.3, --max-cost SUM or --judge IDS."
        )
    if walls is None and sensors and sensors.lower().endswith(".dxf"):
        sensors, walls = None, sensors
    if walls is None and sensors is None:
        raise InputError("which anchors? Name a file of them, or give a drawing with --walls.")
    if survey is None and (remove_bias or survey_window is not None):
        raise InputError("--remove-bias and --survey-window need a walk. Give --survey FILE.")
    if survey is not None and sensors is None:
        raise InputError("--survey needs the anchors that were measured. Name their file.")
    if survey is not None and (accuracy is not None or refine):
        raise InputError(
            "--accuracy and --refine go by the bound, and --survey by the measured error. "
            "Give a range of sizes, such as -M 4..8, and read the table."
        )
    if survey is not None and (area or model or objective or outages or not (sizes or judge)):
        raise InputError(
            "--survey chooses by the measured error, for the sizes of -M. It takes no --area, "
            "--model, --objective or --outages."
        )
    if walls is None and targets is None and survey is None:
        raise InputError("where are the targets? Give --targets z=1.2, a box, a point or a file.")
    if sensors is not None and spacing is not None:
        raise InputError(
            f"--spacing is for proposed anchors. Leave it out, or leave out {sensors}."
        )
    along_walk, targets = survey is not None and targets is None, targets or DEFAULT_TARGETS

    from sensorsel.cli.anchors import inputs, output, select_print, specs
    from sensorsel.cli.anchors import survey as by_survey
    from sensorsel.cli.anchors.building import read_building
    from sensorsel.cli.anchors.select_answer import SelectRequest, answer
    from sensorsel.cli.anchors.signals import Termination
    from sensorsel.files.grid_notation import is_grid

    outline_files = [floor, *(text.rpartition("=")[0] for text in area or ())]
    for path in (page, out):
        output.check_output(path, sensors, targets, walls, survey, *outline_files)
    if page and out and page.resolve() == out.resolve():
        raise InputError(f"--page and --out both name {out}. Give each its own file.")
    wall_units = wall_units or (units if sensors is None and is_grid(targets) else None)
    building = read_building(walls, wall_layers, wall_units, units)
    building = building._replace(spacing=spacing, height=height)
    if floor is not None:
        building = building.with_floor(floor)
    areas = [building.area(text) for text in area or ()]
    reading = inputs.Reading(units, id_column, columns, height, encoding, origin, skip)
    target_reading = inputs.TargetReading(target_units, target_columns, target_height)
    anchors, places = inputs.read_site(
        sensors, None if along_walk else targets, building, reading, target_reading
    )
    walk = None if survey is None else by_survey.read_walk(survey, units, survey_window)
    if walk is not None and along_walk:
        places = by_survey.walked(walk, anchors)
    zone = building.zone(targets, anchors) if is_grid(targets) and walk is None else None
    if refine and (zone is None or len(places) == 1):
        raise InputError("--refine looks between a grid's points. Give --targets z=1.2, or a box.")
    minimised = specs.objective_of(objective, outages, places)
    if refine is None:
        refine = zone is not None and building.is_floor(targets)
    limits = specs.constraints_of(anchors, include, exclude, min_spacing, group, cost, max_cost)
    site = inputs.site_from(anchors, building, noise, fix, limits, model, minimised)
    settings = {"algorithm": specs.algorithm_of(algorithm), "time_limit": time_limit, "seed": seed}
    judged = specs.indices_of(judge, anchors, "--judge")
    if model is None:
        inputs.check_apart(anchors, places)
    if sensors is None and fix is None:
        output.tell("The error includes height. If the tags' height is known, give --fix 2d.")
    request = SelectRequest(
        anchors, places, site, zone if refine else None, settings, sizes, accuracy, judged, areas
    )
    with Termination() as termination, output.printing_last():
        with termination.searching():
            if walk is None:
                advice = answer(request)
            else:
                request, advice = by_survey.answer(
                    request, walk, remove_bias=remove_bias, json=json
                )
        if walk is None and json:
            output.print_json(select_print.as_json(request, advice))
        elif walk is None:
            select_print.print_answer(request, advice, with_points=sensors is None)
        select_print.write_files(request, advice, out, page, Path(sensors or walls or "").name)
    for warning in advice.warnings:
        output.tell(f"warning: {warning}")
    if zone is not None and not refine:
        select_print.warn_of_blind_spots(request, advice, zone)
    for path in filter(None, (out, page)):
        output.tell(f"Wrote {path}")
    if advice.pick.stopped == "interrupt":
        raise typer.Exit(130)
