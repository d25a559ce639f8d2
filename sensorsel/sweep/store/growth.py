"""Make, grow, mend or merge a cube: copy its cells by label to a new one, and swap that in."""

import json
from collections.abc import Collection, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import xarray as xr

from sensorsel.algorithms.registry import uses_kappa
from sensorsel.algorithms.runtime.side_process import take_files_read
from sensorsel.errors import InputError, suggest
from sensorsel.sweep.definition.axes import Axes, along, at, functions_of, shape_of, within
from sensorsel.sweep.definition.keys.labels import labels_named
from sensorsel.sweep.definition.layouts.drawn import with_drawn
from sensorsel.sweep.definition.layouts.layout_source import STORED_WALLS
from sensorsel.sweep.definition.outline import Outline
from sensorsel.sweep.definition.sweep import Sweep
from sensorsel.sweep.store import disk, lock
from sensorsel.sweep.store.checksums import Checksums, our_array_names
from sensorsel.sweep.store.chunks import Chunks, Key
from sensorsel.sweep.store.code_files import after_redo, noting, with_files
from sensorsel.sweep.store.compatibility import differences, joined
from sensorsel.sweep.store.cube import outline_of
from sensorsel.sweep.store.format import ROOT, VARIABLES, Status, version_of
from sensorsel.sweep.store.positions import position_coordinates


class Donor:
    """An existing cube that gives cells to a new one, whose `axes` include all its labels.

    Only the cells marked in `taken` are copied.
    """

    def __init__(self, cube: xr.Dataset, outline: Outline, axes: Axes) -> None:
        self.cube, self._axes = cube, axes
        stored = outline.fitted_to(axes).axes
        self._origins = {dim: pd.Index(stored[dim]).get_indexer(axes[dim]) for dim in axes}
        self.taken = np.ones(shape_of(axes), bool)
        self.entries: dict[str, np.ndarray] = {}  # New numbers for `run`, `cpu` and `failure`.

    def values(self, name: str) -> np.ndarray:
        """A variable of the donor on the new cube's axes, blank where a cell is not taken."""
        whole = np.full(self.taken.shape, VARIABLES[name].fill, VARIABLES[name].dtype)
        for position in range(len(self._axes["algorithm"])):
            region = at(self._axes, algorithm=position)
            self.copy(name, region, whole[region], self.taken[region])
        return whole

    def copy(self, name: str, region: tuple[slice, ...], into: np.ndarray, where: Any) -> None:
        """Copy the donor's values of a variable, in a `region` of the new cube, to `into`.

        Only the cells in the mask `where` are copied. `region` has one algorithm. `into` may be
        longer than it, on any dimension.
        """
        parts = dict(zip(self._axes, region, strict=True))
        origins = {dim: found[parts[dim]] for dim, found in self._origins.items()}
        if not uses_kappa(self._axes["algorithm"][parts["algorithm"]][0]):
            origins["kappa"] = np.zeros_like(origins["kappa"])
        kept = {dim: found[found >= 0] for dim, found in origins.items()}
        if name not in self.cube or not all(map(len, kept.values())):
            return
        variable = self.cube.variables[name]
        box = {d: slice(n.min(), n.max() + 1) for d, n in kept.items() if d in variable.dims}
        added = [n for n, dim in enumerate(self._axes) if dim not in box]
        values = np.expand_dims(variable.isel(box).transpose(*box, ...).values, tuple(added))
        values = values[np.ix_(*(found - found.min() for found in kept.values()))]
        if VARIABLES[name].along:
            # New sensors were not chosen: 0 where there is a result, and NaN where there is none.
            # New targets have no error.
            filler = values[..., :1] * (0 if name == "selected" else np.nan)
            more = np.repeat(filler, max(0, into.shape[-1] - values.shape[-1]), -1)
            values = np.concatenate([values[..., : into.shape[-1]], more], axis=-1)
        if name in self.entries:
            values = self.entries[name].take(values.astype(np.intp), mode="clip")
        target = np.ix_(*(np.flatnonzero(found >= 0) for found in origins.values()))
        block = into[target]
        block[where[target]] = values[where[target]]
        into[target] = block


class Stock(NamedTuple):
    """What a run starts from: its sweep, the outline of the cube to write, and any stored cells."""

    sweep: Sweep  # With the cube's dimensions.
    outline: Outline  # Of the cube that holds the stored cells and the sweep's.
    donor: Donor | None = None

    def values(self, name: str) -> np.ndarray:
        """A variable on the new cube's axes: the stored values that are kept, or else blanks."""
        if self.donor is not None:
            return self.donor.values(name)
        return np.full(shape_of(self.outline.axes), VARIABLES[name].fill, VARIABLES[name].dtype)

    def with_layouts(self) -> "Stock":
        """A copy of the stock in which the user's scene has drawn every layout that is needed."""
        take_files_read()
        layouts = with_drawn(self.outline.layouts, self.sweep)
        sweep = replace(self.sweep, inputs=replace(self.sweep.inputs, layouts=layouts))
        outline = noting(replace(self.outline, layouts=layouts), take_files_read())
        return Stock(sweep, outline, self.donor)


def take_stock(store: Path, old: xr.Dataset | None, sweep: Sweep, redo: Collection[str]) -> Stock:
    """Compare a sweep with the `old` cube in `store`, if any, and find which cells to keep.

    Raises InputError if their cells are not comparable, unless `redo` discards those concerned.
    """
    functions = [each["function"] for each in functions_of(sweep.definition).values()]
    afresh, edited = _redone(redo, sweep.axes["algorithm"], functions), set()
    stored = None if old is None else outline_of(store, old)
    if sweep.definition.get("walls") == STORED_WALLS:
        sweep = _with_stored_walls(store, stored, sweep)
    first_run = with_files(sweep)
    if old is None or stored is None:
        return Stock(first_run, first_run.outline)
    sweep = with_files(sweep, stored.definition)
    for key, what, cure, label in differences(stored, sweep.outline):
        if label in functions and label in redo:
            return Stock(first_run, first_run.outline)  # Every stored cell is outdated.
        if label not in afresh:
            raise InputError(
                f"{store}: '{key}' {what.format(old='the store', new='the sweep')}, so the cells "
                "would not be comparable. Change it back, or choose another store with --out"
                + (f", or, {cure}." if cure else ".")
            )
        edited.add(label)
    try:
        outline = joined(stored, sweep.outline)
    except InputError as error:
        raise InputError(
            f"{store}: with the stored cells, {error} Or give another --out."
        ) from None
    outline = after_redo(outline, stored.definition, sweep, edited)
    axes, sweep = outline.axes, sweep.fitted_to(outline.axes)
    donor = Donor(old, stored, axes)
    for label in afresh:
        dims = [d for d in axes if d != "algorithm" and (d != "kappa" or uses_kappa(label))]
        # One label never mixes two versions, so an edit also costs the cells outside the sweep.
        cells = label in edited or within(axes, sweep.axes, *dims)
        donor.taken &= ~((along(axes, "algorithm") == label) & cells)
    return Stock(sweep, outline, donor)


def _with_stored_walls(store: Path, stored: Outline | None, sweep: Sweep) -> Sweep:
    """A copy of a sweep that says `walls: stored`, with the stored cube's walls filled in."""
    if stored is None or stored.layouts.common.walls is None:
        raise InputError(f"{store}: the sweep says walls: stored, but no walls are stored there.")
    layouts = sweep.outline.layouts.with_walls(stored.layouts.common.walls)
    definition = sweep.definition | {"walls": stored.definition["walls"]}
    return replace(sweep, outline=replace(sweep.outline, definition=definition, layouts=layouts))


def _redone(redo: Collection[str], labels: list[str], functions: list[str]) -> set[str]:
    """The contenders' labels that `--redo` names. A scene or a model in `functions` means all."""
    found: set[str] = set()
    for name in redo:
        matches = labels if name in functions else labels_named(name, labels)
        if not matches:
            hint = suggest(name, [*labels, *functions])
            raise InputError(f"--redo: the sweep has no '{name}'. {hint}")
        found.update(matches)
    return found


def check_nothing_foreign(store: Path) -> None:
    ours = our_array_names(store)
    for path in store.glob("*/"):
        if path.name not in ours and any((path / each).exists() for each in (ROOT, ".zarray")):
            raise InputError(
                f"{store}: rewriting the cube would drop its variable '{path.name}', which "
                "sensorsel did not write. Move that to a store of its own, or choose another --out."
            )


def rebuild(store: Path, outline: Outline, donors: Sequence[Donor], attrs: dict[str, Any]) -> None:
    """Replace `store` by a cube that holds the donors' cells under their labels."""
    check_nothing_foreign(store)
    chunks = Chunks(outline)
    coordinates = {**outline.axes, "sensor": np.arange(outline.sensors)}
    coordinates |= position_coordinates(outline)
    files = chunks.skeleton(coordinates)
    root = json.loads(files[ROOT])
    root["attributes"] = {"runs": "[]", "cpus": "[]", "failures": "[]", **attrs}
    root["attributes"]["format_version"] = version_of(outline)
    root["attributes"]["definition"] = json.dumps(outline.definition)
    if extra := [name for name in coordinates if name not in (*outline.axes, "sensor")]:
        root["attributes"]["coordinates"] = " ".join(extra)
    files[ROOT] = json.dumps(root).encode()
    new = disk.beside(store, "new")
    try:
        for path, data in files.items():
            (new / path).parent.mkdir(parents=True, exist_ok=True)
            disk.write_synced(new / path, data)
        for key in chunks:
            _copy_chunk(donors, new, chunks, key)
        Checksums.make(new)
        for folder in [*(path for path in new.iterdir() if path.is_dir()), new]:
            disk.sync_folder(folder)
        lock.confirm(store)
        disk.swap_in(store)
    finally:
        disk.tidy(store)


def _copy_chunk(donors: Sequence[Donor], new: Path, chunks: Chunks, key: Key) -> None:
    region, given = chunks.region(key), []
    for donor in donors:
        status, taken = chunks.blank("status"), donor.taken[region]
        donor.copy("status", region, status, taken)
        # A kill can leave values in a pending cell, which count for nothing.
        if (status != Status.PENDING).any():
            given.append((donor, status != Status.PENDING))
    for name in chunks.names if given else ():
        block = chunks.blank(name)
        blank = block.tobytes()
        for donor, where in given:
            donor.copy(name, region, block, where)
        if block.tobytes() != blank:
            disk.write_synced(new / chunks.file(name, key), chunks.encode(block))
