"""The options that algorithms take, each with its default and its check."""

from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

from sensorsel.errors import InputError, suggest
from sensorsel.model import checks

_SOLVERS = ("native", "cvxpy")


class Option(NamedTuple):
    default: Any
    check: Callable[[Any, str], Any]


def count(default: int) -> Option:
    return Option(default, partial(checks.whole_number, least=1, most=10**9))


def _check_solver(value: Any, name: str) -> str:
    if value not in _SOLVERS:
        raise InputError(f"{name}: unknown solver {value!r}. {suggest(value, _SOLVERS)}")
    return value


SOLVER = Option("native", _check_solver)
