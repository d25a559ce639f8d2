"""One cell, from its labels to its record. This runs on the workers."""

import math
import threading
from typing import Any

from sensorsel.algorithms.runtime import runner
from sensorsel.algorithms.runtime.deadline import Deadline
from sensorsel.model import estimator
from sensorsel.model.geometry import Geometry
from sensorsel.sweep.definition.recipe import Cell, Recipe
from sensorsel.sweep.store.format import SOLVERS, Status
from sensorsel.sweep.store.records import WORK, CellResult


def compute(
    recipe: Recipe, cell: Cell, geometry: Geometry, cancel: threading.Event
) -> CellResult | None:
    """None if it was cancelled. The algorithm's seed is the cell's, as in `select`."""
    run = runner.run if recipe.problem == "robust" else runner.run_each
    contender = recipe.contender(cell)
    deadline = Deadline(recipe.time_limit, cancel=cancel)
    pick = run(geometry, cell.M, contender, seed=cell.seed, deadline=deadline, repeat=True)
    if pick.stopped and cancel.is_set():
        return None
    return result_of(recipe, cell, geometry, pick)


def result_of(
    recipe: Recipe, cell: Cell, geometry: Geometry, pick: Any, parts: int = 1
) -> CellResult:
    """`pick` is a Selection for the robust problem, and Selections for the dynamic one."""
    crlb, bound = pick.crlb, pick.lower_bound
    if recipe.problem == "dynamic":
        crlb, bound = crlb.sum() / cell.G, bound.sum() / cell.G
    record = (
        cell.number,
        Status.TIMEOUT if pick.stopped else Status.OK,
        crlb,
        bound,
        pick.optimal,
        pick.runtime,
        SOLVERS.index(pick.solver or "none"),
        parts,
        *[pick.work.get(name, math.nan) for name in WORK],
        *_estimate(recipe, cell, geometry, pick.indices),
    )
    return CellResult(record, pick.indices)


def _estimate(recipe: Recipe, cell: Cell, geometry: Geometry, indices: Any) -> tuple[float, float]:
    """The estimator's error, over the targets as the CRLB is, and its divergent trials."""
    if recipe.trials is None:
        return math.nan, math.nan
    sensors, targets, noise = geometry[:3]
    errors = estimator.mean_squared_error(
        sensors, targets, noise, trials=recipe.trials, seed=cell.seed, indices=indices
    )
    mse = errors.mse.max() if recipe.problem == "robust" else errors.mse.mean()
    return mse, errors.diverged.sum()
