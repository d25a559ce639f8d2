"""Sets of any size that bring every target to an aim, by the local search of kernels/multicover."""

import numpy as np

from sensorsel.algorithms.kernels.misses import Coverage, CoverState
from sensorsel.algorithms.kernels.multicover import CHOSEN, Limits, find_cover
from sensorsel.algorithms.rules import FREE, IN, OUT, Rules
from sensorsel.algorithms.runtime.question import Question
from sensorsel.model.criteria import number_of
from sensorsel.model.objective import weights_of

_MARGIN = 1e-7  # The aim is lowered by this, which covers the rounding of running sums.
_FREE_OF_CHARGE = 1e-12  # What a sensor with no price counts as, beside the dearest.


class CoverSearch:
    """It keeps its place and its targets' weights from call to call, and as targets are added."""

    def __init__(self, rules: Rules, costs: np.ndarray, seed: int) -> None:
        state = rules.state.copy()
        if len(rules.clash):
            state[rules.clash[state == IN].any(axis=0) & (state == FREE)] = OUT
        costs = np.maximum(costs, _FREE_OF_CHARGE * (costs.max() or 1.0))
        self.rules, self.seed = rules._replace(state=state, cost=costs), seed
        self.weights, self.steps = np.empty(0), np.zeros(1, np.int64)
        self.chosen = np.flatnonzero(state == IN)

    def pose(self, question: Question) -> None:
        """Take its rows and objective, which must be a worst case. Earlier targets come first."""
        objective, G = question.objective, len(question.rows)
        rows = question.rows[:, :, None] if question.rows.ndim == 3 else question.rows
        k, weights = rows.shape[-1], weights_of(objective, G)
        scales = 1 / np.sqrt(np.where(weights > 0, weights, 1))
        self.prior = np.zeros((G, k, k))
        if question.prior_rows is not None:
            prior_rows = question.prior_rows * scales[:, None, None]
            self.prior = np.einsum("gri,grj->gij", prior_rows, prior_rows)
        self.prior[weights == 0] = 1e40 * np.eye(k)  # Such a target is never missed.
        heard = rows.any(axis=(2, 3)) & (weights > 0)[:, None]
        sensors, targets = np.nonzero(heard.T)
        self.coverage = Coverage(
            rows=np.multiply(rows.swapaxes(0, 1), scales[:, None, None], order="C"),
            heard=np.ascontiguousarray(heard),
            first=np.searchsorted(sensors, np.arange(heard.shape[1] + 1)),
            targets=targets.copy(),
            criterion=number_of(objective.criterion),
            outages=objective.outages,
        )
        usual = self.weights.mean() if len(self.weights) else 1.0
        self.weights = np.append(self.weights, np.full(G - len(self.weights), usual))
        self.dims = question.dims

    def find(self, limits: Limits, work: int, keep: bool = False) -> tuple[np.ndarray | None, int]:
        """A set within the limits, if that much work finds one; and the work that is left.

        With `keep`, it only adds to `chosen`, unless a spacing forces one of those out.
        A unit of work is one evaluation of one target, and takes some tens of nanoseconds.
        """
        M_max, size = len(self.rules.state), len(self.chosen)
        chosen, banned_until = np.full(M_max + 1, -1), np.zeros(M_max, np.int64)
        chosen[:size], banned_until[self.chosen] = self.chosen, CHOSEN
        by_target = self.prior.copy(), np.zeros(len(self.weights)), self.weights
        walk = CoverState(
            chosen, *by_target, banned_until, self.steps, np.zeros(self.prior.shape[1:])
        )
        aim, price, fewest, most = limits
        price += 1e-9 * price + M_max * _FREE_OF_CHARGE * self.rules.cost.max()
        limits = Limits(float(aim * (1 - _MARGIN)), float(price), int(fewest), int(most))
        state = self.rules.state.copy()
        if keep:
            state[self.chosen] = IN
        rules = self.rules._replace(state=state)
        slowness = 1 + self.coverage.outages * size // 4
        is_found, left = find_cover(
            self.coverage, rules, walk, limits, self.seed, work // slowness, self.dims
        )
        self.chosen = chosen[: int(np.argmin(chosen))]
        return np.sort(self.chosen) if is_found else None, left * slowness
