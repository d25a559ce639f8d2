"""Turn a cell's labels into its contender, its scenario, its objective and its constraints."""

from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from functools import lru_cache, partial
from types import SimpleNamespace
from typing import Any

import numpy as np

from sensorsel.algorithms.contenders import Contender
from sensorsel.algorithms.own.functions import OwnFunction
from sensorsel.algorithms.runtime.allowed_sets import Unmeetable
from sensorsel.algorithms.runtime.question import Form, form_of
from sensorsel.model.geometry.layouts import prism
from sensorsel.model.geometry.points import as_points
from sensorsel.model.objective import WORST_TRACE, Objective
from sensorsel.model.radio.measurements import MEASUREMENTS
from sensorsel.model.radio.noise import Noise
from sensorsel.selection.constraints import Constraints, check_constraints
from sensorsel.selection.models import CheckedModel
from sensorsel.selection.site import Scenario, site_of
from sensorsel.sweep.definition.axes import CONSTRAINT_FIELDS, NOISE_FIELDS, OBJECTIVE_FIELDS
from sensorsel.sweep.definition.keys.functions import options_at
from sensorsel.sweep.definition.layouts.layout_source import LayoutSource

# The axes that can change a cell's `Form`, apart from whether G is 1.
FORM_DIMS = ("fix", "measurements", "rho", *OBJECTIVE_FIELDS, *CONSTRAINT_FIELDS)


class Cell(SimpleNamespace):
    """One cell of a sweep: an attribute for each axis, and `number`, its flat index in the cube."""


@dataclass(frozen=True, eq=False)
class CellInputs:
    """What a worker needs, beside a cell's labels, to compute the cell. Each task carries it."""

    problem: str
    layouts: LayoutSource
    settings: dict[str, Any]  # The value of each optional axis that is not swept.
    contenders: dict[str, Contender]
    time_limit: float | None
    trials: int | None
    model: OwnFunction | None = None
    lists: dict[str, Any] = field(default_factory=dict)  # Such as `weights` and `include`.
    per_target: bool = False

    def for_cells(self, cells: Iterable[Cell]) -> "CellInputs":
        """A copy with only the stored layouts that these cells need, to keep a task small."""
        if not self.layouts.stored_dims:
            return self
        return replace(self, layouts=self.layouts.for_cells(map(self._with_settings, cells)))

    def contender(self, cell: Cell) -> Contender:
        """The cell's contender, with its options and the cell's kappa."""
        return self.contenders[cell.algorithm].at_kappa(cell.kappa)

    def scenario(self, cell: Cell) -> Scenario:
        """The cell's sensors, targets and rows, without its objective and constraints.

        This is the costly step, so cells share the result if they agree on layout and noise.
        """
        cell = self._with_settings(cell)
        sensors, targets, walls, _ = self.layouts.layout_of(cell)
        if self.model is None:
            site = site_of(sensors, noise_of(cell, len(sensors)), walls, cell.fix)
        else:
            call = partial(self.model.call, **options_at(self.model, cell))
            site = site_of(sensors, model=CheckedModel(self.model.name, call))
        return site.at(as_points(targets, "targets"))

    def objective(self, cell: Cell, scenario: Scenario) -> Objective:
        cell, weights = self._with_settings(cell), self.lists.get("weights")
        weights = None if weights is None else tuple(weights[: len(scenario.targets)])
        return _objective(cell.over, cell.criterion, cell.outages, weights)

    def with_objective_and_constraints(self, scenario: Scenario, cell: Cell) -> Scenario:
        """A copy of the scenario with the cell's objective and constraints.

        Raises Unmeetable if the constraints need a sensor that the cell lacks.
        """
        cell, site = self._with_settings(cell), scenario.site
        objective = self.objective(cell, scenario)
        constraints = None
        if self._is_constrained(cell):
            constraints = self._constraints(cell, len(site.sensors))
        return scenario._replace(site=site._replace(objective=objective, constraints=constraints))

    def form(self, cell: Cell) -> Form:
        """The `Form` of the cell's question, found cheaply on a small made-up layout.

        It is the simplest that the cell may have: plain ranges stand in for a user's model. So a
        contender that refuses it cannot run, but one that takes it may yet be skipped by a worker.
        """
        cell, G = self._with_settings(cell), 1 if self.problem == "dynamic" else min(cell.G, 2)
        radio = ("toa", False, "3d") if self.model else (cell.measurements, cell.rho > 0, cell.fix)
        weights = (1,) * G if "weights" in self.lists else None
        objective = _objective(cell.over, cell.criterion, cell.outages, weights)
        return _form(*radio, objective, G, self._is_constrained(cell))

    def _with_settings(self, cell: Cell) -> Cell:
        """A copy of the cell that also has the value of each axis that is not swept."""
        return Cell(**self.settings | vars(cell))

    def _is_constrained(self, cell: Cell) -> bool:
        is_listed = not self.lists.keys().isdisjoint(("include", "exclude", "at_least", "at_most"))
        return is_listed or cell.min_spacing > 0 or cell.max_cost not in (None, np.inf)

    def _constraints(self, cell: Cell, sensors: int) -> Constraints:
        """The cell's checked constraints. The sweep's lists are cut to the first `sensors`."""
        lists = self.lists
        groups, prices = lists.get("groups", [])[:sensors], lists.get("costs")
        prices = self.layouts.prices_of(cell) if prices is None else prices
        if max(lists.get("include", [0])) >= sensors:
            raise Unmeetable(f"An included sensor is not among the first {sensors}.")
        for group, least in lists.get("at_least", {}).items():
            if least and group not in groups:
                raise Unmeetable(f"None of the first {sensors} sensors is in the group {group!r}.")
        quotas: dict[str, Any] = {
            key: {group: n for group, n in lists.get(key, {}).items() if group in groups}
            for key in ("at_least", "at_most")
        }
        constraints = Constraints(
            include=lists.get("include", ()),
            exclude=[m for m in lists.get("exclude", ()) if m < sensors],
            min_spacing=cell.min_spacing,
            groups=groups or None,
            costs=None if prices is None else list(prices[:sensors]),
            max_cost=cell.max_cost,
            **quotas,
        )
        check_constraints(constraints, sensors)
        return constraints


def noise_of(cell: Any, sensors: int | None = None) -> Noise:
    """The `Noise` of a cell, which must hold the sweep's settings as well as its labels.

    Lists of one sigma for each sensor are cut to `sensors` values, or else to M_max.
    """
    values = [getattr(cell, name) for name in NOISE_FIELDS]
    cut = (tuple(x[: sensors or cell.M_max]) if isinstance(x, list) else x for x in values)
    return _noise(*cut)


@lru_cache(maxsize=256)
def _noise(*values: Any) -> Noise:
    return Noise(**dict(zip(NOISE_FIELDS, values, strict=True)))


@lru_cache(maxsize=16)
def _objective(over: Any, criterion: Any, outages: int, weights: Any) -> Objective:
    objective = Objective(over=over, criterion=criterion, outages=outages, weights=weights)
    return WORST_TRACE if objective == WORST_TRACE else objective


@lru_cache(maxsize=256)
def _form(
    measurements: Any,
    is_correlated: bool,
    fix: Any,
    objective: Objective,
    G: int,
    is_constrained: bool,
) -> Form:
    """The `Form` of a question with these traits, on a prism of sensors and G targets."""
    sigmas: dict[str, Any] = {each.sigma: 0.1 for each in MEASUREMENTS[measurements].bearings}
    noise = Noise(measurements=measurements, rho=0.5 if is_correlated else 0, **sigmas)
    scenario = site_of(prism(1.0), noise, fix=fix).at(np.full((G, 3), 2.0))
    return form_of(scenario.information, objective, is_constrained)
