"""The convex relaxation of the choice, by our own solver or through cvxpy.

minimise  max_g CRLB_g(c) + linear·c   subject to  0 ≤ c ≤ 1,  Σ c = M,  c = 1 where fixed
"""

import math
from typing import NamedTuple

import numpy as np

from sensorsel.algorithms.kernels.alignment import aligned
from sensorsel.algorithms.kernels.relaxation.interior import Dimensions, minimise, new_iterate
from sensorsel.algorithms.kernels.relaxation.tangents import new_relaxation
from sensorsel.algorithms.kernels.simd import LANES
from sensorsel.algorithms.kernels.table import block_information, store_matrix
from sensorsel.algorithms.runtime import side_process
from sensorsel.algorithms.runtime.instance import Instance, Outcome, Solver, largest_weights
from sensorsel.compiled import entry
from sensorsel.errors import RunError
from sensorsel.model.fisher import worst_of_set
from sensorsel.model.symmetric import (
    counted,
    filled,
    inverse,
    plus_product,
    row_of,
    stretched,
    trace,
)
from sensorsel.model.unknowns import Case, case_of

# The relative gap that the native solver aims for, and the one past which cvxpy takes over.
_AIM, _ACCEPTED = 1e-8, 5e-7

_FEW_TARGETS, _TARGETS_A_ROUND = 256, 64


class Relaxed(NamedTuple):
    weights: np.ndarray  # (M_max,)
    bound: float  # proven, on the objective


class Relaxer:
    """Solves one problem's relaxations, and keeps the account of them."""

    def __init__(self, problem: Instance, solver: Solver) -> None:
        self._problem = problem
        self._case = case_of(problem.unknowns)
        self._rows = aligned(problem.rows, self._case)
        self._solver = solver
        self._fell_back = self._modelled = False
        self._solves = 0
        self._bound = 0.0
        self._form = "plain"
        self.lifting: np.ndarray | None = None  # W, of the lifted form
        M_max = self._rows.shape[1]
        self._no_cost, self._none_fixed = np.zeros(M_max), np.zeros(M_max, np.bool_)
        self._of_all = worst_of_set(problem.rows, np.arange(M_max), problem.unknowns)
        self.is_trivial = M_max == problem.M or self._of_all == math.inf

    def root(self, *, again: bool, lifted: bool = False) -> Relaxed:
        """The plain relaxation. `again` says that more solves will follow."""
        if self.is_trivial:
            relaxed = Relaxed(self._no_cost + self._problem.M / len(self._no_cost), self._of_all)
        else:
            self._form = "lifted" if lifted else "parametric" if again else "plain"
            relaxed = self.solve()
        self._bound = max(relaxed.bound, self._of_all)
        return relaxed

    def solve(self, fixed: np.ndarray | None = None, linear: np.ndarray | None = None) -> Relaxed:
        """`fixed` is a mask with fewer than M set. `linear` is in m²."""
        fixed = self._none_fixed if fixed is None else fixed
        linear = self._no_cost if linear is None else linear
        M, watch = self._problem.M, self._problem.watch
        self._solves += 1
        weights, bound = None, 0.0
        if self._solver == "native":
            weights, bound, gap = self._solve_on_few_targets(fixed, linear)
            if gap <= _ACCEPTED or watch.stopped:
                return Relaxed(weights, bound)
            self._fell_back = True
        model = None if self._modelled else (self._rows, M, self._form, len(self._case.counted))
        answer = side_process.call(watch, "algorithms.convex.conic", "solve", model, fixed, linear)
        self._modelled = True
        if answer is not None:
            weights, bound, self.lifting = answer[0], max(answer[1], bound), answer[2]
        if weights is None:
            if not watch.stopped:
                raise RunError("Clarabel could not solve the relaxation of this layout.")
            weights = np.where(fixed, 1.0, (M - fixed.sum()) / (len(fixed) - fixed.sum()))
        return Relaxed(weights, bound)

    def _solve_on_few_targets(
        self, fixed: np.ndarray, linear: np.ndarray
    ) -> tuple[np.ndarray, float, float]:
        """Few targets bind. Of many, solve on the worst, and add any that turn out worse."""
        rows, M, watch, case = self._rows, self._problem.M, self._problem.watch, self._case
        if len(rows) <= _FEW_TARGETS:
            return _solve_natively(rows, M, fixed, linear, watch.state, case)
        working = _worst(_crlbs_at(rows, 1.0 + fixed, case), _TARGETS_A_ROUND)
        while True:
            weights, bound, gap = _solve_natively(
                rows[working], M, fixed, linear, watch.state, case
            )
            crlbs = _crlbs_at(rows, weights, case)
            worse = np.count_nonzero(crlbs > crlbs[working].max() * (1 + _AIM))
            if not (worse and gap <= _ACCEPTED) or watch.expired():
                return weights, bound, gap
            # Growing by half at least keeps all rounds together within a few full solves.
            added = _worst(crlbs, max(_TARGETS_A_ROUND, len(working) // 2))
            working = np.union1d(working, added)

    def outcome(self, indices: np.ndarray, **work: float) -> Outcome:
        solver = "fallback" if self._fell_back else self._solver
        return Outcome(indices, {"convex_solves": self._solves, **work}, self._bound, solver)

    def rounded(self, relaxed: Relaxed) -> np.ndarray:
        return largest_weights(relaxed.weights, self._problem.M)


def _worst(crlbs: np.ndarray, count: int) -> np.ndarray:
    return np.argpartition(crlbs, -count)[-count:]


@entry
def _crlbs_at(rows: np.ndarray, weights: np.ndarray, case: Case) -> np.ndarray:
    crlbs = np.zeros(len(rows))
    for g in range(len(rows)):
        F = filled(0.0, case)
        for m in range(len(weights)):
            a = row_of(rows[g], m, case)
            F = plus_product(F, a, stretched(a, weights[m]))
        crlbs[g] = trace(counted(inverse(F), case))
    return crlbs


@entry
def _solve_natively(
    rows: np.ndarray,
    M: int,
    is_fixed: np.ndarray,
    linear: np.ndarray,
    watch: np.ndarray,
    case: Case,
) -> tuple[np.ndarray, float, float]:
    """The weights, the bound, and the relative gap between them."""
    G, M_max, _ = rows.shape
    B, fixed = (G + LANES - 1) // LANES, 0
    for m in range(M_max):
        fixed += is_fixed[m]
    size = Dimensions(B, fixed, M_max - fixed, M - fixed)
    problem = new_relaxation(B, size.n, fixed, case)
    c, order, taken = np.zeros(size.n), np.zeros(M_max, np.int64), 0
    for m in range(M_max):
        into, i = (problem.fixed, taken) if is_fixed[m] else (problem.a, m - taken)
        for place in range(B * LANES):
            for axis in range(len(case.total)):
                into[place // LANES, i, axis, place % LANES] = rows[place % G, m, axis]
        order[m] = m
        taken += is_fixed[m]
        if not is_fixed[m]:
            c[i], problem.linear[i] = size.k / size.n, linear[m]
    for b in range(B):
        store_matrix(problem.base, b, block_information(problem.fixed, b, order[:fixed], case))
    solution = minimise(problem, new_iterate(B, size.n, case), size, c, _AIM, math.inf, watch)
    weights, cost, taken = np.zeros(M_max), 0.0, 0
    for m in range(M_max):
        weights[m] = 1.0 if is_fixed[m] else c[m - taken]
        cost += 0.0 if is_fixed[m] else linear[m] * weights[m]
        taken += is_fixed[m]
    bound = solution.bound if solution.bound < math.inf else 0.0
    return weights, bound, (solution.value - solution.bound) / (solution.value - cost)
