"""A user's measurement model: a plain function from sensors and targets to information."""

import traceback
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from sensorsel.algorithms.own.code import is_installed
from sensorsel.algorithms.own.functions import own_function
from sensorsel.errors import InputError
from sensorsel.model.geometry.points import check_size
from sensorsel.model.information import Information, checked_information

ModelLike = str | Callable[..., Any]


@dataclass(frozen=True)
class CheckedModel:
    """A user's model, whose results are checked. Any fault is an InputError that names it."""

    name: str
    function: Callable[[np.ndarray, np.ndarray], Any]

    def __call__(self, sensors: np.ndarray, targets: np.ndarray) -> Information:
        check_size(len(sensors), len(targets))
        return checked_information(
            self.function(sensors, targets), self.name, len(targets), len(sensors)
        )


def as_model(given: ModelLike) -> CheckedModel:
    """The checked model for a user's function, or for text such as `mine.py:name`.

    A function is called in this process. One named in text is loaded in a side process.
    """
    if isinstance(given, CheckedModel):
        return given
    if not callable(given):
        loaded = own_function(given, ("sensors", "targets"))
        return CheckedModel(loaded.name, loaded.call)
    named = given.func if isinstance(given, partial) else given
    name = getattr(named, "__name__", type(named).__name__)
    return CheckedModel(name, partial(_call_here, given, name))


def _call_here(
    function: Callable[..., Any], name: str, sensors: np.ndarray, targets: np.ndarray
) -> Any:
    """Call a user's model in this process. An exception becomes an InputError with its line."""
    try:
        return function(sensors.copy(), targets.copy())
    except Exception as error:
        frames = traceback.extract_tb(error.__traceback__)
        lines = [f"{f.filename}, line {f.lineno}: " for f in frames if not is_installed(f.filename)]
        cause = f"{lines[-1] if lines else ''}{type(error).__name__}: {error}"
        raise InputError(f"{name} failed: {cause}") from error
