"""The geometry behind a cube's cells, from the cube alone."""

from typing import Any

import numpy as np
import xarray as xr

from sensorsel.errors import InputError, suggest
from sensorsel.sweep.definition.axes import AXES, OPTIONAL
from sensorsel.sweep.definition.outline import setting_of
from sensorsel.sweep.definition.recipe import noise_of
from sensorsel.sweep.store.cube import definition_of, placement_of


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

    `labels` are those of further dimensions, such as `d_s`. A label may be left out where the cube
    has only one, or where it makes no difference.
    """
    cell = _Labels(cube, {"seed": seed, "M_max": M_max, "G": G, "d_max": d_max, **labels})
    placement, sizes = placement_of(cube), (cell.M_max, cell.G)
    if placement.has_shell and cell.d_max <= cell.d_s:
        raise InputError("No target lies beyond d_s and within d_max. Choose other labels.")
    sensors, targets = placement.sensors_of(cell), placement.targets_of(cell)
    if (len(sensors), len(targets)) != sizes:
        raise InputError(
            f"The cube holds {len(sensors)} sensors and {len(targets)} targets for these labels. "
            "Choose an M_max and a G whose cells were not skipped."
        )
    return sensors.copy(), targets.copy()


def conditions(cube: xr.Dataset, **labels: Any) -> dict[str, Any]:
    """The `noise`, `walls` and `fix` of the cells with these labels, for `crlb` and `select`.

    A label may be left out as for `scenario`.
    """
    cell = _Labels(cube, labels)
    return {"noise": noise_of(cell), "walls": placement_of(cube).walls_of(cell), "fix": cell.fix}


class _Labels:
    """A cell that asks for a label only when it is used."""

    def __init__(self, cube: xr.Dataset, given: dict[str, Any]) -> None:
        self._cube, self._definition = cube, definition_of(cube)
        for dim, label in given.items():
            if dim not in AXES:
                raise InputError(f"The cube has no axis '{dim}'. {suggest(dim, AXES)}")
            if label is not None:
                setattr(self, dim, self._label(dim, label))

    def __getattr__(self, dim: str) -> Any:
        return self._label(dim, None)

    def _label(self, dim: str, given: Any) -> Any:
        if dim in self._cube.coords:
            labels = np.atleast_1d(self._cube[dim].values).tolist()
        elif dim in OPTIONAL and not isinstance(setting := setting_of(self._definition, dim), dict):
            labels = [setting]
        else:
            raise InputError(f"This slice has lost its label of {dim}. Pass the whole cube.")
        if given is None and len(labels) == 1:
            return labels[0]
        if np.ndim(given) == 0 and given in labels:
            return labels[labels.index(given)]
        shown = ", ".join(map(str, labels[:10])) + (", …" if len(labels) > 10 else "")
        cause = f"has several values of {dim}" if given is None else f"has no {dim} = {given}"
        raise InputError(f"The cube {cause}. Pass {dim}= one of {shown}.")
