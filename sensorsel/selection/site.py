"""Anchors with the model of their surroundings: all that a question needs but its targets."""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from sensorsel.errors import InputError
from sensorsel.model.crlb import crlb
from sensorsel.model.geometry import Fix, as_points, heard, unknowns_of
from sensorsel.model.noise import Noise
from sensorsel.model.walls import Walls, as_walls
from sensorsel.selection.constraints import Constraints

FEWEST_SENSORS = 3

_PAIRS_AT_ONCE = 2_000_000
_COVER_SECONDS = 3.0


class Site(NamedTuple):
    sensors: np.ndarray
    noise: Noise
    walls: Walls | None
    fix: Fix
    constraints: Constraints | None

    @property
    def needed(self) -> int:
        """How many anchors a target must hear: one for each unknown."""
        return unknowns_of(self.fix, self.noise).total

    @property
    def fewest(self) -> int:
        """The least size of a set."""
        return max(self.needed, FEWEST_SENSORS)

    @property
    def flat(self) -> str:
        """Where anchors lie that cannot tell one side from the other."""
        return "on one line" if self.fix == "2d" else "in one plane"

    @property
    def keywords(self) -> dict[str, Any]:
        """Those of `select` that describe the site."""
        return {key: value for key, value in self._asdict().items() if key != "sensors"}

    @property
    def allowed(self) -> np.ndarray:
        excluded = list(self.constraints.exclude if self.constraints else ())
        kept = np.setdiff1d(np.arange(len(self.sensors)), excluded)
        if len(kept) < self.fewest:
            raise InputError(
                f"only {len(kept)} anchors can be used, and a position needs {self.fewest}. "
                "Add anchors, or exclude fewer."
            )
        return kept

    def bounds(self, indices: np.ndarray, targets: np.ndarray) -> np.ndarray:
        """The CRLB at each target, (G,), with these anchors."""
        if not len(targets):
            return np.empty(0)
        chosen, noise = self.sensors[indices], self.noise.of_sensors(indices)
        parts = _parts(targets, len(chosen))
        return np.concatenate(
            [crlb(chosen, part, noise, walls=self.walls, fix=self.fix) for part in parts]
        )

    def heard(self, indices: np.ndarray, targets: np.ndarray) -> np.ndarray:
        """Whether each of these anchors is heard at each target, (G, n)."""
        return heard(self.sensors[indices], targets, self.noise.of_sensors(indices), self.walls)

    def count_heard(self, indices: np.ndarray, targets: np.ndarray) -> np.ndarray:
        """How many of these anchors are heard at each target, (G,)."""
        parts = _parts(targets, len(indices))
        return np.concatenate([self.heard(indices, part).sum(axis=1) for part in parts])

    def cover(self, targets: np.ndarray) -> int:
        """With fewer anchors than this, some target hears too few: a set multicover's bound."""
        audible = self.heard(self.allowed, targets)
        if audible.all():
            return self.needed
        from scipy.optimize import Bounds, LinearConstraint, milp

        ones = np.ones(audible.shape[1])
        enough = LinearConstraint(np.unique(audible, axis=0), lb=self.needed)
        options = {"time_limit": _COVER_SECONDS}
        result = milp(
            ones, constraints=enough, integrality=ones, bounds=Bounds(0, 1), options=options
        )
        bound = result.get("mip_dual_bound") or 0
        return max(self.needed, math.ceil(bound - 1e-6) if math.isfinite(bound) else 0)


def _parts(targets: np.ndarray, M: int) -> list[np.ndarray]:
    return np.array_split(targets, 1 + len(targets) * M // _PAIRS_AT_ONCE)


def site_of(
    sensors: ArrayLike,
    noise: Noise,
    walls: Walls | ArrayLike | None = None,
    fix: Fix = "3d",
    constraints: Constraints | None = None,
) -> Site:
    if not isinstance(noise, Noise):
        raise InputError(f"noise must be a Noise, such as Noise(sigma_toa=0.1), not {noise!r}.")
    if not isinstance(constraints, Constraints | None):
        raise InputError(f"constraints must be a Constraints, not {constraints!r}.")
    unknowns_of(fix, noise)
    return Site(as_points(sensors, "sensors"), noise, as_walls(walls), fix, constraints)
