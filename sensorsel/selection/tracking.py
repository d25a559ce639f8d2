"""Selection along a trajectory, robust over a region of uncertainty around each position."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from numbers import Real
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from sensorsel.algorithms.answer import Method
from sensorsel.algorithms.runtime.claims import certify
from sensorsel.algorithms.runtime.results import Selection
from sensorsel.algorithms.tolerances import PROVEN_GAP
from sensorsel.errors import InputError
from sensorsel.model.geometry.grids import off_anchors, region_offsets
from sensorsel.model.geometry.points import Fix, as_points
from sensorsel.model.geometry.walls import Walls
from sensorsel.model.objective import Objective
from sensorsel.model.radio.noise import PAPER_NOISE, Noise
from sensorsel.selection.models import ModelLike
from sensorsel.selection.select import check_progress, site_and_method
from sensorsel.selection.site import Scenario, Site


@dataclass(frozen=True, eq=False)
class Track:
    """The sets chosen at the T positions of a trajectory. After Ctrl-C, T counts those reached.

    Attributes:
        indices: (T, M), each row sorted.
        crlb: (T,) in m², the objective over the region around each position: by default its worst.
        lower_bound: (T,) in m², as in `select`.
        optimal: (T,), True where the set is proven best for its position.
        stopped: "interrupt", "time_limit" if any position met it, or None.
    """

    indices: np.ndarray
    crlb: np.ndarray
    lower_bound: np.ndarray
    optimal: np.ndarray
    stopped: str | None

    @property
    def switched(self) -> np.ndarray:
        """How many sensors are switched on at each position in place of others, (T,)."""
        stays = (self.indices[1:, :, None] == self.indices[:-1, None, :]).any(axis=2)
        return np.concatenate([[0], (~stays).sum(axis=1)])

    @property
    def switches(self) -> int:
        """How many times, along the whole trajectory, one sensor takes the place of another."""
        return int(self.switched.sum())


def track(
    sensors: ArrayLike,
    trajectory: ArrayLike,
    M: int,
    *,
    radius: ArrayLike = 0.0,
    slack: float = 0.0,
    noise: Noise = PAPER_NOISE,
    progress: Callable[[int], None] | None = None,
    walls: Walls | ArrayLike | None = None,
    fix: Fix = "3d",
    model: ModelLike | None = None,
    objective: Objective | str | None = None,
    **settings: Any,
) -> Track:
    """Choose M sensors at each position of a (T, 3) trajectory.

    Args:
        radius: How far the target may be from its position, in metres: one length, or one each for
            x, y and z. The set is chosen for the worst of the centre and 26 points at that reach.
        slack: Keep the set in use while its error is within this fraction of the best set's.
            Even at 0, a tie causes no switch.
        progress: Called with the number of positions done.
        objective: As in `select`, over the points of each position's region. It takes no weights.
        settings: The other keywords of `select`. A `time_limit` applies to each position.
    """
    check_progress(progress, "positions done")
    site, method = site_and_method(
        sensors, noise=noise, walls=walls, fix=fix, model=model, objective=objective, **settings
    )
    return track_for(site, method, trajectory, M, radius=radius, slack=slack, progress=progress)


def track_for(
    site: Site,
    method: Method,
    trajectory: ArrayLike,
    M: int,
    *,
    radius: ArrayLike,
    slack: float,
    progress: Callable[[int], None] | None,
) -> Track:
    """The answer of `track`, for a site and a method that are already checked."""
    if not (isinstance(slack, Real) and 0 <= slack < 1e100):
        raise InputError(f"slack is {slack}. Give a fraction of 0 or more, such as 0.1 for 10%.")
    if site.objective.weights is not None:
        raise InputError("weights do not apply to a track, whose positions are solved one by one.")
    positions = as_points(trajectory, "trajectory")
    offsets = region_offsets(radius)
    steps: list[Selection] = []
    stopped = None
    try:
        for position in positions:
            region = position + offsets
            if len(region) > 1:  # The centre is the user's own point, and stays.
                region[1:] = off_anchors(region[1:], site.sensors)
            scenario = site.at(region)
            pick = method.choose(scenario, M)
            steps.append(_kept_if_good(steps[-1].indices, pick, scenario, slack) if steps else pick)
            stopped = pick.stopped or stopped
            if stopped == "interrupt":
                break
            if progress:
                progress(len(steps))
    except KeyboardInterrupt:
        if not steps:
            raise
        stopped = "interrupt"
    fields = [(each.indices, each.crlb, each.lower_bound, each.optimal) for each in steps]
    indices, values, lower_bounds, optimal = map(np.array, zip(*fields, strict=True))
    return Track(indices, values, lower_bounds, optimal, stopped)


def _kept_if_good(held: np.ndarray, best: Selection, scenario: Scenario, slack: float) -> Selection:
    """The `held` set as a selection, if its error is within `slack` of the best; or else `best`."""
    if np.array_equal(held, best.indices):
        return best
    value = scenario.value(held)
    if value > best.crlb * (1 + slack) ** 2 * (1 + PROVEN_GAP):
        return best
    lower_bound, optimal = certify(value, best.lower_bound, best.stopped)
    return replace(best, indices=held, crlb=value, lower_bound=lower_bound, optimal=optimal)
