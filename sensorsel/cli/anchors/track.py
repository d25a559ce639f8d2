"""`sensorsel track`: choose anchors at each position of a moving target."""

from pathlib import Path
from typing import Annotated

import typer

from sensorsel.cli.anchors import options as shared
from sensorsel.cli.anchors.options import BEST, HOW_MANY, OUTPUT, WHERE, option
from sensorsel.errors import InputError

EXAMPLE = "Example: sensorsel track hall.csv -M 4 --targets route.csv --radius 1 --slack 0.1"

Trajectory = Annotated[
    str, option("--targets", "FILE", "The trajectory: the target's positions, in order.", WHERE)
]
Size = Annotated[int, option("-M", "COUNT", "How many anchors are on at a time.", HOW_MANY)]
Radius = Annotated[
    str,
    option(
        "--radius",
        "METRES",
        "Choose for the worst case within this reach of each position: 1, or 1,1,0.2 for x, y, z.",
        WHERE,
    ),
]
Slack = Annotated[
    float,
    option(
        "--slack", "FRACTION", "Keep a set while its error is within this of the best: 0.1.", BEST
    ),
]
Out = Annotated[
    Path | None, option("--out", "FILE.csv", "Write one row for each position.", OUTPUT)
]


def track(
    sensors: shared.Sensors,
    targets: Trajectory,
    size: Size,
    radius: Radius = "0",
    slack: Slack = 0.0,
    units: shared.Units = None,
    noise: shared.NoiseSettings = None,
    include: shared.Include = None,
    exclude: shared.Exclude = None,
    min_spacing: shared.MinSpacing = 0.0,
    group: shared.Groups = None,
    algorithm: shared.Algorithm = "bnb",
    time_limit: shared.TimeLimit = None,
    seed: shared.Seed = 0,
    out: Out = None,
    json: shared.Json = False,
    fix: shared.Fix = None,
    walls: shared.Walls = None,
    wall_layers: shared.WallLayers = None,
    wall_units: shared.WallUnits = None,
    height: shared.Height = None,
    id_column: shared.Id = None,
    columns: shared.Columns = None,
    encoding: shared.Encoding = None,
    origin: shared.Origin = None,
    target_columns: shared.TargetColumns = None,
    target_height: shared.TargetHeight = None,
    target_units: shared.TargetUnits = None,
    skip: shared.Skip = None,
    model: shared.Model = None,
    objective: shared.Objective = None,
    outages: shared.Outages = None,
    cost: shared.Cost = None,
    max_cost: shared.MaxCost = None,
) -> None:
    """Choose anchors along a trajectory, and count the switches between them."""
    from sensorsel.cli.anchors import inputs, output, specs, track_print
    from sensorsel.cli.anchors.building import read_building
    from sensorsel.cli.anchors.progress import status_line
    from sensorsel.cli.anchors.signals import Termination
    from sensorsel.selection import tracking, words
    from sensorsel.selection.locatability import check_locatable
    from sensorsel.selection.select import method_for

    reach = _lengths(radius)
    output.check_output(out, sensors, targets, walls)
    building = read_building(walls, wall_layers, wall_units, units)
    reading = inputs.Reading(units, id_column, columns, height, encoding, origin, skip)
    target_reading = inputs.TargetReading(target_units, target_columns, target_height)
    anchors, route = inputs.read_site(sensors, targets, building, reading, target_reading)
    algorithm = specs.algorithm_of(algorithm)
    limits = specs.constraints_of(anchors, include, exclude, min_spacing, group, cost, max_cost)
    minimised = specs.objective_of(objective, outages, route)
    site = inputs.site_from(anchors, building, noise, fix, limits, model, minimised)
    if model is None:
        inputs.check_apart(anchors, route)
    check_locatable(site, route.xyz, route.ids)
    with Termination() as termination, output.printing_last():
        with termination.searching(), status_line() as show:
            result = tracking.track_for(
                site,
                method_for(site, algorithm, seed, time_limit),
                route,
                size,
                radius=reach,
                slack=slack,
                progress=lambda done: show(f"{done:,} of {len(route):,} positions"),
            )
        if json:
            output.print_json(track_print.as_json(result, anchors, route))
        else:
            track_print.print_track(result, anchors, route)
        if out:
            track_print.write_steps(out, result, anchors, route)
    for warning in words.warnings_of(site, result.indices, route.xyz[: len(result.crlb)]):
        output.tell(f"warning: {warning}")
    if out:
        output.tell(f"Wrote {out}")
    if result.stopped == "interrupt":
        raise typer.Exit(130)


def _lengths(text: str) -> list[float]:
    try:
        return [float(part) for part in text.split(",")]
    except ValueError:
        raise InputError(f"--radius: cannot read '{text}'. Write it like 1 or 1,1,0.2.") from None
