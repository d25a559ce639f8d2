"""Which cells a sweep asks for, which of them a store lacks, and what they will cost."""

import itertools
import os
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from sensorsel.algorithms.costs import COLD_SECONDS
from sensorsel.algorithms.registry import lookup, uses_kappa
from sensorsel.errors import InputError, suggest
from sensorsel.sweep.definition.sweep import Sweep
from sensorsel.sweep.store.compatibility import joint_axes
from sensorsel.sweep.store.cube import open_stored, snapshot
from sensorsel.sweep.store.format import DIMS, KAPPA, Axes, Status, shape_of
from sensorsel.sweep.store.growth import origins

# Rough seconds that a cell takes beside its algorithm: in all, for each pair of a sensor and a
# target, and for each simulated measurement.
CELL_SECONDS = 1e-4
PAIR_SECONDS = 5e-8
MEASUREMENT_SECONDS = 1.5e-6

# An algorithm's first task on a worker takes this much longer.
FIRST_TASK_SECONDS = 5e-3

_RETRIES = {"failed": Status.FAILED, "timeout": Status.TIMEOUT}


@dataclass(frozen=True, eq=False)
class Share:
    """One algorithm's part of a plan. Where it ignores kappa, all kappas count as one cell."""

    algorithm: str
    cells: int
    skipped: int
    numbers: np.ndarray  # Flat positions of the cells to run.
    costs: np.ndarray  # Their estimated seconds.

    @property
    def done(self) -> int:
        return self.cells - self.skipped - len(self.numbers)


@dataclass(frozen=True, eq=False)
class Plan:
    axes: Axes
    status: np.ndarray  # Of the whole cube, with skipped cells marked.
    shares: list[Share]

    @property
    def to_run(self) -> int:
        return sum(len(share.numbers) for share in self.shares)

    @property
    def seconds(self) -> float:
        return sum(float(share.costs.sum()) for share in self.shares)


def retried_statuses(retry: str | Iterable[str]) -> list[Status]:
    names = [retry] if isinstance(retry, str) or not isinstance(retry, Iterable) else list(retry)
    for name in names:
        if name not in _RETRIES:
            raise InputError(f"retry: unknown status '{name}'. {suggest(name, _RETRIES)}")
    return [_RETRIES[name] for name in names]


def preview(sweep: Sweep, out: str | os.PathLike[str] | None, retry: list[Status]) -> Plan:
    """The plan of a run, with nothing locked or written."""
    store = sweep.store_path(out)
    old = None if open_stored(store) is None else snapshot(store, ())
    axes = joint_axes(store, old, sweep)
    status = np.zeros(shape_of(axes), np.int8)
    if old is not None:
        found = origins(old, axes)
        kept = np.ix_(*(np.flatnonzero(at >= 0) for at in found))
        status[kept] = old["status"].transpose(*DIMS).values[np.ix_(*(at[at >= 0] for at in found))]
        for part, name in zip(status, axes["algorithm"], strict=True):
            if not uses_kappa(name):
                part[...] = part.max(axis=KAPPA - 1, keepdims=True)
    return make_plan(sweep, axes, status, retry)


def make_plan(sweep: Sweep, axes: Axes, status: np.ndarray, retry: list[Status]) -> Plan:
    """`status` is that of a cube on `axes`, which hold the sweep's own."""
    status, shares = status.copy(), {}
    possible, asked = _possible(sweep, axes), _asked(sweep, axes)
    for position, name in enumerate(axes["algorithm"]):
        part = status[position]
        part[(part == Status.PENDING) & ~possible] = Status.SKIPPED
        if name not in sweep.axes["algorithm"]:
            continue
        inside = _inside(sweep, axes, uses_kappa(name))
        wanted = inside & possible & asked & _solvable(sweep, axes, name)
        part[(part == Status.PENDING) & inside & ~wanted] = Status.SKIPPED
        part[(part == Status.SKIPPED) & wanted] = Status.PENDING
        once = np.s_[...] if uses_kappa(name) else np.s_[..., :1, :]
        lacking = np.zeros(part.shape, bool)
        lacking[once] = (wanted & np.isin(part, [Status.PENDING, *retry]))[once]
        # M varies fastest, so that neighbours in a bundle share their geometry.
        seed, *others, M = np.nonzero(np.moveaxis(lacking, 1, -1))
        where = (seed, M, *others)
        numbers = np.ravel_multi_index(where, part.shape) + position * part.size
        costs = _costs(sweep, axes, name, lacking)[where[1:5]]
        costs[:1] += FIRST_TASK_SECONDS
        cells = int(inside[once].sum())
        shares[name] = Share(name, cells, cells - int(wanted[once].sum()), numbers, costs)
    return Plan(axes, status, [shares[name] for name in sweep.axes["algorithm"]])


def _along(dim: str, values: object) -> np.ndarray:
    """`values` shaped to broadcast over one algorithm's cells."""
    return np.asarray(values).reshape([-1 if each == dim else 1 for each in DIMS[1:]])


def _inside(sweep: Sweep, axes: Axes, by_kappa: bool) -> np.ndarray:
    inside = np.ones(shape_of(axes)[1:], bool)
    for dim in DIMS[1:]:
        if dim != "kappa" or by_kappa:
            inside &= _along(dim, np.isin(axes[dim], sweep.axes[dim]))
    return inside


def _possible(sweep: Sweep, axes: Axes) -> np.ndarray:
    placement, M_max = sweep.recipe.placement, _along("M_max", axes["M_max"])
    possible = _along("M", axes["M"]) <= M_max
    if placement.sensors is not None:
        possible = possible & (M_max <= len(placement.sensors))
    if placement.targets is not None:
        possible = possible & (_along("G", axes["G"]) <= len(placement.targets))
    return possible


def _solvable(sweep: Sweep, axes: Axes, name: str) -> np.ndarray:
    algorithm = lookup(name)
    fits = _along("M_max", axes["M_max"]) <= getattr(algorithm.module, "MAX_SENSORS", np.inf)
    return fits & (sweep.recipe.problem in algorithm.problems)


def _asked(sweep: Sweep, axes: Axes) -> np.ndarray:
    if sweep.sizes is None:
        return np.array(True)
    asked = [pair in sweep.sizes for pair in itertools.product(axes["M"], axes["M_max"])]
    return np.reshape(asked, (1, len(axes["M"]), len(axes["M_max"]), 1, 1, 1))


def _costs(sweep: Sweep, axes: Axes, name: str, lacking: np.ndarray) -> np.ndarray:
    """Estimated seconds by (M, M_max, G, kappa), where there are cells to run."""
    recipe, cost_of = sweep.recipe, lookup(name).cost
    needed = lacking.any(axis=(0, -1))
    costs = np.zeros(needed.shape)
    for at in zip(*np.nonzero(needed), strict=True):
        M, M_max, G, kappa = (axes[dim][label] for dim, label in zip(DIMS[2:6], at, strict=True))
        settings = recipe.contender(name, kappa).settings
        try:
            if recipe.problem == "robust":
                search = float(cost_of(M, M_max, G, settings))
            else:
                search = G * float(cost_of(M, M_max, 1, settings))
        except OverflowError:
            search = np.inf
        search += min(search, COLD_SECONDS)  # Short runs are timed twice.
        beside = G * (M_max * PAIR_SECONDS + M * (recipe.trials or 0) * MEASUREMENT_SECONDS)
        costs[at] = CELL_SECONDS + beside + min(search, recipe.time_limit or 1e18)
    return costs
