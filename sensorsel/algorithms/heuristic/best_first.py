"""Minimise any score of a set by exchanges, always going on from the best set not yet exhausted."""

import heapq
from collections.abc import Callable, Iterator

import numpy as np

from sensorsel.algorithms.rules import FREE, Rules
from sensorsel.algorithms.runtime.allowed_sets import can_complete
from sensorsel.algorithms.runtime.claims import checked_selection
from sensorsel.algorithms.runtime.clocks import clocks
from sensorsel.algorithms.runtime.deadline import Deadline
from sensorsel.algorithms.runtime.question import Outcome
from sensorsel.algorithms.runtime.results import Attempt, Selection

_LEAST_SETS = 250  # The search goes on past a local optimum until it has tried this many.

Members = tuple[int, ...]


def best_by_score(
    score: Callable[[np.ndarray], float],
    rules: Rules,
    seed: int,
    deadline: Deadline,
    progress: Callable[[int], object] | None = None,
) -> Selection:
    """The allowed set with the least score that is found from `rules.start`. Nothing is proven.

    `progress` is called with the number of sets scored, which ends as the work's "evaluations".
    """
    generator, start, stopped = np.random.default_rng(seed), clocks().cpu(), None
    best = tuple(rules.start.tolist())
    scores = {best: score(np.array(best))}
    queue = [(scores[best], 0, _exchanges(best, rules, generator))]
    while queue and (queue[0][0] <= scores[best] or len(scores) < _LEAST_SETS):
        members = next((each for each in queue[0][2] if each not in scores), None)
        if members is None:
            heapq.heappop(queue)
            continue
        if stopped := deadline.reason:
            break
        value = scores[members] = score(np.array(members))
        if value != scores[best] or len(scores) < _LEAST_SETS:  # Ties could go on for ever.
            heapq.heappush(queue, (value, len(scores), _exchanges(members, rules, generator)))
        if value < scores[best]:
            best = members
        if progress:
            progress(len(scores))
    outcome = Outcome(np.array(best), {"evaluations": len(scores)})
    attempt = Attempt(outcome, clocks().cpu() - start, stopped)
    return checked_selection(attempt, "The search by score", rules, score)


def _exchanges(members: Members, rules: Rules, generator: np.random.Generator) -> Iterator[Members]:
    """The allowed sets that differ from `members` by one sensor, in a random order."""
    free = np.flatnonzero(rules.state == FREE)
    leaving, joining = np.intersect1d(free, members), np.setdiff1d(free, members)
    for pair in generator.permutation(len(leaving) * len(joining)):
        out, new = divmod(pair, len(joining))
        chosen = sorted({*members, int(joining[new])} - {int(leaving[out])})
        if can_complete(rules, chosen):
            yield tuple(chosen)
