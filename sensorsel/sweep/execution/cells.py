"""Compute one cell of a sweep on a worker, from its labels to its record."""

import math
import threading
from dataclasses import replace
from typing import Any

import numpy as np

from sensorsel.algorithms.answer import answer
from sensorsel.algorithms.runtime import runner
from sensorsel.algorithms.runtime.allowed_sets import Unmeetable
from sensorsel.algorithms.runtime.deadline import Deadline
from sensorsel.algorithms.runtime.question import Question
from sensorsel.algorithms.runtime.results import NoAnswer
from sensorsel.model.criteria import CRITERIA
from sensorsel.model.crlb import target_values
from sensorsel.model.information import prior_rows_of, unknowns_in
from sensorsel.model.objective import gathered
from sensorsel.model.radio import estimator
from sensorsel.selection.site import Scenario
from sensorsel.sweep.definition.cell_inputs import Cell, CellInputs
from sensorsel.sweep.execution import reference
from sensorsel.sweep.store.format import SOLVERS, Status
from sensorsel.sweep.store.records import WORK, CellResult, Skip, unanswered


def prepared_question(inputs: CellInputs, cell: Cell, scenario: Scenario) -> Question:
    """The cell's question, with its contender warmed up. Raises Skip if it cannot be run."""
    contender, sensors = inputs.contender(cell), len(scenario.site.sensors)
    if sensors < cell.M:
        raise Skip("M is above the number of sensors in the layout's file.")
    try:
        scenario = inputs.with_objective_and_constraints(scenario, cell)
        question = scenario.question(cell.M, Deadline(inputs.time_limit))
    except Unmeetable as cause:
        raise Skip(cause) from None
    form = (question.for_target(0) if inputs.problem == "dynamic" else question).form
    if refusal := contender.refusal(inputs.problem, form, sensors):
        raise Skip(refusal)
    # Three plain ranges under TDoA are run, and give inf, as stored cubes hold such cells.
    is_three_ranges = cell.M >= 3 and form.is_plain and inputs.model is None
    if not is_three_ranges and scenario.least_size > cell.M:
        raise Skip(f"Fewer than {scenario.least_size} sensors cannot locate a target.")
    runner.warm_up(contender, form)
    return question


def compute(
    inputs: CellInputs, cell: Cell, scenario: Scenario, cancel: threading.Event
) -> CellResult | None:
    """Run the cell's contender with the cell's seed, and return its result. None if cancelled."""
    contender = inputs.contender(cell)
    question = prepared_question(inputs, cell, scenario)
    deadline = Deadline(inputs.time_limit, cancel=cancel)
    before = reference.seconds()
    try:
        selection = answer(
            question,
            contender,
            seed=cell.seed,
            deadline=deadline,
            layout=scenario.layout,
            each_target=inputs.problem == "dynamic",
            for_timing=True,
        )
    except NoAnswer as late:
        return None if cancel.is_set() else unanswered(cell.number, late.runtime)
    if selection.stopped and cancel.is_set():
        return None
    return result_of(inputs, cell, scenario, selection, (before + reference.seconds()) / 2)


def result_of(
    inputs: CellInputs,
    cell: Cell,
    scenario: Scenario,
    selection: Any,
    reference_seconds: float,
    parts: int = 1,
) -> CellResult:
    """The cell's record, from the runner's checked selection, with any per-target figures.

    `selection` is a Selection for the robust problem, and Selections for the dynamic one.
    `reference_seconds` is the time that the reference kernel took beside it.
    """
    crlb, bound = selection.crlb, selection.lower_bound
    if inputs.problem == "dynamic":
        is_geometric = CRITERIA[inputs.objective(cell, scenario).criterion].is_geometric
        crlb, bound = _mean(crlb, is_geometric), _mean(bound, is_geometric)
    record = (
        cell.number,
        Status.TIMEOUT if selection.stopped else Status.OK,
        crlb,
        bound,
        selection.optimal,
        selection.runtime,
        SOLVERS.index(selection.solver or "none"),
        parts,
        selection.uncounted,
        reference_seconds,
        *[selection.work.get(name, math.nan) for name in WORK],
        *_estimator_error(inputs, cell, scenario, selection.indices),
    )
    errors = _target_errors(scenario, selection.indices) if inputs.per_target else ()
    return CellResult(record, selection.indices, errors=errors)


def _mean(values: np.ndarray, is_geometric: bool) -> float:
    with np.errstate(divide="ignore"):
        return np.exp(np.log(values).mean()) if is_geometric else values.sum() / len(values)


def _target_errors(scenario: Scenario, indices: np.ndarray) -> np.ndarray:
    """The root of each target's CRLB, whatever the objective. `indices` is (M,) or (G, M)."""
    information = scenario.information
    rows = information.rows[np.arange(len(information.rows))[:, None], np.atleast_2d(indices)]
    return np.sqrt(target_values(rows, unknowns_in(information), prior_rows_of(information)))


def _estimator_error(
    inputs: CellInputs, cell: Cell, scenario: Scenario, indices: Any
) -> tuple[float, float]:
    """The simulated estimator's mean squared error, and the number of its trials that diverged.

    The error is gathered over the targets as the CRLB is. Both are NaN if the sweep has no trials.
    """
    if inputs.trials is None:
        return math.nan, math.nan
    errors = estimator.mean_squared_error(
        scenario.site.sensors,
        scenario.targets,
        scenario.site.noise,
        trials=inputs.trials,
        seed=cell.seed,
        indices=indices,
        walls=scenario.site.walls,
        fix=scenario.site.fix,
    )
    objective = replace(inputs.objective(cell, scenario), criterion="A")
    mse = gathered(errors.mse, objective) if inputs.problem == "robust" else errors.mse.mean()
    return mse, errors.diverged.sum()
