"""Run an algorithm on information rows, time it, and check what it claims.

Runtime is the CPU time of the calling thread, plus that of cvxpy's process. Unlike wall time, it
does not count waiting for a core or for the GIL. A user's function is timed in its own process.

An algorithm that takes microseconds for one target has a compiled
`solve_each(rows, seed, watch, sets) -> evaluations`, which fills `sets`, (G, M). A call from Python
for each target would cost more than the algorithm. If it depends on the unknowns or on options,
`each_in(unknowns, **options)` gives it.
"""

import math
from collections.abc import Callable, Mapping, Sequence
from typing import Any, NamedTuple, TypeVar

import numpy as np

from sensorsel.algorithms.contenders import Contender
from sensorsel.algorithms.costs import COLD_SECONDS, Settings
from sensorsel.algorithms.kernels.draws import SEED_STRIDE
from sensorsel.algorithms.kernels.rules import Rules, no_rules
from sensorsel.algorithms.kernels.watch import Watch
from sensorsel.algorithms.own import calling
from sensorsel.algorithms.registry import Algorithm
from sensorsel.algorithms.runtime import side_process
from sensorsel.algorithms.runtime.clocks import clocks
from sensorsel.algorithms.runtime.deadline import Budget, Deadline, Stop
from sensorsel.algorithms.runtime.instance import Instance, Outcome, Solver
from sensorsel.algorithms.runtime.results import (
    NoAnswer,
    Selection,
    Selections,
    certify,
    checked_sets,
)
from sensorsel.model.fisher import crlb_of_sets, worst_of_set
from sensorsel.model.geometry import Geometry, for_unknowns, geometry_of
from sensorsel.model.layouts import random_sensors, shell_targets
from sensorsel.model.noise import Noise
from sensorsel.model.unknowns import SPACE, Unknowns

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


def warm_up(contender: Contender, unknowns: Unknowns = SPACE, large: bool = True) -> None:
    """Compile, load and start what it needs. The clocks would pause for that, but not for all the
    small costs of a first call. `large` adds the kernels that only larger problems take."""
    if contender.code:
        calling.started(contender.code, Deadline(1.0))
        return
    plain, problems = contender.at_defaults, contender.method.problems
    key = plain.name, *plain.settings.values(), unknowns, large
    if key in _warm and (not _warm[key] or side_process.is_running(side_process.SOLVERS)):
        return
    tiny = _sample(7, 1, unknowns)
    pick = run(tiny, 5, plain, seed=0, deadline=Deadline())
    if large:
        run_each(tiny, 5, plain, seed=0, deadline=Deadline())
    if large and "robust" in problems and pick.solver != "cvxpy":
        run(_sample(20, 300, unknowns), 9, plain, seed=0, deadline=Deadline(0))
    _warm[key] = pick.solver == "cvxpy"


def _sample(M_max: int, G: int, unknowns: Unknowns) -> Geometry:
    noise = Noise(measurements="tdoa") if unknowns.total == 4 else Noise()
    site = geometry_of(random_sensors(0, M_max, 4.0), shell_targets("even", G, 4.0, 14.0, 0), noise)
    rows = for_unknowns(site.rows[..., :3], "2d" if unknowns.total == 2 else "3d", noise)
    return site._replace(rows=rows, unknowns=unknowns)


def run(
    geometry: Geometry,
    M: int,
    contender: Contender,
    *,
    seed: int,
    deadline: Deadline,
    repeat: bool = False,
    piece: Piece | None = None,
    rules: Rules | None = None,
) -> Selection:
    """One set for all the targets."""
    rows, budget = np.ascontiguousarray(geometry.rows), contender.budget
    if contender.code:
        sets, rest = _answers(geometry, M, contender, range(seed, seed + 1), deadline, repeat)
        return Selection(
            sets[0], worst_of_set(rows, sets[0], geometry.unknowns), math.nan, False, *rest
        )
    method, settings = contender.method, contender.arguments
    rules = rules or no_rules(M, rows.shape[1])
    watch = Watch(deadline) if budget is None else Watch(Budget(deadline, budget), budget)
    problem = Instance(rows, int(M), int(seed), watch, rules, unknowns=geometry.unknowns)
    if piece is not None:
        outcome, runtime = timed(lambda: _solve_piece(method, problem, settings, piece), watch)
        runtime += piece.seconds
    else:
        again = repeat and budget is None
        outcome, runtime = timed(lambda: _solve(method, problem, settings), watch, again)
        if repeat and not again and runtime < COLD_SECONDS and not deadline.expired:
            # A budget buys more with warm caches, so the answer is the second one too.
            return run(geometry, M, contender, seed=seed, deadline=deadline, rules=rules)
    indices = checked_sets(outcome.indices, M, rows.shape[1], contender.label)
    crlb, stopped = worst_of_set(rows, indices, geometry.unknowns), _why_stopped(watch, deadline)
    lower_bound, optimal = certify(crlb, outcome.bound, stopped, outcome.complete)
    return Selection(
        indices, crlb, lower_bound, optimal, runtime, stopped, outcome.solver, outcome.work
    )


def run_each(
    geometry: Geometry,
    M: int,
    contender: Contender,
    *,
    seed: int,
    deadline: Deadline,
    repeat: bool = False,
) -> Selections:
    """One set for each target."""
    method, rows, G = contender.method, np.ascontiguousarray(geometry.rows), len(geometry.rows)
    if contender.code:
        seeds = range(seed, seed + G * SEED_STRIDE, SEED_STRIDE)
        sets, rest = _answers(geometry, M, contender, seeds, deadline, repeat)
        return Selections(
            sets, crlb_of_sets(rows, sets, geometry.unknowns), np.full(G, math.nan), False, *rest
        )
    solve_each = _solver_of_each(method, geometry.unknowns, contender.arguments)
    if contender.budget is not None or solve_each is None:
        picks = [
            run(
                geometry.of_targets(slice(g, g + 1)),
                M,
                contender,
                seed=seed + g * SEED_STRIDE,
                deadline=deadline,
                repeat=repeat,
            )
            for g in range(G)
        ]
        return _collected(picks)
    watch = Watch(deadline)
    sets = np.empty((G, M), np.int64)
    evaluations, seconds = timed(lambda: solve_each(rows, seed, watch.state, sets), watch, repeat)
    stopped = _why_stopped(watch, deadline)
    if repeat and G < _LEAST_BATCH and seconds < _RESOLVED_SECONDS / 5 and not stopped:
        # With few targets, the call from Python would be much of the time.
        copies = -(-_LEAST_BATCH // G)
        many, spare = np.concatenate([rows] * copies), np.empty((G * copies, M), np.int64)
        seconds = timed(lambda: solve_each(many, seed, watch.state, spare), watch, True)[1] / copies
    sets = checked_sets(sets, M, rows.shape[1], contender.label)
    crlb, proven = crlb_of_sets(rows, sets, geometry.unknowns), method.exact and not stopped
    bound = crlb.copy() if proven else np.full(G, math.nan)
    work = {"evaluations": evaluations / G}
    return Selections(sets, crlb, bound, proven, seconds / G, stopped, None, work)


def _answers(
    geometry: Geometry, M: int, contender: Contender, seeds: range, deadline: Deadline, repeat: bool
) -> tuple[np.ndarray, tuple[Any, ...]]:
    """The checked sets of a user's function, and the fields of its result from `runtime` on."""
    reply = contender.answers(geometry, M, seeds, deadline, repeat)
    stopped: Stop | None = "time_limit" if reply.late else None
    stopped = "interrupt" if deadline.interrupted else stopped
    if not len(reply.sets):
        raise NoAnswer(contender.name, stopped, reply.seconds)
    sets = reply.sets[0] if len(seeds) == 1 else reply.sets
    sets = checked_sets(sets, M, len(geometry.sensors), contender.name).reshape(-1, M)
    return sets, (reply.seconds, stopped, None, {"evaluations": reply.evaluations}, reply.uncounted)


def timed(work: Callable[[], Result], watch: Watch, repeat: bool = False) -> tuple[Result, float]:
    cpu = clocks().cpu
    start = cpu()
    result = work()
    seconds = cpu() - start
    again = repeat and seconds < COLD_SECONDS
    repeats = math.ceil(_RESOLVED_SECONDS / (seconds or 1e-6))
    while again and not watch.stopped:
        start = cpu()
        for _ in range(repeats):
            work()
        seconds = (cpu() - start) / repeats
        again, repeats = not seconds, 2 * repeats
    if watch.error is not None:
        raise watch.error
    return result, seconds


def _solve(method: Algorithm, problem: Instance, settings: Settings) -> Outcome:
    if hasattr(method.module, "solve"):
        outcome = method.module.solve(problem, **settings)
        if outcome.bound == math.inf and method.exact:
            return outcome._replace(bound=math.nan, complete=True)
        return outcome
    sets = np.empty((1, problem.M), np.int64)
    solve_each = _solver_of_each(method, problem.unknowns, settings)
    evaluations = solve_each(problem.rows, problem.seed, problem.watch.state, sets)
    return Outcome(sets[0], {"evaluations": evaluations})


def _solver_of_each(method: Algorithm, unknowns: Unknowns, settings: Settings) -> Any:
    if hasattr(method.module, "each_in"):
        return method.module.each_in(unknowns, **settings)
    return getattr(method.module, "solve_each", None)


def _solve_piece(method: Algorithm, problem: Instance, settings: Settings, piece: Piece) -> Outcome:
    best, outcomes = piece.start, []
    for box in piece.boxes:
        rules = problem.rules._replace(state=box.astype(np.int64), start=np.array(best))
        outcomes.append(_solve(method, problem._replace(rules=rules, is_piece=True), settings))
        best = outcomes[-1].indices
    work = summed([each.work for each in outcomes])
    if bounds := [each.bound for each in outcomes if not each.complete]:
        # A box's bound says nothing of the best set, which may lie in another.
        return Outcome(
            best, work, float(np.min([*bounds, worst_of_set(problem.rows, best, problem.unknowns)]))
        )
    return Outcome(best, work, complete=True)


def _why_stopped(watch: Watch, deadline: Deadline) -> Stop | None:
    """An interrupt is told even if the run was complete, so that a loop of runs can end."""
    reason = deadline.reason
    return reason if watch.stopped or reason == "interrupt" else None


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
