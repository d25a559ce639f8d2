"""A cube is made, or grown by label, in a new copy that is then swapped in."""

import json
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from sensorsel.algorithms.registry import uses_kappa
from sensorsel.errors import InputError
from sensorsel.sweep.definition.axes import Axes
from sensorsel.sweep.definition.sweep import Sweep
from sensorsel.sweep.store import disk
from sensorsel.sweep.store.chunks import Chunks, Key
from sensorsel.sweep.store.format import COORDINATES, VARIABLES, Status


def rebuild(
    store: Path,
    old: xr.Dataset | None,
    sweep: Sweep,
    axes: Axes,
    chunks: Chunks,
    attrs: dict[str, Any],
) -> None:
    """Replace `store` by a cube on `axes` that holds every cell of `old` under its labels."""
    for name in () if old is None else old.variables:
        if name not in VARIABLES and name not in COORDINATES:
            raise InputError(
                f"{store}: growing the cube would drop its variable '{name}', which sensorsel "
                "did not write. Move that to a store of its own, or choose another --out."
            )
    coordinates = _coordinates(sweep, axes, chunks.sensors)
    files = chunks.skeleton(coordinates)
    root = json.loads(files["zarr.json"])
    root["attributes"] = dict(attrs)
    if extra := [name for name in coordinates if name not in (*axes, "sensor")]:
        root["attributes"]["coordinates"] = " ".join(extra)
    files["zarr.json"] = json.dumps(root).encode()
    new = disk.beside(store, "new")
    try:
        for path, data in files.items():
            (new / path).parent.mkdir(parents=True, exist_ok=True)
            disk.write_synced(new / path, data)
        if old is not None:
            _copy_cells(old, new, axes, chunks)
        for folder in [*(path for path in new.iterdir() if path.is_dir()), new]:
            disk.sync_folder(folder)
        disk.swap_in(store)
    finally:
        disk.tidy(store)


def _coordinates(sweep: Sweep, axes: Axes, sensors: int) -> dict[str, Any]:
    coordinates: dict[str, Any] = {**axes, "sensor": np.arange(sensors)}
    if sweep.sensor_ids is not None:
        coordinates["sensor_id"] = sweep.sensor_ids
    placement = sweep.recipe.placement
    for point, positions in (("sensor", placement.sensors), ("target", placement.targets)):
        if positions is not None:
            coordinates |= {f"{point}_{axis}": positions[:, at] for at, axis in enumerate("xyz")}
    return coordinates


def origins(old: xr.Dataset, axes: Axes) -> list[np.ndarray]:
    """For each dimension, where each label of `axes` stands in `old`; -1 for a new label."""
    return [old.indexes[dim].get_indexer(axes[dim]) for dim in axes]


def _copy_cells(old: xr.Dataset, new: Path, axes: Axes, chunks: Chunks) -> None:
    everywhere, kappa = origins(old, axes), list(axes).index("kappa")
    for key in chunks:
        sources = [found[part] for found, part in zip(everywhere, chunks.region(key), strict=True)]
        if not uses_kappa(chunks.algorithm_of(key)):
            sources[kappa] = np.zeros_like(sources[kappa])
        if all((found >= 0).any() for found in sources):
            _copy_chunk(old, new, chunks, key, sources)


def _copy_chunk(
    old: xr.Dataset, new: Path, chunks: Chunks, key: Key, sources: list[np.ndarray]
) -> None:
    kept = [found[found >= 0] for found in sources]
    box = {dim: slice(at.min(), at.max() + 1) for dim, at in zip(chunks.axes, kept, strict=True)}
    inside = np.ix_(*(at - at.min() for at in kept))
    target = np.ix_(*(np.flatnonzero(found >= 0) for found in sources))

    def read(name: str) -> np.ndarray:
        return old.variables[name].isel(box).transpose(*chunks.axes, ...).values[inside]

    # A kill can leave values in a pending cell, which count for nothing.
    pending = read("status") == Status.PENDING
    if pending.all():
        return
    for name in chunks.names:
        values, block = read(name), chunks.blank(name)
        values[pending] = VARIABLES[name].fill
        if name == "selected":
            # New sensors were not chosen: 0 where there is a result, and NaN where there is none.
            added = np.repeat(values[..., :1] * 0, max(0, chunks.sensors - values.shape[-1]), -1)
            values = np.concatenate([values[..., : chunks.sensors], added], axis=-1)
        block[target] = values
        disk.write_synced(chunks.path(new, name, key), chunks.encode(block))
