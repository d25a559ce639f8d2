"""A quick upper bound on a set's value at many places of a large floor.

Most of the time goes to counting the walls on lines that are too long to be heard. So an anchor is
tried only in those cells of a coarse grid in which some sample hears it. That may overlook an
anchor that a place does hear, which can only raise the value there.
"""

import numpy as np

from sensorsel.model.crlb import target_values
from sensorsel.model.information import unknowns_in
from sensorsel.selection.site import Site


class Screen:
    """Quick upper bounds on a set's values, from only the anchors heard near each place.

    It needs the built-in model with no correlation, in which each anchor's rows stand alone. The
    grid's cells are `width` metres wide, and `samples` show where each anchor is heard.
    """

    def __init__(self, site: Site, samples: np.ndarray, width: float) -> None:
        self.site, self.samples, self.width = site, samples, width
        self.corner = samples[:, :2].min(axis=0)
        self.shape = (np.ptp(samples[:, :2], axis=0) // width).astype(int) + 1
        self._reach: dict[int, np.ndarray] = {}

    def upper_bounds(self, chosen: np.ndarray, points: np.ndarray) -> np.ndarray:
        """An upper bound on the chosen set's value at each point. Most equal `Site.bounds`."""
        cells = self._cells(points)
        is_tried = np.array([self._reach_of(m)[cells] for m in chosen.tolist()])
        slots = is_tried.cumsum(axis=0) - 1
        example = self.site.information(points[:1], chosen[:1])
        rows = np.zeros((len(points), max(slots.max() + 1, 1), *example.rows.shape[2:]))
        for m, tried, slot in zip(chosen, is_tried, slots, strict=True):
            if tried.any():
                rows[tried, slot[tried]] = self.site.information(points[tried], m[None]).rows[:, 0]
        return target_values(rows, unknowns_in(example), None, self.site.objective)

    def _cells(self, points: np.ndarray) -> np.ndarray:
        x, y = ((points[:, :2] - self.corner) // self.width).astype(int).T
        return np.asarray(np.ravel_multi_index((x, y), self.shape, mode="clip"))

    def _reach_of(self, m: int) -> np.ndarray:
        """For each grid cell, whether some sample in it hears anchor m. The result is cached."""
        if m not in self._reach:
            hears = self.site.heard(np.array([m]), self.samples)[:, 0]
            self._reach[m] = np.isin(np.arange(self.shape.prod()), self._cells(self.samples[hears]))
        return self._reach[m]
