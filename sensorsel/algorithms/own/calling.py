"""Call a user's algorithm in its side process, so that a crash costs only that call."""

import math
from typing import NamedTuple

import numpy as np

from sensorsel.algorithms.own.code import Code
from sensorsel.algorithms.own.messages import CallRequest, FrozenArray, Parameters, TimedSets
from sensorsel.algorithms.runtime.claims import wrong_answer
from sensorsel.algorithms.runtime.clocks import clocks
from sensorsel.algorithms.runtime.deadline import Deadline, NestedDeadline
from sensorsel.algorithms.runtime.question import Layout, Question
from sensorsel.algorithms.runtime.side_process import Crashed, SideProcess, process_for
from sensorsel.errors import InputError, RunError

# What the side process runs. They are given by name, as algorithms/ may not import them.
_LOAD, _SOLVE = "user_process.timed_calls.load", "user_process.timed_calls.solve"

# After the time limit, a function has this long to answer, and a tenth of the limit more.
_GRACE_SECONDS = 0.25

# A first call may include one-off set-up, so it is a rehearsal unless it takes longer than this.
_LONGEST_REHEARSAL = 5.0

_parameters: dict[str, Parameters] = {}


class Answers(NamedTuple):
    """The sets that a user's algorithm returned, with its mean time and work for one call."""

    sets: np.ndarray  # (calls, any number); with no rows if time ran out before an answer
    seconds: float  # for each call
    evaluations: float
    late: bool
    uncounted: bool


def parameters_of(code: Code) -> Parameters:
    """The options that a user's algorithm takes. Finding them runs the top level of its file."""
    if code.digest not in _parameters:
        try:
            started(code, Deadline(1.0))
        except RunError as error:
            raise InputError(str(error)) from None
    return _parameters[code.digest]


def started(code: Code, deadline: Deadline) -> SideProcess | None:
    """The side process of a user's algorithm, with the function loaded. None if interrupted."""
    process = process_for(code.process_key)
    if code.digest not in process.known:
        try:
            reply = process.call(NestedDeadline(deadline, 1.0), _LOAD, (code,))
        except Crashed as cause:
            raise RunError(f"{code.name} crashed as it was loaded: {cause}.") from None
        if reply is None and deadline.interrupted:
            return None
        if reply is None or isinstance(reply[0], str):
            process.close()
            raise RunError(reply[0] if reply else f"{code.name} did not load in ten minutes.")
        _parameters[code.digest] = reply[0]
        process.known.add(code.digest)
    return process


def answers(
    code: Code,
    options: bytes,
    budget: float | None,
    question: Question,
    layout: Layout,
    seeds: range,
    deadline: Deadline,
    repeat: bool,
) -> Answers:
    """Call a user's algorithm once for each seed, in its side process, and return its sets.

    One seed gives one set for all the targets, and a seed for each target gives a set for each.
    With `repeat` the runtime is a result, so the first call with these options is a rehearsal.
    """
    process, clock = started(code, deadline), clocks()
    start, M = clock.wall(), question.M

    def ask(question: Question, targets: np.ndarray, seeds: range) -> Answers:
        request = CallRequest(
            digest=code.digest,
            options=options,
            sensors=FrozenArray.of(layout.sensors),
            targets=FrozenArray.of(targets),
            rows=FrozenArray.of(question.rows),
            prior_rows=None if question.prior_rows is None else FrozenArray.of(question.prior_rows),
            unknowns=question.unknowns,
            objective=question.objective,
            M=M,
            seeds=seeds,
            budget=math.inf if budget is None else budget,
            remaining=deadline.remaining,
            repeat=repeat,
        )
        grace = _GRACE_SECONDS
        if request.remaining < math.inf:
            grace += max(request.remaining, 0) / 10
        try:
            reply = process and process.call(deadline, _SOLVE, (request,), grace)
        except Crashed as cause:
            raise RunError(f"{code.name} crashed: {cause}.") from None
        if process is None or not reply:
            return Answers(np.zeros((0, M), np.int64), clock.wall() - start, math.nan, True, True)
        return _read(code.name, reply[0], process, len(seeds), M, len(layout.sensors))

    if repeat and process and options not in process.known:
        process.known.add(options)
        if len(seeds) == 1:
            first = ask(question, layout.targets, seeds)
        else:
            first = ask(question.for_target(0), layout.targets[:1], seeds[:1])
        if len(seeds) == 1 and (first.late or first.seconds > _LONGEST_REHEARSAL):
            return first
        if first.late:
            return first._replace(sets=first.sets[:0])
        clock.wall_offset -= clock.wall() - start
    return ask(question, layout.targets, seeds)


def _read(
    name: str, reply: TimedSets | str, process: SideProcess, calls: int, M: int, M_max: int
) -> Answers:
    """The Answers in a side process's reply. Raises RunError for a fault or a malformed set."""
    if isinstance(reply, str):
        raise RunError(f"{name} failed: {reply}")
    if reply.halted:
        process.close()  # It may have left threads or processes at work.
    sets = [each for each in reply.sets if each is not None]
    if len(sets) < calls:
        none = np.zeros((0, M), np.int64)
        return Answers(none, reply.seconds, reply.evaluations, True, reply.uncounted)
    for each in sets:
        if isinstance(each, str) or len(each) != M:
            fault = each if isinstance(each, str) else f"{len(each)} indices"
            raise wrong_answer(name, fault, M, M_max)
    return Answers(np.array(sets), reply.seconds, reply.evaluations, reply.late, reply.uncounted)
