"""The outline of a sweep or a cube: its definition, its axes and its layouts."""

import hashlib
import json
import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from sensorsel.errors import InputError
from sensorsel.sweep.definition.axes import Axes, Axis, along, axes_of, position_of
from sensorsel.sweep.definition.layouts.layout_source import LayoutSource


@dataclass(frozen=True, eq=False)
class Outline:
    """The definition, axes and layouts of a sweep or a cube. It holds no results and no code."""

    definition: dict[str, Any]  # The sweep as plain data, as the cube stores it.
    axes: Axes
    layouts: LayoutSource
    sensor_ids: list[str] | None = None  # Only where the sensors come from one file.
    # The `digest_of_ids` of each other way in which that file names them, as a stored cube may.
    id_aliases: tuple[str, ...] = ()

    @cached_property
    def declared(self) -> dict[str, Axis]:
        """Every axis that the sweep could vary, by name, whether it is swept or a setting."""
        return axes_of(self.definition)

    @cached_property
    def settings(self) -> dict[str, Any]:
        """The value of each optional axis that is not swept."""
        return {
            dim: setting_of(self.definition, dim, axis)
            for dim, axis in self.declared.items()
            if dim not in self.axes
        }

    @property
    def sensors(self) -> int:
        """The length of the cube's `sensor` axis."""
        return self.layouts.sensor_count or max(self.axes["M_max"])

    @property
    def stored_targets(self) -> int:
        """How many targets each cell stores an error for: 0 unless the sweep has `per_target`."""
        if not self.definition.get("per_target"):
            return 0
        return self.layouts.target_count or max(self.axes["G"])

    def values(self, dim: str) -> list[Any]:
        """The labels of `dim` if it is swept, or else a list of its one setting."""
        return self.axes[dim] if dim in self.axes else [self.settings[dim]]

    def labels(self, dim: str) -> np.ndarray:
        """The labels of `dim`, or its setting, shaped to broadcast over the cube."""
        return along(self.axes, dim) if dim in self.axes else np.array(self.settings[dim])

    def impossible(self) -> dict[str, np.ndarray]:
        """Each reason why no algorithm can run a cell, with a mask of the cells concerned."""
        labels = self.labels
        found = {
            "M is above M_max.": labels("M") > labels("M_max"),
            f"M_max is above the {self.sensors} sensors given.": labels("M_max") > self.sensors,
        }
        if count := self.layouts.target_count:
            found[f"G is above the {count} targets given."] = labels("G") > count
        elif self.layouts.has_shell:
            found["d_s is not below d_max."] = labels("d_s") >= labels("d_max")
        return found

    def possible(self) -> np.ndarray:
        """A mask of the cells that can be run: those with a valid layout and enough sensors."""
        return ~np.any(np.broadcast_arrays(*self.impossible().values()), axis=0)

    def fitted_to(self, other: Axes) -> "Outline":
        """An outline of the same cells, in the terms of a cube that has the axes `other`.

        A setting that is a dimension there becomes an axis of one label, and a number that differs
        from a label there only by rounding becomes that label.
        """
        axes, changed = {}, {}
        for dim, axis in self.declared.items():
            if dim in self.axes:
                labels = self.axes[dim]
            elif dim in other:
                labels = [_setting_as_label(dim, axis, self.settings[dim])]
            else:
                continue
            axes[dim] = _spelt_as(labels, other.get(dim, []))
            if axes[dim] != self.axes.get(dim):
                changed[dim] = axes[dim]
        return replace(self, definition=with_conditions(self.definition, {}, changed), axes=axes)


def digest_of_ids(ids: Sequence[str] | None) -> str:
    return hashlib.sha256(repr(list(ids or ())).encode()).hexdigest()


def _spelt_as(labels: list[Any], known: list[Any]) -> list[Any]:
    """The labels, each replaced by the one in `known` that differs from it only by rounding."""
    if not isinstance(labels[0], float) or set(labels) <= set(known):
        return labels
    positions = (position_of(known, label) for label in labels)
    return [label if n is None else known[n] for label, n in zip(labels, positions, strict=True)]


def setting_of(definition: Mapping[str, Any], dim: str, axis: Axis) -> Any:
    """The value that a definition gives to the axis `dim`, or {"values": labels} if it is swept."""
    for key in axis.section:
        definition = definition.get(key) or {}
    return definition.get(dim, axis.default)


def with_conditions(
    definition: dict[str, Any], settings: dict[str, Any], axes: Axes
) -> dict[str, Any]:
    """A copy of the definition that holds these settings and axes."""
    declared, values = axes_of(definition), dict(settings)
    for dim, labels in axes.items():
        if declared[dim].is_limit:
            labels = [None if each == math.inf else each for each in labels]
        values[dim] = {"values": labels} if declared[dim].optional else labels
    definition = dict(definition)
    for dim, value in values.items():
        section = definition
        for key in declared[dim].section:
            section[key] = dict(section.get(key, {}))
            section = section[key]
        section[dim] = value
    return definition


def _setting_as_label(dim: str, axis: Axis, setting: Any) -> Any:
    """The label that stands for a setting once its axis is swept. Raises InputError if none can."""
    if axis.is_limit:
        return math.inf if setting is None else float(setting)
    if setting is None or isinstance(setting, list):
        other = "comes from the formula" if setting is None else "has a value for each sensor"
        raise InputError(
            f"'{'.'.join([*axis.section, dim])}' is swept on one side, and on the other it {other} "
            f"({json.dumps(setting):.40}), which no label can stand for."
        )
    return setting
