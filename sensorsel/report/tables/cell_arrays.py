"""A cube rearranged for comparison: arrays of (setting, contender, seed)."""

from collections.abc import Mapping, Sequence
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from sensorsel.algorithms.registry import ALGORITHMS, uses_kappa
from sensorsel.errors import InputError, suggest
from sensorsel.report import style
from sensorsel.report.tables.layouts import layout_numbers
from sensorsel.sweep.definition.axes import AXES
from sensorsel.sweep.store.cube import definition_of
from sensorsel.sweep.store.format import COORDINATES, Status

SETTING = ["M", "M_max", "G", "d_max"]  # Every cube has these, and a sweep may add more.
_WITHIN_SETTING = ["algorithm", "kappa", "seed"]
_NOT_AXES = (COORDINATES.keys() - AXES.keys()) | {"target", "wall", "layout", "point", "segment"}
PENDING, OK, SKIPPED, TIMED_OUT, FAILED = Status
EQUAL = 1e-9  # Values whose relative difference is at most this count as equal.


def with_all_dimensions(cube: xr.Dataset) -> xr.Dataset:
    """Check a cube, and give it every axis as a dimension, even after `cube.sel(M=6)`."""
    if not isinstance(cube, xr.Dataset):
        raise InputError(f"Expected a cube, not {type(cube).__name__}. Open one with open_cube.")
    for name in ("status", "crlb", "runtime", *SETTING, *_WITHIN_SETTING):
        if name not in cube.variables:
            raise InputError(
                f"The cube has no '{name}'. Slice it with sel or isel, keeping every variable "
                "and without drop=True."
            )
    taken = [str(name) for name, labels in cube.coords.items() if labels.ndim == 0]
    return cube.expand_dims([name for name in taken if name not in _NOT_AXES])


def slice_cube(cube: xr.Dataset, labels: Mapping[str, Any]) -> xr.Dataset:
    """The part of the cube with these labels, one or a list for each axis named."""
    cube = with_all_dimensions(cube)
    for axis, wanted in labels.items():
        check_name("axis", axis, list(map(str, cube["status"].dims)))
        values, present = np.atleast_1d(wanted).tolist(), cube[axis].to_numpy().tolist()
        if absent := [value for value in values if value not in present]:
            choices = style.listed(map(str, present), most=20)
            raise InputError(f"The cube has no {axis} = {absent[0]}. It has {choices}.")
        cube = cube.isel({axis: [present.index(value) for value in dict.fromkeys(values)]})
    return cube


def check_name(what: str, name: str, valid: Sequence[str]) -> None:
    if name not in valid:
        raise InputError(f"Unknown {what} '{name}'. {suggest(name, valid)}")


def mean_where(values: np.ndarray, wanted: np.ndarray) -> np.ndarray:
    """The mean over the seeds (the last axis) that are `wanted`; NaN if there are none."""
    with np.errstate(invalid="ignore"):
        return np.where(wanted, values, 0).sum(axis=-1) / wanted.sum(axis=-1)


def mean_of_present(values: np.ndarray) -> np.ndarray:
    return mean_where(values, ~np.isnan(values))


def least_over_contenders(values: np.ndarray) -> np.ndarray:
    """The minimum along axis 1, which is kept. NaN is ignored, unless there is nothing else."""
    return np.asarray(np.fmin.reduce(values, axis=1, keepdims=True, initial=np.nan))


class CellArrays:
    """A cube's cells as arrays of shape (setting, contender, seed).

    The tables `settings` and `contenders` label the first two axes. A contender is an algorithm,
    with its kappa if it has one.
    """

    def __init__(self, cube: xr.Dataset) -> None:
        self.cube = cube = with_all_dimensions(cube)
        further = set(map(str, cube["status"].dims)) - {*SETTING, *_WITHIN_SETTING}
        self.axes = [*SETTING, *sorted(further)]
        labels = [cube[name].to_numpy() for name in self.axes]
        self.settings = pd.MultiIndex.from_product(labels, names=self.axes).to_frame(index=False)
        # Some xarray operations drop attributes, and the tables can do without them.
        self.definition = definition_of(cube) if "definition" in cube.attrs else {}
        sources, entries = self.definition.get("sources") or {}, []
        for a, label in enumerate(map(str, cube["algorithm"].to_numpy())):
            own = label in sources or style.family(label) not in ALGORITHMS
            kappas = cube["kappa"].to_numpy()
            if own or not uses_kappa(label):
                kappas = np.full(min(1, len(kappas)), np.nan)
            entries += [(a, k, label, kappa, own) for k, kappa in enumerate(kappas)]
        columns = ["a", "k", "algorithm", "kappa", "own"]
        self.contenders = table = style.named(pd.DataFrame(entries, columns=columns))
        names = self.definition.get("names") or {}
        shown = [str(names.get(label, label)) for label in table["algorithm"]]
        table["name"] = list(map(style.contender, shown, table["kappa"]))
        if len(self.cube["kappa"]) == 1:  # A display name stands alone where it can.
            table["name"] = table["name"].where(table["algorithm"] == shown, shown)
        self.status, self.crlb, self.runtime = map(self.values, ("status", "crlb", "runtime"))

    def values(self, name: str) -> np.ndarray:
        """A variable as (setting, contender, seed); all NaN if the cube lacks it."""
        shape = (len(self.settings), len(self.contenders), self.cube.sizes["seed"])
        if name not in self.cube or 0 in shape:
            return np.full(shape, np.nan)
        whole = self.cube[name].transpose(*self.axes, *_WITHIN_SETTING).to_numpy()
        a, k = self.contenders[["a", "k"]].to_numpy().T
        return whole[..., a, k, :].reshape(shape).astype(float)

    def usable(self, name: str) -> np.ndarray:
        """A variable as (setting, contender, seed), NaN in cells that are not `finite`."""
        return np.where(self.finite, self.values(name), np.nan)

    @cached_property
    def finite(self) -> np.ndarray:
        """Which cells finished with a finite CRLB."""
        return (self.status == OK) & np.isfinite(self.crlb)

    @cached_property
    def proven(self) -> np.ndarray:
        """Which cells have a result that is proven optimal, by their search or their bound."""
        closed = self.values("lower_bound") >= self.crlb * (1 - EQUAL)
        return self.finite & (closed | (self.values("optimal") == 1))

    @cached_property
    def optimum(self) -> np.ndarray:
        """The proven optimum, (setting, 1, seed); NaN where no contender proves one."""
        return least_over_contenders(np.where(self.proven, self.crlb, np.nan))

    @cached_property
    def best(self) -> np.ndarray:
        """The least CRLB found on each layout, even by a cell that timed out; NaN if none."""
        found = self.has_set & np.isfinite(self.crlb)
        best = least_over_contenders(np.where(found, self.crlb, np.nan))
        for seeds in self._repeats:
            best[..., seeds] = np.fmin.reduce(best[..., seeds], axis=2, keepdims=True)
        return best

    @cached_property
    def best_is_proven(self) -> np.ndarray:
        """Whether the best CRLB found on each layout is proven optimal, (setting, 1, seed).

        One contender's lower bound may prove another's result.
        """
        bounds = np.where(np.isin(self.status, (OK, TIMED_OUT)), self.values("lower_bound"), np.nan)
        closed = (bounds >= self.best * (1 - EQUAL)).any(axis=1, keepdims=True)
        return closed | np.isfinite(self.optimum)

    @cached_property
    def started(self) -> np.ndarray:
        """Whether each contender has run at least one cell, (setting, contender, 1)."""
        return np.asarray(np.isin(self.status, (OK, TIMED_OUT, FAILED)).any(2, keepdims=True))

    @cached_property
    def shared(self) -> np.ndarray:
        """Which cells the contenders are compared on: finished, timed out or failed.

        Their seeds are those that every contender with a result has been run on. A seed on which
        no one has found a finite CRLB tells none apart, and is left out.
        """
        run = np.isin(self.status, (OK, TIMED_OUT, FAILED))
        entered = (self.status == OK).any(axis=2, keepdims=True)
        return np.asarray(run & (run | ~entered).all(1, keepdims=True) & np.isfinite(self.best))

    @cached_property
    def complete(self) -> np.ndarray:
        """Whether each contender has a finite result on all shared seeds, (setting, contender)."""
        seeds: Any = self.shared.any(axis=1, keepdims=True)
        return np.asarray((self.finite | ~seeds).all(axis=2) & seeds.any(axis=2))

    @cached_property
    def has_set(self) -> np.ndarray:
        """Which cells hold a chosen set, whether they finished or timed out."""
        return np.asarray(np.isin(self.status, (OK, TIMED_OUT)) & ~np.isnan(self.crlb))

    @cached_property
    def delivered(self) -> np.ndarray:
        """The CRLB of each shared cell, and NaN for the other cells.

        A cell that timed out counts the best set that it found. A cell with no set counts as inf.
        """
        return np.where(self.shared, np.where(self.has_set, self.crlb, np.inf), np.nan)

    @cached_property
    def _repeats(self) -> list[np.ndarray]:
        """For each layout that several seeds give, the positions of those seeds."""
        numbers = layout_numbers(self.cube, self.definition)
        return [np.flatnonzero(numbers == n) for n in np.flatnonzero(np.bincount(numbers) > 1)]

    def layouts(self, cells: np.ndarray) -> np.ndarray:
        """The number of different layouts among the cells of a mask, (setting, contender)."""
        return np.asarray(self.distinct(cells).sum(axis=2))

    def distinct(self, cells: np.ndarray, *results: np.ndarray) -> np.ndarray:
        """The mask `cells`, without the cells that repeat another's layout and results.

        Seeds with one layout count once where all the `results` are the same on each of them, as
        those of a deterministic algorithm are.
        """
        cells = cells.copy()
        for seeds in self._repeats:
            given = cells[..., seeds]
            varies = np.zeros(given.shape[:2], bool)
            for values in results:
                values = np.where(given, values[..., seeds], np.nan)
                varies |= np.fmin.reduce(values, 2) < np.fmax.reduce(values, 2) * (1 - EQUAL)
            cells[..., seeds] = given & (varies[..., None] | (given.cumsum(axis=2) == 1))
        return cells

    def without_repeats(self, values: np.ndarray) -> np.ndarray:
        """`values`, with NaN in each cell that repeats another's layout and value."""
        return np.where(self.distinct(~np.isnan(values), values), values, np.nan)
