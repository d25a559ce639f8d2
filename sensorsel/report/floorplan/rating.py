"""How good one set of anchors is, under the objective and the areas in force."""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from sensorsel.model.objective import gathered, weights_of
from sensorsel.selection.advice import Advice
from sensorsel.selection.areas import weights_at
from sensorsel.selection.floors.refinement import worst_places
from sensorsel.selection.site import Site


class Rating(NamedTuple):
    indices: np.ndarray
    crlb: float  # The value of the objective, in m².
    errors: np.ndarray  # In metres, at each target that counts.
    place: np.ndarray  # Of the target that does worst, allowing for weights and areas.
    error: float  # At that place.
    asked: float | None  # At that place, if areas ask for different accuracies.


def rate(site: Site, indices: np.ndarray, advice: Advice, *, search_zone: bool = False) -> Rating:
    """Rate the set at `indices` on the advice's targets, under its objective and areas.

    With `search_zone`, the set's own worst places in the zone are added to the targets, as a judged
    set needs.
    """
    targets, objective = advice.targets, site.objective
    if search_zone and advice.zone is not None and objective.over == "worst":
        threshold = math.inf if advice.accuracy is None else advice.accuracy**2
        places = worst_places(site, advice.zone, indices, threshold, advice.areas)
        targets = np.vstack([targets, places])
    weights = weights_of(advice.objective, len(targets)) * area_weights(advice, targets)
    targets, weights = targets[weights > 0], weights[weights > 0]
    values = site.bounds(indices, targets)
    worst = int((weights * values if objective.over == "worst" else values).argmax())
    crlb = gathered(values, replace(objective, weights=weights.tolist()))
    errors = np.sqrt(values)
    differ = any(area.accuracy is not None for area in advice.areas)
    asked = float(advice.asked(targets[[worst]])[0]) if differ else None
    return Rating(indices, crlb, errors, targets[worst], float(errors[worst]), asked)


def area_weights(advice: Advice, points: np.ndarray) -> np.ndarray:
    """The weight that the advice's areas give each point: above 1 if strict, 0 if ignored."""
    return weights_at(advice.areas, (advice.accuracy or 1) ** 2, points)
