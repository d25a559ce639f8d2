"""The targets with which a plan's search starts, and the refusal of those that no set can serve."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from sensorsel.errors import InputError
from sensorsel.model.geometry.points import as_points
from sensorsel.model.objective import weights_of
from sensorsel.selection.areas import Area, area_at, weights_at
from sensorsel.selection.floors.refinement import Refinement, out_of_reach, weighted
from sensorsel.selection.floors.zones import Zone
from sensorsel.selection.locatability import refuse_unlocatable, refuse_unreachable
from sensorsel.selection.site import Scenario, Site

# Of the targets of one area. Beyond it the anchors are at fault, and not a nook.
MOST_IN_NOOKS = 0.05
_TARGETS_IN_AREA = 40


class LeftOut(NamedTuple):
    idle_areas: list[int]  # the numbers of those that hold no part of the site
    nooks: np.ndarray  # (n, 3): the targets that no set can serve
    nook_share: float


def first_targets(
    site: Site,
    targets: ArrayLike | None,
    names: Sequence[str] | None,
    zone: Zone | None,
    threshold: float,
    areas: Sequence[Area],
) -> tuple[Refinement, LeftOut]:
    """A plan's first targets, and what was left out: those in a wall, an ignored area or a nook."""
    _check_meaning(site, zone, threshold, areas)
    if targets is None:
        if zone is None:
            raise InputError("there are no targets. Give some, or a zone.")
        targets = zone.targets(site.sensors)
    points = as_points(targets, "targets")
    labels = _labels(names, len(points))
    kept = np.ones(len(points), bool)
    if zone is not None and zone.area is not None:
        kept = zone.contains(points)
        if not kept.any():
            raise InputError("every target lies outside the zone, or against a wall. Give others.")
    idle = set(range(len(areas))) - set(area_at(areas, points[kept]).tolist())
    if zone is not None:
        added, idle = _spread_over(areas, zone, site)
        points, kept = np.vstack([points, added]), np.append(kept, np.ones(len(added), bool))
        labels += ["of an area"] * len(added)
    kept &= weights_at(areas, threshold, points) > 0
    if not kept.any():
        raise InputError("every target lies in an area that is left out. Leave out less.")
    # A user's model sees the targets as they were given, unless a zone varies them anyway.
    scenario = (
        site.at(points).only(kept) if zone is None and not kept.all() else site.at(points[kept])
    )
    labels = [label for label, keep in zip(labels, kept, strict=True) if keep]
    scenario, nooks = weighted(scenario, areas, threshold), np.empty((0, 3))
    if zone is not None and (in_nook := _in_nooks(scenario, threshold, areas)).any():
        scenario, nooks = scenario.only(~in_nook), scenario.targets[in_nook]
        labels = [label for label, is_lost in zip(labels, in_nook, strict=True) if not is_lost]
    refuse_unlocatable(scenario, labels)
    refuse_unreachable(scenario, threshold, has_areas=any(area.accuracy for area in areas))
    left_out = LeftOut(sorted(idle), nooks, len(nooks) / kept.sum())
    searched = zone if site.objective.over == "worst" else None
    return Refinement(scenario, searched, threshold, areas), left_out


def _check_meaning(site: Site, zone: Zone | None, threshold: float, areas: Sequence[Area]) -> None:
    objective = site.objective
    if objective.weights is not None and zone is not None:
        raise InputError(
            "weights are one for each target, but a zone adds and drops targets. "
            "Give areas in their place, or leave out the zone."
        )
    if all(area.accuracy is None for area in areas):
        return
    if math.isinf(threshold):
        raise InputError(
            "an area has its own accuracy, but the rest of the site has none. Give an accuracy "
            "in place of a count or a sum."
        )
    if objective.over == "mean":
        raise InputError(
            "an area's accuracy holds at its worst place, so it cannot go with a mean."
        )
    if objective.weights is not None:
        raise InputError("weights and an area's accuracy both weigh the targets. Give one of them.")


def _labels(names: Sequence[str] | None, count: int) -> list[str]:
    if names is None:
        return [str(index) for index in range(count)]
    if isinstance(names, str) or not isinstance(names, Iterable):
        raise InputError(f"names must be a list, not {names!r}.")
    if len(labels := [str(name) for name in names]) != count:
        raise InputError(f"names has {len(labels)} entries for {count} targets. Give one for each.")
    return labels


def _spread_over(areas: Sequence[Area], zone: Zone, site: Site) -> tuple[np.ndarray, set[int]]:
    """Targets within each area that has an accuracy, and the numbers of areas off the zone."""
    added, idle = np.empty((0, 3)), set()
    for number, area in enumerate(areas):
        import shapely

        whole = shapely.multipoints([zone.low[:2], zone.high[:2]]).envelope
        part = (whole if zone.area is None else zone.area) & area.outline
        if part.is_empty:
            idle.add(number)
        elif area.accuracy is not None and part.area > 0:
            part = part.buffer(0)
            (x1, y1, x2, y2), low, high = part.bounds, zone.low[2], zone.high[2]
            inner = replace(
                zone, low=np.array([x1, y1, low]), high=np.array([x2, y2, high]), area=part
            )
            added = np.vstack([added, zone.off(inner.samples(_TARGETS_IN_AREA)[0], site.sensors)])
    return added, idle


def _in_nooks(scenario: Scenario, threshold: float, areas: Sequence[Area]) -> np.ndarray:
    """A mask of the targets that no set can serve, in those areas that have only a few such."""
    site, numbers = scenario.site, area_at(areas, scenario.targets)
    values = scenario.values(site.allowed) * weights_of(site.objective, len(numbers))
    lost = out_of_reach(values, threshold if site.objective.over == "worst" else math.inf)
    for number in np.unique(numbers):
        if lost[numbers == number].mean() > MOST_IN_NOOKS:
            lost[numbers == number] = False
    return lost
