"""Reading a cube: its values, its definition, its provenance and its failures."""

import json
import os
import warnings
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from sensorsel.errors import InputError
from sensorsel.sweep.definition.axes import DIMS
from sensorsel.sweep.store.disk import whole_copy
from sensorsel.sweep.store.format import FORMAT_VERSION, VARIABLES, Status

EAGER_BYTES = 256_000_000

_UNREADABLE = (OSError, ValueError, KeyError, TypeError, RuntimeError, AttributeError)


def open_cube(path: str | os.PathLike[str]) -> xr.Dataset:
    """The cube as it is at this moment, in memory. A run may be writing to it.

    Only a `selected` of more than 256 MB stays on disk until it is used.
    """
    return snapshot(path, tuple(VARIABLES))


def snapshot(path: str | os.PathLike[str], names: tuple[str, ...]) -> xr.Dataset:
    """The cube with these variables loaded, and read again if a run grew it in the meantime."""
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"Give the path of a cube, not a {type(path).__name__}.")
    store = Path(path).expanduser()
    while True:
        copy = _identity(store)
        try:
            cube = _load(_open(store), names, store)
        except InputError:
            if copy == _identity(store):
                raise
        else:
            if copy == _identity(store):
                return cube


def open_stored(store: Path) -> xr.Dataset | None:
    """The cube with nothing loaded, or None where there is none yet."""
    path = whole_copy(store)
    if not os.path.exists(path) or (path.is_dir() and not any(path.iterdir())):
        return None
    return _open(store)


def _identity(store: Path) -> tuple[Path, int] | None:
    try:
        path = whole_copy(store)
        return path, path.stat().st_ino
    except OSError:
        return None


def _open(store: Path) -> xr.Dataset:
    path = whole_copy(store)
    if not os.path.exists(path):
        raise InputError(f"{store}: no such cube. `sensorsel run` writes results/NAME.zarr.")
    _check_format(store, _stored_version(path))
    try:
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Failed to open Zarr store with consolidated")
            cube = xr.open_zarr(str(path.resolve()), chunks=None)
        for key in ("definition", "runs", "cpus", "failures"):
            json.loads(cube.attrs[key])
        for name in (*DIMS, "status"):
            cube.variables[name]
    except _UNREADABLE as error:
        raise _damaged(store, error) from None
    return cube


def _stored_version(path: Path) -> Any:
    """Read without Zarr, so that a later format is named even if it cannot be opened."""
    for name in ("zarr.json", ".zattrs"):
        try:
            root = json.loads((path / name).read_bytes())
            return root.get("attributes", root)["format_version"]
        except _UNREADABLE:
            continue
    return None


def _check_format(place: object, version: Any) -> None:
    if not isinstance(version, int | np.integer) or version < 1:
        raise InputError(
            f"{place}: this is not a sensorsel cube. Name a store like results/NAME.zarr."
        )
    if version > FORMAT_VERSION:
        raise InputError(
            f"{place}: this cube has format {version}, and this version of sensorsel reads "
            f"format {FORMAT_VERSION}. Upgrade sensorsel."
        )


def _damaged(store: Path, error: Exception) -> InputError:
    return InputError(f"{store}: the cube is damaged or cannot be read ({error!r:.200}).")


def _load(cube: xr.Dataset, names: tuple[str, ...], store: Path) -> xr.Dataset:
    try:
        # Status is written last, so it is read first: what it vouches for is then there.
        pending = cube["status"].variable.load() == Status.PENDING
        for coordinate in cube.coords.values():
            coordinate.variable.load()
        # NumPy's string type breaks `idxmin` and `to_netcdf`; Python strings do not.
        texts = {name: each for name, each in cube.coords.items() if each.dtype.kind == "T"}
        cube = cube.assign_coords({name: each.astype(object) for name, each in texts.items()})
        for name in names:
            if name not in cube or (name == "selected" and cube[name].nbytes > EAGER_BYTES):
                continue
            variable = cube.variables[name].load()
            blank = pending.set_dims(dict(variable.sizes)).values
            variable.values[blank] = VARIABLES[name].fill
    except _UNREADABLE as error:
        raise _damaged(store, error) from None
    return cube


def _attribute(cube: xr.Dataset, key: str) -> Any:
    if not isinstance(cube, xr.Dataset) or key not in cube.attrs:
        raise InputError("This is not a sensorsel cube. Pass what `open_cube` gives, or a slice.")
    _check_format("cube", cube.attrs.get("format_version"))
    return json.loads(cube.attrs[key])


def definition_of(cube: xr.Dataset) -> dict[str, Any]:
    """The latest sweep that wrote to the cube, with the options of every stored algorithm."""
    return dict(_attribute(cube, "definition"))


def runs_of(cube: xr.Dataset) -> list[dict[str, Any]]:
    """The provenance of each run that wrote to the cube, oldest first."""
    return list(_attribute(cube, "runs"))


def cpus_of(cube: xr.Dataset) -> list[str]:
    """The processors that timed these cells."""
    cpus = _attribute(cube, "cpus")
    used = np.unique(cube["cpu"].values) if "cpu" in cube else range(len(cpus) + 1)
    return [
        cpus[entry - 1] for entry in map(int, filter(np.isfinite, used)) if 0 < entry <= len(cpus)
    ]


def failures_of(cube: xr.Dataset) -> list[dict[str, Any]]:
    """The seven labels and the "reason" of each failed cell."""
    reasons = dict(enumerate(_attribute(cube, "failures"), start=1))
    failed = (cube["status"] == Status.FAILED).variable
    where = np.nonzero(np.atleast_1d(failed.values))

    def column(name: str) -> list[Any]:
        spread = cube.variables[name].to_base_variable().set_dims(dict(failed.sizes))
        return list(np.atleast_1d(spread.values)[where].tolist())

    rows = zip(*map(column, DIMS), strict=True)
    return [
        {**dict(zip(DIMS, labels, strict=True)), "reason": reasons.get(entry, "Not recorded.")}
        for labels, entry in zip(rows, column("failure"), strict=True)
    ]


def positions_of(cube: xr.Dataset, point: str) -> np.ndarray:
    """The stored positions (n, 3) of each "sensor" or "target"."""
    if f"{point}_x" not in cube.variables:
        raise InputError(f"This slice has lost the {point} positions. Pass the whole cube.")
    return np.column_stack([cube[f"{point}_{axis}"].values for axis in "xyz"])
