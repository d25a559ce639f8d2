"""How `bnb` suits its search to the size of a problem."""

import math
from typing import NamedTuple

import numpy as np

from sensorsel.algorithms.kernels.alignment import aligned
from sensorsel.algorithms.kernels.relaxation.working_set import FEW_SENSORS, relaxed_natively
from sensorsel.algorithms.kernels.rules import FREE, IN, OUT
from sensorsel.algorithms.runtime.instance import Instance
from sensorsel.model.unknowns import case_of

# Of many candidates, a node's relaxation and the exchange search take M and so many more.
_SPARE_IN_SOLVES, _SPARE_IN_EXCHANGES = 48, 128

# Past this many candidates and subsets, a proof is out of reach and the gap is what counts.
_MOST_TO_PROVE, _MOST_SUBSETS_TO_PROVE = 300, 10**18


class Turns(NamedTuple):
    """The work in each one's turn, in rough nanoseconds."""

    search: int
    ceiling: int
    exchange: int


_TO_PROVE = Turns(40_000_000, 4_000_000, 2_000_000)
_TO_CLOSE_IN = Turns(5_000_000, 37_000_000, 4_000_000)


class Tactics(NamedTuple):
    turns: Turns
    width: int  # the most candidates in a node's relaxation
    relaxed: float  # the convex bound, if the root has more than that and it is known
    merit: np.ndarray  # (M_max,): each sensor's score in it, as a share of the best
    core: np.ndarray  # the free sensors of most merit


def is_wide(problem: Instance) -> bool:
    """Whether there are too many candidates for one solve to take them all."""
    return _free(problem) > max(FEW_SENSORS, problem.M + _SPARE_IN_SOLVES)


def plain_tactics(problem: Instance) -> Tactics:
    M, M_max, free = problem.M, len(problem.rules.state), _free(problem)
    provable = free <= _MOST_TO_PROVE or math.comb(free, min(M, free)) <= _MOST_SUBSETS_TO_PROVE
    width = M + _SPARE_IN_SOLVES if is_wide(problem) else free
    turns = _TO_PROVE if provable else _TO_CLOSE_IN
    return Tactics(turns, width, 0.0, np.zeros(M_max), np.zeros(0, np.int64))


def informed_tactics(problem: Instance) -> Tactics:
    """With what the root's relaxation says of each sensor."""
    state, case = problem.rules.state, case_of(problem.unknowns)
    usable, merit = state != OUT, np.zeros(len(state))
    rows, fixed = aligned(problem.rows, case), state[usable] == IN
    rows = rows if usable.all() else np.ascontiguousarray(rows[:, usable])
    root = relaxed_natively(rows, problem.M, fixed, merit[usable], problem.watch, case)
    merit[usable] = np.nan_to_num(root.weights if root.scores is None else root.scores, posinf=0)
    order = np.argsort(-merit, kind="stable")
    core = order[state[order] == FREE][: problem.M + _SPARE_IN_EXCHANGES]
    merit /= merit[core[0]] or 1.0
    return plain_tactics(problem)._replace(relaxed=root.bound, merit=merit, core=core)


def _free(problem: Instance) -> int:
    return int(np.count_nonzero(problem.rules.state == FREE))
