"""Every algorithm, with what the sweep, the command line and the tests need to know of it.

The algorithm NAME lives in `sensorsel.algorithms.FAMILY.NAME`, which loads on first use.
That module has `solve(problem, **options) -> Outcome`, or `solve_each` (see `runner`), or both.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from importlib import import_module
from types import ModuleType
from typing import Any

from sensorsel.algorithms import costs
from sensorsel.algorithms.options import SOLVER, Option, count
from sensorsel.errors import InputError, suggest
from sensorsel.model.checks import non_negative, positive

_BOTH = frozenset({"robust", "dynamic"})
_DYNAMIC = frozenset({"dynamic"})


@dataclass(frozen=True)
class Algorithm:
    """`exact` proves optimality, `splits` can be shared out, `constrains` honours constraints."""

    name: str
    family: str
    cost: Callable[[int, int, int, Mapping[str, Any]], float]
    problems: frozenset[str] = _BOTH
    options: Mapping[str, Option] = field(default_factory=dict)
    exact: bool = False
    splits: bool = False
    constrains: bool = False

    @property
    def uses_kappa(self) -> bool:
        return "kappa" in self.options

    @cached_property
    def module(self) -> ModuleType:
        return import_module(f"sensorsel.algorithms.{self.family}.{self.name}")

    def settings(self, given: Mapping[str, Any]) -> dict[str, Any]:
        """The given options, checked, with the defaults of the others."""
        for key in given:
            if key not in self.options:
                hint = suggest(key, self.options) if self.options else "It takes none."
                raise InputError(f"{self.name} has no option {key!r}. {hint}")
        return {
            key: option.check(given[key], key) if key in given else option.default
            for key, option in self.options.items()
        }


ALGORITHMS = {
    algorithm.name: algorithm
    for algorithm in (
        Algorithm(
            "exhaustive", "exact", costs.exhaustive, exact=True, splits=True, constrains=True
        ),
        Algorithm(
            "rounding",
            "convex",
            costs.rounding,
            options={"solver": SOLVER},
        ),
        Algorithm(
            "sdr",
            "convex",
            costs.sdr,
            options={"samples": count(100)},
        ),
        Algorithm("bof", "greedy", costs.rebuilding, _DYNAMIC),
        Algorithm("gss_t", "greedy", costs.greedy, _DYNAMIC),
        Algorithm("gss_f", "greedy", costs.rebuilding, _DYNAMIC),
        Algorithm("ico", "convex", costs.ico, options={"solver": SOLVER}),
        Algorithm(
            "dcp",
            "convex",
            costs.dcp,
            options={
                "kappa": Option(0.5, non_negative),
                "restarts": count(20),
                "tolerance": Option(0.05, positive),
                "max_iterations": count(50),
                "solver": SOLVER,
            },
        ),
        Algorithm(
            "dmo",
            "exact",
            costs.dmo,
            options={"delta": Option(0.0, non_negative)},
            exact=True,
            splits=True,
        ),
        Algorithm("random", "heuristic", costs.draw),
        Algorithm(
            "swap",
            "heuristic",
            costs.swap,
            options={"starts": count(100)},
            constrains=True,
        ),
        Algorithm("bnb", "exact", costs.bnb, exact=True, splits=True, constrains=True),
    )
}


def lookup(name: str) -> Algorithm:
    if not isinstance(name, str) or name not in ALGORITHMS:
        raise InputError(f"unknown algorithm {name!r}. {suggest(name, ALGORITHMS)}")
    return ALGORITHMS[name]


def uses_kappa(name: str) -> bool:
    """A stored algorithm that this version lacks may use it, so its kappas are kept apart."""
    return name not in ALGORITHMS or ALGORITHMS[name].uses_kappa
