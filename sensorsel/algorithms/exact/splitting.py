"""Share one exact search out among workers.

A piece lists its boxes outright, so the pieces cover every set whatever processors run them.
"""

import heapq
from collections.abc import Sequence
from itertools import count

import numpy as np

from sensorsel.algorithms.contenders import Contender, contender_of
from sensorsel.algorithms.kernels.exchange import best_of_starts
from sensorsel.algorithms.kernels.rules import FREE, IN, OUT, no_rules, subsets_in
from sensorsel.algorithms.kernels.watch import Watch
from sensorsel.algorithms.registry import lookup
from sensorsel.algorithms.runtime.deadline import Deadline
from sensorsel.algorithms.runtime.instance import Instance
from sensorsel.algorithms.runtime.results import Selection, certify
from sensorsel.algorithms.runtime.runner import Piece, summed, timed, warm_up
from sensorsel.model.geometry import Geometry
from sensorsel.model.unknowns import case_of

# Boxes differ in cost, so each piece takes several.
_BOXES_PER_PIECE = 6
_STARTS = 200


def split(
    geometry: Geometry,
    M: int,
    contender: Contender,
    *,
    parts: int,
    seed: int,
    deadline: Deadline,
) -> list[Piece]:
    """At most `parts` pieces, which all begin from one good set."""
    warm_up(contender_of("swap"), geometry.unknowns)
    rows, name = np.ascontiguousarray(geometry.rows), contender.method.name
    watch = Watch(deadline)
    problem = Instance(rows, M, seed, watch, no_rules(M, rows.shape[1]), unknowns=geometry.unknowns)
    (start, boxes), seconds = timed(lambda: _divide(problem, name, parts * _BOXES_PER_PIECE), watch)
    parts = max(1, min(parts, len(boxes)))
    return [Piece(boxes[first::parts], start, seconds / parts) for first in range(parts)]


def merge(selections: Sequence[Selection]) -> Selection:
    """The result of the whole search, with the CPU seconds of its pieces summed."""
    best = min(selections, key=lambda each: (each.crlb, each.indices.tolist()))
    stopped = next((each.stopped for each in selections if each.stopped), None)
    bound = float(np.min([each.lower_bound for each in selections]))
    lower_bound, optimal = certify(best.crlb, bound, stopped)
    runtime = sum(each.runtime for each in selections)
    work = summed([each.work for each in selections])
    return Selection(
        best.indices, best.crlb, lower_bound, optimal, runtime, stopped, best.solver, work
    )


def _divide(problem: Instance, name: str, wanted: int) -> tuple[np.ndarray, np.ndarray]:
    """A good set, and boxes from the largest down, made by branching on the largest."""
    branch = getattr(lookup(name).module, "branch", lambda _: None)
    watch, case = problem.watch.state, case_of(problem.unknowns)
    start, _ = best_of_starts(problem.rows, problem.rules, _STARTS, problem.seed, watch, case)
    arrival = count()
    boxes = [(-subsets_in(problem.rules.state, problem.M), next(arrival), problem.rules.state)]
    while 0 < len(boxes) < wanted and boxes[0][0] < -1 and not problem.watch.expired():
        rules = problem.rules._replace(state=heapq.heappop(boxes)[2], start=start)
        start, children = branch(problem._replace(rules=rules)) or (start, _halves(rules.state))
        for child in children:
            heapq.heappush(boxes, (-subsets_in(child, problem.M), next(arrival), child))
    states = np.array([box for *_, box in sorted(boxes)], np.int8)
    return start, states.reshape(len(boxes), problem.rows.shape[1])


def _halves(state: np.ndarray) -> np.ndarray:
    halves = np.array([state, state])
    halves[:, np.argmax(state == FREE)] = IN, OUT
    return halves
