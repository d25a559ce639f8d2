"""Make a figure hold between the targets: find the worst places, add them, and solve again."""

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from sensorsel.algorithms.runtime.results import Selection
from sensorsel.selection.floors.zones import Zone
from sensorsel.selection.site import Site

TOLERANCE = 0.02
MAX_ROUNDS = 30
SAMPLES = 40_000

_PLACES = 40  # Followed uphill in a round.
_CLIMBS, _TRIES = 10, 24


class Refinement:
    """The targets so far, which grow with each set that is made to hold.

    A nook is a place that all the allowed anchors together cannot locate, or not within `goal`.
    No set can serve it, so it is recorded, and never made a target.
    """

    def __init__(self, site: Site, zone: Zone, targets: np.ndarray, goal: float) -> None:
        self.site, self.zone, self.targets, self.goal = site, zone, targets, goal
        samples, self.spacing = zone.samples(SAMPLES)
        self.samples = zone.off(samples, site.sensors)
        self.nooks = np.empty((0, 3))
        self.unsettled = False
        self._sample_count = len(samples)

    @property
    def nook_share(self) -> float:
        return 1 - len(self.samples) / self._sample_count

    def hold(self, solve: Callable[[np.ndarray], Selection]) -> Selection:
        """Solve until the figure holds. If it never does, give the set that is truly the best."""
        tried: list[tuple[float, Selection]] = []
        interrupted = False
        try:
            while len(tried) < MAX_ROUNDS and not interrupted:
                pick = solve(self.targets)
                interrupted = pick.stopped == "interrupt"
                if math.isinf(pick.crlb) and not tried:
                    return pick
                limit = min(pick.crlb * (1 + TOLERANCE) ** 2, self.goal)
                places, values = self.places_above(limit, pick.indices)
                if not len(places) and math.isfinite(pick.crlb):
                    return pick
                self.targets = np.vstack([self.targets, places])
                tried.append((values.max(initial=pick.crlb), pick))
                if math.isinf(pick.crlb):
                    break
        except KeyboardInterrupt:
            if not tried:
                raise
            interrupted = True
        best = min(tried[::-1], key=lambda each: each[0])[1]
        # A set that is proven to locate too little is a settled answer.
        self.unsettled |= not (math.isinf(pick.crlb) and pick.optimal)
        stopped = "interrupt" if interrupted else best.stopped
        return pick if math.isinf(pick.crlb) else self.rated(replace(best, stopped=stopped))

    def rated(self, pick: Selection) -> Selection:
        """The selection with its figure for all the targets so far. Its lower bound still holds."""
        value = float(self.site.bounds(pick.indices, self.targets).max())
        return pick if value <= pick.crlb * (1 + 1e-9) else replace(pick, crlb=value, optimal=False)

    def places_above(self, limit: float, chosen: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The set's worst places, apart from each other, with their CRLB."""
        values = self.site.bounds(chosen, self.samples)
        nook = self._are_nooks(self.samples, values)
        self.samples, values = self.samples[~nook], values[~nook]
        seeds = _peaks(self.samples, values, 8 * self.spacing)
        places, values = self._climb(self.samples[seeds], values[seeds], chosen)
        return places[values > limit], values[values > limit]

    def _climb(
        self, places: np.ndarray, values: np.ndarray, chosen: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray]:
        """A random search in shrinking steps, since walls leave the error without a gradient."""
        rng, zone, rows = np.random.default_rng(0), self.zone, np.arange(len(places))
        for step in 2 * self.spacing * 0.7 ** np.arange(_CLIMBS if len(places) else 0):
            near = places[:, None] + rng.uniform(-step, step, (len(places), _TRIES, 3))
            flat = zone.off(np.clip(near, zone.low, zone.high).reshape(-1, 3), self.site.sensors)
            found = np.where(zone.contains(flat), self.site.bounds(chosen, flat), 0)
            found[self._are_nooks(flat, found)] = 0
            best = rows * _TRIES + found.reshape(-1, _TRIES).argmax(axis=1)
            places = np.where((found[best] > values)[:, None], flat[best], places)
            values = np.maximum(found[best], values)
        return places, values

    def _are_nooks(self, points: np.ndarray, values: np.ndarray) -> np.ndarray:
        nook = out_of_reach(values, self.goal)
        nook[nook] = out_of_reach(self.site.bounds(self.site.allowed, points[nook]), self.goal)
        self.nooks = np.vstack([self.nooks, points[nook]])
        return nook


def worst_places(site: Site, zone: Zone, chosen: np.ndarray, goal: float) -> np.ndarray:
    """Where in the zone these anchors are worst, nooks apart, (n, 3)."""
    return Refinement(site, zone, np.empty((0, 3)), goal).places_above(0, chosen)[0]


def out_of_reach(bounds: np.ndarray, goal: float) -> np.ndarray:
    return np.isinf(bounds) | (bounds > goal)


def _peaks(points: np.ndarray, values: np.ndarray, apart: float) -> list[int]:
    left = np.argsort(-values, kind="stable")
    peaks: list[int] = []
    while len(left) and len(peaks) < _PLACES:
        peaks.append(int(left[0]))
        left = left[np.abs(points[left] - points[left[0]]).max(axis=1) > apart]
    return peaks
