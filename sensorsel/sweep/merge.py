"""Merge several cubes into one, matching their cells by label."""

import json
import os
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from sensorsel.algorithms.registry import uses_kappa
from sensorsel.errors import InputError
from sensorsel.sweep import urls
from sensorsel.sweep.definition.axes import Axes, along, shape_of
from sensorsel.sweep.definition.outline import Outline
from sensorsel.sweep.store import disk
from sensorsel.sweep.store.compatibility import differences, joined
from sensorsel.sweep.store.cube import is_vacant, open_cube, outline_of
from sensorsel.sweep.store.format import Status
from sensorsel.sweep.store.growth import Donor, rebuild
from sensorsel.sweep.store.lock import locked
from sensorsel.sweep.store.writer import writing

Place = str | os.PathLike[str]

_SHOWN = 5
_BY_WORTH = (Status.PENDING, Status.SKIPPED, Status.FAILED, Status.TIMEOUT, Status.OK)


def merge_cubes(cubes: Sequence[Place], out: Place, *, keep_first: bool = False) -> xr.Dataset:
    """Write the union of `cubes` to `out`, which is new or is one of them, and return it.

    Where several hold a cell, a finished result beats a time-out, and of two time-outs the better
    set is kept. Finished results that disagree are refused, unless `keep_first`.
    """
    if isinstance(cubes, str | os.PathLike) or not len(cubes):
        raise InputError("Give a list of the cubes to merge.")
    store, names = urls.writable(out), [urls.shown(each) for each in cubes]
    with locked(store), writing(store):
        disk.tidy(store.resolve())
        if not is_vacant(store) and store.resolve() not in (
            Path(n).expanduser().resolve() for n in names
        ):
            raise InputError(
                f"{store}: it exists already. Choose another --out, or name it among the cubes."
            )
        opened = [open_cube(each) for each in cubes]
        outlines = [outline_of(name, cube) for name, cube in zip(names, opened, strict=True)]
        outline = _union(names, outlines)
        donors = [Donor(*each, outline.axes) for each in zip(opened, outlines, strict=True)]
        _assign_cells(names, donors, outline, keep_first)
        rebuild(
            store.resolve(), outline, [_skipped_cells(outline), *donors], _merged_attributes(donors)
        )
    return open_cube(store)


def _union(names: list[str], outlines: list[Outline]) -> Outline:
    for later, new in enumerate(outlines):
        for name, old in zip(names, outlines[:later], strict=False):
            for key, what, *_ in differences(old, new):
                raise InputError(
                    f"'{key}' {what.format(old=name, new=names[later])}, so their cells are not "
                    "comparable. Keep them apart, or run one of the sweeps again to match."
                )
    # Each setting becomes an axis before any is dropped as merely the latest definition's.
    dims: Axes = {dim: [] for each in outlines for dim in each.axes}
    union = outlines[-1].fitted_to(dims)
    for outline in reversed(outlines[:-1]):
        union = joined(union, outline.fitted_to(dims))
    return union


def _assign_cells(
    names: list[str], donors: list[Donor], outline: Outline, keep_first: bool
) -> None:
    """Decide which donor each cell is copied from. Finished cells that disagree are refused."""
    axes, options = outline.axes, outline.definition["options"]
    # With a budget, the answer depends on the machine.
    repeats = [options.get(label, {}).get("budget") is None for label in axes["algorithm"]]
    once = along(axes, "algorithm", list(map(uses_kappa, axes["algorithm"])))
    once = once | (along(axes, "kappa") == axes["kappa"][0])
    owner, status = np.zeros((2, *donors[0].taken.shape), np.int32)
    crlb, worth = np.full(owner.shape, np.nan), np.argsort(_BY_WORTH)
    for position, donor in enumerate(donors):
        its_status, its_crlb = donor.values("status"), donor.values("crlb")
        both = (status == Status.OK) & (its_status == Status.OK)
        clash = both & ~np.isclose(crlb, its_crlb, 1e-6, 0) & along(axes, "algorithm", repeats)
        if clash.any() and not keep_first:
            cells = list(zip(*np.nonzero(clash & once), strict=True))
            lines = [
                "  "
                + ", ".join(f"{dim}={axes[dim][n]}" for dim, n in zip(axes, cell, strict=True))
                + f": {its_crlb[cell]:.9g} m², but {crlb[cell]:.9g} m² in {names[owner[cell]]}"
                for cell in cells[:_SHOWN]
            ]
            raise InputError(
                "\n".join([f"{names[position]}: {len(cells):,} finished cell(s) conflict:", *lines])
                + "\nName the cube that you trust first, and add --keep-first."
            )
        better = (status == Status.TIMEOUT) & (its_status == Status.TIMEOUT)
        better &= (its_crlb < crlb) | np.isnan(crlb)
        wins = better | (worth[its_status] > worth[status])
        owner[wins], status[wins], crlb[wins] = position, its_status[wins], its_crlb[wins]
    for position, donor in enumerate(donors):
        donor.taken = owner == position


def _skipped_cells(outline: Outline) -> Donor:
    """A donor that marks as skipped each combination of the merged labels that cannot be run."""
    shape = shape_of(outline.axes)
    status = np.broadcast_to(np.where(outline.possible(), Status.PENDING, Status.SKIPPED), shape)
    return Donor(xr.Dataset({"status": (list(outline.axes), status)}), outline, outline.axes)


def _merged_attributes(donors: list[Donor]) -> dict[str, Any]:
    """The merged cube's lists of runs, CPUs and failures, as JSON, with each entry once.

    Each donor's `entries` are set to the new numbers of its old entries.
    """
    attrs = {}
    for name in ("run", "cpu", "failure"):
        numbers: dict[str, int] = {}
        for donor in donors:
            entries = map(json.dumps, json.loads(donor.cube.attrs[f"{name}s"]))
            new = [numbers.setdefault(entry, len(numbers) + 1) for entry in entries]
            donor.entries[name] = np.array([0, *new])
        attrs[f"{name}s"] = f"[{', '.join(numbers)}]"
    return attrs
