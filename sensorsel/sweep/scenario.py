"""The geometry behind a cube's cells, from the cube alone."""

from typing import Any

import numpy as np
import xarray as xr

from sensorsel.errors import InputError
from sensorsel.model.layouts import TARGET_KINDS
from sensorsel.sweep.definition.placement import SENSOR_KINDS, Placement
from sensorsel.sweep.store.cube import definition_of, positions_of


def scenario(
    cube: xr.Dataset,
    *,
    seed: int | None = None,
    M_max: int | None = None,
    G: int | None = None,
    d_max: float | None = None,
) -> tuple[np.ndarray, np.ndarray]:
    """The sensors (M_max, 3) and targets (G, 3) of the cells with these labels, in metres.

    A label may be left out where the cube has only one.
    """
    definition = definition_of(cube)
    sensor_kind, target_kind = definition["sensors"], definition["targets"]
    placement = Placement(
        sensor_kind if sensor_kind in SENSOR_KINDS else "file",
        target_kind if target_kind in TARGET_KINDS else "file",
        definition["d_s"],
        None if sensor_kind == "random" else positions_of(cube, "sensor"),
        None if target_kind in TARGET_KINDS else positions_of(cube, "target"),
    )
    layout = _label(cube, "seed", seed)
    wanted = _label(cube, "M_max", M_max), _label(cube, "G", G)
    sensors = placement.sensors_of(layout, wanted[0])
    targets = placement.targets_of(layout, wanted[1], _label(cube, "d_max", d_max))
    if (len(sensors), len(targets)) != wanted:
        raise InputError(
            f"The cube holds {len(sensors)} sensors and {len(targets)} targets for these labels. "
            "Choose an M_max and a G whose cells were not skipped."
        )
    return sensors.copy(), targets.copy()


def _label(cube: xr.Dataset, dim: str, given: Any) -> Any:
    labels = np.atleast_1d(cube[dim].values).tolist()
    if given is None and len(labels) == 1:
        return labels[0]
    if np.ndim(given) == 0 and given in labels:
        return labels[labels.index(given)]
    shown = ", ".join(map(str, labels[:10])) + (", …" if len(labels) > 10 else "")
    cause = f"has several values of {dim}" if given is None else f"has no {dim} = {given}"
    raise InputError(f"The cube {cause}. Pass {dim}= one of {shown}.")
