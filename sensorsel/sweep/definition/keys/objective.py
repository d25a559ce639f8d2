"""Read the keys `objective` and `constraints`: their short forms, and the fields that are lists.

Fields that hold one value are optional axes, which `conditions` reads.
"""

import dataclasses
from collections.abc import Mapping
from typing import Any

import numpy as np

from sensorsel.errors import InputError
from sensorsel.files.columns import numeric_column, text_column
from sensorsel.files.positions import Positions
from sensorsel.model.objective import Objective
from sensorsel.selection.constraints import Constraints
from sensorsel.sweep.definition.keys.conditions import unquoted
from sensorsel.sweep.definition.keys.schema import SweepFile, values_of
from sensorsel.sweep.definition.layouts.scene import as_prices
from sensorsel.sweep.definition.outline import Outline
from sensorsel.sweep.definition.source import Source

# The fields that are never swept.
LIST_FIELDS = {
    "objective": ("weights",),
    "constraints": ("include", "exclude", "groups", "at_least", "at_most", "costs"),
}


def read_sections(given: SweepFile, source: Source) -> dict[str, dict[str, Any]]:
    """The fields of `objective` and of `constraints`, as dicts. `objective: mean` sets `over`."""
    sections = {}
    for key, kind in (("objective", Objective), ("constraints", Constraints)):
        value, fields = getattr(given, key), [field.name for field in dataclasses.fields(kind)]
        if isinstance(value, kind):
            value = {name: getattr(value, name) for name in fields}
        elif key == "objective" and isinstance(value, str | list):
            value = {"over": value}
        elif not isinstance(value, Mapping | None):
            example = "{over: mean}" if key == "objective" else "{min_spacing: 2}"
            raise source.error(f"write {key} like {example}, not {value!r:.60}.", key)
        source.check_keys(value or (), fields, key)
        sections[key] = {name: each for name, each in (value or {}).items() if each is not None}
    return sections


def read_lists(
    sections: Mapping[str, dict[str, Any]],
    outline: Outline,
    files: Mapping[str, Positions],
    source: Source,
) -> dict[str, dict[str, Any]]:
    """Read the fields in `LIST_FIELDS`, such as `weights`, as plain data under their two keys.

    `files` has the positions of "sensors" and of "targets", where each comes from one file.
    """
    lists: dict[str, dict[str, Any]] = {"objective": {}, "constraints": {}}
    if (weights := sections["objective"].get("weights")) is not None:
        with source.at("objective", "weights"):
            G, targets = outline.axes["G"][-1], files.get("targets")
            weights = _one_each(weights, "weights", G, "target", targets)
            checked = Objective(weights=unquoted(weights))
        lists["objective"]["weights"] = np.asarray(checked.weights, float).tolist()
    given, sensors = sections["constraints"], files.get("sensors")
    for name in LIST_FIELDS["constraints"]:
        is_empty = isinstance(given.get(name), Mapping | list | tuple) and not given[name]
        is_by_layout = outline.layouts.sensor_kind == "list" and isinstance(given.get(name), str)
        if name in given and not is_empty and not (name == "costs" and is_by_layout):
            with source.at("constraints", name):
                lists["constraints"][name] = _constraint(name, given[name], outline, sensors)
    with source.at("constraints"):
        Constraints(**{name: x for name, x in lists["constraints"].items() if name != "costs"})
    has_prices = "costs" in given or outline.layouts.sensor_kind == "scene"
    if outline.values("max_cost") not in ([None], [np.inf]) and not has_prices:
        raise source.error(
            "max_cost needs costs. Name a column of the sensors' file, as in costs: price, or "
            "give a list with one for each sensor.",
            "constraints",
        )
    return lists


def _one_each(given: Any, name: str, count: int, noun: str, file: Positions | None) -> list[Any]:
    """A value for each of `count` sensors or targets, from a list or from a column of `file`."""
    if not isinstance(given, str):
        values = values_of(given)
    elif file is None:
        raise InputError(f"'{given}' would be a column of one position file, and there is none.")
    else:
        read_column = text_column if name == "groups" else numeric_column
        values = list(read_column(file, given, noun=noun))
    if len(values) < count:
        raise InputError(f"{name} has {len(values)} values for {count} {noun}s. Give one each.")
    return values


def _constraint(name: str, given: Any, outline: Outline, sensors: Positions | None) -> Any:
    if name in ("at_least", "at_most"):
        if not isinstance(given, Mapping):
            raise InputError(f"write {name} like {{north: 2}}, not {given!r:.60}.")
        return {str(group): unquoted(count) for group, count in given.items()}
    if name in ("include", "exclude"):
        return sorted({_index(each, name, outline.sensors, sensors) for each in values_of(given)})
    values = _one_each(given, name, outline.sensors, "sensor", sensors)
    return list(map(str, values)) if name == "groups" else as_prices(values, len(values)).tolist()


def _index(sensor: Any, name: str, count: int, file: Positions | None) -> int:
    """The index of a sensor that is given by its id in the sensors' file, or by an index from 0."""
    if isinstance(sensor, str) and file is not None:
        return file.indices([sensor])[0]
    if type(sensor) is not int or not 0 <= sensor < count:
        raise InputError(
            f"{name} has {sensor!r:.60}. Give indices from 0 to {count - 1}, or ids of the "
            "sensors' file in quotes."
        )
    return sensor
