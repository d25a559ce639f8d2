"""Certified branch and bound. docs/bounds.md derives its bounds, and `tree` holds its parts.

A depth-first search proves nothing until it ends. So a small share of the time goes to a second
search, which proves that no set lies below a ceiling and then raises the ceiling. That closes the
gap as a long run goes on. Another share goes to further starts of the exchange search.

Where many sets tie, bounds cannot prune. The search then gives way to enumeration.
"""

import math
from functools import partial
from typing import NamedTuple

import numpy as np

from sensorsel.algorithms.exact import exhaustive
from sensorsel.algorithms.exact.regions.floor_search import is_floor, search_floor
from sensorsel.algorithms.exact.tree.active import new_active
from sensorsel.algorithms.exact.tree.convex import new_convex
from sensorsel.algorithms.exact.tree.covering import new_ranks
from sensorsel.algorithms.exact.tree.search import TIGHT, Search, advance, relax_root
from sensorsel.algorithms.exact.tree.stack import Stack, is_done, new_stack, open_root
from sensorsel.algorithms.exact.tuning import (
    Tuning,
    WorkShares,
    default_tuning,
    is_wide,
    patience_for,
    tuning_from_relaxation,
)
from sensorsel.algorithms.kernels.alignment import aligned
from sensorsel.algorithms.kernels.exchange import Walk, new_walk, restart
from sensorsel.algorithms.kernels.incumbent import crlb_of_all, limit_of, new_incumbent
from sensorsel.algorithms.kernels.stop_check import stopped, work_done
from sensorsel.algorithms.kernels.table import new_table
from sensorsel.algorithms.rules import FREE, IN, OUT, Rules
from sensorsel.algorithms.runtime.question import Outcome, Question, Run
from sensorsel.compiling.decorators import entry, kernel, pasted
from sensorsel.model.unknowns import StaticDims

_FIRST_STARTS = 10

# Past this many sensors, the relaxation of a floor takes more time than it is worth.
_MOST_RELAXED_ON_FLOORS = 400

# Starts of the exchange search cycle through a random set, and then the best set after 1, 2, 3 and
# 4 random exchanges.
_KICKS = 5

# The first ceiling closes this share of the gap.
_FIRST_RISE = 0.03


class Ceiling(NamedTuple):
    """The state of the second search, which raises the lower bound one ceiling at a time."""

    proven: float  # no set lies below this
    height: float  # the bound that the second search is trying to prove
    rise: float  # the next height is proven · (1 + rise)
    work: int  # spent on this height
    last_work: int  # spent on the previous height


def solve(question: Question, run: Run) -> Outcome:
    """Choose M sensors by branch and bound, or by enumeration where that is quicker."""
    bound, nodes = 0.0, 1
    if (patience := patience_for(question)) > 0:
        on_floor = is_floor(question, patience)
        question, tuning = _prepared(question, run, on_floor)
        tree = partial(_tree, run=run, tuning=tuning)
        found = (
            search_floor(question, run, patience, tree) if on_floor else tree(question, patience)
        )
        if found.complete or run.stop_check.stopped:
            return found
        bound, nodes = found.bound, int(found.work["nodes"])
        question = question.starting_from(found.indices)
    return exhaustive.solve(question, run)._replace(work={"nodes": nodes}, bound=bound)


def branch(question: Question, run: Run) -> tuple[np.ndarray, np.ndarray] | None:
    """Split a search at its root. Returns the best set seen, and boxes that hold every better set.

    A box marks each sensor as in, out or free. The result is None if the question is too small for
    a tree or the run was stopped, and `splitting` then divides the search in its own way.
    """
    if not (patience := patience_for(question)):
        return None
    boxes = np.full((len(question.rules.state),) * 2, OUT)
    _, tuning = _prepared(question, run._replace(is_piece=True), is_floor(question, patience))
    indices, _, count = _run(question, run, tuning, 0, math.inf, boxes)
    return None if run.stop_check.stopped else (indices, boxes[:count])


def _prepared(question: Question, run: Run, on_floor: bool) -> tuple[Question, Tuning]:
    """The question and the tuning for a tree search.

    With many candidates, the question gets a better start, and the tuning comes from a relaxation.
    """
    tuning = default_tuning(question)
    if not is_wide(question) or (on_floor and len(tuning.merit) > _MOST_RELAXED_ON_FLOORS):
        return question, tuning
    if not run.is_piece:  # Find a decent set first, in case time runs out in the relaxation.
        start = _run(question, run, tuning, 1, 0.0)[0]
        question = question.starting_from(start)
    return question, tuning_from_relaxation(question, run)


def _tree(question: Question, patience: float, run: Run, tuning: Tuning) -> Outcome:
    """Search the tree until it is complete, or has done `patience` rough nanoseconds of work."""
    # The exchange search must start from an allowed set, and a piece's may lie outside its box.
    starts = 0 if run.is_piece else _FIRST_STARTS
    indices, bound, nodes = _run(question, run, tuning, starts, patience)
    return Outcome(indices, {"nodes": nodes}, bound, complete=math.isnan(bound))


def _run(
    question: Question,
    run: Run,
    tuning: Tuning,
    starts: int,
    patience: float,
    boxes: np.ndarray | None = None,
) -> tuple[np.ndarray, float, int]:
    """Call the compiled search. Returns its best set, its lower bound and its count of nodes."""
    rows, dims, stop_check = question.rows, question.dims, run.stop_check.state
    given = rows, aligned(rows, dims), dims, question.rules, run.seed
    return _solve(*given, tuning, starts, float(patience), stop_check, boxes)


@entry
def _solve(
    rows: np.ndarray,
    turned: np.ndarray,
    dims: StaticDims,
    rules: Rules,
    seed: int,
    tuning: Tuning,
    starts: int,
    patience: float,
    stop_check: np.ndarray,
    boxes: np.ndarray | None,
) -> tuple[np.ndarray, float, int]:
    """Run branch and bound. Returns the best set, a lower bound and the count of nodes.

    The bound is NaN if the search is complete. If `boxes` is given, the search only writes the
    root's children there, and returns their count in place of the nodes'.
    """
    M, M_max = len(rules.start), len(rules.state)
    table = new_table(rows, dims, turned)
    best, walk = new_incumbent(table, rules.start), new_walk(table, rules, seed)
    with_all = crlb_of_all(table, rules.state)
    if with_all >= limit_of(best):
        return best.chosen, math.nan, 0
    while walk.started[0] < starts and not stopped(stop_check):
        restart(table, rules, best, walk, walk.started[0] % _KICKS, stop_check)
    active = new_active(table)
    B = len(active.table.blocks)
    stack, convex = new_stack(M, M_max, B), new_convex(M, tuning.merit, tuning.width, B, dims)
    open_root(stack, rules)
    relaxed = max(tuning.relaxed, relax_root(stack, active, convex, stop_check))
    ranks = new_ranks(M, M_max, B)
    search = Search(table, rules, best, active, ranks, convex, relaxed, stop_check)
    if boxes is not None:
        return best.chosen, 0.0, _list_children(search, stack, boxes)
    if len(tuning.core) and tuning.relaxed >= TIGHT * best.crlb[0]:
        walk = Walk(walk.current, walk.trial, tuning.core, walk.seed, walk.started)
    probe, proven = new_stack(M, M_max, B), max(with_all, relaxed)
    bound, nodes = _alternate(
        search, stack, probe, walk, proven, tuning.shares, starts > 0, patience
    )
    return best.chosen, bound, nodes


@kernel
def _alternate(
    search: Search,
    stack: Stack,
    probe: Stack,
    walk: Walk,
    proven: float,
    shares: WorkShares,
    exchanges: bool,
    patience: float,
) -> tuple[float, int]:
    """Run the main search, the exchange search and the ceiling search in turns.

    Returns a lower bound, which is NaN once the best set is proven, and the count of nodes.
    """
    stop_check, best, nodes = search.stop_check, search.best, 0
    rise = _FIRST_RISE * min(best.crlb[0] / proven - 1, 10.0)
    ceiling = Ceiling(proven, 0.0, rise, 0, shares.ceiling)
    give_up = work_done(stop_check) + int(min(patience, 1e18))
    while not stopped(stop_check):
        until = min(work_done(stop_check) + shares.search, give_up)
        nodes += advance(search, stack, math.inf, ceiling.proven, until)
        if is_done(stack) or ceiling.proven >= limit_of(best):
            return math.nan, nodes
        if work_done(stop_check) > give_up:
            break
        if exchanges:
            _exchange_turn(search, walk, shares.exchange)
        ceiling, probed = _ceiling_turn(search, probe, ceiling, shares.ceiling)
        nodes += probed
    # The search below a ceiling may itself have found a set there.
    return min(ceiling.proven, best.crlb[0]), nodes


@pasted
def _exchange_turn(search: Search, walk: Walk, turn: int) -> None:
    """Restart the exchange search again and again, for `turn` rough nanoseconds."""
    stop_check, until = search.stop_check, work_done(search.stop_check) + turn
    while work_done(stop_check) <= until and not stopped(stop_check):
        restart(search.table, search.rules, search.best, walk, walk.started[0] % _KICKS, stop_check)


@pasted
def _ceiling_turn(search: Search, probe: Stack, ceiling: Ceiling, turn: int) -> tuple[Ceiling, int]:
    """Raise the lower bound for one turn. Returns the new ceiling and the count of nodes."""
    proven, height, rise, work, last_work = ceiling
    stop_check, until, nodes = search.stop_check, work_done(search.stop_check) + turn, 0
    while work_done(stop_check) <= until and not stopped(stop_check):
        if height <= proven:
            height = min(proven * (1 + rise), (2 * proven + search.best.crlb[0]) / 3)
            open_root(probe, search.rules)
        before = work_done(stop_check)
        nodes += advance(search, probe, height, proven, until)
        work += work_done(stop_check) - before
        if is_done(probe):
            # Aim for each ceiling to take about twice the work of the last.
            rise = (height / proven - 1) * (1.5 if work < 2 * last_work else 0.6)
            proven, work, last_work = height, 0, max(work, turn)
    return Ceiling(proven, height, rise, work, last_work), nodes


@kernel
def _list_children(search: Search, stack: Stack, boxes: np.ndarray) -> int:
    """Write each child of the root to `boxes` as a vector of states, and return their count."""
    root, count = stack.depths[0], 0
    while advance(search, stack, math.inf, math.nan, work_done(search.stop_check)):
        if stack.depths[1] > root:
            for m in stack.candidates[root + 1, : stack.left[root + 1]]:
                boxes[count, m] = FREE
            for m in stack.chosen[: root + 1]:
                boxes[count, m] = IN
            stack.depths[1], count = root, count + 1
    return count
