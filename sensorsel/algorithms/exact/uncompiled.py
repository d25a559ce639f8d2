"""Enumeration in NumPy, for questions so small that compiling would take longer than answering.

It stands in only where the compiled enumeration would run, and it breaks ties in the same way. So
the set does not depend on what has been compiled.
"""

import math
from functools import cache, partial
from itertools import chain, combinations

import numpy as np

from sensorsel.algorithms.contenders import Contender
from sensorsel.algorithms.exact import exhaustive
from sensorsel.algorithms.exact.tuning import patience_for
from sensorsel.algorithms.rules import FREE, IN, Rules, no_rules, subsets_in
from sensorsel.algorithms.runtime.claims import checked_selection, value_in_numpy
from sensorsel.algorithms.runtime.clocks import clocks
from sensorsel.algorithms.runtime.deadline import Deadline
from sensorsel.algorithms.runtime.question import Outcome, Question
from sensorsel.algorithms.runtime.results import Attempt, Selection
from sensorsel.algorithms.tolerances import TIE
from sensorsel.compiling.cache import is_compiled
from sensorsel.model.crlb import crlb_in_numpy
from sensorsel.model.unknowns import Unknowns, dims_of

# Limits on subsets × M and on G × M, each about a second of work, and on the CPU seconds.
_MOST_IN_SUBSETS, _MOST_AT_TARGETS, _SECONDS = 2_000_000, 100_000, 2.0


def is_ready(unknowns: Unknowns) -> bool:
    """Whether the compiled enumeration for these unknowns is in memory or on disk."""
    return _is_ready(unknowns, len(getattr(exhaustive.search, "overloads", ())))


@cache
def _is_ready(unknowns: Unknowns, loaded: int) -> bool:
    """Whether the compiled enumeration is in memory or on disk, cached because the check is slow.

    `loaded` is in the cache's key so that a new compilation renews the answer.
    """
    rows, stop_check = np.zeros((1, 1, 1)), np.zeros(1, np.int64)
    return is_compiled(exhaustive.search, rows, dims_of(unknowns), stop_check, *no_rules(1, 1))


def answer(question: Question, contender: Contender, deadline: Deadline) -> Selection | None:
    """The optimal selection by enumeration in NumPy, or None if compiled code should answer."""
    name, M = contender.name, question.M
    if contender.code or name not in ("bnb", "exhaustive"):
        return None
    if not question.is_plain or is_ready(question.unknowns):
        return None
    if contender.budget is not None or deadline.remaining < _SECONDS:
        return None
    if name == "bnb" and patience_for(question):
        return None
    subsets, G = subsets_in(question.rules.state, M), len(question.rows)
    if subsets * M > _MOST_IN_SUBSETS or G * M > _MOST_AT_TARGETS:
        return None
    start = clocks().cpu()
    sets = _allowed_sets(question.rules, M)
    if (found := _best(question, sets, start + _SECONDS)) is None:
        return None
    outcome = Outcome(found, {"evaluations": len(sets) - 1}, solver="numpy", complete=True)
    stopped = deadline.reason if deadline.interrupted else None
    attempt = Attempt(outcome, clocks().cpu() - start, stopped)
    return checked_selection(attempt, name, question.rules, partial(value_in_numpy, question))


def _allowed_sets(rules: Rules, M: int) -> np.ndarray:
    """Every set of M that the rules allow, one in each row, after the rules' starting set."""
    fixed, free = (np.flatnonzero(rules.state == state) for state in (IN, FREE))
    k = M - len(fixed)
    others = np.fromiter(chain.from_iterable(combinations(free.tolist(), k)), np.int64)
    others = others.reshape(math.comb(len(free), k), k)
    sets = np.sort(np.hstack([np.tile(fixed, (len(others), 1)), others]))
    for i, j in combinations(range(M), 2) if len(rules.clash) else ():
        sets = sets[~rules.clash[sets[:, i], sets[:, j]]]
    for group, (least, most) in enumerate(rules.quota):
        members = np.count_nonzero(rules.group[sets] == group, axis=1)
        sets = sets[(least <= members) & (members <= most)]
    if len(rules.cost):
        sets = sets[rules.cost[sets].sum(axis=1) <= rules.allowance[M]]
    return np.vstack([np.sort(rules.start), sets])  # The compiled search begins with it too.


def _best(question: Question, sets: np.ndarray, until: float) -> np.ndarray | None:
    """The best of these sets, or None if the CPU clock passes `until`.

    Each round evaluates the most promising set at all targets. It then evaluates the other sets at
    that set's worst target, which rules most of them out. Ties go to the first, as in `exhaustive`.
    """
    rows, unknowns = question.rows, question.unknowns
    left, at_least, best, least = np.arange(len(sets)), np.zeros(len(sets)), len(sets), math.inf

    def could_win(places: np.ndarray | int, values: np.ndarray) -> np.ndarray:
        return (values < least * (1 - TIE)) | ((values <= least * (1 + TIE)) & (places < best))

    while len(left):
        if clocks().cpu() > until:
            return None
        tried = int(left[np.argmax(at_least <= at_least.min() * (1 + TIE))])
        values = crlb_in_numpy(rows[:, sets[tried]], unknowns)
        if could_win(tried, values.max()):
            best, least = tried, float(values.max())
        at_least = np.maximum(at_least, crlb_in_numpy(rows[values.argmax()][sets[left]], unknowns))
        kept = could_win(left, at_least) & (left != tried)
        left, at_least = left[kept], at_least[kept]
    return sets[best]
