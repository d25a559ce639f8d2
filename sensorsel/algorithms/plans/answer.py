"""Answer a `PlanQuestion`: run its search, and pass what that claims through the common check."""

import math
from collections.abc import Callable
from typing import NamedTuple

from sensorsel.algorithms.answer import Method
from sensorsel.algorithms.plans.best import BestSearch
from sensorsel.algorithms.plans.cheapest import CheapestSearch
from sensorsel.algorithms.plans.question import LEAST_SAVING, PlanQuestion, SizeProgress, Standing
from sensorsel.algorithms.runtime.allowed_sets import OutOfTime
from sensorsel.algorithms.runtime.claims import certify, check_bound, checked_selection
from sensorsel.algorithms.runtime.deadline import Deadline, Stop
from sensorsel.algorithms.runtime.question import Outcome
from sensorsel.algorithms.runtime.results import Attempt, Selection
from sensorsel.algorithms.tolerances import PROVEN_GAP
from sensorsel.errors import InputError

# Shares of the time limit for making the cheapest plan as accurate as its size and cost allow.
_LEAST_FOR_ACCURACY, _MOST_FOR_ACCURACY = 0.06, 0.33


class PlanAnswer(NamedTuple):
    """The checked answer to a `PlanQuestion`. The last three fields are for a threshold alone."""

    pick: Selection  # Its bound is for sets of the size and the cost that were allowed in the end.
    holds: bool  # Whether the set is a plan, and not merely the last that was tried.
    least_size: int | None = None  # The least count that is not ruled out.
    least_cost: float | None = None
    is_cheapest: bool = False  # Whether that is proven.


def best_plan(question: PlanQuestion, method: Method, progress: SizeProgress | None) -> PlanAnswer:
    """The most accurate plan that is found. Ctrl-C ends the search with the set in hand."""
    search = BestSearch(question, method, progress, question.sizes, question.max_cost)
    try:
        search.run(method.time_limit)
    except KeyboardInterrupt:
        search.review()
        return PlanAnswer(_checked_pick(search, is_interrupted=True), bool(search.plans))
    return PlanAnswer(_checked_pick(search, is_interrupted=False), bool(search.plans))


def cheapest_plan(
    question: PlanQuestion,
    method: Method,
    progress: SizeProgress | None,
    on_plan: Callable[[Standing], object] | None = None,
) -> PlanAnswer:
    """The cheapest plan that is found, made as accurate as its size and its cost allow.

    The method's time limit is for the whole search. Ctrl-C ends it with the set in hand.
    """
    limit, whole = method.time_limit, Deadline(method.time_limit)
    search = CheapestSearch(question, method, progress, on_plan)
    best, is_interrupted = None, False
    try:
        search.run(None if limit is None else limit * (1 - _LEAST_FOR_ACCURACY))
        while best is None:
            if not search.plans:
                raise _why_no_plan(search)
            search.drop_free_sensors()
            best = search.search_for_accuracy()
            seconds = None if limit is None else min(whole.remaining, limit * _MOST_FOR_ACCURACY)
            best.run(seconds, overtime=False)
            if not search.adopt(best):
                best = None
                search.run(None if limit is None else whole.remaining)
    except KeyboardInterrupt:
        is_interrupted = True
        search.review()
        if best is None or not search.adopt(best):
            best = search.search_for_accuracy()
    return _checked_cheapest(search, _checked_pick(best, is_interrupted))


def _checked_pick(search: BestSearch, is_interrupted: bool) -> Selection:
    """The search's best plan or, if it has none, the last set that it tried; checked."""
    chosen = search.last_tried if search.plan is None else search.plan
    if chosen is None:
        if is_interrupted:
            raise KeyboardInterrupt
        if search.open_sizes:
            raise OutOfTime("The time limit passed before any set met the constraints.")
        raise search.refusals[min(search.refusals)]
    question, pick = search.question, search.picks.get(chosen.tobytes())
    value = question.value(chosen)
    if pick is not None and value <= pick.crlb * (1 + PROVEN_GAP):
        value = pick.crlb  # No target added since is worse, so keep the digits that `select` gives.
    stopped: Stop | None = "interrupt" if is_interrupted else None
    if not stopped and search.deadline.expired and not certify(value, search.lower_bound, None)[1]:
        stopped = "time_limit"
    work, solver = ({}, None) if pick is None else (pick.work, pick.solver)
    outcome = Outcome(chosen, work, search.lower_bound, solver)
    attempt = Attempt(outcome, search.runtime, stopped, pick is not None and pick.uncounted)
    rules = question.rules_around(chosen)
    return checked_selection(attempt, "The search for a plan", rules, lambda _: value)


def _checked_cheapest(search: CheapestSearch, pick: Selection) -> PlanAnswer:
    """The answer with this set, once the bounds on cost and count are checked against all plans."""
    question = search.question
    for plan in filter(question.is_within_threshold, search.plans):
        check_bound(search.bounds[len(plan)], question.cost_of(plan))
    if not (search.plans and question.is_within_threshold(pick.indices)):
        return PlanAnswer(pick, False, search.least_size, search.lower_bound)
    cost = question.cost_of(pick.indices)
    least, is_proven = certify(cost, search.lower_bound, None, gap=2 * LEAST_SAVING)
    return PlanAnswer(pick, True, search.least_size, cost if is_proven else least, is_proven)


def _why_no_plan(search: CheapestSearch) -> InputError:
    refusals, sizes = search.refusals, search.bounds
    if len(refusals) == len(sizes) or (search.is_monotone and max(sizes) in refusals):
        return refusals[min(refusals)]
    verdict = "no set was found that reaches" if search.open_sizes else "no set reaches"
    return InputError(
        f"{verdict} {math.sqrt(search.question.threshold):g} m under these constraints. "
        "Relax them, or ask for less accuracy."
    )
