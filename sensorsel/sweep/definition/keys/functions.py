"""Read the keys `scene` and `model`: users' functions, whose options are settings or axes."""

import json
from pathlib import Path
from typing import Any

import numpy as np

from sensorsel.algorithms.own.functions import OwnFunction, own_function
from sensorsel.errors import InputError, suggest
from sensorsel.sweep.definition.axes import Axes, axes_of, distinct, is_option_axis, position_of
from sensorsel.sweep.definition.keys.schema import SweepFile
from sensorsel.sweep.definition.layouts.scene import SCENE_ARGUMENTS
from sensorsel.sweep.definition.source import Source

_ARGUMENTS = {"scene": SCENE_ARGUMENTS, "model": ("sensors", "targets")}


def read_functions(
    given: SweepFile, source: Source, folder: Path
) -> tuple[dict[str, OwnFunction], dict[str, Any], Axes]:
    """Load the sweep's scene and model.

    Returns the functions by key, their records for the definition, and the labels of each option
    that was given as a list.
    """
    functions, axes = {}, {}
    data: dict[str, dict[str, Any]] = {}
    for key in ("noise", "walls", "fix"):
        if given.model is not None and key in given.model_fields_set:
            raise source.error(f"a model takes the place of {key}. Remove one of them.", key)
    for key, arguments in _ARGUMENTS.items():
        named = getattr(given, key)
        if named is None or (key == "scene" and isinstance(named, str) and named == "office"):
            continue
        with source.at(key):
            if key == "scene" and isinstance(named, str) and ":" not in named:
                hint = suggest(named, ["office"])
                raise InputError(f"unknown scene '{named}'. {hint} Or write mine.py:name.")
            functions[key] = function = own_function(named, arguments, folder)
            options = {
                name: {"values": _labels(name, value)}
                if isinstance(value, list)
                else _label(name, value)
                for name, value in (function.defaults | function.options).items()
            }
        code = function.code
        data[key] = {"function": code.name, "file": code.place, "digest": code.digest}
        data[key]["options"] = options
    declared = axes_of(data)
    for key, record in data.items():
        for name, value in record["options"].items():
            if not isinstance(value, dict):
                continue
            if not is_option_axis(declared, key, name):
                raise source.error(
                    f"the option {name} cannot become a dimension, as the cube uses that name for "
                    f"something else. Rename it in {record['function']}.",
                    key,
                )
            axes[name] = value["values"]
    return functions, data, axes


def options_at(function: OwnFunction, cell: Any) -> dict[str, Any]:
    """The value that each swept option of `function` has in this cell, as the user wrote it."""
    chosen = {}
    for name, values in function.options.items():
        if isinstance(values, list):
            position = position_of([_label(name, each) for each in values], getattr(cell, name))
            assert position is not None
            chosen[name] = values[position]
    return chosen


def kind_of(label: Any) -> str:
    """The kind of a label, in words: "flags", "text" or "numbers"."""
    return {bool: "flags", str: "text"}.get(type(label), "numbers")


def _labels(name: str, values: list[Any]) -> list[Any]:
    """The distinct labels for an option's list of values, which must all be of one kind."""
    labels = [_label(name, value) for value in values]
    if not labels:
        raise InputError(f"the list for {name} is empty. Give at least one value.")
    if len(set(map(kind_of, labels))) > 1:
        raise InputError(
            f"the list for {name} mixes kinds of value. Give all numbers, all words, or true and "
            "false."
        )
    return distinct(labels)


def _label(name: str, value: Any) -> Any:
    """The label for one value of an option: a number, a flag or text itself, or else its repr."""
    value = value.item() if isinstance(value, np.generic) else value
    if isinstance(value, int | float | str) and value == value:
        return value
    try:
        json.dumps(value)
    except (TypeError, ValueError):
        raise InputError(
            f"a cube cannot record the option {name}, which is of the type {type(value).__name__}. "
            "Give a number or text, or use the value in the function."
        ) from None
    return repr(value)
