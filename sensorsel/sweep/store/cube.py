"""Reading a cube: its values, its definition, its provenance and its failures."""

import json
import os
import warnings
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from sensorsel.errors import InputError
from sensorsel.sweep import urls
from sensorsel.sweep.definition.axes import DIMS, Axes, axes_of
from sensorsel.sweep.definition.layouts.layout_source import LayoutSource
from sensorsel.sweep.definition.outline import Outline, setting_of
from sensorsel.sweep.store.checksums import CHECKSUMS, SPARE, UNREADABLE, Checksums
from sensorsel.sweep.store.damage import DamagedCube, faults_of
from sensorsel.sweep.store.disk import whole_copy
from sensorsel.sweep.store.format import (
    FORMAT_VERSION,
    MSE_VARIABLES,
    ROOT,
    TIMING_VARIABLES,
    VARIABLES,
    Status,
)
from sensorsel.sweep.store.positions import layouts_in

EAGER_BYTES = 256_000_000


def open_cube(path: str | os.PathLike[str]) -> xr.Dataset:
    """The cube in a folder or at an fsspec URL, as it is at this moment, in memory.

    A run may be writing to it. Every file is checked first, and a damaged cube is refused. Only a
    local `selected` or `target_error` of more than 256 MB stays on disk until it is used.
    """
    return snapshot(path, tuple(VARIABLES))


def snapshot(path: str | os.PathLike[str], names: tuple[str, ...]) -> xr.Dataset:
    """Check a cube and load the variables in `names`, again if a run replaces it meanwhile."""
    with _located(path) as (place, store):
        return _snapshot(place, store, names, np.inf if urls.is_url(path) else EAGER_BYTES)


def check_cube(path: str | os.PathLike[str]) -> bool:
    """Check every file of a cube, and return whether it has checksums. Raises DamagedCube."""
    with _located(path) as (place, store):
        _snapshot(place, store, (), 0)
        return Checksums.of(whole_copy(store)) is not None


@contextmanager
def _located(path: str | os.PathLike[str]) -> Iterator[tuple[str, Path]]:
    """A context that gives a cube's name for messages, and a local folder that holds it."""
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"Give the path of a cube, not a {type(path).__name__}.")
    with urls.local_copy(path, also=(CHECKSUMS, SPARE)) as store:
        yield urls.shown(os.fspath(path)), store


def _snapshot(place: str, store: Path, names: tuple[str, ...], eager_bytes: float) -> xr.Dataset:
    while True:
        copy = _identity(store)
        try:
            with _reading(place):
                check_format(place, store)
                if faults := faults_of(whole_copy(store)):
                    raise DamagedCube(place, faults)
                cube = _load(open_unchecked(place, store), names, eager_bytes)
        except InputError:
            if copy == _identity(store):
                raise
        else:
            if copy == _identity(store):
                return cube


def is_vacant(store: Path) -> bool:
    """Whether a store's path is free for a new cube: absent, or an empty folder."""
    path = whole_copy(store)
    return not os.path.exists(path) or (path.is_dir() and not any(path.iterdir()))


def _identity(store: Path) -> tuple[Path, int] | None:
    """The path and inode of a store's folder, which change when a new copy is swapped in."""
    try:
        path = whole_copy(store)
        return path, path.stat().st_ino
    except OSError:
        return None


@contextmanager
def _reading(place: object) -> Iterator[None]:
    """A context that turns a failure to read the cube at `place` into an InputError."""
    try:
        yield
    except InputError:
        raise
    except UNREADABLE as error:
        raise InputError(
            f"{place}: the cube is damaged or cannot be read ({error!r:.200})."
        ) from None


def open_unchecked(place: object, store: Path) -> xr.Dataset:
    """Open a cube with only its coordinates loaded, and without checking its files for damage."""
    with _reading(place), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Failed to open Zarr store with consolidated")
        cube = xr.open_zarr(str(whole_copy(store).resolve()), chunks=None)
        for name in (*DIMS, "status"):
            cube.variables[name]
        for coordinate in cube.coords.values():
            coordinate.variable.load()
    # NumPy's string type breaks `idxmin` and `to_netcdf`; Python strings do not.
    texts = {name: each for name, each in cube.coords.items() if each.dtype.kind == "T"}
    return cube.assign_coords({name: each.astype(object) for name, each in texts.items()})


def check_format(place: object, store: Path) -> None:
    """Refuse a store that is missing, is no cube, holds pickled data or has a later format.

    Zarr is not used, so that a later format is named even if it cannot be opened.
    """
    path = whole_copy(store)
    if not os.path.exists(path):
        raise InputError(f"{place}: no such cube. `sensorsel run` writes results/NAME.zarr.")
    for file in (*path.glob(".zmetadata"), *path.glob("*/.zarray")):
        if '"pickle"' in json.dumps(json.loads(file.read_bytes())):
            raise InputError(
                f"{place}: it holds pickled data, which could run code. It is not read."
            )
    version = None
    for name in (".zattrs", ROOT):
        with suppress(*UNREADABLE):
            root = json.loads((path / name).read_bytes())
            version = root.get("attributes", root)["format_version"]
    marks = (CHECKSUMS, SPARE, f"crlb/{ROOT}")
    # With no version that can be read, what was a cube is a damaged one.
    if (isinstance(version, int) and version > 0) or not any((path / m).exists() for m in marks):
        _check_version(place, version, f" in its {ROOT}")


def _check_version(place: object, version: Any, where: str = "") -> None:
    if not isinstance(version, int | np.integer) or version < 1:
        raise InputError(
            f"{place}: this is not a sensorsel cube. Name a store like results/NAME.zarr."
        )
    if version > FORMAT_VERSION:
        raise InputError(
            f"{place}: this cube has format {version}{where}, and this version of sensorsel reads "
            f"formats up to {FORMAT_VERSION}. Upgrade sensorsel."
        )


def _load(cube: xr.Dataset, names: tuple[str, ...], eager_bytes: float) -> xr.Dataset:
    """Load the variables in `names`, with pending cells blanked, and return the cube.

    A variable by sensor or by target stays on disk if it is larger than `eager_bytes`.
    """
    # Status is written last, so it is read first: what it vouches for is then there.
    pending = cube["status"].variable.load() == Status.PENDING
    for name in names:
        if name not in cube or (VARIABLES[name].along and cube[name].nbytes > eager_bytes):
            continue
        variable = cube.variables[name].load()
        blank = pending.set_dims(dict(variable.sizes)).values
        variable.values[blank] = VARIABLES[name].fill
    return cube


def _attribute(cube: xr.Dataset, key: str) -> Any:
    """A JSON attribute of a cube, decoded. Raises InputError if this is no readable cube."""
    if not isinstance(cube, xr.Dataset) or key not in cube.attrs:
        raise InputError("This is not a sensorsel cube. Pass what `open_cube` gives, or a slice.")
    _check_version("cube", cube.attrs.get("format_version"))
    return json.loads(cube.attrs[key])


def definition_of(cube: xr.Dataset) -> dict[str, Any]:
    """The definition of the cube's latest sweep, with the options of every stored contender."""
    return dict(_attribute(cube, "definition"))


def runs_of(cube: xr.Dataset) -> list[dict[str, Any]]:
    """The provenance of each run that wrote to the cube, oldest first."""
    return list(_attribute(cube, "runs"))


def cpus_of(cube: xr.Dataset) -> list[str]:
    """The names of the processors that timed the cells of a cube, or of a slice of one."""
    cpus = _attribute(cube, "cpus")
    used = np.unique(cube["cpu"].values) if "cpu" in cube else range(len(cpus) + 1)
    return [
        cpus[entry - 1] for entry in map(int, filter(np.isfinite, used)) if 0 < entry <= len(cpus)
    ]


def _reasons(cube: xr.Dataset) -> dict[int, str]:
    """Each reason for a failure or a skip, by the number that the variable `failure` holds."""
    return dict(enumerate(_attribute(cube, "failures"), start=1))


def failures_of(cube: xr.Dataset) -> list[dict[str, Any]]:
    """The labels and the "reason" of each failed cell."""
    reasons = _reasons(cube)
    failed = (cube["status"] == Status.FAILED).variable
    where = np.nonzero(np.atleast_1d(failed.values))

    def column(name: str) -> list[Any]:
        spread = cube.variables[name].to_base_variable().set_dims(dict(failed.sizes))
        return list(np.atleast_1d(spread.values)[where].tolist())

    dims = [dim for dim in dimensions_of(cube) if dim in cube.coords]
    rows = zip(*map(column, dims), strict=True)
    return [
        {**dict(zip(dims, labels, strict=True)), "reason": reasons.get(entry, "Not recorded.")}
        for labels, entry in zip(rows, column("failure"), strict=True)
    ]


def recorded_skips(runs: list[dict[str, Any]]) -> dict[str, list[str]]:
    found: dict[str, list[str]] = {}
    for run in runs:
        for label, reasons in run.get("skipped", {}).items():
            found[label] = list(dict.fromkeys(found.get(label, []) + reasons))
    return found


def skips_of(cube: xr.Dataset) -> dict[str, list[str]]:
    """The recorded reasons why cells of a cube were skipped, by contender."""
    recorded = recorded_skips(runs_of(cube))
    reasons = _reasons(cube)
    found = {}
    for label in np.atleast_1d(cube["algorithm"].values).tolist():
        part = cube.sel(algorithm=label) if "algorithm" in cube.dims else cube
        is_skipped = part["status"].values == Status.SKIPPED
        # A worker's reason is in `failure`. The workload's reasons are kept for the whole cube.
        entries = np.unique(part["failure"].values[is_skipped]).tolist()
        from_workers = [reasons[entry] for entry in entries if entry in reasons]
        if its_reasons := (recorded.get(label, []) if 0 in entries else []) + from_workers:
            found[label] = its_reasons
    return found


def dimensions_of(cube: xr.Dataset) -> list[str]:
    """The names of the dimensions of a cube's cells, in order, even those that a slice has lost."""
    definition = definition_of(cube)
    return [
        dim
        for dim, axis in axes_of(definition).items()
        if not axis.optional or isinstance(setting_of(definition, dim, axis), dict)
    ]


def labels_in(cube: xr.Dataset) -> Axes:
    """The labels of each dimension of a cube's cells, by its name."""
    return {str(dim): cube[dim].values.tolist() for dim in cube["status"].dims}


def outline_of(place: object, cube: xr.Dataset) -> Outline:
    """The `Outline` of a whole cube. A slice is refused, with an error that names `place`."""
    dims, labels = dimensions_of(cube), labels_in(cube)
    needed = VARIABLES.keys() - {*MSE_VARIABLES, *TIMING_VARIABLES, "target_error"}
    if not needed <= cube.keys() or set(labels) != set(dims):
        raise InputError(
            f"{place}: this is a slice of a cube, which can neither grow nor be merged. "
            "Name the whole cube, or another store."
        )
    axes = {dim: labels[dim] for dim in dims}
    ids = cube["sensor_id"].values.tolist() if "sensor_id" in cube.coords else None
    return Outline(definition_of(cube), axes, layouts_of(cube), ids)


def layouts_of(cube: xr.Dataset) -> LayoutSource:
    return layouts_in(cube, definition_of(cube))
