"""The pydantic models of a sweep file, which check each key on its own."""

import math
import re
from collections.abc import Iterable, Mapping
from contextlib import suppress
from decimal import Decimal
from functools import partial
from numbers import Integral, Real
from os import fspath
from typing import Annotated, Any, Literal

import numpy as np
from pydantic import BaseModel, BeforeValidator, Field

from sensorsel.errors import InputError, prefixed, suggest
from sensorsel.model.geometry.points import MAX_SENSORS, MAX_TARGETS
from sensorsel.sweep.definition.axes import AXES, distinct

MAX_LABELS = 1_000_000

_RANGE_KEYS = ("from", "to", "step", "points", "log")
MAX_SPLIT = 10_000
_TIME_UNITS = {
    1e-3: "ms|millisecond",
    1: "s|sec|second",
    60: "m|min|minute",
    3_600: "h|hr|hour",
    86_400: "d|day",
}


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


def _range_field(
    given: Mapping[str, Any], key: str, whole: bool, low: float, high: float
) -> int | float:
    """The checked `step` or `points` of a range. It is 1 if the range leaves it out."""
    with prefixed(key):
        return _number(given.get(key, 1), whole, low, high)


def _range(given: Mapping[str, Any], whole: bool, low: float, high: float) -> list[Any]:
    """The labels of an inclusive range, such as {from: 4, to: 8, step: 2}."""
    for key in given:
        if key not in _RANGE_KEYS:
            raise InputError(f"unknown key '{key}'. {suggest(key, [*_RANGE_KEYS, 'values'])}")
    if "from" not in given or "to" not in given:
        raise InputError("a range needs both ends, as in {from: 4, to: 8}.")
    if not isinstance(given.get("log", False), bool):
        raise InputError(f"log must be true or false, not {given['log']!r:.60}.")
    if "points" in given or given.get("log"):
        return _spaced_range(given, whole, low, high)
    # Decimals, so that a range gives the very labels that one would type in a list.
    start, stop = (Decimal(repr(_number(given[end], whole, low, high))) for end in ("from", "to"))
    step = Decimal(repr(_range_field(given, "step", whole, -1e300, 1e300)))
    if step <= 0:
        raise InputError(f"step is {given['step']}. A range must run upwards, with a step above 0.")
    if stop < start:
        raise InputError("a range must run upwards. Swap from and to.")
    count = int((stop - start) / step) + 1
    if count > MAX_LABELS:
        raise InputError(f"the range is longer than the limit of {MAX_LABELS:,} values.")
    if whole:
        return list(range(int(start), int(stop) + 1, int(step)))
    return [float(start + step * position) for position in range(count)]


def _spaced_range(given: Mapping[str, Any], whole: bool, low: float, high: float) -> list[Any]:
    if "points" not in given or "step" in given:
        raise InputError(
            "give points and no step, as in {from: 10, to: 1000, points: 5, log: true}."
        )
    start, stop = (_number(given[end], whole, low, high) for end in ("from", "to"))
    if stop <= start or (given.get("log") and start <= 0):
        raise InputError("a range must run upwards, and a log range must start above 0.")
    spaced: Any = np.geomspace if given.get("log") else np.linspace
    inner = spaced(start, stop, _range_field(given, "points", True, 2, MAX_LABELS))[1:-1].tolist()
    # Twelve digits make 0.30000000000000004 the 0.3 that one would type.
    return [start, *(round(each) if whole else float(f"{each:.12g}") for each in inner), stop]


def labels_of(given: Any, *, whole: bool, low: float, high: float) -> list[Any]:
    """The ascending, distinct numbers that a value, a list or an inclusive range stands for."""
    if isinstance(given, range) and given:
        ends = sorted((given[0], given[-1]))
        given = {"from": ends[0], "to": ends[1], "step": abs(given.step)}
    if isinstance(given, Mapping) and "values" not in given:
        return distinct(_range(given, whole, low, high))
    return distinct(_number(value, whole, low, high) for value in values_of(given))


def values_of(given: Any) -> list[Any]:
    """A non-empty list of values, from one value, a list, or {values: a list}."""
    if isinstance(given, Mapping):
        if list(given) != ["values"]:
            raise InputError("write the values as a list, or as {values: [...]} with no other key.")
        given = given["values"]
    if not (values := _listed(given)):
        raise InputError("the list is empty. Give at least one value.")
    return values


def _listed(given: Any) -> list[Any]:
    given = np.asarray(given).tolist() if hasattr(given, "__array__") else given
    return list(given) if isinstance(given, Iterable) and not isinstance(given, str) else [given]


def _seeds(given: Any) -> list[int]:
    """The seeds that the key `seeds` asks for. One number n means 0 to n - 1."""
    if isinstance(given, Integral | float | str):
        given = range(int(_number(given, True, 1, MAX_LABELS)))
    return labels_of(given, whole=True, low=0, high=2**32 - 1)


def _axis(whole: bool, low: float, high: float) -> BeforeValidator:
    """A validator that turns a number, a list or a range into labels from `low` to `high`."""
    return BeforeValidator(partial(labels_of, whole=whole, low=low, high=high))


def _one_of(what: str, *valid: str) -> BeforeValidator:
    """A validator that accepts only the `valid` words, and suggests one for a misspelling."""

    def check(given: Any) -> Any:
        if not isinstance(given, str) or given not in valid:
            raise InputError(f"unknown {what} '{given}'. {suggest(given, valid)}")
        return given

    return BeforeValidator(check)


def _seconds(given: Any) -> Any:
    """The seconds in a text such as 10m, 1h 30min or 01:30:00. Other values pass unchanged."""
    if not isinstance(given, str) or len(given) > 100:
        return given
    with suppress(ValueError):
        return float(given)
    text = re.sub(r"^(\d+):(\d\d):(\d\d)$", r"\1h \2m \3s", given.strip().lower())
    part, total = re.compile(r"(\d*\.?\d+) *([a-z]+) *"), 0.0
    for count, unit in part.findall(text):
        sizes = [size for size, names in _TIME_UNITS.items() if re.fullmatch(f"({names})s?", unit)]
        total += float(count) * (sizes[0] if sizes else math.nan)
    if part.sub("", text) or not total > 0:
        raise InputError(f"{given!r} is not a time. Write it like 90, 10m, 1h 30m or 01:30:00.")
    return total


def _path(given: Any) -> Any:
    return fspath(given) if hasattr(given, "__fspath__") else given


def _as_text(given: Any) -> Any:
    return [str(each) for each in given] if isinstance(given, list) else str(given)


def _no_flag(given: Any) -> Any:
    if isinstance(given, bool):
        raise InputError(f"{str(given).lower()} is not a number.")
    return given


_Positive = Annotated[float, Field(gt=0, allow_inf_nan=False), BeforeValidator(_no_flag)]


class Mse(BaseModel):
    """The key `mse`: how many trials of the position estimator to simulate."""

    trials: Annotated[int, Field(ge=2, le=1_000_000), BeforeValidator(_no_flag)]


class _File(BaseModel):
    file: Annotated[str, BeforeValidator(_path)]
    units: str | None = None


class PositionFile(_File):
    key: Annotated[str | None, Field(coerce_numbers_to_str=True)] = None
    id: str | None = None
    columns: str | list[str] | None = None
    height: Annotated[float | None, Field(allow_inf_nan=False), BeforeValidator(_no_flag)] = None
    encoding: str | None = None
    origin: str | list[float] | None = None
    skip: Annotated[str | list[str] | None, BeforeValidator(_as_text)] = None


class WallFile(_File):
    layers: str | list[str] | None = None


class SweepFile(BaseModel):
    """The top-level keys of a sweep file. Those of type Any are checked by their own readers."""

    name: str | None = None
    problem: Annotated[Literal["robust", "dynamic"], _one_of("problem", "robust", "dynamic")]
    algorithms: Annotated[list[Any], BeforeValidator(_listed)]
    seeds: Annotated[list[int] | None, BeforeValidator(_seeds)] = None
    M: Annotated[list[int] | None, _axis(True, 1, MAX_SENSORS)] = None
    M_fraction: Annotated[list[float] | None, _axis(False, 0, 1)] = None
    M_max: Annotated[list[int] | None, _axis(True, 1, MAX_SENSORS)] = None
    G: Annotated[list[int] | None, _axis(True, 1, MAX_TARGETS)] = None
    kappa: Annotated[list[float], _axis(False, 0, 10**9)] = [AXES["kappa"].default]
    d_max: Annotated[list[float], _axis(False, 0, 10**9)] = [AXES["d_max"].default]
    d_s: Any = AXES["d_s"].default
    sensors: Any = None
    targets: Any = None
    units: str | None = None
    noise: dict[str, Any] = {}
    options: dict[str, dict[str, Any] | None] = {}
    mse: dict[str, Any] | None = None
    time_limit: Annotated[_Positive | None, BeforeValidator(_seconds)] = None
    split: Annotated[int, Field(ge=1, le=MAX_SPLIT), BeforeValidator(_no_flag)] = 1
    fix: Any = AXES["fix"].default
    walls: Any = None
    scene: Any = None
    timing: Annotated[str, _one_of("timing", "quick", "careful")] = "quick"
    model: Any = None
    objective: Any = None
    constraints: Any = None
    names: dict[str, Annotated[str, Field(coerce_numbers_to_str=True)]] = {}
    only: list[dict[str, Any]] | None = None
    per_target: bool = False
