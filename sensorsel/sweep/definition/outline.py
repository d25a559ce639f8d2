"""All that a sweep or a cube is, apart from its cells and its code."""

import json
import math
from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from sensorsel.errors import InputError
from sensorsel.sweep.definition.axes import AXES, LIMITS, NOISE_FIELDS, OPTIONAL, Axes, along
from sensorsel.sweep.definition.placement import Placement


@dataclass(frozen=True, eq=False)
class Outline:
    definition: dict[str, Any]  # The sweep as plain data, as the cube stores it.
    axes: Axes
    placement: Placement

    @property
    def settings(self) -> dict[str, Any]:
        return {dim: setting_of(self.definition, dim) for dim in OPTIONAL if dim not in self.axes}

    @property
    def sensors(self) -> int:
        """The length of the cube's `sensor` axis."""
        return self.placement.fixed_sensors or max(self.axes["M_max"])

    def labels(self, dim: str) -> np.ndarray:
        """The labels of `dim`, or its setting, shaped to broadcast over the cube."""
        return along(self.axes, dim) if dim in self.axes else np.array(self.settings[dim])

    def possible(self) -> np.ndarray:
        """Which cells have a geometry, and enough sensors in it."""
        placement, labels = self.placement, self.labels
        possible = (labels("M") <= labels("M_max")) & (labels("M_max") <= self.sensors)
        if placement.targets is not None:
            return possible & (labels("G") <= len(placement.targets))
        return possible & (labels("d_s") < labels("d_max")) if placement.has_shell else possible

    def spread(self, dims: Iterable[str]) -> "Outline":
        """The same, with each setting among `dims` as an axis of one label."""
        wanted = set(dims)
        added = {dim: [_label(dim, each)] for dim, each in self.settings.items() if dim in wanted}
        axes = self.axes | added
        in_order = {dim: axes[dim] for dim in AXES if dim in axes}
        return replace(self, definition=with_conditions(self.definition, {}, added), axes=in_order)


def setting_of(definition: dict[str, Any], dim: str) -> Any:
    """{"values": labels} if it is swept."""
    return (definition["noise"] if dim in NOISE_FIELDS else definition).get(dim, AXES[dim].default)


def with_conditions(
    definition: dict[str, Any], settings: dict[str, Any], axes: Axes
) -> dict[str, Any]:
    definition = definition | {"noise": dict(definition.get("noise", {}))}
    swept = {
        dim: {"values": [None if each == math.inf else each for each in labels]}
        for dim, labels in axes.items()
    }
    for dim, value in (settings | swept).items():
        (definition["noise"] if dim in NOISE_FIELDS else definition)[dim] = value
    return definition


def _label(dim: str, setting: Any) -> Any:
    if dim in LIMITS:
        return math.inf if setting is None else float(setting)
    if setting is None or isinstance(setting, list):
        other = "comes from the formula" if setting is None else "has a value for each sensor"
        raise InputError(
            f"'{'.'.join(['noise', dim])}' is swept on one side, and on the other it {other} "
            f"({json.dumps(setting):.40}), which no label can stand for."
        )
    return setting
