"""Share one exact search out among workers.

A box marks each sensor as in, out or free. A piece is an explicit list of boxes, so the pieces
cover every allowed set even if their workers' processors round differently.
"""

import heapq
from collections.abc import Sequence
from dataclasses import replace
from itertools import count

import numpy as np

from sensorsel.algorithms.contenders import Contender, contender_of
from sensorsel.algorithms.kernels.stop_check import StopCheck
from sensorsel.algorithms.rules import FREE, IN, OUT, subsets_in
from sensorsel.algorithms.runtime.allowed_sets import can_complete
from sensorsel.algorithms.runtime.claims import certify
from sensorsel.algorithms.runtime.deadline import Deadline
from sensorsel.algorithms.runtime.question import Question, Run
from sensorsel.algorithms.runtime.results import Selection
from sensorsel.algorithms.runtime.runner import Piece, summed, timed, warm_up

# Boxes differ in cost, so each piece takes several.
_BOXES_PER_PIECE = 6
_STARTS = 200


def split(
    question: Question, contender: Contender, *, parts: int, seed: int, deadline: Deadline
) -> list[Piece]:
    """Divide an exact search into at most `parts` pieces, which all begin from one good set."""
    swap = contender_of("swap")
    warm_up(swap, question.form)
    starts = _STARTS // 20 if question.form.is_general else _STARTS
    swap = replace(swap, settings={**swap.settings, "starts": starts})
    run = Run(seed, StopCheck(deadline))

    def divide() -> tuple[np.ndarray, np.ndarray]:
        from_good_set = question.starting_from(swap.solve(question, run).indices)
        return _divide(from_good_set, run, contender, parts * _BOXES_PER_PIECE)

    (start, boxes), seconds = timed(divide, run.stop_check)
    parts = max(1, min(parts, len(boxes)))
    return [Piece(boxes[first::parts], start, seconds / parts) for first in range(parts)]


def merge(selections: Sequence[Selection]) -> Selection:
    """Combine the results of a split search's pieces into one, with their CPU seconds summed."""
    best = min(selections, key=lambda each: (each.crlb, each.indices.tolist()))
    stopped = next((each.stopped for each in selections if each.stopped), None)
    bound = float(np.min([each.lower_bound for each in selections]))
    lower_bound, optimal = certify(best.crlb, bound, stopped)
    runtime = sum(each.runtime for each in selections)
    work = summed([each.work for each in selections])
    return Selection(
        best.indices, best.crlb, lower_bound, optimal, runtime, stopped, best.solver, work
    )


def _divide(
    question: Question, run: Run, contender: Contender, wanted: int
) -> tuple[np.ndarray, np.ndarray]:
    """Split the largest box until there are `wanted`. Returns the best set seen, and the boxes."""
    branch = getattr(contender.method.module, "branch", None) if question.is_plain else None
    rules, arrival = question.rules, count()
    start, boxes = rules.start, [(-subsets_in(rules.state, question.M), next(arrival), rules.state)]
    while 0 < len(boxes) < wanted and boxes[0][0] < -1 and not run.stop_check.expired():
        rules = rules._replace(state=heapq.heappop(boxes)[2], start=start)
        branched = branch(question._replace(rules=rules), run) if branch else None
        start, children = branched or (start, _halves(rules.state))
        for child in children:
            if can_complete(rules, np.flatnonzero(child == IN)):
                heapq.heappush(boxes, (-subsets_in(child, question.M), next(arrival), child))
    states = np.array([box for *_, box in sorted(boxes)], np.int8)
    return start, states.reshape(len(boxes), len(rules.state))


def _halves(state: np.ndarray) -> np.ndarray:
    """Split a box in two: one with its first free sensor in, and one with that sensor out."""
    halves = np.array([state, state])
    halves[:, np.argmax(state == FREE)] = IN, OUT
    return halves
