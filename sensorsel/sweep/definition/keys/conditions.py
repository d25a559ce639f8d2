"""Read a sweep's optional axes, such as the noise. One value is a setting; a list is swept."""

import math
from collections.abc import Iterable, Mapping
from contextlib import suppress
from typing import Any

import numpy as np

from sensorsel.errors import InputError, prefixed
from sensorsel.model import checks
from sensorsel.model.geometry.points import unknowns_of
from sensorsel.model.objective import Objective
from sensorsel.model.radio.measurements import SIGMAS
from sensorsel.model.radio.noise import PAPER_NOISE, Noise
from sensorsel.sweep.definition.axes import AXES, Axes, Axis, distinct
from sensorsel.sweep.definition.keys.schema import labels_of, values_of
from sensorsel.sweep.definition.outline import setting_of
from sensorsel.sweep.definition.source import Source

MAX_VALUES = 10_000


def read_conditions(
    given: Mapping[str, Any], declared: Mapping[str, Axis], source: Source
) -> tuple[dict[str, Any], Axes]:
    """Read the built-in optional axes in `declared`: their settings, and the swept ones' labels."""
    settings, axes = {}, {}
    for dim, axis in declared.items():
        if not axis.optional or axis is not AXES.get(dim):
            continue
        value = setting_of(given, dim, axis)
        value = value.tolist() if isinstance(value, np.ndarray) else value
        with source.at(*axis.section, dim):
            if _is_swept(dim, value):
                axes[dim] = _checked_labels(dim, value)
            else:
                settings[dim] = axis.default if value is None else _checked(dim, value)
    return settings, axes


def check_sigmas(settings: Mapping[str, Any], sensors: int, source: Source) -> None:
    for key in SIGMAS:
        if isinstance(sigma := settings.get(key), list) and len(sigma) < sensors:
            raise source.error(
                f"{key} has {len(sigma)} values for {sensors} sensors. Give one, or one each. "
                f"To sweep them, write {{values: {sigma[:5]}}}.",
                "noise",
                key,
            )


def _is_swept(dim: str, value: Any) -> bool:
    """Whether the value gives labels to sweep. A plain list of sigmas is one for each sensor."""
    is_list = isinstance(value, Iterable) and not isinstance(value, str)
    return isinstance(value, Mapping) or (is_list and dim not in SIGMAS)


def _checked_labels(dim: str, given: Any) -> list[Any]:
    with prefixed(dim):
        labels = _labels(dim, given)
        if len(labels) > MAX_VALUES:
            raise InputError(f"that is past the limit of {MAX_VALUES:,} values.")
    for label in labels:
        _checked(dim, label)
    return distinct(labels)


def _labels(dim: str, given: Any) -> list[Any]:
    """The labels that a list or a range gives to an axis. A limit that is off becomes inf."""
    axis = AXES[dim]
    if axis.dtype == "str":
        return values_of(given)
    unlimited = []
    if axis.is_limit and (not isinstance(given, Mapping) or "values" in given):
        values = values_of(given)
        given = [each for each in values if str(each) not in ("None", "inf")]
        unlimited = [math.inf] if len(given) < len(values) else []
        if not given:
            return unlimited
    labels = labels_of(given, whole=dim == "max_walls" or axis.dtype == "int64", low=0, high=1e18)
    return [*np.array(labels, axis.dtype).tolist(), *unlimited]


def _checked(dim: str, value: Any) -> Any:
    """One value of an optional axis as plain data, checked by the class that will take it."""
    axis = AXES[dim]
    value = value if axis.dtype == "str" else unquoted(value)
    if axis.section == ("noise",):
        return np.asarray(getattr(Noise(**{dim: value}), dim)).tolist()
    if axis.section == ("objective",):
        return getattr(Objective(**{dim: value}), dim)
    if axis.section == ("constraints",):
        return None if axis.is_limit and value == math.inf else checks.non_negative(value, dim)
    if dim == "fix":
        unknowns_of(value, PAPER_NOISE)
        return value
    with prefixed(dim):
        (radius,) = labels_of([value], whole=False, low=-1e300, high=1e300)
    if radius <= 0:
        raise InputError(f"{dim} should be greater than 0, not {value}.")
    return radius


def unquoted(value: Any) -> Any:
    """The value, or each item of a list, with text such as "0.3" turned into its number."""
    if isinstance(value, list):
        return [unquoted(each) for each in value]
    if isinstance(value, str):
        for number in (int, float):
            with suppress(ValueError):
                return number(value)
    return value
