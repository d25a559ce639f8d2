"""Which cells a sweep asks for, which of them a store lacks, and what they will cost."""

import os
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from sensorsel.algorithms.contenders import Contender
from sensorsel.algorithms.costs import COLD_SECONDS
from sensorsel.algorithms.registry import uses_kappa
from sensorsel.errors import InputError, suggest
from sensorsel.sweep.definition.axes import Axes, along, at, shape_of
from sensorsel.sweep.definition.recipe import Recipe
from sensorsel.sweep.definition.sweep import Sweep
from sensorsel.sweep.store.compatibility import joint_axes
from sensorsel.sweep.store.cube import open_stored, snapshot
from sensorsel.sweep.store.format import Status
from sensorsel.sweep.store.growth import origins

# Rough seconds that a cell takes beside its algorithm: in all, for each pair of a sensor and a
# target, and for each simulated measurement.
CELL_SECONDS = 1e-4
PAIR_SECONDS = 5e-8
MEASUREMENT_SECONDS = 1.5e-6

# An algorithm's first task on a worker takes this much longer.
FIRST_TASK_SECONDS = 5e-3

_COST_DIMS = ("M", "M_max", "G", "kappa")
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
    sweep: Sweep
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
        kept = np.ix_(*(np.flatnonzero(each >= 0) for each in found))
        status[kept] = old["status"].transpose(*axes).values[np.ix_(*(n[n >= 0] for n in found))]
        for position, name in enumerate(axes["algorithm"]):
            if not uses_kappa(name):
                part = status[at(axes, algorithm=position)]
                part[...] = part.max(axis=list(axes).index("kappa"), keepdims=True)
    return make_plan(sweep, axes, status, retry)


def make_plan(sweep: Sweep, axes: Axes, status: np.ndarray, retry: list[Status]) -> Plan:
    """`status` is that of a cube on `axes`, which hold the sweep's own."""
    status, shares = status.copy(), []
    possible, asked = _possible(sweep, axes), _asked(sweep, axes)
    status[(status == Status.PENDING) & ~possible] = Status.SKIPPED
    for label, contender in sweep.recipe.contenders.items():
        position = axes["algorithm"].index(label)
        part = status[at(axes, algorithm=position)]
        inside = _inside(sweep, axes, contender.uses_kappa)
        wanted = inside & possible & asked & _solvable(sweep, axes, contender)
        part[(part == Status.PENDING) & inside & ~wanted] = Status.SKIPPED
        part[(part == Status.SKIPPED) & wanted] = Status.PENDING
        once = at(axes) if contender.uses_kappa else at(axes, kappa=0)
        lacking = (wanted & np.isin(part, [Status.PENDING, *retry]))[once]
        where = dict(zip(axes, np.nonzero(lacking), strict=True))
        costs = _costs(sweep.recipe, axes, contender, lacking)[lacking]
        costs[:1] += FIRST_TASK_SECONDS
        where["algorithm"] = where["algorithm"] + position
        numbers = np.ravel_multi_index(tuple(where.values()), status.shape)
        cells = int(inside[once].sum())
        shares.append(Share(label, cells, cells - int(wanted[once].sum()), numbers, costs))
    return Plan(sweep, axes, status, shares)


def _inside(sweep: Sweep, axes: Axes, by_kappa: bool) -> np.ndarray:
    """Which of one algorithm's cells have labels of the sweep."""
    inside = np.ones(shape_of(axes | {"algorithm": [None]}), bool)
    for dim in axes.keys() - {"algorithm"}:
        if dim != "kappa" or by_kappa:
            inside &= along(axes, dim, np.isin(axes[dim], sweep.axes[dim]))
    return inside


def _possible(sweep: Sweep, axes: Axes) -> np.ndarray:
    placement, M_max = sweep.recipe.placement, along(axes, "M_max")
    possible = along(axes, "M") <= M_max
    if placement.sensors is not None:
        possible = possible & (M_max <= len(placement.sensors))
    if placement.targets is not None:
        possible = possible & (along(axes, "G") <= len(placement.targets))
    return possible


def _solvable(sweep: Sweep, axes: Axes, contender: Contender) -> np.ndarray:
    fits = along(axes, "M_max") <= contender.most_sensors
    return fits & (sweep.recipe.problem in contender.method.problems)


def _asked(sweep: Sweep, axes: Axes) -> np.ndarray:
    if (sizes := sweep.sizes) is None:
        return np.array(True)
    return np.vectorize(lambda *pair: pair in sizes)(along(axes, "M"), along(axes, "M_max"))


def _costs(recipe: Recipe, axes: Axes, contender: Contender, lacking: np.ndarray) -> np.ndarray:
    """Estimated seconds, shaped like `lacking`, where it is true."""
    others = tuple(n for n, dim in enumerate(axes) if dim not in _COST_DIMS)
    needed = lacking.any(axis=others, keepdims=True)
    costs = np.zeros(needed.shape)
    for place in zip(*np.nonzero(needed), strict=True):
        position = dict(zip(axes, place, strict=True))
        M, M_max, G, kappa = (axes[dim][position[dim]] for dim in _COST_DIMS)
        cost_of, settings = contender.method.cost, contender.at_kappa(kappa).settings
        try:
            if recipe.problem == "robust":
                search = float(cost_of(M, M_max, G, settings))
            else:
                search = G * float(cost_of(M, M_max, 1, settings))
        except OverflowError:
            search = np.inf
        search += min(search, COLD_SECONDS)  # Short runs are timed twice.
        beside = G * (M_max * PAIR_SECONDS + M * (recipe.trials or 0) * MEASUREMENT_SECONDS)
        costs[place] = CELL_SECONDS + beside + min(search, recipe.time_limit or 1e18)
    return np.broadcast_to(costs, lacking.shape)
