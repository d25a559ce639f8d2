"""The error at each target, for the sensors that a cell chose."""

from collections.abc import Iterable
from typing import Any

import numpy as np
import xarray as xr

from sensorsel.errors import InputError
from sensorsel.selection.site import site_of
from sensorsel.sweep.scenario import conditions, scenario
from sensorsel.sweep.store.cube import definition_of
from sensorsel.sweep.store.format import STATUS_NAMES, Status


def target_errors(cell: xr.Dataset) -> np.ndarray:
    """One cell's error at each of its G targets, in metres: the root of the CRLB there.

    `cell` is a cube with one label on every axis, as from `cube.sel(...)`. Whatever the objective,
    the targets are unweighted and all the chosen sensors are alive. No code of a user's is run, so
    under a user's model, and in a dynamic sweep, the sweep must have had `per_target: true`.
    """
    definition_of(cell)
    sizes = cell["status"].sizes
    if several := [str(dim) for dim, size in sizes.items() if size != 1]:
        raise InputError(
            f"This is not one cell: it has {sizes[several[0]]} labels of {several[0]}. "
            f"Choose one with cell.sel({several[0]}=...)."
        )
    cell = cell.squeeze(list(sizes))
    status, G = int(cell["status"]), int(cell["G"])
    if status not in (Status.OK, Status.TIMEOUT) or np.isnan(cell["crlb"]):
        raise InputError(f"This cell has no chosen sensors: its status is {STATUS_NAMES[status]}.")
    if "target_error" in cell and not np.isnan(stored := cell["target_error"].to_numpy()[:G]).any():
        return stored.astype(float)
    return errors_of_sets(cell, {}, [cell["selected"].to_numpy()])[0]


def errors_of_sets(
    cube: xr.Dataset, labels: dict[str, Any], selections: Iterable[np.ndarray]
) -> list[np.ndarray]:
    """The error at each target, (G,), in metres, for each set in `selections`.

    A set is given as a row of the variable `selected`. The layout and the noise are those of the
    cube's cells with these `labels`.
    """
    definition = definition_of(cube)
    if definition.get("model") or definition["problem"] == "dynamic":
        why = "your model" if definition.get("model") else "a dynamic sweep's choices"
        raise InputError(
            f"The error at each target depends on {why}, which the cube does not hold. "
            "Run the sweep into a new cube with per_target: true."
        )
    sensors, targets = scenario(cube, **labels)
    site = site_of(sensors, **conditions(cube, **labels))
    return [np.sqrt(site.bounds(np.flatnonzero(each), targets)) for each in selections]
