"""Checks of the numbers that users give. A number that passes is returned as a plain Python one."""

import math
import sys
from collections.abc import Iterable, Mapping
from numbers import Integral, Real
from typing import Any

from sensorsel.errors import InputError


def whole_number(value: Any, name: str, least: int, most: float = math.inf) -> int:
    if type(value) is not int and (isinstance(value, bool) or not isinstance(value, Integral)):
        raise InputError(f"{name} must be a whole number, not {value!r}.")
    if int(value) < least:
        raise InputError(f"{name} must be at least {least}, not {value}.")
    if int(value) > most:
        raise InputError(f"{name} must be at most {most:,}, not {value}.")
    return int(value)


def non_negative(value: Any, name: str) -> float:
    number = finite(value, name)
    if number < 0:
        raise InputError(f"{name} must be 0 or more, not {value}.")
    return number


def non_negative_list(given: Any, name: str) -> tuple[float, ...]:
    if has_mask(given):
        raise InputError(f"{name} has masked entries. Give each a value.")
    values = given.tolist() if hasattr(given, "tolist") else given
    if isinstance(values, str | Mapping) or not isinstance(values, Iterable):
        raise InputError(f"{name} must be a list of numbers, not {given!r:.60}.")
    return tuple(non_negative(each, f"{name}[{i}]") for i, each in enumerate(values))


def has_mask(given: Any) -> bool:
    """Whether this is a masked array with a masked entry, or a list that holds one at any depth."""
    if isinstance(given, list | tuple):
        return any(has_mask(each) for each in given if type(each) not in (float, int))
    # There can be no masked array before numpy.ma is loaded, and loading it takes time.
    masked_arrays = sys.modules.get("numpy.ma")
    return masked_arrays is not None and bool(masked_arrays.is_masked(given))


def positive(value: Any, name: str) -> float:
    number = finite(value, name)
    if number <= 0:
        raise InputError(f"{name} must be above 0, not {value}.")
    return number


def correlation(value: Any, name: str) -> float:
    number = finite(value, name)
    if not 0 <= number < 1:
        raise InputError(f"{name} must be at least 0 and below 1, not {value}.")
    return number


def finite(value: Any, name: str) -> float:
    is_number = isinstance(value, Real) and not isinstance(value, bool)
    if not (is_number and abs(value) < 1e300):
        raise InputError(f"{name} must be a finite number, not {value!r}.")
    return float(value)
