"""A lower bound on the count of sensors.

Split each sensor's unit cost among the regions, and add up the regions' lower bounds.
"""

import math
from collections.abc import Iterator

import numpy as np

from sensorsel.algorithms.exact.regions.region import leaves_of, new_region
from sensorsel.algorithms.runtime.clocks import clocks
from sensorsel.algorithms.runtime.question import Question, Run
from sensorsel.algorithms.tolerances import SAFETY

_REGIONS_IN_REACH = 2  # Regions are sized so that a sensor is heard in about this many.
_LEAST_SENSORS_IN_REGION = 3
_MOST_CLUSTERED, _MOST_IN_REGION = 2000, 256  # targets; leaving some out only weakens the bound
_NEAR_LOWEST = 0.02  # Leaves within about this share of a region's bound influence its prices.
_LEAST_PRICE = 1e-6
_FIRST_LEAVES, _GROWTH, _MOST_LEAVES, _MOST_ENTRIES = 6, 1.2, 16_000, 4_000_000


class PricedRegions:
    """A floor's regions, each with a share of every sensor's price, for a bound on a set's size."""

    def __init__(self, question: Question, run: Run, share_heard: float) -> None:
        rows, rng = question.rows, np.random.default_rng(run.seed % 2**63)
        strength = np.einsum("gmi,gmi->gm", rows, rows)
        count = min(round(_REGIONS_IN_REACH / share_heard), question.M // _LEAST_SENSORS_IN_REGION)
        parts = [rng.permutation(part)[:_MOST_IN_REGION] for part in _parts(strength, count, rng)]
        self.dims, self.stop_check, self.rounds, self.leaves = question.dims, run.stop_check, 0, 0
        self.regions = [new_region(rows[part], question.rules.state) for part in parts]
        self.prices = _shared_out(np.array([strength[part].mean(axis=0) for part in parts]))

    @property
    def most_leaves(self) -> float:
        """The most leaves that one region's tree may have, which limits its memory."""
        widest = max(len(region.state) for region in self.regions)
        return min(_MOST_LEAVES, _MOST_ENTRIES / widest)

    def tree_sizes(self) -> Iterator[int]:
        """The `leaves` for each call of `least_count` in turn, which grow up to `most_leaves`."""
        leaves = float(_FIRST_LEAVES)
        while leaves < self.most_leaves:
            yield int(leaves)
            leaves *= _GROWTH

    def least_count(self, T: float, leaves: int) -> float:
        """A lower bound on the count of sensors in any set with a CRLB of T or less.

        Each region grows a tree of up to `leaves` leaves. Each call also improves the shares of the
        prices.
        """
        stop_check, dims = self.stop_check.state, self.dims
        count, demand = 0.0, np.zeros_like(self.prices)
        for region, prices, wanted in zip(self.regions, self.prices, demand, strict=True):
            bounds, x = leaves_of(region, prices[region.sensors], T, leaves, stop_check, dims)
            least = bounds.min()
            count, self.leaves = count + least, self.leaves + len(bounds)
            if least == math.inf or self.stop_check.stopped:
                break
            influence = np.exp((least - bounds) / (_NEAR_LOWEST * least + _LEAST_PRICE))
            wanted[region.sensors] = np.einsum("l,lm->m", influence / influence.sum(), x)
        self.prices = _shared_out(self.prices * np.exp(demand / math.sqrt(1 + self.rounds / 10)))
        self.rounds += 1
        return float(count) * (1 - SAFETY)


def _shared_out(claims: np.ndarray) -> np.ndarray:
    """Split each sensor's unit price among the regions in proportion to `claims`."""
    claims = np.where(claims > 0, np.maximum(claims, _LEAST_PRICE * claims.max(axis=0)), 0.0)
    return np.divide(claims, claims.sum(axis=0), out=claims, where=claims > 0)


def _parts(strength: np.ndarray, count: int, rng: np.random.Generator) -> list[np.ndarray]:
    """Cluster the targets by the sensors that they hear, into up to `count` groups."""
    with clocks():
        from scipy.cluster import hierarchy, vq

    G = len(strength)
    if min(count, G) < 2:
        return [np.arange(G)]
    profiles = np.sqrt(strength / strength.sum(axis=1, keepdims=True))
    sample = profiles[np.sort(rng.permutation(G)[:_MOST_CLUSTERED])]
    cosines = (sample @ sample.T)[np.triu_indices(len(sample), 1)]
    merges = hierarchy.ward(np.sqrt(np.maximum(1 - cosines, 0)))
    labels = hierarchy.fcluster(merges, count, "maxclust")
    if len(sample) < G:
        centres = [sample[labels == each].mean(axis=0) for each in np.unique(labels)]
        labels = vq.vq(profiles, np.array(centres))[0]
    return [np.flatnonzero(labels == each) for each in np.unique(labels)]
