"""The convex relaxation of the choice, by one of our own solvers or through cvxpy.

minimise  objective(c) + linear·c   subject to  0 ≤ c ≤ 1,  Σ c = M,  c = 1 where fixed

A plain question goes to the interior-point solver. Any other, and one that excludes sensors or
limits their cost, goes to gradient steps. Spacing and quotas are left to the rounding.
"""

import math

import numpy as np

from sensorsel.algorithms.kernels.alignment import aligned
from sensorsel.algorithms.kernels.matrices.relaxation import new_descent
from sensorsel.algorithms.kernels.relaxation.working_set import ACCEPTED, Relaxed, relaxed_natively
from sensorsel.algorithms.rules import IN, OUT, is_binding
from sensorsel.algorithms.runtime import side_process
from sensorsel.algorithms.runtime.allowed_sets import preferred_set
from sensorsel.algorithms.runtime.question import Outcome, Question, Run, Solver, largest_weights
from sensorsel.algorithms.runtime.relaxed_weights import relaxed_in_general
from sensorsel.algorithms.runtime.scoring import matrices_for
from sensorsel.errors import RunError

_GAP_OF_GRADIENT_STEPS = 1e-7


class Relaxer:
    """Solves one question's relaxations, and records their count, their bound and the solver used.

    `forced` marks the sensors that every set has, such as those that stand for a prior.
    """

    def __init__(self, question: Question, run: Run, solver: Solver) -> None:
        self._question, self._stop_check, self._solver = question, run.stop_check, solver
        self._fell_back = self._has_program = False
        self._solves, self._bound, self._form = 0, 0.0, "plain"
        self.lifting: np.ndarray | None = None  # W, of the lifted form
        state, M = question.rules.state, question.M
        self.forced, self._zeros = state == IN, np.zeros(len(state))
        self._is_constrained = is_binding(question.rules)
        usable = np.flatnonzero(state != OUT) if self._is_constrained else np.arange(len(state))
        self._of_all = question.value(usable)
        self.is_trivial = (
            M in (len(usable), np.count_nonzero(self.forced)) or self._of_all == math.inf
        )
        self._table = None
        if question.is_plain and len(usable) == len(state) and not len(question.rules.cost):
            self._rows = aligned(question.rows, question.dims)
        else:
            self._table = matrices_for(question)

    def root(self, *, again: bool, lifted: bool = False) -> Relaxed:
        """Solve the relaxation with only the forced sensors fixed, and record its lower bound.

        again: more solves will follow.
        lifted: solve SDR's lifted form, and keep its matrix in `lifting`.
        """
        if self.is_trivial:
            relaxed = Relaxed(self._zeros + self._question.M / len(self._zeros), self._of_all)
        else:
            self._form = "lifted" if lifted else "parametric" if again else "plain"
            relaxed = self.solve()
        self._bound = max(relaxed.bound, self._of_all)
        return relaxed

    def solve(self, fixed: np.ndarray | None = None, linear: np.ndarray | None = None) -> Relaxed:
        """Solve the relaxation with some weights fixed at 1, and a linear term in its objective.

        fixed: a mask with fewer than M set, the forced among them.
        linear: a coefficient for each weight, in m².
        """
        fixed = self.forced if fixed is None else fixed
        linear = self._zeros if linear is None else linear
        question, M, stop_check = self._question, self._question.M, self._stop_check
        self._solves += 1
        if self._table is not None:
            descent = new_descent(self._table)
            descent.linear[:-1] = linear
            rules = question.rules._replace(state=np.where(fixed, IN, question.rules.state))
            return relaxed_in_general(
                self._table, descent, rules, stop_check, _GAP_OF_GRADIENT_STEPS
            )
        weights, bound = None, 0.0
        if self._solver == "native":
            weights, bound, gap, _ = relaxed_natively(
                self._rows, M, fixed, linear, stop_check, question.dims
            )
            if gap <= ACCEPTED or stop_check.stopped:
                return Relaxed(weights, bound)
            self._fell_back = True
        program = self._rows, M, self._form, question.unknowns.counted, self.forced
        answer = side_process.call(
            stop_check,
            "algorithms.convex.conic",
            "solve",
            None if self._has_program else program,
            fixed,
            linear,
        )
        self._has_program = True
        if answer is not None:
            weights, bound, self.lifting = answer[0], max(answer[1], bound), answer[2]
        if weights is None:
            if not stop_check.stopped:
                raise RunError("Clarabel could not solve the relaxation of this layout.")
            weights = np.where(fixed, 1.0, (M - fixed.sum()) / (len(fixed) - fixed.sum()))
        return Relaxed(weights, bound)

    def outcome(self, indices: np.ndarray, **work: float) -> Outcome:
        """The Outcome for this set, with the root's lower bound and the count of solves."""
        solver = "fallback" if self._fell_back else self._solver
        return Outcome(indices, {"convex_solves": self._solves, **work}, self._bound, solver)

    def rounded(self, weights: np.ndarray) -> np.ndarray:
        """The sensors of most weight that the rules allow together."""
        if self._is_constrained:
            return preferred_set(self._question.rules, largest_weights(weights, len(weights)))
        return largest_weights(weights, self._question.M)
