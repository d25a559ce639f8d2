"""The keys `d_s`, `fix` and `noise`. Each value is a setting or, if listed, an axis."""

import dataclasses
import math
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from sensorsel.errors import InputError
from sensorsel.model.geometry import unknowns_of
from sensorsel.model.noise import PAPER_NOISE, Noise
from sensorsel.sweep.definition.axes import AXES, LIMITS, NOISE_FIELDS, OPTIONAL, Axes
from sensorsel.sweep.definition.schema import SweepFile, labels_of, values_of
from sensorsel.sweep.definition.source import Source

MAX_VALUES = 10_000

_BY_SENSOR = ("sigma_toa", "sigma_rss")


def read_conditions(given: SweepFile, source: Source) -> tuple[dict[str, Any], Axes]:
    """The settings, and the axes."""
    source.check_keys(given.noise, [field.name for field in dataclasses.fields(Noise)], "noise")
    settings, axes = {}, {}
    for dim in OPTIONAL:
        value = given.noise.get(dim) if dim in NOISE_FIELDS else getattr(given, dim)
        value = value.tolist() if isinstance(value, np.ndarray) else value
        with source.at(*keys_of(dim)):
            if _is_swept(dim, value):
                axes[dim] = _axis(dim, value)
            else:
                settings[dim] = AXES[dim].default if value is None else _checked(dim, value)
    return settings, axes


def keys_of(dim: str) -> tuple[str, ...]:
    return ("noise", dim) if dim in NOISE_FIELDS else (dim,)


def check_sigmas(settings: Mapping[str, Any], sensors: int, source: Source) -> None:
    for key in _BY_SENSOR:
        if isinstance(sigma := settings.get(key), list) and len(sigma) < sensors:
            raise source.error(
                f"{key} has {len(sigma)} values for {sensors} sensors. Give one, or one each. "
                f"To sweep them, write {{values: {sigma[:5]}}}.",
                *keys_of(key),
            )


def _is_swept(dim: str, value: Any) -> bool:
    is_list = isinstance(value, Iterable) and not isinstance(value, str)
    return isinstance(value, Mapping) or (is_list and dim not in _BY_SENSOR)


def _axis(dim: str, given: Any) -> list[Any]:
    try:
        labels = _labels(dim, given)
        if len(labels) > MAX_VALUES:
            raise InputError(f"that is past the limit of {MAX_VALUES:,} values.")
    except InputError as error:
        raise InputError(f"{dim}: {error}") from None
    for label in labels:
        _checked(dim, label)
    return list(dict.fromkeys(labels))


def _labels(dim: str, given: Any) -> list[Any]:
    if AXES[dim].dtype == "str":
        return values_of(given)
    unlimited = []
    if dim in LIMITS and (not isinstance(given, Mapping) or "values" in given):
        values = values_of(given)
        given = [each for each in values if str(each) not in ("None", "inf")]
        unlimited = [math.inf] * (len(given) < len(values))
        if not given:
            return unlimited
    labels = labels_of(given, whole=dim == "max_walls", low=0, high=1e18)
    return [*map(float, labels), *unlimited]


def _checked(dim: str, value: Any) -> Any:
    """As plain data."""
    if dim in NOISE_FIELDS:
        return np.asarray(getattr(Noise(**{dim: value}), dim)).tolist()
    if dim == "fix":
        unknowns_of(value, PAPER_NOISE)
        return value
    try:
        (radius,) = labels_of([value], whole=False, low=-1e300, high=1e300)
    except InputError as error:
        raise InputError(f"{dim}: {error}") from None
    if radius <= 0:
        raise InputError(f"{dim} should be greater than 0, not {value}.")
    return radius
