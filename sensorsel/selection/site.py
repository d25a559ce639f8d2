"""A user's positions, model, objective and constraints, checked once and made into a `Question`.

Site ── at(targets) ──▶ Scenario ── question(M) ──▶ Question
"""

import math
from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from sensorsel.algorithms.runtime.deadline import Deadline
from sensorsel.algorithms.runtime.question import Layout, Question, question_of
from sensorsel.errors import InputError
from sensorsel.model import checks
from sensorsel.model.crlb import target_values
from sensorsel.model.geometry.points import Fix, as_points, heard, unknowns_of
from sensorsel.model.geometry.walls import Walls, as_walls
from sensorsel.model.information import (
    Information,
    joined,
    least_size,
    of_targets,
    prior_rows_of,
    unknowns_in,
)
from sensorsel.model.objective import WORST_TRACE, Objective, as_objective, gathered, weights_of
from sensorsel.model.radio.noise import PAPER_NOISE, Noise, takes_bearings
from sensorsel.model.radio.rows import radio_information, rows_per_sensor
from sensorsel.selection.constraints import Constraints, check_constraints, rules_of
from sensorsel.selection.models import ModelLike, as_model

_FEWEST_RANGES = 3  # Two circles meet in two points, even where the height is known.

_PAIRS_AT_ONCE = 2_000_000


class Site(NamedTuple):
    """All that a question needs but its targets and its size.

    A user's `model` takes the place of `noise`, `walls` and `fix`, which are then the defaults.
    """

    sensors: np.ndarray
    noise: Noise
    walls: Walls | None
    fix: Fix
    constraints: Constraints | None
    model: Callable[[np.ndarray, np.ndarray], Information] | None = None
    objective: Objective = WORST_TRACE

    def at(self, targets: np.ndarray) -> "Scenario":
        """Build the rows for these targets, (G, 3). That is the costly step, so keep the result."""
        if self.objective.weights is not None:
            weights_of(self.objective, len(targets))
        return Scenario(self, targets, self.information(targets))

    def information(self, targets: np.ndarray, indices: np.ndarray | None = None) -> Information:
        """What all the sensors tell of the targets, or only those at `indices`."""
        if self.model is not None:  # It may treat each sensor in its own way, so it sees them all.
            whole = self.model(self.sensors, targets)
            return whole if indices is None else replace(whole, rows=whole.rows[:, indices])
        sensors, noise = self.sensors, self.noise
        if indices is not None:
            sensors, noise = sensors[indices], noise.of_sensors(indices)
        return radio_information(sensors, targets, noise, self.walls, self.fix)

    def bounds(self, indices: np.ndarray, targets: np.ndarray) -> np.ndarray:
        """The value at each target with these anchors, (G,), in m², before any weight."""
        if not len(targets):
            return np.empty(0)
        parts = (self.information(part, indices) for part in self._parts(targets, indices))
        return np.concatenate([_values(information, self.objective) for information in parts])

    @property
    def needed(self) -> int:
        """How many anchors a target must hear to be located. It is 0 for a user's model."""
        if self.model is not None:
            return 0
        total = unknowns_of(self.fix, self.noise).total
        return math.ceil(total / rows_per_sensor(self.noise)) + self.objective.outages

    @property
    def fewest(self) -> int:
        """The least size of a plan, which is at least 3 if only ranges are measured.

        `select` also takes a smaller size that is not singular.
        """
        return max(self.needed, _FEWEST_RANGES if self.takes_only_ranges else 1)

    @property
    def takes_only_ranges(self) -> bool:
        """Whether the measurements are known to be distances, which a mirror image shares."""
        return self.model is None and not takes_bearings(self.noise)

    @property
    def allowed(self) -> np.ndarray:
        """The indices of the sensors that are not excluded. Too few for a plan are an error."""
        excluded = list(self.constraints.exclude if self.constraints else ())
        kept = np.setdiff1d(np.arange(len(self.sensors)), excluded)
        if len(kept) < self.fewest:
            raise InputError(
                f"only {len(kept)} anchors can be used, and a position needs {self.fewest}. "
                "Add anchors, or exclude fewer."
            )
        return kept

    def heard(self, indices: np.ndarray, targets: np.ndarray) -> np.ndarray:
        """Whether each of these anchors is heard at each target, (G, n)."""
        if self.model is not None:
            rows = self.information(targets, indices).rows
            return np.asarray(rows.reshape(len(targets), len(indices), -1).any(axis=2))
        return heard(self.sensors[indices], targets, self.noise.of_sensors(indices), self.walls)

    def count_heard(self, indices: np.ndarray, targets: np.ndarray) -> np.ndarray:
        """How many of these anchors are heard at each target, (G,)."""
        parts = self._parts(targets, indices)
        return np.concatenate([self.heard(indices, part).sum(axis=1) for part in parts])

    def _parts(self, targets: np.ndarray, indices: np.ndarray) -> list[np.ndarray]:
        """The targets in parts small enough that their rows fit in memory."""
        count = len(indices if self.model is None else self.sensors)
        return np.array_split(targets, 1 + len(targets) * count // _PAIRS_AT_ONCE)


class Scenario(NamedTuple):
    """A site with its targets, and what each sensor tells of each of them."""

    site: Site
    targets: np.ndarray
    information: Information

    def values(self, indices: np.ndarray) -> np.ndarray:
        """The value at each target with these sensors, (G,), in m², before any weight."""
        information = replace(self.information, rows=self.information.rows[:, indices])
        return _values(information, self.site.objective)

    def value(self, indices: np.ndarray) -> float:
        return gathered(self.values(indices), self.site.objective)

    def only(self, kept: np.ndarray) -> "Scenario":
        """The scenario with only those targets that a mask or an index array keeps."""
        site = self.site
        if site.objective.weights is not None:
            weights = np.array(site.objective.weights)[kept].tolist()
            site = site._replace(objective=replace(site.objective, weights=weights))
        return Scenario(site, self.targets[kept], of_targets(self.information, kept))

    def extended(self, places: np.ndarray) -> "Scenario":
        """The scenario with further targets. The caller must set the weights for them."""
        if not len(places):
            return self
        both = joined(self.information, self.site.information(places))
        return Scenario(self.site, np.vstack([self.targets, places]), both)

    @property
    def heard(self) -> np.ndarray:
        """Whether each sensor tells anything of each target, (G, M_max)."""
        if self.site.model is None:  # In 2D, an anchor right overhead is heard but has no row.
            return self.site.heard(np.arange(len(self.site.sensors)), self.targets)
        rows = self.information.rows
        return np.asarray(rows.reshape(*rows.shape[:2], -1).any(axis=2))

    @property
    def layout(self) -> Layout:
        return Layout(self.site.sensors, self.targets)

    @property
    def least_size(self) -> int:
        """The least size of a set that has enough rows not to be singular."""
        return least_size(self.information, self.site.objective.outages)

    def check_size(self, M: int) -> None:
        checks.whole_number(M, "M", self.least_size)
        if (M_max := len(self.site.sensors)) < M:
            raise InputError(f"M is {M}, but there are only {M_max} sensors to choose from.")

    def question(self, M: int, deadline: Deadline) -> Question:
        """The question for M sensors. The deadline is for finding a first allowed set.

        Raises:
            Unmeetable: If no M sensors meet the constraints.
        """
        site, rules = self.site, None
        if site.constraints is not None and site.constraints._binding:
            rules = rules_of(site.constraints, site.sensors, M, deadline)
        return question_of(self.information, M, site.objective, rules)


def _values(information: Information, objective: Objective) -> np.ndarray:
    return target_values(
        information.rows, unknowns_in(information), prior_rows_of(information), objective
    )


def site_of(
    sensors: ArrayLike,
    noise: Noise = PAPER_NOISE,
    walls: Walls | ArrayLike | None = None,
    fix: Fix = "3d",
    constraints: Constraints | None = None,
    model: ModelLike | None = None,
    objective: Objective | str | None = None,
) -> Site:
    if not isinstance(noise, Noise):
        raise InputError(f"noise must be a Noise, such as Noise(sigma_toa=0.1), not {noise!r}.")
    unknowns_of(fix, noise)
    points = as_points(sensors, "sensors")
    if constraints is not None:
        check_constraints(constraints, len(points))
    if model is not None:
        given = {"noise": noise != PAPER_NOISE, "walls": walls is not None, "fix": fix != "3d"}
        for name in filter(given.get, given):
            raise InputError(
                f"model takes the place of noise, walls and fix, but {name} is given too. "
                "Leave one of them out."
            )
    loaded = None if model is None else as_model(model)
    return Site(points, noise, as_walls(walls), fix, constraints, loaded, as_objective(objective))
