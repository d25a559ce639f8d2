"""Targets that not even all the sensors together can serve, and why."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from sensorsel.errors import InputError
from sensorsel.model.geometry.points import Fix, as_points
from sensorsel.model.geometry.walls import Walls
from sensorsel.model.objective import Objective, weights_of
from sensorsel.model.radio.noise import PAPER_NOISE, Noise, kind_of
from sensorsel.selection.constraints import Constraints
from sensorsel.selection.models import ModelLike
from sensorsel.selection.site import Scenario, Site, site_of
from sensorsel.selection.words import point


def why_unlocatable(
    sensors: ArrayLike,
    targets: ArrayLike,
    noise: Noise = PAPER_NOISE,
    *,
    constraints: Constraints | None = None,
    walls: Walls | ArrayLike | None = None,
    fix: Fix = "3d",
    model: ModelLike | None = None,
    objective: Objective | str | None = None,
) -> dict[int, str]:
    """The targets that not even all the allowed sensors together can locate: index -> reason.

    With `outages` in the objective, a target must be located with any one sensor dead. A target
    of weight 0 is never listed.
    """
    site = site_of(sensors, noise, walls, fix, constraints, model, objective)
    points = as_points(targets, "targets")
    if model is not None or site.objective.weights is not None:
        return reasons_unlocatable(site.at(points))
    lost = np.flatnonzero(np.isinf(site.bounds(site.allowed, points)))  # This takes less memory.
    reasons = reasons_unlocatable(site.at(points[lost])) if len(lost) else {}
    return {int(lost[index]): reason for index, reason in reasons.items()}


def reasons_unlocatable(scenario: Scenario) -> dict[int, str]:
    site, allowed = scenario.site, scenario.site.allowed
    counts = weights_of(site.objective, len(scenario.targets)) > 0
    lost = np.flatnonzero(np.isinf(scenario.values(allowed)) & counts)
    if not len(lost):
        return {}
    part = scenario.only(lost)
    all_alive = site._replace(objective=replace(site.objective, outages=0))
    is_fragile = np.isfinite(part._replace(site=all_alive).values(allowed))
    groups, group = np.unique(part.heard[:, allowed], axis=0, return_inverse=True)
    reasons = [_reason(all_alive, site.sensors[allowed[each]], each.all()) for each in groups]
    fragile = "there is one anchor without which the others cannot locate it"
    return {
        int(index): fragile if needs_one else reasons[each]
        for index, each, needs_one in zip(lost, group.ravel(), is_fragile, strict=True)
    }


def check_locatable(site: Site, targets: np.ndarray, names: Sequence[str]) -> None:
    """Raise an InputError if all the allowed sensors together cannot locate some target.

    The rows are built in batches, so the targets may be very many. Weights play no part.
    """
    site = site._replace(objective=replace(site.objective, weights=None))
    lost = np.flatnonzero(np.isinf(site.bounds(site.allowed, targets)))
    if len(lost):
        refuse_unlocatable(site.at(targets[lost]), [names[index] for index in lost.tolist()])


def refuse_unlocatable(scenario: Scenario, names: Sequence[str]) -> None:
    site, reasons = scenario.site, reasons_unlocatable(scenario)
    for index, reason in reasons.items():
        more = f" Nor can any locate {len(reasons) - 1:,} more." if len(reasons) > 1 else ""
        cure = "Add an anchor out of line with the rest, or move the target."
        if site.model is not None:
            cure = "Add sensors, or give the model a prior."
        elif scenario.heard[index, site.allowed].sum() < site.needed:
            cure = "Add an anchor near it, or move the target."
        raise InputError(
            f"no set can locate target {names[index]} at {point(scenario.targets[index])}: "
            f"{reason}.{more} {cure}"
        )


def refuse_unreachable(scenario: Scenario, threshold: float, has_areas: bool = False) -> None:
    """Raise an InputError if all the allowed anchors together miss `threshold`, in m².

    With `has_areas`, the weights stand for the areas' own accuracies, which the message then gives.
    """
    site, allowed = scenario.site, scenario.site.allowed
    if (value := scenario.value(allowed)) <= threshold:
        return
    values, weights = scenario.values(allowed), weights_of(site.objective, len(scenario.targets))
    worst = int((np.where(weights > 0, values, 0) * weights).argmax())
    if has_areas:
        value, threshold = values[worst], threshold / weights[worst]
    place = f" at {point(scenario.targets[worst])}"
    together = f"all {len(allowed)} anchors together give {math.sqrt(value):.4g} m"
    if site.objective.outages:
        together += " with one dead"
    cause = together + (place if site.objective.over == "worst" else " in the mean")
    cure = "Add anchors, or ask for less accuracy."
    for reason in reasons_unlocatable(scenario.only(np.array([worst]))).values():
        cause, cure = f"{reason}, for the target{place}", "Add anchors, or move the target."
    raise InputError(f"no set reaches {math.sqrt(threshold):g} m: {cause}. {cure}")


def _reason(site: Site, heard: np.ndarray, all_heard: bool) -> str:
    """The reason why a target is not located by the anchors that it hears, which are at `heard`."""
    if site.model is not None:
        if not len(heard):
            return "the model gives it only rows of zeros"
        return "the rows that the model gives it leave some combination of the unknowns open"
    if len(heard) < site.needed:
        count = f"only {len(heard)}" if len(heard) else "none"
        return f"it hears {count} of the anchors, and a position needs {site.needed}"
    anchors = "all the anchors" if all_heard else "all the anchors that it hears"
    if not site.takes_only_ranges:
        return f"it lies on one line with {anchors}, so no bearing shows a move along that line"
    free = heard[:, : 2 if site.fix == "2d" else 3]
    lengths = np.linalg.svd(free - free.mean(axis=0), compute_uv=False)
    flatness = int((lengths > 1e-5 * lengths[0]).sum())
    if site.fix == "2d":
        return (
            f"seen from above, {anchors} stand at one point",
            f"seen from above, it lies on the line through {anchors}, "
            "so no distance shows a move off it",
            f"its lines of sight to {anchors} lie too nearly in one direction",
        )[flatness]
    if kind_of(site.noise).has_clock and flatness > 1:
        return f"its lines of sight to {anchors} lie on one cone, so a move looks like a delay"
    return (
        f"{anchors} stand at one point",
        f"{anchors} lie on one line, and a turn about it changes no distance",
        f"it lies in the plane of {anchors}, so no distance tells of a move out of it",
        f"its lines of sight to {anchors} lie too nearly in one plane or direction",
    )[flatness]
