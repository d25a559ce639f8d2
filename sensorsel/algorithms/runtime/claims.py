"""The one check that every answer passes, whatever the question and the algorithm.

A search returns a set and claims a lower bound. The check tests the set against the rules, works
out its value afresh, and refuses a bound above any set that is known to be allowed. Only then is a
set called optimal.
"""

import math
from collections.abc import Callable

import numpy as np

from sensorsel.algorithms.rules import Rules, is_binding
from sensorsel.algorithms.runtime.allowed_sets import is_allowed
from sensorsel.algorithms.runtime.deadline import Stop
from sensorsel.algorithms.runtime.question import Question
from sensorsel.algorithms.runtime.results import Attempt, Selection, Selections
from sensorsel.algorithms.tolerances import PROVEN_GAP
from sensorsel.errors import RunError
from sensorsel.model.crlb import target_values
from sensorsel.model.objective import gathered

_OUR_FAULT = "That is a fault in sensorsel: please report it"


def checked_selection(
    attempt: Attempt, name: str, rules: Rules, value_of: Callable[[np.ndarray], float]
) -> Selection:
    """The selection that the algorithm `name` made in this attempt, with its claims checked.

    `value_of` gives the value of a set. `rules.start` must be allowed.
    """
    outcome = attempt.outcome
    indices = checked_sets(outcome.indices, rules, name)
    value = value_of(indices)
    has_claim = outcome.complete or not math.isnan(outcome.bound)
    known = value_of(rules.start) if has_claim else math.inf
    lower_bound, optimal = certify(value, outcome.bound, attempt.stopped, outcome.complete, known)
    return Selection(
        indices=indices,
        crlb=value,
        lower_bound=lower_bound,
        optimal=optimal,
        runtime=attempt.runtime,
        stopped=attempt.stopped,
        solver=outcome.solver,
        work=outcome.work,
        uncounted=attempt.uncounted,
    )


def checked_selections(attempt: Attempt, name: str, question: Question) -> Selections:
    """The set for each target that the algorithm `name` made, with its claims checked."""
    outcome = attempt.outcome
    sets = np.atleast_2d(checked_sets(outcome.indices, question.rules, name))
    values = question.target_values(sets)
    if outcome.complete:
        known = question.target_values(question.rules.start[None])
        for g in np.flatnonzero(known < values):
            check_bound(values[g], known[g])
    return Selections(
        indices=sets,
        crlb=values,
        lower_bound=values.copy() if outcome.complete else np.full(len(values), math.nan),
        optimal=outcome.complete,
        runtime=attempt.runtime,
        stopped=attempt.stopped,
        solver=outcome.solver,
        work=outcome.work,
        uncounted=attempt.uncounted,
    )


def value_in_numpy(question: Question, chosen: np.ndarray) -> float:
    """The value of a set of any size, as `Question.value` gives it, but with nothing to compile."""
    rows, objective = question.rows[:, chosen], question.objective
    values = target_values(rows, question.unknowns, question.prior_rows, objective)
    return gathered(values, objective)


def certify(
    value: float,
    bound: float,
    stopped: Stop | None,
    complete: bool = False,
    known: float = math.inf,
    gap: float = PROVEN_GAP,
) -> tuple[float, bool]:
    """The lower bound to report, and whether it proves that a set's value, or cost, is least.

    complete: the search has ruled out every better set, so `value` is itself the bound.
    known: the least value among other sets that are known to be allowed.
    gap: how close the bound must come, relatively.
    """
    check_bound(max(value, bound) if complete else bound, min(value, known))
    bound = value if complete else min(bound, value)
    return bound, stopped is None and value <= bound * (1 + gap)


def check_bound(bound: float, known: float) -> None:
    """Raise a RunError if a lower bound lies above what an allowed set is known to reach."""
    if bound > known * (1 + PROVEN_GAP):
        raise RunError(
            f"The lower bound {bound:.12g} lies above a known set, which has {known:.12g}. "
            f"{_OUR_FAULT}, and use 'exhaustive' or 'swap' meanwhile."
        )


def checked_sets(sets: np.ndarray, rules: Rules, name: str) -> np.ndarray:
    """A sorted copy of one set, (M,), or of several, (n, M). A set that is not allowed raises."""
    sets = sets.copy()
    sets.sort()
    M, M_max = len(rules.start), len(rules.state)
    if fault := _fault_in(sets, M, M_max):
        raise wrong_answer(name, fault, M, M_max)
    for chosen in np.atleast_2d(sets) if is_binding(rules) else ():
        if not is_allowed(rules, chosen):
            raise RunError(
                f"{name} returned {chosen.tolist()}, which breaks the constraints. {_OUR_FAULT}."
            )
    return sets


def _fault_in(sets: np.ndarray, M: int, M_max: int) -> str | None:
    """Why these sorted sets do not each hold M distinct sensors, or None if they do."""
    one = sets.tolist() if sets.ndim == 1 else []
    if len(set(one)) == len(one) == M and one[0] >= 0 and one[-1] < M_max:
        return None  # A fast path: NumPy's checks would take longer than many algorithms do.
    if sets.shape[-1] != M:
        return f"{sets.shape[-1]} indices"
    if (least := sets.min()) < 0 or sets.max() >= M_max:
        return f"the index {least if least < 0 else sets.max()}"
    repeated = sets[..., 1:][sets[..., 1:] == sets[..., :-1]]
    return f"the index {repeated[0]} twice" if repeated.size else None


def wrong_answer(name: str, fault: str, M: int, M_max: int) -> RunError:
    return RunError(
        f"{name} returned {fault}. It must return {M} distinct indices, 0 to {M_max - 1}."
    )
