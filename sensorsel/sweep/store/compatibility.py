"""Whether a sweep may add to a stored cube: its cells must mean the same."""

import json
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from sensorsel.errors import InputError
from sensorsel.model.layouts import TARGET_KINDS
from sensorsel.sweep.definition.axes import DIMS, Axes, check_size
from sensorsel.sweep.definition.placement import SENSOR_KINDS
from sensorsel.sweep.definition.sweep import Sweep
from sensorsel.sweep.store.cube import definition_of, positions_of
from sensorsel.sweep.store.format import VARIABLES


def joint_axes(store: Path, old: xr.Dataset | None, sweep: Sweep) -> Axes:
    """The axes that hold both the stored cube and the sweep. Refuses a change of meaning."""
    if old is None:
        return sweep.axes
    needed = [name for name in VARIABLES if name not in old and name not in ("mse", "diverged")]
    if needed or set(old["status"].dims) != set(DIMS):
        raise InputError(
            f"{store}: this is a slice of a cube, and no run can add to it. Choose another --out."
        )
    for key, difference in _differences(old, sweep):
        raise InputError(
            f"{store}: '{key}' {difference}, so the cells would not be comparable. "
            "Change it back, or choose another store with --out."
        )
    stored = {dim: old[dim].values.tolist() for dim in DIMS}
    axes = {dim: sorted({*stored[dim], *sweep.axes[dim]}) for dim in DIMS}
    if all(len(axes[dim]) == len(stored[dim]) for dim in DIMS):
        axes["algorithm"] = stored["algorithm"]
    else:
        axes["algorithm"] = list(dict.fromkeys(sweep.axes["algorithm"] + stored["algorithm"]))
    try:
        check_size(axes, sweep.recipe.placement.sensor_count(axes["M_max"][-1]))
    except InputError as error:
        raise InputError(f"{store}: with the stored cells, {error}") from None
    return axes


def _differences(old: xr.Dataset, sweep: Sweep) -> Iterator[tuple[str, str]]:
    stored, asked = definition_of(old), json.loads(json.dumps(sweep.definition))
    for key in ("problem", "d_s", "noise", "options", "mse"):
        yield from _changed(key, stored[key], asked[key])
    placement = sweep.recipe.placement
    for point, kinds, kind, positions in (
        ("sensor", SENSOR_KINDS, placement.sensor_kind, placement.sensors),
        ("target", TARGET_KINDS, placement.target_kind, placement.targets),
    ):
        key = f"{point}s"
        # A position file may be moved or renamed: what it holds is what counts.
        if stored[key] in kinds or kind != "file":
            yield from _changed(key, stored[key], asked[key])
        if positions is not None and not _same_places(positions_of(old, point), positions):
            yield key, "has other positions than the store"
    if sweep.sensor_ids is not None and sweep.sensor_ids != old["sensor_id"].values.tolist():
        yield "sensors", "has other ids than the store"


def _same_places(stored: np.ndarray, asked: np.ndarray) -> bool:
    return stored.shape == asked.shape and np.allclose(stored, asked, rtol=0, atol=1e-9)


def _changed(key: str, stored: Any, asked: Any) -> Iterator[tuple[str, str]]:
    """A key on one side only is an algorithm added or left out, or an option of a later version."""
    if isinstance(stored, dict) and isinstance(asked, dict):
        for name in stored:
            if name in asked:
                yield from _changed(f"{key}.{name}", stored[name], asked[name])
    elif stored != asked:
        yield (
            key,
            f"is {json.dumps(asked):.80} in the sweep but {json.dumps(stored):.80} in the store",
        )
