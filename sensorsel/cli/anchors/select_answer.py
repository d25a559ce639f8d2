"""From the options of `select` to the library call that answers them."""

from collections.abc import Sequence
from typing import Any, NamedTuple

from sensorsel.algorithms.plans.question import Standing
from sensorsel.cli.anchors.output import tell
from sensorsel.cli.anchors.progress import plan_status, search_status, status_line
from sensorsel.cli.anchors.specs import count_range
from sensorsel.errors import InputError
from sensorsel.files.positions import Positions
from sensorsel.selection.advice import Advice, advice_for
from sensorsel.selection.floors.zones import Zone
from sensorsel.selection.select import method_for
from sensorsel.selection.site import Site


class SelectRequest(NamedTuple):
    """What the options of `select` ask, read and checked."""

    anchors: Positions
    targets: Positions
    site: Site
    zone: Zone | None  # Over which the figure is to hold.
    settings: dict[str, Any]  # The algorithm, the seed and the time limit.
    sizes: str | None
    accuracy: float | None
    judged: list[int]
    areas: Sequence[tuple[Any, float | None]]


def answer(request: SelectRequest) -> Advice:
    site = request.site
    if 0 < len(request.judged) < site.fewest:
        raise InputError(f"--judge: a position needs {site.fewest} anchors. Name more.")
    by_price = site.constraints is not None and site.constraints.max_cost is not None
    is_sized = request.sizes is not None or not (request.accuracy is not None or by_price)
    sizes = sizes_of(request, site.fewest) if is_sized else None
    method = method_for(site, **request.settings)
    plans: list[Standing] = []
    is_priced = site.constraints is not None and site.constraints.costs is not None
    with status_line() as show:

        def progress(size: int, best: float, lower_bound: float) -> None:
            if plans:
                show(plan_status(plans[-1], is_priced))
            else:
                show(search_status(size, best, lower_bound))

        def on_plan(plan: Standing) -> None:
            plans.append(plan)
            show(plan_status(plan, is_priced))

        advice = advice_for(
            site,
            method,
            request.targets,
            M=sizes,
            accuracy=request.accuracy,
            zone=request.zone,
            names=request.targets.ids,
            progress=progress,
            on_plan=on_plan,
            areas=request.areas,
        )
    if sizes:
        last = max(advice.curve) if advice.pick.stopped == "interrupt" else sizes[-1]
        if unmet := [str(size) for size in sizes if size not in advice.curve and size <= last]:
            tell(f"warning: the constraints cannot be met with M = {', '.join(unmet)}.")
    return advice


def sizes_of(request: SelectRequest, fewest: int) -> range:
    """The sizes that -M gives, or else the size of the set to be judged."""
    low, high = count_range(request.sizes or str(len(request.judged)), "-M")
    count = len(request.anchors)
    low, high = fewest if low is None else low, count if high is None else high
    if not fewest <= low <= high <= count:
        raise InputError(
            f"-M {request.sizes}: a position needs {fewest} anchors, and there are "
            f"{count}. Give M from {fewest} to {count}."
        )
    return range(low, high + 1)
