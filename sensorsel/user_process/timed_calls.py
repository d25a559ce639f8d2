"""Load a user's algorithm, call it and time it. This runs in the side process."""

import builtins
import inspect
import math
import multiprocessing
import os
import pickle
import random
import signal
import sys
from collections.abc import Iterable, Mapping
from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np
import psutil

from sensorsel.algorithms.costs import COLD_SECONDS
from sensorsel.algorithms.own.code import Code
from sensorsel.algorithms.own.loading import SourceCopy
from sensorsel.algorithms.own.messages import CallRequest, Parameters, TimedSets
from sensorsel.algorithms.rules import no_rules
from sensorsel.algorithms.runtime.clocks import clocks, process_time
from sensorsel.algorithms.runtime.question import Layout, Question
from sensorsel.user_process.problem import Problem
from sensorsel.user_process.remembering import WorkTimes

if sys.platform != "win32":
    import resource

_functions: dict[str, tuple[Any, SourceCopy]] = {}
_plain_import = builtins.__import__
_work_times = WorkTimes()
_scales = random.Random()  # Apart from the generators that the function may use.
_interrupts = 0
_running = False


class _Halted(BaseException):
    """Raised inside a user's algorithm that goes on after being told that its time is up."""


class _Call(NamedTuple):
    answer: Any
    seconds: float
    evaluations: int
    halted: bool


def load(code: Code) -> Parameters | str:
    """Load a user's algorithm into this process. Returns its parameters, or a fault as text."""
    builtins.__import__ = _untimed_import
    signal.signal(signal.SIGINT, _on_interrupt)
    with clocks():
        copy = SourceCopy(code)
        try:
            function = copy.function()
            _prefer_fork()
            given = list(inspect.signature(function).parameters.values())
        except BaseException as error:
            return copy.explain(error)
    if not given or given[0].kind in (given[0].KEYWORD_ONLY, given[0].VAR_KEYWORD):
        return f"{code.name} must take the problem first: def {code.name}(problem, ...)."
    _functions[code.digest] = function, copy
    named = [p for p in given[1:] if p.kind in (p.POSITIONAL_OR_KEYWORD, p.KEYWORD_ONLY)]
    required = [p.name for p in named if p.default is p.empty]
    return Parameters([p.name for p in named], required, given[-1].kind is given[-1].VAR_KEYWORD)


def solve(request: CallRequest) -> TimedSets | str:
    """Call a loaded algorithm once for each seed. Returns its sets and time, or a fault as text."""
    global _interrupts
    function, copy = _functions[request.digest]
    whole = Question(
        rows=request.rows.array(),
        unknowns=request.unknowns,
        M=request.M,
        rules=no_rules(request.M, request.sensors.shape[0]),
        prior_rows=request.prior_rows.array() if request.prior_rows else None,
        objective=request.objective,
    )
    clock, calls, _interrupts = clocks(), [], 0
    end, targets = clock.wall() + request.remaining, request.targets.array()

    def is_late() -> bool:
        return _interrupts > 0 or clock.wall() >= end

    def call(question: Question, layout: Layout, seed: int) -> _Call:
        def expired() -> bool:
            return is_late() or (request.budget < math.inf and _process_cpu() >= spent_at)

        problem = Problem(question, layout, seed, expired)
        spent_at = _process_cpu() + request.budget
        return _timed(function, problem, pickle.loads(request.options))

    def question_at(g: int) -> tuple[Question, Layout]:
        """The question and layout of call `g`, as new views: a function may reshape its own."""
        if len(request.seeds) == 1:
            return whole._replace(rows=whole.rows[:]), Layout(request.sensors.array(), targets[:])
        return whole.for_target(g), Layout(request.sensors.array(), targets[g : g + 1])

    def checked_call(g: int) -> _Call:
        """Make call `g`. If it may have looked its answer up, time a new problem instead."""
        first, copies = call(*question_at(g), request.seeds[g]), []
        if not request.repeat or is_late():
            return first

        def time_copy() -> float | None:
            with suppress(Exception):  # It may accept only problems that it knows.
                if end - clock.wall() > 2 * first.seconds:
                    copies.append(call(*_enlarged(*question_at(g)), request.seeds[g]))
            return copies[0].seconds if copies else None

        question, layout = question_at(g)
        positions = hash(tuple(each.tobytes() for each in (question.rows, *layout)))
        seconds = _work_times.checked(
            first.seconds, positions, request.M, request.options, time_copy
        )
        if copies and seconds != first.seconds:
            first = first._replace(evaluations=copies[0].evaluations)
        return first._replace(seconds=seconds, halted=any(each.halted for each in copies))

    try:
        for g in range(len(request.seeds)):
            calls.append(checked_call(g))
            if request.repeat and calls[g].seconds < COLD_SECONDS and not is_late():
                calls[g] = checked_call(g)
            if calls[g].halted:
                break
    except BaseException as error:
        return copy.explain(error)
    return TimedSets(
        sets=[each.answer for each in calls],
        seconds=sum(each.seconds for each in calls) / len(calls),
        evaluations=sum(each.evaluations for each in calls) / len(calls),
        late=is_late(),
        halted=calls[-1].halted,
        uncounted=sys.platform == "win32" or _has_children(),
    )


def _enlarged(question: Question, layout: Layout) -> tuple[Question, Layout]:
    """The same problem scaled up by at most 1%, so that the function cannot have seen it before."""
    scale = _scales.uniform(1.001, 1.01)
    prior = None if question.prior_rows is None else question.prior_rows / scale
    question = question._replace(rows=question.rows / scale, prior_rows=prior)
    layout = Layout(layout.sensors * scale, layout.targets * scale)
    for array in (question.rows, *layout):
        array.flags.writeable = False  # Numba would compile again for writable arrays.
    return question, layout


def _prefer_fork() -> None:
    """Make multiprocessing fork where its default is a fork server, as in Python 3.14.

    A fork server starts new interpreters, whose imports would be timed.
    """
    if multiprocessing.get_start_method(allow_none=True) is None:
        default = multiprocessing.get_start_method()
        multiprocessing.set_start_method("fork" if default == "forkserver" else None, force=True)


def _timed(function: Any, problem: Problem, options: dict[str, Any]) -> _Call:
    """Call a user's algorithm once, and measure its CPU seconds with those of its children."""
    global _running
    elsewhere, halted = _children_cpu(), False
    start = _process_cpu()
    try:
        _running = True
        answer = function(problem, **options)
        if isinstance(answer, Iterable) and not hasattr(answer, "__getitem__"):
            answer = list(answer)  # A generator does its work only now.
    except _Halted:
        answer, halted = problem._best[1], True
    finally:
        _running = False
    seconds = max(_process_cpu() - start - problem._seeding_seconds, 1e-9)
    seconds += max(_children_cpu() - elsewhere, 0.0)
    indices = None if halted and answer is None else _as_indices(answer)
    return _Call(indices, seconds, problem.evaluations, halted)


def _as_indices(answer: Any) -> list[int] | str:
    """An algorithm's answer as a list of indices, or else text that says what it was instead."""
    try:
        array = np.asarray(answer)
    except (ValueError, TypeError):
        return f"{answer!r:.60}"
    if array.ndim != 1 or isinstance(answer, Mapping):
        return f"an array of the shape {array.shape}" if array.ndim > 1 else f"{answer!r:.60}"
    if array.dtype.kind in "iu" or not array.size:
        return array.tolist()
    if array.dtype.kind == "b":
        return "a mask, from which np.flatnonzero gives the indices"
    return f"values of the type {array.dtype}, not whole numbers"


def _process_cpu() -> float:
    """The CPU seconds of all this process's threads, less the time when the clocks were paused."""
    return process_time() + clocks().cpu_offset


def _children_cpu() -> float:
    """The CPU seconds of this process's descendants, running or ended."""
    seconds = 0.0
    if _has_children():
        for child in psutil.Process().children(recursive=True):
            with suppress(psutil.Error):
                seconds += sum(child.cpu_times()[:4])
    if sys.platform != "win32":
        seconds += sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])
    return seconds


def _has_children() -> bool:
    if not hasattr(os, "waitid"):
        return bool(psutil.Process().children())
    try:
        os.waitid(os.P_ALL, 0, os.WEXITED | os.WNOHANG | os.WNOWAIT)
    except ChildProcessError:
        return False
    return True


def _untimed_import(name: str, *more: Any, **named: Any) -> Any:
    """A replacement for `__import__` that pauses the clocks while a new module is loaded."""
    level = more[3] if len(more) > 3 else named.get("level")
    if level or name in sys.modules:
        return _plain_import(name, *more, **named)
    with clocks():
        return _plain_import(name, *more, **named)


def _on_interrupt(*_: Any) -> None:
    """Count a SIGINT. The first makes `problem.expired()` true, and the next halts the call."""
    global _interrupts
    _interrupts += 1
    if _interrupts > 1 and _running:
        raise _Halted
