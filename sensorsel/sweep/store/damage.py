"""Find the files of a cube that are missing, cut or altered, and put back those that can be.

Zarr reads a missing chunk as blanks, and leaves out chunks that hold only blanks. So a cube with no
checksum file is judged by what its other files say must be there.
"""

import json
import re
import warnings
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np
import zarr

from sensorsel.errors import InputError
from sensorsel.sweep.definition.axes import AXES, DIMS
from sensorsel.sweep.definition.stored_names import WALL_PROPERTY_NAMES
from sensorsel.sweep.store import journal
from sensorsel.sweep.store.checksums import (
    ALTERED,
    CHECKSUMS,
    MISSING,
    SPARE,
    UNREADABLE,
    Checksums,
    Fault,
    holds_cells,
    read,
    spare_of,
)
from sensorsel.sweep.store.chunks import region_at
from sensorsel.sweep.store.format import COORDINATES, ROOT, VARIABLES, Status

_SHOWN = 5

# What a finished cell always holds, and what it holds for the algorithms of format 1.
_ALWAYS = ("crlb", "runtime", "selected", "parts", "run", "cpu", "mse", "diverged")
_CONVEX = ("ico", "dcp", "sdr", "rounding")
_COUNTED_BY = {
    "evaluations": ("exhaustive", "swap", "random", "bof", "gss_t", "gss_f", "dcp", "sdr"),
    "nodes": ("bnb", "dmo"),
    "convex_solves": _CONVEX,
    "solver": _CONVEX,
    "zero_penalty_rate": ("dcp",),
    "lower_bound": ("exhaustive", "bnb", "dmo", *_CONVEX),
}


class DamagedCube(InputError):
    def __init__(self, place: object, faults: list[Fault], cure: str | None = None) -> None:
        self.faults = faults
        self.cure = cure or (
            "Copy it again from where it was made, or run its sweep again, which puts back what "
            "it can and recomputes only the lost cells."
        )
        named = "; ".join(map(str, faults[:_SHOWN]))
        if len(faults) > _SHOWN:
            named += f"; `sensorsel check` lists {len(faults) - _SHOWN:,} more"
        super().__init__(f"{place}: the cube is damaged: {named}. {self.cure}")


def faults_of(store: Path) -> list[Fault]:
    """The damaged files of a cube, found by reading every file."""
    try:
        if stored := Checksums.of(store):
            return stored.faults()
    except PermissionError:
        raise
    except UNREADABLE:
        return [Fault(CHECKSUMS, ALTERED), *_inferred_faults(store)]
    had_checksums = (store / SPARE).exists() or "rounds" in _our_metadata(store)
    lost = had_checksums and not (store / CHECKSUMS).exists()
    return [Fault(CHECKSUMS, MISSING)] * lost + _inferred_faults(store)


def restore(place: object, store: Path) -> list[Fault]:
    """Put back a cube's damaged metadata and labels, or raise DamagedCube if that is impossible.

    Returns the faults that remain, which cost at most some cells.
    """
    faults, tried = faults_of(store), set()
    while vital := list(filter(_is_vital, faults)):
        spare = spare_of(store)
        for fault in vital:
            if fault.file in tried or not _put_back(store, fault, spare):
                raise DamagedCube(
                    place,
                    [fault],
                    "No run can put it back, as the cube has no spare copy of it. "
                    "Copy it from a backup, or start afresh with another --out.",
                )
            tried.add(fault.file)
        faults = faults_of(store)
    return faults


def region_of(store: Path, fault: Fault) -> tuple[slice, ...]:
    """The slices of its variable that the damaged chunk file held."""
    name, _, key = fault.file.partition("/")
    array = _group(store)[name]
    return region_at(map(int, re.findall(r"\d+", key)), array.shards or array.chunks)


def _is_vital(fault: Fault) -> bool:
    """Whether the damaged file holds metadata or labels, which no run can recompute."""
    return fault.file not in (CHECKSUMS, SPARE) and not holds_cells(fault.file)


def _put_back(store: Path, fault: Fault, spare: dict[str, bytes]) -> bool:
    """Restore one file from the spare or from the root metadata. Returns whether that worked."""
    name, _, file = fault.file.partition("/")
    data, arrays = spare.get(fault.file), _our_metadata(store)
    if data is None and name in arrays and file == ROOT and fault.cause in (MISSING, ALTERED):
        data = json.dumps(arrays[name]).encode()
    if data is not None:
        for folder in (store / "status", (store / fault.file).parent):
            folder.mkdir(exist_ok=True)
        journal.put_each(store, [(fault.file, data)])
        return True
    if name in arrays and file != ROOT and (labels := _certain_labels(store, name)) is not None:
        (store / fault.file).unlink(missing_ok=True)
        zarr.open_array(store / name, mode="r+")[:] = np.array(labels)
        return True
    return False


def _certain_labels(store: Path, name: str) -> list[Any] | None:
    """The labels of a dimension, if the definition lists them all and fixes their order."""
    group = _group(store)
    (length,) = group[name].shape
    if name == "sensor":
        return list(range(length))
    in_order = name != "algorithm" or len(json.loads(group.attrs["runs"])) == 1
    labels = _defined_labels(group, name)
    return labels if in_order and len(labels) == length else None


def _defined_labels(group: Any, dim: str) -> list[Any]:
    """The labels that the cube's definition lists for `dim`. Empty for an optional axis."""
    definition = json.loads(group.attrs["definition"])
    labels = definition.get({"seed": "seeds"}.get(dim, dim), []) if dim in DIMS else []
    if dim == "algorithm":
        return list(definition["options"])
    return list(range(labels["from"], labels["to"] + 1)) if isinstance(labels, dict) else labels


def _our_metadata(store: Path) -> dict[str, Any]:
    """Each array's metadata by name, if our writer made the cube. Empty if xarray saved it."""
    with suppress(*UNREADABLE):
        arrays = json.loads(read(store, ROOT) or b"")["consolidated_metadata"]["metadata"]
        if arrays["status"]["chunk_key_encoding"]["configuration"]["separator"] == ".":
            return dict(arrays)
    return {}


def _group(store: Path) -> Any:
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        return zarr.open_group(store, mode="r")


def _inferred_faults(store: Path) -> list[Fault]:
    """The damaged files of a cube that has no checksums, judged by what its other files say."""
    try:
        group = _group(store)
        arrays = {name: each for name, each in group.arrays() if name in VARIABLES | COORDINATES}
        for key in ("definition", "runs", "cpus", "failures"):
            json.loads(group.attrs[key])
    except PermissionError:
        raise
    except UNREADABLE:
        return [Fault(ROOT, ALTERED if (store / ROOT).exists() else MISSING)]
    ours = _our_metadata(store)
    faults = [*_metadata_faults(store, {name: ours[name] for name in ours if name in arrays})]
    values: dict[str, np.ndarray] = {}
    absent: list[tuple[str, str, tuple[slice, ...]]] = []
    # Status is written last, so it is read first: what it vouches for is then there.
    for name in sorted(arrays, key=lambda name: name != "status"):
        array = arrays[name]
        kept = name in (*COORDINATES, "status", "crlb", "lower_bound", "run")
        values[name] = np.zeros(array.shape if kept else (), array.dtype)
        for file, region in _chunks(name, array):
            if not (store / file).is_file():
                absent.append((name, file, region))
            try:
                block = array[region]
            except Exception:  # Each codec has errors of its own.
                faults.append(Fault(file, ALTERED))
                continue
            if kept:
                values[name][region] = block
    for name, file, region in absent:
        if name in VARIABLES and _is_needed(name, region, values, group, bool(ours)):
            faults.append(Fault(file, MISSING))
    for name in COORDINATES.keys() & values.keys():
        file = next(_chunks(name, arrays[name]))[0] if values[name].size else ""
        if file and not _are_labels(name, values[name], group, bool(ours)):
            faults.append(Fault(file, ALTERED if (store / file).exists() else MISSING))
    return sorted(set(faults))


def _metadata_faults(store: Path, arrays: dict[str, Any]) -> Iterator[Fault]:
    for name, expected in arrays.items():
        file = f"{name}/{ROOT}"
        data = read(store, file)
        try:
            if json.loads(data or b"") | {"attributes": 0} != expected | {"attributes": 0}:
                yield Fault(file, f"disagrees with the cube's {ROOT}")
        except (ValueError, TypeError):
            yield Fault(file, MISSING if data is None else ALTERED)


def _chunks(name: str, array: Any) -> Iterator[tuple[str, tuple[slice, ...]]]:
    """Yield the path of each chunk file that a Zarr array may have, with the slices it covers."""
    sizes = array.shards or array.chunks
    for key in np.ndindex(*(-(-n // size) for n, size in zip(array.shape, sizes, strict=True))):
        yield f"{name}/{array.metadata.encode_chunk_key(key)}", region_at(key, sizes)


def _is_needed(
    name: str, region: tuple[slice, ...], values: dict[str, np.ndarray], group: Any, is_ours: bool
) -> bool:
    """Whether a chunk whose file is absent held more than blanks, as the other arrays show."""
    status = values.get("status", np.zeros(()))
    if group[name].shape[: status.ndim] != status.shape:
        return False
    region = region[: status.ndim]
    status = status[region]
    # Only the algorithms of format 1 are sure to have a set when they time out.
    finished = np.isin(status, [Status.OK] if "rounds" in group else [Status.OK, Status.TIMEOUT])
    if name == "failure":
        return bool((status == Status.FAILED).any())
    if name in _ALWAYS:
        return bool(finished.any() or (name == "run" and (status == Status.FAILED).any()))
    if not is_ours:
        return False
    if name == "status":  # Values with no status are also what a killed run leaves.
        runs = json.loads(group.attrs["runs"])
        ended = [entry for entry, run in enumerate(runs, start=1) if "seconds" in run]
        return bool(np.isin(values["run"][region], ended).any())
    if name == "optimal":
        proven = values["lower_bound"][region] >= values["crlb"][region] * (1 - 5e-10)
        return bool((proven & (status == Status.OK)).any())
    counts = np.isin(values["algorithm"][region[0]].astype(object), _COUNTED_BY.get(name, ()))
    return bool((status[counts] == Status.OK).any())


def _are_labels(name: str, values: np.ndarray, group: Any, is_ours: bool) -> bool:
    """Whether a coordinate's values are plausible, and not the blanks that a lost chunk leaves."""
    labels = np.atleast_1d(values).tolist()
    if name not in AXES and name not in ("sensor", "sensor_id"):
        may_be_anything = name in ("layout_labels", "point_cost", *WALL_PROPERTY_NAMES)
        return may_be_anything or bool(np.isfinite(values).all())
    if len(set(labels)) < len(labels) or "" in labels:
        return False
    if not is_ours:
        return True
    ascending = values.dtype.kind not in "if" or bool((np.diff(values) > 0).all())
    return ascending and set(_defined_labels(group, name)) <= set(labels)
