"""The options that algorithms take, each with its default and its check."""

from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

from sensorsel.errors import InputError, suggest
from sensorsel.model import checks


class Option(NamedTuple):
    default: Any
    check: Callable[[Any, str], Any]
    words: tuple[str, ...] = ()  # its possible values, if it is a choice among words


def count(default: int) -> Option:
    return Option(default, partial(checks.whole_number, least=1, most=10**9))


def choice(*values: str) -> Option:
    """An option that is one of these words. The first is the default."""
    return Option(values[0], partial(_check_choice, values), values)


def _check_choice(values: tuple[str, ...], value: Any, name: str) -> str:
    if not isinstance(value, str) or value not in values:
        raise InputError(f"{name}: unknown {name} {value!r}. {suggest(value, values)}")
    return value


def _check_budget(value: Any, name: str) -> float | None:
    return None if value is None else checks.non_negative(value, name)


SOLVER = choice("native", "cvxpy")
SUMS = choice("afresh", "running")

# CPU seconds, after which the algorithm answers with its best so far.
BUDGET = Option(None, _check_budget)
