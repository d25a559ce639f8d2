"""Run an algorithm on a question, time it, and check what it claims.

Runtime is the CPU time of the calling thread, plus that of cvxpy's process. Unlike wall time, it
does not count waiting for a core or for the GIL. A user's function is timed in its own process.
Ours and users' both give an `Attempt`, which `claims` then checks.

An algorithm that takes microseconds for one target has a compiled
`solve_each(rows, seed, stop_check, sets) -> evaluations`, which fills `sets`, (G, M). A call from
Python for each target would cost more than the algorithm. If it depends on the unknowns or on
options, `each_in(unknowns, **options)` gives it.
"""

import math
from collections.abc import Callable, Mapping, Sequence
from typing import Any, NamedTuple, TypeVar

import numpy as np

from sensorsel.algorithms.contenders import Contender
from sensorsel.algorithms.costs import COLD_SECONDS
from sensorsel.algorithms.kernels.draws import SEED_STRIDE
from sensorsel.algorithms.kernels.stop_check import StopCheck
from sensorsel.algorithms.own import calling
from sensorsel.algorithms.runtime import side_process
from sensorsel.algorithms.runtime.claims import checked_selection, checked_selections
from sensorsel.algorithms.runtime.clocks import clocks
from sensorsel.algorithms.runtime.deadline import Budget, Deadline, Stop
from sensorsel.algorithms.runtime.question import (
    PLAIN,
    Form,
    Layout,
    Outcome,
    Question,
    Run,
    Solver,
)
from sensorsel.algorithms.runtime.results import (
    Attempt,
    NoAnswer,
    Selection,
    Selections,
)
from sensorsel.algorithms.runtime.samples import sample

Result = TypeVar("Result")

# A repeated run must fill this time. Reading the clock takes under a hundredth of it.
_RESOLVED_SECONDS = 5e-5
_LEAST_BATCH = 32

# For each algorithm that is ready: whether it needs cvxpy's process.
_warm: dict[tuple[Any, ...], bool] = {}


class Piece(NamedTuple):
    """A share of a split search: boxes of sensor states, (n, M_max), and a good set to beat."""

    boxes: np.ndarray
    start: np.ndarray
    seconds: float  # its share of the time taken to split


def warm_up(contender: Contender, form: Form = PLAIN, large: bool = True) -> None:
    """Compile, load and start what the algorithm needs, so that its first run is timed fairly.

    The clocks pause for compiling, but not for all the small costs of a first call. `large` adds
    the kernels that only larger problems take.
    """
    if contender.code:
        calling.started(contender.code, Deadline(1.0))
        return
    plain, problems = contender.at_defaults, contender.method.problems
    form = contender.form_seen(form)
    key = plain.name, *plain.settings.values(), form, large
    if key in _warm and (not _warm[key] or side_process.is_running(side_process.SOLVERS)):
        return
    tiny, _ = sample(5, 7, 1, form)
    pick = run(tiny, plain, seed=0, deadline=Deadline())
    if large and form.is_plain:
        run_each(tiny, plain, seed=0, deadline=Deadline())
    if large and "robust" in problems and pick.solver != "cvxpy":
        run(sample(9, 22, 300, form)[0], plain, seed=0, deadline=Deadline(0))
    _warm[key] = pick.solver == "cvxpy"


def run(
    question: Question,
    contender: Contender,
    *,
    seed: int,
    deadline: Deadline,
    layout: Layout | None = None,
    repeat: bool = False,
    piece: Piece | None = None,
) -> Selection:
    """Choose one set for all the targets. With `repeat`, a short run is timed again."""
    if contender.code:
        attempt = _attempt_own(question, layout, contender, range(seed, seed + 1), deadline, repeat)
    else:
        attempt = _attempt(question, contender, seed, deadline, repeat, piece)
    rules = question.rules if piece is None else question.rules._replace(start=piece.start)
    return checked_selection(attempt, contender.name, rules, question.value)


def run_each(
    question: Question,
    contender: Contender,
    *,
    seed: int,
    deadline: Deadline,
    layout: Layout | None = None,
    repeat: bool = False,
) -> Selections:
    """Choose one set for each target. With `repeat`, a short run is timed again."""
    seeds = range(seed, seed + len(question.rows) * SEED_STRIDE, SEED_STRIDE)
    if contender.code:
        attempt = _attempt_own(question, layout, contender, seeds, deadline, repeat)
    elif contender.budget is None and (solve_each := contender.solver_of_each(question)):
        attempt = _attempt_each(question, contender, solve_each, seed, deadline, repeat)
    else:
        picks = [
            run(question.for_target(g), contender, seed=own, deadline=deadline, repeat=repeat)
            for g, own in enumerate(seeds)
        ]
        return _collected(picks)
    return checked_selections(attempt, contender.name, question)


def _attempt(
    question: Question,
    contender: Contender,
    seed: int,
    deadline: Deadline,
    repeat: bool,
    piece: Piece | None,
) -> Attempt:
    budget = contender.budget
    stop_check = (
        StopCheck(deadline) if budget is None else StopCheck(Budget(deadline, budget), budget)
    )
    this_run = Run(int(seed), stop_check, is_piece=piece is not None)
    if piece is not None:
        outcome, runtime = timed(
            lambda: _solve_piece(question, this_run, contender, piece), stop_check
        )
        runtime += piece.seconds
    else:
        again = repeat and budget is None
        outcome, runtime = timed(lambda: contender.solve(question, this_run), stop_check, again)
        if repeat and not again and runtime < COLD_SECONDS and not deadline.expired:
            # A budget buys more with warm caches, so the answer is the second one too.
            return _attempt(question, contender, seed, deadline, repeat=False, piece=None)
    return Attempt(outcome, runtime, _why_stopped(stop_check, deadline))


def _attempt_each(
    question: Question,
    contender: Contender,
    solve_each: Callable[..., int],
    seed: int,
    deadline: Deadline,
    repeat: bool,
) -> Attempt:
    """Run and time an algorithm's compiled loop over the targets, for a set at each."""
    rows, G, M, stop_check = question.rows, len(question.rows), question.M, StopCheck(deadline)
    sets = np.empty((G, M), np.int64)
    evaluations, seconds = timed(
        lambda: solve_each(rows, seed, stop_check.state, sets), stop_check, repeat
    )
    stopped = _why_stopped(stop_check, deadline)
    if repeat and G < _LEAST_BATCH and seconds < _RESOLVED_SECONDS / 5 and not stopped:
        # With few targets, the call from Python would be much of the time.
        copies = -(-_LEAST_BATCH // G)
        many, spare = np.concatenate([rows] * copies), np.empty((G * copies, M), np.int64)
        seconds = (
            timed(lambda: solve_each(many, seed, stop_check.state, spare), stop_check, True)[1]
            / copies
        )
    complete = contender.method.exact and not stopped
    outcome = Outcome(sets, {"evaluations": evaluations / G}, complete=complete)
    return Attempt(outcome, seconds / G, stopped)


def _attempt_own(
    question: Question,
    layout: Layout | None,
    contender: Contender,
    seeds: range,
    deadline: Deadline,
    repeat: bool,
) -> Attempt:
    assert layout is not None
    reply = contender.answers(question, layout, seeds, deadline, repeat)
    stopped: Stop | None = "time_limit" if reply.late else None
    stopped = "interrupt" if deadline.interrupted else stopped
    if not len(reply.sets):
        raise NoAnswer(contender.name, stopped, reply.seconds)
    sets = reply.sets[0] if len(seeds) == 1 else reply.sets
    outcome = Outcome(sets, {"evaluations": reply.evaluations})
    return Attempt(outcome, reply.seconds, stopped, reply.uncounted)


def timed(
    work: Callable[[], Result], stop_check: StopCheck, repeat: bool = False
) -> tuple[Result, float]:
    """The result of `work` and its CPU seconds. With `repeat`, short work is timed again, warm."""
    cpu = clocks().cpu
    start = cpu()
    result = work()
    seconds = cpu() - start
    if repeat and seconds < COLD_SECONDS and not stop_check.stopped:
        repeats = math.ceil(_RESOLVED_SECONDS / (seconds or 1e-6))
        start = cpu()
        for _ in range(repeats):
            work()
        seconds = (cpu() - start) / repeats
    if stop_check.error is not None:
        raise stop_check.error
    return result, seconds


def _solve_piece(question: Question, this_run: Run, contender: Contender, piece: Piece) -> Outcome:
    """The best set in any of the piece's boxes, or its start if none is better."""
    best, outcomes = piece.start, []
    for box in piece.boxes:
        rules = question.rules._replace(state=box.astype(np.int64), start=np.array(best))
        outcomes.append(contender.solve(question._replace(rules=rules), this_run))
        best = outcomes[-1].indices
    work = summed([each.work for each in outcomes])
    if bounds := [each.bound for each in outcomes if not each.complete]:
        # A box's bound says nothing of the best set, which may lie in another.
        return Outcome(best, work, float(np.min([*bounds, question.value(best)])))
    return Outcome(best, work, complete=True)


def _why_stopped(stop_check: StopCheck, deadline: Deadline) -> Stop | None:
    """Why a run ended early, if it did.

    An interrupt is told even if the run was complete, so that a loop of runs can end.
    """
    reason = deadline.reason
    return reason if stop_check.stopped or reason == "interrupt" else None


def summed(counts: Sequence[Mapping[str, float]]) -> dict[str, float]:
    keys = dict.fromkeys(key for each in counts for key in each)
    return {key: sum(each.get(key, 0) for each in counts) for key in keys}


def _collected(picks: Sequence[Selection]) -> Selections:
    solvers = {pick.solver for pick in picks}
    solver: Solver | None = "fallback" if "fallback" in solvers else picks[0].solver
    return Selections(
        indices=np.array([pick.indices for pick in picks]),
        crlb=np.array([pick.crlb for pick in picks]),
        lower_bound=np.array([pick.lower_bound for pick in picks]),
        optimal=all(pick.optimal for pick in picks),
        runtime=sum(pick.runtime for pick in picks) / len(picks),
        stopped=next((pick.stopped for pick in picks if pick.stopped), None),
        solver=solver,
        work={key: n / len(picks) for key, n in summed([pick.work for pick in picks]).items()},
    )
