"""Every algorithm, with what the sweep, the command line and the tests need to know of it.

The algorithm NAME lives in `sensorsel.algorithms.FAMILY.NAME`, which loads on first use.
That module has `solve(question, run, **options) -> Outcome`, or `solve_each` (see `runner`).
It is given plain questions. Where a general question needs other code, that is in `general.NAME`.
"""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import cache
from importlib import import_module
from types import ModuleType
from typing import Any

from sensorsel.algorithms import costs
from sensorsel.algorithms.labels import parse_label
from sensorsel.algorithms.options import BUDGET, SOLVER, SUMS, Option, choice, count
from sensorsel.algorithms.runtime.clocks import clocks
from sensorsel.errors import InputError, suggest
from sensorsel.model.checks import non_negative, positive

Cost = Callable[[int, int, int, Mapping[str, Any]], float]

_BOTH = frozenset({"robust", "dynamic"})
_DYNAMIC = frozenset({"dynamic"})

# Clarabel's memory for the lifted cone grows as M_max⁴.
_MOST_LIFTED_SENSORS = 120


@dataclass(frozen=True)
class Algorithm:
    """One algorithm, and what it can do.

    exact: it proves optimality.
    splits: its search can be shared among workers.
    constrains: it honours constraints.
    spatial: it is defined only for the unknowns x, y and z.
    vector: it uses the vector kernels, so `Contender.solve` restates a question for them if it can.
    """

    name: str
    family: str
    cost: Cost
    problems: frozenset[str] = _BOTH
    options: Mapping[str, Option] = field(default_factory=dict)
    exact: bool = False
    splits: bool = False
    constrains: bool = False
    spatial: bool = False
    vector: bool = True

    @property
    def uses_kappa(self) -> bool:
        """Whether the algorithm has the option `kappa`, which a sweep can vary as an axis."""
        return "kappa" in self.options

    @property
    def module(self) -> ModuleType:
        """The module that implements the algorithm, which is imported on first use."""
        return _module(self.family, self.name)

    @property
    def general_module(self) -> ModuleType:
        """The module that implements the algorithm for general questions.

        A convex algorithm has one module for all questions.
        """
        return self.module if self.family == "convex" else _module("general", self.name)

    def most_sensors(self, settings: Mapping[str, Any]) -> float:
        """The largest M_max that the algorithm takes with these settings, or inf."""
        is_lifted = self.name == "sdr" and settings.get("solver") != "native"
        return _MOST_LIFTED_SENSORS if is_lifted and self.family != "own" else math.inf

    def settings(self, given: Mapping[str, Any]) -> dict[str, Any]:
        """The value of each of the algorithm's options: the given one, checked, or the default."""
        for key in given:
            if key not in self.options:
                hint = suggest(key, self.options) if self.options else "It takes none."
                raise InputError(f"{self.name} has no option {key!r}. {hint}")
        return {
            key: option.check(given[key], key) if key in given else option.default
            for key, option in self.options.items()
        }


@cache
def _module(family: str, name: str) -> ModuleType:
    """Import an algorithm's module, without counting the import in a run's time."""
    with clocks():
        return import_module(f"sensorsel.algorithms.{family}.{name}")


def _anytime(name: str, family: str, cost: Cost, *traits: str, **options: Option) -> Algorithm:
    """Describe an algorithm that takes a `budget`, and solves the robust and dynamic problems.

    `traits` names the flags of `Algorithm` that are true.
    """
    flags: dict[str, Any] = dict.fromkeys(traits, True)
    return Algorithm(name, family, cost, options={**options, "budget": BUDGET}, **flags)


def _greedy(name: str, cost: Cost, **options: Option) -> Algorithm:
    """Describe one of the paper's greedy algorithms, which serve one target in x, y and z."""
    return Algorithm(name, "greedy", cost, _DYNAMIC, options, spatial=True)


ALGORITHMS = {
    algorithm.name: algorithm
    for algorithm in (
        _anytime("exhaustive", "exact", costs.exhaustive, "exact", "splits", "constrains"),
        _anytime("rounding", "convex", costs.rounding, "constrains", solver=SOLVER),
        _anytime("sdr", "convex", costs.sdr, samples=count(100), solver=choice("cvxpy", "native")),
        _greedy("bof", costs.summing, sums=SUMS),
        _greedy("gss_t", costs.greedy),
        _greedy("gss_f", costs.summing, sums=SUMS),
        _anytime("ico", "convex", costs.ico, solver=SOLVER, solves=choice("all", "needed")),
        _anytime(
            "dcp",
            "convex",
            costs.dcp,
            kappa=Option(0.5, non_negative),
            restarts=count(20),
            tolerance=Option(0.05, positive),
            max_iterations=count(50),
            solver=SOLVER,
        ),
        _anytime("dmo", "exact", costs.dmo, "exact", "splits", delta=Option(0.0, non_negative)),
        Algorithm("greedy", "greedy", costs.plain_greedy, constrains=True, vector=False),
        Algorithm("random", "heuristic", costs.draw, constrains=True, vector=False),
        _anytime("swap", "heuristic", costs.swap, "constrains", starts=count(100)),
        _anytime("bnb", "exact", costs.bnb, "exact", "splits", "constrains"),
    )
}


def lookup(name: str) -> Algorithm:
    """The built-in algorithm of this name. An unknown name raises an InputError with a hint."""
    if not isinstance(name, str) or name not in ALGORITHMS:
        raise InputError(f"unknown algorithm {name!r}. {suggest(name, ALGORITHMS)}")
    return ALGORITHMS[name]


def uses_kappa(label: str) -> bool:
    """Whether a contender's cells differ along the kappa axis. A user's function's never do."""
    name, pinned = parse_label(label)
    return name in ALGORITHMS and ALGORITHMS[name].uses_kappa and "kappa" not in pinned
