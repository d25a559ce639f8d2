"""Have a user's function run in its side process, where it can harm nothing but that call."""

import math
from typing import Any, NamedTuple

import numpy as np

from sensorsel.algorithms.own.code import Code
from sensorsel.algorithms.runtime.clocks import clocks
from sensorsel.algorithms.runtime.deadline import Deadline, Instead
from sensorsel.algorithms.runtime.results import wrong_answer
from sensorsel.algorithms.runtime.side_process import Crashed, SideProcess, process_for
from sensorsel.errors import InputError, RunError
from sensorsel.model.geometry import Geometry

# After the time limit, a function has this long to answer, and a tenth of the limit more.
_GRACE_SECONDS = 0.25

# A first call may fill caches that we cannot see. One that is no longer than this is made again.
_LONGEST_REHEARSAL = 5.0

_parameters: dict[str, "Parameters"] = {}


class Parameters(NamedTuple):
    names: list[str]
    required: list[str]
    takes_any: bool


class Answers(NamedTuple):
    sets: np.ndarray  # (calls, any number); with no rows if time ran out before an answer
    seconds: float  # for each call
    evaluations: float
    late: bool
    uncounted: bool


def parameters_of(code: Code) -> Parameters:
    """Runs the top level of its file."""
    if code.digest not in _parameters:
        try:
            started(code, Deadline(1.0))
        except RunError as error:
            raise InputError(str(error)) from None
    return _parameters[code.digest]


def started(code: Code, deadline: Deadline) -> SideProcess | None:
    """Its process, with the function loaded; None if that was interrupted."""
    process = process_for(code.digest)
    if code.digest not in process.known:
        try:
            reply = process.call(Instead(deadline, 1.0), "algorithms.own.host.load", (code,))
        except Crashed as cause:
            raise RunError(f"{code.name} crashed as it was loaded: {cause}.") from None
        if reply is None and deadline.interrupted:
            return None
        if reply is None or isinstance(reply[0], str):
            process.close()
            raise RunError(reply[0] if reply else f"{code.name} did not load in ten minutes.")
        _parameters[code.digest] = Parameters(*reply[0])
        process.known.add(code.digest)
    return process


def answers(
    code: Code,
    options: bytes,
    budget: float | None,
    geometry: Geometry,
    M: int,
    seeds: range,
    deadline: Deadline,
    repeat: bool,
) -> Answers:
    """One seed gives a set for all the targets, and a seed for each gives a set for each."""
    process, own = started(code, deadline), clocks()
    start = own.wall()

    def ask(geometry: Geometry, seeds: range) -> Answers:
        arrays = geometry.sensors.tobytes(), geometry.targets.tobytes(), geometry.rows.tobytes()
        limits = math.inf if budget is None else budget, deadline.remaining
        task = code.digest, options, arrays, M, geometry.unknowns.counted, seeds, *limits, repeat
        grace = _GRACE_SECONDS + (max(limits[1], 0) / 10 if limits[1] < math.inf else 0)
        try:
            reply = process and process.call(deadline, "algorithms.own.host.solve", task, grace)
        except Crashed as cause:
            raise RunError(f"{code.name} crashed: {cause}.") from None
        if process is None or not reply:
            return Answers(np.zeros((0, M), np.int64), own.wall() - start, math.nan, True, True)
        return _read(code.name, reply[0], process, len(seeds), M, len(geometry.sensors))

    if repeat and process and options not in process.known:
        process.known.add(options)
        first = ask(geometry if len(seeds) == 1 else geometry.of_targets(slice(1)), seeds[:1])
        if len(seeds) == 1 and (first.late or first.seconds > _LONGEST_REHEARSAL):
            return first
        if first.late:
            return first._replace(sets=first.sets[:0])
        own.wall_offset -= own.wall() - start
    return ask(geometry, seeds)


def _read(name: str, reply: Any, process: SideProcess, calls: int, M: int, M_max: int) -> Answers:
    if isinstance(reply, str):
        raise RunError(f"{name} failed: {reply}")
    sets, seconds, evaluations, late, halted, uncounted = reply
    if halted:
        process.close()  # It may have left threads or processes at work.
    if len(sets) < calls or sets[-1] is None:
        return Answers(np.zeros((0, M), np.int64), seconds, evaluations, True, uncounted)
    for each in sets:
        if isinstance(each, str) or len(each) != M:
            raise wrong_answer(
                name, each if isinstance(each, str) else f"{len(each)} indices", M, M_max
            )
    return Answers(np.array(sets), seconds, evaluations, late, uncounted)
