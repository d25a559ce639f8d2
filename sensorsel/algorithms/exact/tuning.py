"""Settings of `bnb` that depend on the size of the problem."""

import math
from typing import NamedTuple

import numpy as np

from sensorsel.algorithms.kernels.alignment import aligned
from sensorsel.algorithms.kernels.relaxation.working_set import FEW_SENSORS, relaxed_natively
from sensorsel.algorithms.rules import FREE, IN, OUT, subsets_in
from sensorsel.algorithms.runtime.question import Question, Run

# In rough nanoseconds. Enumeration is used where it takes less work than setting up a tree.
_WORK_PER_SUBSET, _WORK_OF_SETTING_UP = 1.0, 600_000

# Where there are many candidates, a node's relaxation and the exchange search use only the best:
# M of them, and this many more.
_SPARE_IN_SOLVES, _SPARE_IN_EXCHANGES = 48, 128

# Past this many candidates and subsets, a proof is out of reach and the gap is what counts.
_MOST_TO_PROVE, _MOST_SUBSETS_TO_PROVE = 300, 10**18


class WorkShares(NamedTuple):
    """The work in one turn of each of `bnb`'s three searches, in rough nanoseconds."""

    search: int
    ceiling: int
    exchange: int


_TO_PROVE = WorkShares(40_000_000, 4_000_000, 2_000_000)
_TO_CLOSE_IN = WorkShares(5_000_000, 37_000_000, 4_000_000)


class Tuning(NamedTuple):
    """The settings of one `bnb` search, with what the root's relaxation showed."""

    shares: WorkShares
    width: int  # the most candidates in a node's relaxation
    relaxed: float  # the root's convex bound if it was solved on a working set, or else 0
    merit: np.ndarray  # (M_max,): each sensor's score in that relaxation, relative to the best
    core: np.ndarray  # the free sensors of most merit


def patience_for(question: Question) -> float:
    """The work after which `bnb`'s tree gives up, which is the work that enumeration would take.

    The result is 0 if enumeration is quicker than setting up the tree. With k sensors to choose
    among n, a subset takes longer when k/n is large, because fewer subsets share a partial sum.
    """
    state = question.rules.state
    k, n = question.M - np.count_nonzero(state == IN), np.count_nonzero(state == FREE)
    if not 1 < k < n:
        return 0.0
    work = min(subsets_in(state, question.M), 10**30) * float(1 + 8 * k / n) * _WORK_PER_SUBSET
    return work if work > _WORK_OF_SETTING_UP else 0.0


def is_wide(question: Question) -> bool:
    """Whether a question has too many free sensors for one relaxation to take them all."""
    return _free(question) > max(FEW_SENSORS, question.M + _SPARE_IN_SOLVES)


def default_tuning(question: Question) -> Tuning:
    M, M_max, free = question.M, len(question.rules.state), _free(question)
    provable = free <= _MOST_TO_PROVE or math.comb(free, min(M, free)) <= _MOST_SUBSETS_TO_PROVE
    width = M + _SPARE_IN_SOLVES if is_wide(question) else free
    shares = _TO_PROVE if provable else _TO_CLOSE_IN
    return Tuning(shares, width, 0.0, np.zeros(M_max), np.zeros(0, np.int64))


def tuning_from_relaxation(question: Question, run: Run) -> Tuning:
    """The default tuning, with the bound and the sensors' scores from the root's relaxation."""
    state, dims = question.rules.state, question.dims
    usable, merit = state != OUT, np.zeros(len(state))
    rows, fixed = aligned(question.rows, dims), state[usable] == IN
    rows = rows if usable.all() else np.ascontiguousarray(rows[:, usable])
    root = relaxed_natively(rows, question.M, fixed, merit[usable], run.stop_check, dims)
    merit[usable] = np.nan_to_num(root.weights if root.scores is None else root.scores, posinf=0)
    order = np.argsort(-merit, kind="stable")
    core = order[state[order] == FREE][: question.M + _SPARE_IN_EXCHANGES]
    merit /= merit[core[0]] or 1.0
    return default_tuning(question)._replace(relaxed=root.bound, merit=merit, core=core)


def _free(question: Question) -> int:
    return int(np.count_nonzero(question.rules.state == FREE))
