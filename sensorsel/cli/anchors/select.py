"""`sensorsel select`: choose among real anchors."""

from pathlib import Path
from typing import Annotated

import typer

from sensorsel.cli.anchors import options as shared
from sensorsel.cli.anchors.options import option
from sensorsel.errors import InputError

EXAMPLE = "Example: sensorsel select hall.csv -M 6 --targets z=1.2 --noise 0.1 --page hall.html"

Targets = Annotated[
    str,
    option(
        "--targets",
        "WHERE",
        "A file; or, in metres, a point (4,7,1.2), a grid at a height (z=1.2) or a grid over a "
        "box, with FROM:TO[:POINTS] for each axis (0:30:7,0:20:5,1:2).",
    ),
]
Sizes = Annotated[
    str | None, option("-M", "COUNT", "How many anchors to choose: 6, or 4..10 for a curve.")
]
Accuracy = Annotated[
    float | None,
    option("--accuracy", "METRES", "In place of -M: the fewest anchors that reach this error."),
]
Judge = Annotated[
    list[str] | None,
    option("--judge", "IDS", "Compare these anchors with the best set, by default of their size."),
]
Page = Annotated[
    Path | None, option("--page", "FILE.html", "Write the floor plan with a map of the error.")
]


def select(
    sensors: shared.Sensors,
    targets: Targets,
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
) -> None:
    """Choose the anchors with the least worst-case error over the targets."""
    if sizes is not None and accuracy is not None:
        raise InputError("-M and --accuracy both set the number of anchors. Give one of them.")
    if sizes is None and accuracy is None and not judge:
        raise InputError("how many anchors? Give -M 6, -M 4..10, --accuracy 0.3 or --judge IDS.")

    from sensorsel.cli.anchors import site, specs
    from sensorsel.cli.anchors.select_answer import Question, answer
    from sensorsel.cli.anchors.select_print import as_json, print_answer, warn_of_blind_spots

    site.check_output(page, sensors, targets)
    anchors, goals = site.read_site(sensors, targets, units)
    model = specs.noise_of(noise, anchors)
    constraints = specs.constraints_of(anchors, include, exclude, min_spacing, group)
    settings = specs.algorithm_of(algorithm)
    settings.update(constraints=constraints, time_limit=time_limit, seed=seed)
    judged = specs.indices_of(judge, anchors, "--judge")
    site.check_locatable(anchors, goals, model, constraints)
    result = answer(Question(anchors, goals, model, settings, sizes, accuracy, judged))
    if json:
        site.print_json(as_json(result))
    else:
        print_answer(result)
    if specs.is_grid(targets):
        warn_of_blind_spots(result)
    if page:
        from sensorsel.report.floorplan.page import write_floorplan

        write_floorplan(page, anchors, goals, result.curve, model, title=Path(sensors).name)
        site.tell(f"Wrote {page}")
    if result.pick.stopped == "interrupt":
        raise typer.Exit(130)
