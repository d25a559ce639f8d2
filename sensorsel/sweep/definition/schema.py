"""The keys of a sweep file, each checked on its own."""

import math
from collections.abc import Iterable, Mapping
from contextlib import suppress
from decimal import Decimal
from functools import partial
from numbers import Integral, Real
from os import fspath
from typing import Annotated, Any, Literal

import numpy as np
from pydantic import BaseModel, BeforeValidator, Field

from sensorsel.errors import InputError, suggest
from sensorsel.model.geometry import MAX_SENSORS, MAX_TARGETS
from sensorsel.sweep.definition.axes import AXES

MAX_LABELS = 1_000_000


def _number(value: Any, whole: bool, low: float, high: float) -> int | float:
    if isinstance(value, str):
        with suppress(ValueError):
            value = float(value)
    if (
        isinstance(value, bool)
        or not isinstance(value, Real)
        or value in (math.inf, -math.inf)
        or value != value
    ):
        raise InputError(
            f"{value!r:.60} is not a finite number. "
            "Give a number, a list like [4, 6], or a range like {from: 4, to: 8}."
        )
    if not low <= value <= high:  # type: ignore[operator]
        bound = f"at least {low:,}" if value < low else f"at most {high:,}"
        raise InputError(f"{value} is out of range. It must be {bound}.")
    if whole and not float(value).is_integer():
        raise InputError(f"{value} is not a whole number.")
    return int(float(value)) if whole else float(value)


def _range(given: Mapping[str, Any], whole: bool, low: float, high: float) -> list[Any]:
    for key in given:
        if key not in ("from", "to", "step"):
            raise InputError(f"unknown key '{key}'. {suggest(key, ['from', 'to', 'step'])}")
    if "from" not in given or "to" not in given:
        raise InputError("a range needs both ends, as in {from: 4, to: 8}.")
    # Decimals, so that a range gives the very labels that one would type in a list.
    start, stop = (Decimal(repr(_number(given[end], whole, low, high))) for end in ("from", "to"))
    step = Decimal(repr(_number(given.get("step", 1), whole, 0, 2**32)))
    if not step or stop < start:
        raise InputError("a range must run upwards, with a step above 0.")
    count = int((stop - start) / step) + 1
    if count > MAX_LABELS:
        raise InputError(f"the range is longer than the limit of {MAX_LABELS:,} values.")
    if whole:
        return list(range(int(start), int(stop) + 1, int(step)))
    return [float(start + step * position) for position in range(count)]


def _labels(given: Any, *, whole: bool, low: float, high: float) -> list[Any]:
    """A value, a list or an inclusive range, as ascending labels."""
    if isinstance(given, range) and given:
        ends = sorted((given[0], given[-1]))
        given = {"from": ends[0], "to": ends[1], "step": abs(given.step)}
    if isinstance(given, Mapping):
        return sorted(set(_range(given, whole, low, high)))
    values = _listed(given)
    if not values:
        raise InputError("the list is empty. Give at least one value.")
    return sorted({_number(value, whole, low, high) for value in values})


def _listed(given: Any) -> list[Any]:
    given = np.asarray(given).tolist() if hasattr(given, "__array__") else given
    return list(given) if isinstance(given, Iterable) and not isinstance(given, str) else [given]


def _seeds(given: Any) -> list[int]:
    if isinstance(given, Integral | float | str):
        given = range(int(_number(given, True, 1, MAX_LABELS)))
    return _labels(given, whole=True, low=0, high=2**32 - 1)


def _axis(whole: bool, low: float, high: float) -> BeforeValidator:
    return BeforeValidator(partial(_labels, whole=whole, low=low, high=high))


def _problem(given: Any) -> Any:
    if given not in ("robust", "dynamic"):
        raise InputError(f"unknown problem '{given}'. {suggest(given, ['robust', 'dynamic'])}")
    return given


def _path(given: Any) -> Any:
    return fspath(given) if hasattr(given, "__fspath__") else given


def _no_flag(given: Any) -> Any:
    if isinstance(given, bool):
        raise InputError(f"{str(given).lower()} is not a number.")
    return given


_Positive = Annotated[float, Field(gt=0, allow_inf_nan=False), BeforeValidator(_no_flag)]


class Mse(BaseModel):
    trials: Annotated[int, Field(ge=2, le=1_000_000), BeforeValidator(_no_flag)]


class SweepFile(BaseModel):
    name: str | None = None
    problem: Annotated[Literal["robust", "dynamic"], BeforeValidator(_problem)]
    algorithms: Annotated[list[str], BeforeValidator(_listed)]
    seeds: Annotated[list[int], BeforeValidator(_seeds)]
    M: Annotated[list[int] | None, _axis(True, 3, MAX_SENSORS)] = None
    M_fraction: Annotated[list[float] | None, _axis(False, 0, 1)] = None
    M_max: Annotated[list[int] | None, _axis(True, 3, MAX_SENSORS)] = None
    G: Annotated[list[int] | None, _axis(True, 1, MAX_TARGETS)] = None
    kappa: Annotated[list[float], _axis(False, 0, 10**9)] = [AXES["kappa"].default]
    d_max: Annotated[list[float], _axis(False, 0, 10**9)] = [AXES["d_max"].default]
    d_s: _Positive = 4.0
    sensors: Annotated[str, BeforeValidator(_path)] = "random"
    targets: Annotated[str | None, BeforeValidator(_path)] = None
    units: str | None = None
    noise: dict[str, Any] = {}
    options: dict[str, dict[str, Any] | None] = {}
    mse: dict[str, Any] | None = None
    time_limit: _Positive | None = None
    split: Annotated[int, Field(ge=1, le=10_000), BeforeValidator(_no_flag)] = 1
