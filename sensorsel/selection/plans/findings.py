"""A plan's worst single loss and its error in each area. `words` turns them into sentences."""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from sensorsel.model.objective import gathered, weights_of
from sensorsel.selection.areas import area_at
from sensorsel.selection.floors.refinement import Refinement, weighted


class Loss(NamedTuple):
    """The anchor whose loss does most harm, the error without it in metres, and where it is worst.

    For a mean over the targets, `error` is the root of that mean.
    """

    anchor: int
    error: float
    place: np.ndarray


def worst_loss(refinement: Refinement, chosen: np.ndarray, in_zone: bool) -> Loss:
    """The chosen anchor whose loss does most harm at the targets or, `in_zone`, anywhere."""
    scenario, areas = refinement.scenario, refinement.areas
    if in_zone and not scenario.site.objective.outages:  # Else those places are targets already.
        places = refinement.finder.worst(chosen, one_dead=True)[0]
        scenario = weighted(scenario.extended(places), areas, refinement.threshold)
    objective = replace(scenario.site.objective, outages=0)
    scenario = scenario._replace(site=scenario.site._replace(objective=objective))
    weights = weights_of(objective, len(scenario.targets))

    def harm(place: int) -> tuple[float, int]:
        """The value without one anchor, and how many targets are then unbounded, to break ties."""
        values = scenario.values(np.delete(chosen, place))
        return gathered(values, objective), int(np.isinf(values[weights > 0]).sum())

    place = max(range(len(chosen)), key=harm)
    values = scenario.values(np.delete(chosen, place))
    worst = int((np.where(weights > 0, values, 0) * weights).argmax())
    value = values[worst] if areas and objective.over == "worst" else gathered(values, objective)
    return Loss(int(chosen[place]), math.sqrt(value), scenario.targets[worst])


def errors_by_area(refinement: Refinement, chosen: np.ndarray, in_zone: bool) -> dict[int, float]:
    """The worst error in metres in each area that has a target, and in `ELSEWHERE`."""
    scenario = refinement.scenario
    points, values = scenario.targets, scenario.values(chosen)
    if in_zone:  # The targets hold only the worst places of the whole.
        samples = refinement.finder.samples[~refinement.finder.is_nook]
        points = np.vstack([points, samples])
        values = np.append(values, scenario.site.bounds(chosen, samples))
    numbers = area_at(refinement.areas, points)
    return {int(n): math.sqrt(values[numbers == n].max()) for n in np.unique(numbers)}
