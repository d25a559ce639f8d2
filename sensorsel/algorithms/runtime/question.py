"""The question that every algorithm answers, and the form of its answer.

Code that takes a `Question` knows nothing of positions, noise or walls: those have become rows.
"""

import math
from collections.abc import Mapping
from dataclasses import replace
from typing import Literal, NamedTuple

import numpy as np

from sensorsel.algorithms.kernels.stop_check import StopCheck
from sensorsel.algorithms.rules import Rules, is_binding, no_rules
from sensorsel.model.crlb import target_values
from sensorsel.model.fisher import crlb_of_sets, worst_of_set
from sensorsel.model.information import Information, prior_rows_of, unknowns_in
from sensorsel.model.objective import WORST_TRACE, Objective, gathered
from sensorsel.model.unknowns import SPACE, StaticDims, Unknowns, dims_of

Solver = Literal["native", "cvxpy", "fallback", "numpy"]

# The vector kernels are compiled for each size of matrix, so they serve only the common sizes.
# They also need balanced rows.
VECTOR_UNKNOWNS = frozenset(Unknowns(*size) for size in ((2, 2), (3, 2), (3, 3), (4, 2), (4, 3)))

# With a dead sensor, those kernels take a row for each target, dead sensor and sensor.
_MOST_ROWS_FOR_OUTAGES = 30_000_000


class Form(NamedTuple):
    """The traits of a question that decide which algorithms can take it, and which kernels run."""

    unknowns: Unknowns = SPACE
    is_plain: bool = True  # see `Question.is_plain`
    is_general: bool = False  # no change of rows makes it plain
    is_constrained: bool = False
    if_balanced: "Form | None" = None  # the form that unbalanced rows would otherwise give


PLAIN = Form()


def form_of(information: Information, objective: Objective, is_constrained: bool) -> Form:
    """The form of a question on this information, which is the same for every M."""
    return question_of(information, 1, objective).form_under(is_constrained)


class Question(NamedTuple):
    """What an algorithm is asked: to choose M sensors within the rules, for the least objective."""

    rows: np.ndarray  # (G, M_max, k), or (G, M_max, r, k) with several rows for each sensor
    unknowns: Unknowns
    M: int
    rules: Rules
    prior_rows: np.ndarray | None = None  # (G, rank, k): rows that every set has
    objective: Objective = WORST_TRACE

    @property
    def dims(self) -> StaticDims:
        return dims_of(self.unknowns)

    @property
    def is_plain(self) -> bool:
        """Whether the question is the worst trace, from one balanced row for each sensor alone."""
        return (
            self.prior_rows is None
            and self.rows.ndim == 3
            and self.unknowns in VECTOR_UNKNOWNS
            and (self.objective is WORST_TRACE or self.objective == WORST_TRACE)
        )

    @property
    def form(self) -> Form:
        return self.form_under(is_binding(self.rules))

    def form_under(self, is_constrained: bool) -> Form:
        """The question's form, with or without constraints, whatever its own rules are."""
        if self.is_plain:
            return Form(self.unknowns, True, False, is_constrained)
        rows, objective = self.rows, self.objective
        is_general = (
            rows.ndim == 4
            or self.unknowns not in VECTOR_UNKNOWNS
            or objective.criterion != "A"
            or (objective.over == "mean" and len(rows) > 1)
            or (
                objective.outages
                and rows.any(axis=2).sum() * rows.shape[1] > _MOST_ROWS_FOR_OUTAGES
            )
        )
        other = None if self.unknowns.is_balanced else self.as_balanced().form_under(is_constrained)
        return Form(self.unknowns, False, bool(is_general), is_constrained, other)

    def as_balanced(self) -> "Question":
        """The question with its rows taken as balanced, so that more sets may count as singular."""
        return self._replace(unknowns=self.unknowns._replace(is_balanced=True))

    def value(self, chosen: np.ndarray) -> float:
        """The objective of a set of any size; inf where it is singular."""
        if self.is_plain:
            return worst_of_set(self.rows, chosen, self.unknowns)
        return gathered(self.target_values(chosen[None]), self.objective)

    def target_values(self, sets: np.ndarray) -> np.ndarray:
        """The value at each target before any weight, (G,).

        sets: one set for all the targets, (1, M), or one for each, (G, M).
        """
        if self.is_plain:
            return crlb_of_sets(self.rows, sets, self.unknowns)
        rows = self.rows[np.arange(len(self.rows))[:, None], sets]
        return target_values(rows, self.unknowns, self.prior_rows, self.objective)

    def for_target(self, g: int) -> "Question":
        """The question of one target alone, whose weight then plays no part."""
        prior_rows = None if self.prior_rows is None else self.prior_rows[g : g + 1]
        objective = self.objective
        if objective.weights is not None or objective.over != "worst":
            objective = replace(objective, over="worst", weights=None)
        return self._replace(rows=self.rows[g : g + 1], prior_rows=prior_rows, objective=objective)

    def starting_from(self, chosen: np.ndarray) -> "Question":
        """The same question, with `chosen` as the allowed set that a search starts from."""
        return self._replace(rules=self.rules._replace(start=chosen))


def question_of(
    information: Information,
    M: int,
    objective: Objective = WORST_TRACE,
    rules: Rules | None = None,
) -> Question:
    """The question of choosing M sensors with this information. No rules means any set."""
    rules = rules or no_rules(M, information.rows.shape[1])
    unknowns, prior_rows = unknowns_in(information), prior_rows_of(information)
    return Question(information.rows, unknowns, M, rules, prior_rows, objective)


class Layout(NamedTuple):
    """The positions of a question's sensors and targets. Only a user's algorithm is given them."""

    sensors: np.ndarray  # (M_max, 3)
    targets: np.ndarray  # (G, 3)


class Run(NamedTuple):
    """The settings of one run of an algorithm: its seed and its stop check."""

    seed: int
    stop_check: StopCheck
    is_piece: bool = False  # of a split search, whose `rules.start` is already a good set


class Outcome(NamedTuple):
    """What an algorithm returns, before the runner has checked it."""

    indices: np.ndarray  # (M,), in any order
    work: Mapping[str, float]
    # A lower bound on the optimum, or NaN. For a piece, it covers only its box and its start.
    bound: float = math.nan
    solver: Solver | None = None
    complete: bool = False  # every allowed set was tried or ruled out, so `bound` is not read


def largest_weights(weights: np.ndarray, M: int) -> np.ndarray:
    """The indices of the M largest weights. Weights equal to six decimals are taken by index."""
    return (-weights.round(6)).argsort(kind="stable")[..., :M]
