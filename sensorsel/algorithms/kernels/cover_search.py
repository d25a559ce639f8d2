"""The Python side of `multicover`: set its local search up for a question, and run it in turns."""

from typing import TYPE_CHECKING

import numpy as np

from sensorsel.algorithms.kernels.misses import CoverState, coverage_of
from sensorsel.algorithms.kernels.multicover import CHOSEN, Limits, find_cover
from sensorsel.algorithms.rules import COST_ROUNDING, FREE, IN, OUT, Rules
from sensorsel.model.objective import weights_of

if TYPE_CHECKING:
    from sensorsel.algorithms.runtime.question import Question

_MARGIN = 1e-7  # The aim is lowered by this, which covers the rounding of running sums.
_FREE_OF_CHARGE = 1e-18  # A price of 0 counts as this fraction of the lowest other price.


class CoverSearch:
    """A local search for a set that brings every target to an aim, within a size and a cost.

    The current set, `chosen`, and the targets' `weights` carry over from call to call, even when
    targets are added.
    """

    def __init__(self, rules: Rules, costs: np.ndarray, seed: int) -> None:
        state = rules.state.copy()
        if len(rules.clash):
            state[rules.clash[state == IN].any(axis=0) & (state == FREE)] = OUT
        self._least_price = _FREE_OF_CHARGE * min(costs[costs > 0], default=1.0)
        self.rules = rules._replace(state=state, cost=np.maximum(costs, self._least_price))
        self.seed, self.weights, self.steps = seed, np.empty(0), np.zeros(1, np.int64)
        self.chosen = np.flatnonzero(state == IN)

    def pose(self, question: "Question") -> None:
        """Set the rows and the objective that `find` works on, from a question.

        The objective must be a worst case. The targets of any earlier question must come first.
        """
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
        scaled = np.multiply(rows.swapaxes(0, 1), scales[:, None, None], order="C")
        self.coverage = coverage_of(scaled, heard, objective.criterion, objective.outages)
        usual = self.weights.mean() if len(self.weights) else 1.0
        self.weights = np.append(self.weights, np.full(G - len(self.weights), usual))
        self.dims = question.dims

    def find(self, limits: Limits, work: int, keep: bool = False) -> tuple[np.ndarray | None, int]:
        """Search for a set within the limits. Returns that set or None, and the work that is left.

        With `keep`, the search only adds to `chosen`, unless a spacing forces one of those out.
        A unit of work is one evaluation of one target, and takes ten nanoseconds or more.
        """
        M_max, size = len(self.rules.state), len(self.chosen)
        chosen, banned_until = np.full(M_max + 1, -1), np.zeros(M_max, np.int64)
        chosen[:size], banned_until[self.chosen] = self.chosen, CHOSEN
        walk = CoverState(
            chosen=chosen,
            F=self.prior.copy(),
            misses=np.zeros(len(self.weights)),
            weights=self.weights,
            banned_until=banned_until,
            steps=self.steps,
            scratch=np.zeros(self.prior.shape[1:]),
        )
        aim, cost, fewest, most = limits
        cost += COST_ROUNDING * cost + M_max * self._least_price
        limits = Limits(float(aim * (1 - _MARGIN)), float(cost), int(fewest), int(most))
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
