"""Recover the positions and conditions of a cube's cells, from the cube alone."""

from typing import Any

import numpy as np
import xarray as xr

from sensorsel.errors import InputError, suggest
from sensorsel.model.radio.measurements import SIGMAS
from sensorsel.sweep.definition.axes import axes_of, position_of
from sensorsel.sweep.definition.cell_inputs import noise_of
from sensorsel.sweep.definition.outline import setting_of
from sensorsel.sweep.store.cube import definition_of, layouts_of


def scenario(
    cube: xr.Dataset,
    *,
    seed: int | None = None,
    M_max: int | None = None,
    G: int | None = None,
    d_max: float | None = None,
    **labels: Any,
) -> tuple[np.ndarray, np.ndarray]:
    """The sensors (M_max, 3) and targets (G, 3) of the cells with these labels, in metres.

    `labels` are those of further dimensions, such as `d_s` or a scene's options. A label may be
    left out where the cube has only one, or where it makes no difference.
    """
    cell = _LazyCell(cube, {"seed": seed, "M_max": M_max, "G": G, "d_max": d_max, **labels})
    layouts, M_max, G = layouts_of(cube), cell.M_max, cell.G
    if layouts.has_shell and cell.d_max <= cell.d_s:
        raise InputError("No target lies beyond d_s and within d_max. Choose other labels.")
    sensors, targets, *_ = layouts.layout_of(cell)
    # A file in a list gives the rows that it has.
    if (len(sensors) < M_max and layouts.sensor_kind != "list") or (
        len(targets) < G and layouts.target_kind != "list"
    ):
        raise InputError(
            f"The cube holds {len(sensors)} sensors and {len(targets)} targets for these labels. "
            "Choose an M_max and a G whose cells were not skipped."
        )
    return sensors.copy(), targets.copy()


def conditions(cube: xr.Dataset, **labels: Any) -> dict[str, Any]:
    """The `noise`, `walls` and `fix` of the cells with these labels, for `crlb` and `select`.

    A label may be left out as for `scenario`. A cube of a user's model has no such conditions.
    """
    cell, layouts = _LazyCell(cube, labels), layouts_of(cube)
    if model := definition_of(cube).get("model"):
        raise InputError(
            f"These cells have the model {model['function']} in place of noise, walls and fix. "
            "Pass that function as model=."
        )
    by_sensor = any(isinstance(getattr(cell, name), list) for name in SIGMAS)
    noise = noise_of(cell, len(layouts.sensors_of(cell)) if by_sensor and layouts.stored else None)
    return {"noise": noise, "walls": layouts.walls_of(cell), "fix": cell.fix}


class _LazyCell:
    """A cell that looks up each label in a cube on use, so that unused ones need not be given."""

    def __init__(self, cube: xr.Dataset, given: dict[str, Any]) -> None:
        self._cube, self._definition = cube, definition_of(cube)
        self._declared = axes_of(self._definition)
        for dim, label in given.items():
            if dim not in self._declared:
                raise InputError(f"The cube has no axis '{dim}'. {suggest(dim, self._declared)}")
            if label is not None:
                setattr(self, dim, self._label(dim, label))

    def __getattr__(self, dim: str) -> Any:
        return self._label(dim, None)

    def _label(self, dim: str, given: Any) -> Any:
        """The cube's label of `dim` that matches `given`, or its only one if `given` is None."""
        axis = self._declared[dim]
        setting = setting_of(self._definition, dim, axis)
        if dim in self._cube.coords:
            labels = np.atleast_1d(self._cube[dim].values).tolist()
        elif axis.optional and not isinstance(setting, dict):
            labels = [setting]
        else:
            raise InputError(f"This slice has lost its label of {dim}. Pass the whole cube.")
        if given is None and len(labels) == 1:
            return labels[0]
        if np.ndim(given) == 0 and (position := position_of(labels, given)) is not None:
            return labels[position]
        shown = ", ".join(map(str, labels[:10])) + (", …" if len(labels) > 10 else "")
        cause = f"has several values of {dim}" if given is None else f"has no {dim} = {given}"
        raise InputError(f"The cube {cause}. Pass {dim}= one of {shown}.")
