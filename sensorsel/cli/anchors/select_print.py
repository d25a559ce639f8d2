"""The answer of `select`, as text, JSON and files."""

import math
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from sensorsel.algorithms.labels import parse_entry
from sensorsel.algorithms.runtime.results import Selection
from sensorsel.cli.anchors.output import set_summary, summary, tell
from sensorsel.cli.anchors.select_answer import SelectRequest
from sensorsel.model.geometry.drawing import Drawing
from sensorsel.report.floorplan.rating import Rating, rate
from sensorsel.report.floorplan.text import (
    error_name,
    figure_name,
    gap,
    is_plain_worst,
    metres,
    proof,
)
from sensorsel.selection.advice import Advice
from sensorsel.selection.floors.zones import Zone
from sensorsel.selection.words import point


def as_json(request: SelectRequest, advice: Advice) -> dict[str, Any]:
    entry = parse_entry(request.settings["algorithm"])
    objective, walls = request.site.objective, request.site.walls
    drawing_warnings = walls.warnings if isinstance(walls, Drawing) else ()
    floor = walls.floor if isinstance(walls, Drawing) else None
    result = {
        **_selection(request, advice, advice.pick),
        "algorithm": entry.name,
        "options": entry.options,
        "fix": request.site.fix,
        "sensors": summary(request.anchors),
        "targets": summary(request.targets),
        "curve": [_selection(request, advice, pick) for pick in advice.curve.values()],
        "holds": advice.holds,
        "notes": advice.notes,
        "warnings": drawing_warnings + advice.warnings,
        "objective": {key: getattr(objective, key) for key in ("over", "criterion", "outages")},
        "floor_area": None if floor is None else floor.area,
        "cost": advice.cost,
        "worst_loss": None,
    }
    if loss := advice.worst_loss:
        lost = request.anchors.ids[loss.anchor]
        result["worst_loss"] = {"id": lost, "error": loss.error, "position": loss.place}
    if request.accuracy is not None:
        result["fewest"] = {"reached": advice.reached, "proven": advice.proven}
        result.update(least=advice.least, least_cost=advice.least_cost)
    if request.judged:
        result["judged"] = _performance(request, _judged(request, advice))
    return result


def print_answer(request: SelectRequest, advice: Advice, *, with_points: bool) -> None:
    pick = advice.pick
    if len(advice.curve) > 1:
        _print_curve(request, advice)
    print(f"Chosen {len(pick.indices)} of {len(request.anchors)}: {_ids(request, pick.indices)}")
    figure = _figure(request, rate(request.site, pick.indices, advice))
    print(figure[0].upper() + figure[1:])
    if math.isfinite(pick.crlb):
        print(f"The choice is {proof(pick)}.")
    for note in advice.notes:
        print(note)
    if request.judged:
        judged = _judged(request, advice)
        rival = advice.curve.get(len(request.judged), pick)
        ratio = math.sqrt(judged.crlb / rival.crlb)
        against = f", {ratio:.2f} times that of the chosen {len(rival.indices)}"
        against = against if 0 < ratio < math.inf else ""
        print(f"Judged {len(judged.indices)}: {_ids(request, judged.indices)}")
        print(f"Their {_figure(request, judged, against)}")
    if with_points:
        print(f"\n{'id':<6}" + "".join(f" {f'{axis} [m]':>11}" for axis in "xyz"))
        for index in pick.indices:
            place = "".join(f" {value:>11.2f}" for value in request.anchors.xyz[index])
            print(f"{request.anchors.ids[index]:<6}{place}")


def write_files(
    request: SelectRequest, advice: Advice, out: Path | None, page: Path | None, title: str
) -> None:
    if not (out or page):
        return
    from sensorsel.report.floorplan.write import save_anchors, save_floorplan

    site, ids = request.site, request.anchors.ids
    if out:
        save_anchors(out, site.sensors, ids, advice.pick.indices, site.walls)
    if page:
        save_floorplan(page, site, ids, advice, title, request.judged)


def warn_of_blind_spots(request: SelectRequest, advice: Advice, zone: Zone) -> None:
    """Warn if the chosen set is much worse between the grid's points than at them."""
    if len(request.targets) == 1 or not is_plain_worst(request.site):
        return
    rating = rate(request.site, advice.pick.indices, replace(advice, zone=zone), search_zone=True)
    if rating.crlb > 1.1**2 * advice.pick.crlb:
        # The search only comes near a singular place. Its rounded position may be exactly on it.
        rounded = zone.off(rating.place.round(3)[None], request.site.sensors)
        error = max(rating.error, math.sqrt(request.site.bounds(rating.indices, rounded)[0]))
        tell(
            f"warning: between the grid's points the error is {metres(error)} "
            f"at {point(rating.place)}. Select again with --refine."
        )


def _judged(request: SelectRequest, advice: Advice) -> Rating:
    return rate(request.site, np.asarray(request.judged), advice, search_zone=True)


def _ids(request: SelectRequest, indices: np.ndarray) -> str:
    return ", ".join(request.anchors.ids[index] for index in indices)


def _target_at(request: SelectRequest, place: np.ndarray) -> int | None:
    given = np.flatnonzero((request.targets.xyz == place).all(axis=1))
    return int(given[0]) if len(given) else None


def _performance(request: SelectRequest, rating: Rating) -> dict[str, Any]:
    index = _target_at(request, rating.place)
    return {
        **set_summary(request.anchors, rating.indices),
        "crlb": rating.crlb,
        "error": math.sqrt(rating.crlb),
        "worst_target": {
            "index": index,
            "id": None if index is None else request.targets.ids[index],
            "position": rating.place,
            "error": rating.error,
        },
    }


def _selection(request: SelectRequest, advice: Advice, pick: Selection) -> dict[str, Any]:
    return {
        **_performance(request, rate(request.site, pick.indices, advice)),
        "crlb": pick.crlb,
        "lower_bound": pick.lower_bound,
        "optimal": pick.optimal,
        "gap": gap(pick.crlb, pick.lower_bound),
        "stopped": pick.stopped,
        "runtime": pick.runtime,
    }


def _figure(request: SelectRequest, rating: Rating, against: str = "") -> str:
    """The objective's name and value, and the worst place, as part of a sentence."""
    site, index = request.site, _target_at(request, rating.place)
    name = "between the targets" if index is None else f"target {request.targets.ids[index]}"
    worst = f"{metres(rating.error)} at {point(rating.place)}"
    if rating.asked is not None:
        return f"tightest {error_name(site)}: {worst}, where {rating.asked:g} m is asked{against}"
    if is_plain_worst(site):
        return f"{figure_name(site)}: {worst}, {name}{against}"
    figure = metres(math.sqrt(rating.crlb))
    return f"{figure_name(site)}: {figure}{against}. The worst place has {worst}, {name}"


def _print_curve(request: SelectRequest, advice: Advice) -> None:
    print(f"{'M':>4}  {'error':>9}  {'gap':>6}  anchors")
    for size, pick in advice.curve.items():
        share = gap(pick.crlb, pick.lower_bound)
        state = "proven" if pick.optimal else "-" if math.isnan(share) else f"{share:.1%}"
        ids = _ids(request, pick.indices)
        print(f"{size:>4}  {metres(math.sqrt(pick.crlb)):>9}  {state:>6}  {ids}")
    print()
