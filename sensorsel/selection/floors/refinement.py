"""Make a figure hold between the targets: find a set's worst places, and add them as targets."""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import cached_property, partial

import numpy as np

from sensorsel.algorithms.runtime.question import question_of
from sensorsel.selection.areas import Area, weights_at
from sensorsel.selection.floors.screening import Screen
from sensorsel.selection.floors.shadows import shadow_edges
from sensorsel.selection.floors.zones import Zone
from sensorsel.selection.site import Scenario, Site

TOLERANCE = 0.02
SAMPLES = 40_000
# Where the error jumps only at the edges of shadows, most samples are better spent along those.
_SAMPLES_AMONG_WALLS, _MOST_ON_EDGES = 12_000, 80_000

_FIRST_BATCH, _GROWTH = 2500, 3  # Most sets that fail do so at the first few samples.
_TESTED_FOR_NOOKS = 300  # At a time.
_PLACES = 40  # Followed uphill in one check.
_MOST_FAILURES = 300  # They end a check early.
_FEWEST_SCREENED = 20  # Anchors. A smaller set is heard nearly everywhere.
_CLIMBS, _TRIES = 6, 32
_OUTSIDE = 1e-4  # Metres from an area's outline, for the samples on either side of it.


class PlaceFinder:
    """Looks for the places of a zone at which a set is worst. Values carry the areas' weights.

    A nook is a place that all the allowed anchors together cannot locate within `threshold`. No
    set can serve it, so it is recorded, and never counts among the worst places.
    """

    def __init__(
        self, site: Site, zone: Zone, threshold: float, areas: Sequence[Area] = ()
    ) -> None:
        self.site, self.zone, self.threshold, self.areas = site, zone, threshold, areas
        is_wide = bool((zone.high > zone.low)[:2].all())
        self.has_shadows = bool(site.walls) and site.noise.minds_walls and is_wide
        is_smooth = (
            self.has_shadows and site.noise.max_range is None and zone.low[2] == zone.high[2]
        )
        samples, self.spacing = zone.samples(_SAMPLES_AMONG_WALLS if is_smooth else SAMPLES)
        samples = zone.off(np.vstack([samples, self._along_areas()]), site.sensors)
        self.rng = np.random.default_rng(0)
        self.samples = self.rng.permutation(samples[weights_at(areas, threshold, samples) > 0])
        self.is_nook = np.zeros(len(self.samples), bool)
        self.nooks = np.empty((0, 3))
        self._shadows: dict[int, np.ndarray] = {}

    @property
    def nook_share(self) -> float:
        return float(self.is_nook.mean())

    def worst(
        self,
        chosen: np.ndarray,
        limit: float = math.inf,
        known: float = 0.0,
        one_dead: bool = False,
    ) -> tuple[np.ndarray, np.ndarray]:
        """The places at which a set is worst, apart from each other, and its values there.

        If some are unbounded or above the limit, it gives those as it finds them. With
        `one_dead` each place takes many times longer, and it tries fewer. Values up to `known`,
        which the set has somewhere, may be overstated.
        """
        site = self.site
        if one_dead:
            site = site._replace(objective=replace(site.objective, outages=1))
        value_at = at_samples = partial(self._values, site, chosen)
        if known and self.has_shadows and not site.noise.rho and len(chosen) >= _FEWEST_SCREENED:
            at_samples = partial(self._screened, chosen, known)
        places, values = np.empty((0, 3)), np.empty(0)
        for numbers, points in self._batches(chosen)[: 2 if one_dead else None]:
            found, is_nook = self._without_nooks(points, at_samples(points))
            self.is_nook[numbers[is_nook & (numbers >= 0)]] = True
            places, values = np.vstack([places, points]), np.append(values, found)
            if (fails := out_of_reach(values, limit)).sum() >= _MOST_FAILURES:
                break
        if fails.any():
            seeds = _peaks(places, np.where(fails, values, 0), self.spacing, _MOST_FAILURES)
            return places[seeds], values[seeds]
        seeds = _peaks(places, values, 5 * self.spacing, _PLACES)
        return self._climb(places[seeds], values[seeds], value_at)

    def _batches(self, chosen: np.ndarray) -> list[tuple[np.ndarray, np.ndarray]]:
        """The points to try, in ever larger batches of (sample numbers, points).

        A point on the edge of a wall's shadow has the number −1.
        """
        numbers = np.flatnonzero(~self.is_nook)
        edges = self._shadow_edges(chosen)
        points = np.vstack([self.samples[numbers], edges])
        numbers = np.append(numbers, np.full(len(edges), -1))
        cuts = _FIRST_BATCH * _GROWTH ** np.arange(3)
        parts = np.split(self.rng.permutation(len(points)), cuts[cuts < len(points)])
        return [(numbers[part], points[part]) for part in parts]

    def _shadow_edges(self, chosen: np.ndarray) -> np.ndarray:
        """Points along the edges of the shadows that walls cast from these anchors, (n, 3)."""
        site, zone = self.site, self.zone
        if site.walls is None or not self.has_shadows:
            return np.empty((0, 3))
        for m in set(chosen.tolist()) - set(self._shadows):
            xy = shadow_edges(
                site.sensors[m], site.walls, site.noise.max_walls, zone, 1.5 * self.spacing
            )
            self._shadows[m] = self._at_any_height(xy)
        edges = np.vstack([self._shadows[m] for m in chosen.tolist()])
        return zone.off(edges[self.rng.permutation(len(edges))[:_MOST_ON_EDGES]], site.sensors)

    def _along_areas(self) -> np.ndarray:
        """Points on either side of each area's outline, where the accuracy asked changes."""
        xy = np.empty((0, 2))
        for area in self.areas:
            import shapely

            frame = shapely.box(*self.zone.low[:2] - 1, *self.zone.high[:2] + 1)
            for side in (-_OUTSIDE, _OUTSIDE):
                shape = (area.outline & frame).buffer(side, join_style="mitre")
                edge = shapely.segmentize(shape, self.spacing or 1.0)
                xy = np.vstack([xy, shapely.get_coordinates(edge)])
        return self._at_any_height(xy[self.zone.contains(xy)])

    def _at_any_height(self, xy: np.ndarray) -> np.ndarray:
        heights = np.linspace(self.zone.low[2], self.zone.high[2], 5)
        return np.column_stack([xy, np.resize(heights, len(xy))])

    def _values(self, site: Site, chosen: np.ndarray, points: np.ndarray) -> np.ndarray:
        weights = weights_at(self.areas, self.threshold, points)
        return np.where(weights > 0, site.bounds(chosen, points), 0) * weights

    @cached_property
    def _screen(self) -> Screen:
        return Screen(self.site, self.samples, 2 * self.spacing)

    def _screened(self, chosen: np.ndarray, known: float, points: np.ndarray) -> np.ndarray:
        """A set's values at the points: exact above `known`, and quick upper bounds below it."""
        weights = weights_at(self.areas, self.threshold, points)
        values = np.where(weights > 0, self._screen.upper_bounds(chosen, points), 0) * weights
        values[values > known] = self._values(self.site, chosen, points[values > known])
        return values

    def _without_nooks(
        self, points: np.ndarray, values: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray]:
        """The values with 0 at the points that lie in nooks, and a mask of those points.

        Testing for nooks is costly. So once a failing place proves to be none, the untested get 0.
        """
        is_nook = np.zeros(len(points), bool)
        failing = np.flatnonzero(out_of_reach(values, self.threshold))
        while len(failing):
            count = _TESTED_FOR_NOOKS + int(is_nook.sum())
            worst = failing[np.argsort(-values[failing], kind="stable")[:count]]
            tested = np.union1d(worst, failing[:count])  # The others are spread over the zone.
            is_nook[tested] = self._are_nooks(points[tested])
            failing = np.setdiff1d(failing, tested)
            if not is_nook[worst].all():
                break
        values[is_nook] = values[failing] = 0
        return values, is_nook

    def _are_nooks(self, points: np.ndarray) -> np.ndarray:
        is_nook = out_of_reach(self._values(self.site, self.site.allowed, points), self.threshold)
        if not len(self.nooks):
            self.nooks = points[is_nook]
        return is_nook

    def _climb(
        self, places: np.ndarray, values: np.ndarray, value_at: Callable[[np.ndarray], np.ndarray]
    ) -> tuple[np.ndarray, np.ndarray]:
        """Move each place to a nearby one with a higher value. Returns the places and values.

        It takes random, shrinking steps, since walls leave the error without a gradient.
        """
        zone, rows = self.zone, np.arange(len(places))
        for step in 2 * self.spacing * 0.55 ** np.arange(_CLIMBS if len(places) else 0):
            near = places[:, None] + self.rng.uniform(-step, step, (len(places), _TRIES, 3))
            flat = zone.off(np.clip(near, zone.low, zone.high).reshape(-1, 3), self.site.sensors)
            found = np.where(zone.contains(flat), value_at(flat), 0)
            best = rows * _TRIES + found.reshape(-1, _TRIES).argmax(axis=1)
            is_worse = found[best] > values
            doubtful = np.flatnonzero(is_worse & out_of_reach(found[best], self.threshold))
            is_worse[doubtful] = ~self._are_nooks(flat[best[doubtful]])
            places = np.where(is_worse[:, None], flat[best], places)
            values = np.where(is_worse, found[best], values)
        return places, values


class Refinement:
    """The targets of a plan, to which the worst places of each set that is checked are added.

    Without a zone, none are added. `threshold` is the square of the accuracy.
    """

    def __init__(
        self,
        scenario: Scenario,
        zone: Zone | None = None,
        threshold: float = math.inf,
        areas: Sequence[Area] = (),
    ) -> None:
        self.zone, self.threshold, self.areas = zone, threshold, areas
        self._set_scenario(scenario)

    def _set_scenario(self, scenario: Scenario) -> None:
        self.scenario = scenario
        self.question = question_of(scenario.information, 1, scenario.site.objective)

    @cached_property
    def finder(self) -> PlaceFinder:
        assert self.zone is not None
        return PlaceFinder(self.scenario.site, self.zone, self.threshold, self.areas)

    def holds_in_zone(self, chosen: np.ndarray, limit: float) -> bool:
        """Whether a set's value, which is within `limit` at the targets, is so all over the zone.

        If so, its value at the targets is then within the tolerance of that anywhere. If not, a
        place where it fails has become a target.
        """
        value = self.scenario.value(chosen)
        places, values = self.finder.worst(chosen, limit, known=value)
        is_worse = values > min(value * (1 + TOLERANCE) ** 2, limit)
        if is_worse.any():
            more = self.scenario.extended(places[is_worse])
            self._set_scenario(weighted(more, self.areas, self.threshold))
        return not out_of_reach(values, limit).any()


def weighted(scenario: Scenario, areas: Sequence[Area], threshold: float) -> Scenario:
    """The scenario with its targets weighted by the accuracy of their areas.

    No target may lie in an area that is left out.
    """
    if all(area.accuracy is None for area in areas):
        return scenario
    site, weights = scenario.site, weights_at(areas, threshold, scenario.targets).tolist()
    return scenario._replace(site=site._replace(objective=replace(site.objective, weights=weights)))


def worst_places(
    site: Site, zone: Zone, chosen: np.ndarray, threshold: float, areas: Sequence[Area] = ()
) -> np.ndarray:
    """The places of the zone at which these anchors are worst, (n, 3). Nooks are left out."""
    return PlaceFinder(site, zone, threshold, areas).worst(np.asarray(chosen))[0]


def out_of_reach(bounds: np.ndarray, threshold: float) -> np.ndarray:
    """Which of these values are unbounded, or above the threshold."""
    return np.isinf(bounds) | (bounds > threshold)


def _peaks(points: np.ndarray, values: np.ndarray, apart: float, most: int) -> list[int]:
    """The indices of at most `most` points with the highest values, no two within `apart`."""
    left = np.argsort(-values, kind="stable")[: np.count_nonzero(values)]
    peaks: list[int] = []
    while len(left) and len(peaks) < most:
        peaks.append(int(left[0]))
        left = left[np.abs(points[left] - points[left[0]]).max(axis=1) > apart]
    return peaks
