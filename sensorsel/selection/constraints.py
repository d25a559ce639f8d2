"""Constraints on which sensors may be chosen together, and errors that say which ones conflict."""

import math
from collections import Counter
from collections.abc import Callable, Hashable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from sensorsel.algorithms.rules import FREE, IN, OUT, Rules, no_rules, with_cost_limit
from sensorsel.algorithms.runtime.allowed_sets import Unmeetable, any_allowed_set
from sensorsel.algorithms.runtime.deadline import Deadline
from sensorsel.errors import InputError, suggest
from sensorsel.model import checks


@dataclass(frozen=True, kw_only=True)
class Constraints:
    """What a chosen set must satisfy. The paper's own algorithms and users' do not take these.

    include, exclude: indices of sensors forced in or out.
    min_spacing: the least distance between two chosen sensors, in metres.
    groups: one label for each sensor, such as its wall or its power circuit.
    at_least, at_most: how many to choose from a group, by label.
    names: one for each sensor, to stand for its index in messages.
    costs: the price of each sensor, in any unit.
    max_cost: the most that the chosen sensors may cost together.
    """

    include: Sequence[int] = ()
    exclude: Sequence[int] = ()
    min_spacing: float = 0.0
    groups: Sequence[Hashable] | None = None
    at_least: Mapping[Any, int] = field(default_factory=dict)
    at_most: Mapping[Any, int] = field(default_factory=dict)
    names: Sequence[str] | None = None
    costs: Sequence[float] | None = None
    max_cost: float | None = None

    def __post_init__(self) -> None:
        tidy: dict[str, Any] = {"min_spacing": checks.non_negative(self.min_spacing, "min_spacing")}
        for key in ("include", "exclude"):
            indices = (checks.whole_number(m, f"An index in {key}", 0) for m in self._listed(key))
            tidy[key] = tuple(sorted(set(indices)))
        for key in ("groups", "names"):
            tidy[key] = None if getattr(self, key) is None else self._listed(key)
        for key in ("at_least", "at_most"):
            tidy[key] = _checked_quota(getattr(self, key), key, tidy["groups"])
        if self.costs is not None:
            tidy["costs"] = checks.non_negative_list(self.costs, "costs")
        if self.max_cost is not None:
            is_no_limit = isinstance(self.max_cost, float) and self.max_cost == math.inf
            tidy["max_cost"] = (
                None if is_no_limit else checks.non_negative(self.max_cost, "max_cost")
            )
        for key, value in tidy.items():
            object.__setattr__(self, key, value)

    @property
    def _binding(self) -> bool:
        """Whether any constraint is set."""
        asked = self.include, self.exclude, self.min_spacing, self.at_least, self.at_most
        return any(asked) or self.max_cost is not None

    def _listed(self, key: str) -> tuple:
        value = getattr(self, key)
        if isinstance(value, str) or not isinstance(value, Iterable):
            raise InputError(f"{key} must be a list, not {value!r}.")
        return tuple(value.tolist() if hasattr(value, "tolist") else value)

    def _name(self, m: int) -> str:
        return str(m) if self.names is None else f"'{self.names[m]}'"


def _checked_quota(quota: Any, key: str, groups: tuple | None) -> dict[Any, int]:
    if not isinstance(quota, Mapping):
        raise InputError(f"{key} must map a group's label to a count, not {quota!r}.")
    if quota and groups is None:
        raise InputError(f"{key} needs groups, with one label for each sensor.")
    for label in quota:
        if groups is not None and label not in groups:
            hint = suggest(label, dict.fromkeys(map(str, groups)))
            raise InputError(f"{key}: no sensor is in the group {label!r}. {hint}")
    return {label: checks.whole_number(n, f"{key}[{label!r}]", 0) for label, n in quota.items()}


def rules_of(constraints: Constraints, sensors: np.ndarray, M: int, deadline: Deadline) -> Rules:
    """The constraints as rules for sets of M, with one set that meets them as `start`.

    Raises:
        Unmeetable: If no M sensors meet them.
    """
    rules = as_rules(constraints, sensors, M)
    for conflict in _plain_conflicts(constraints, rules, sensors, M):
        raise Unmeetable(conflict)
    start = any_allowed_set(rules, deadline)
    if start is None:
        culprits = _culprits(
            constraints,
            lambda fewer: any_allowed_set(as_rules(fewer, sensors, M), deadline) is None,
        )
        raise Unmeetable(f"No {M} sensors can meet {' together with '.join(culprits)}.")
    return rules._replace(start=start)


def check_constraints(constraints: Any, M_max: int) -> None:
    if not isinstance(constraints, Constraints):
        raise InputError(f"constraints must be a Constraints, not {constraints!r}.")
    if constraints.max_cost is not None and constraints.costs is None:
        raise InputError("max_cost needs costs, with one for each sensor.")
    for key in ("include", "exclude"):
        for m in getattr(constraints, key):
            checks.whole_number(m, f"An index in {key}", 0, M_max - 1)
    for key in ("groups", "names", "costs"):
        labels = getattr(constraints, key)
        if labels is not None and len(labels) != M_max:
            raise InputError(f"{key} has {len(labels)} entries for {M_max} sensors.")


def as_rules(constraints: Constraints, sensors: np.ndarray, M: int) -> Rules:
    """The constraints as rules for sets of M. Their `start` need not be an allowed set."""
    for m in sorted(set(constraints.include) & set(constraints.exclude)):
        raise Unmeetable(f"Sensor {constraints._name(m)} is both included and excluded.")
    rules = no_rules(M, len(sensors))
    state = rules.state.copy()
    state[list(constraints.exclude)] = OUT
    state[list(constraints.include)] = IN
    rules = rules._replace(state=state)
    if constraints.min_spacing:
        from scipy.spatial.distance import cdist

        # The tolerance allows sensors that are exactly min_spacing apart, despite rounding.
        clash = cdist(sensors, sensors) < constraints.min_spacing * (1 - 1e-9)
        np.fill_diagonal(clash, False)
        rules = rules._replace(clash=clash)
    labels = {label: i for i, label in enumerate({**constraints.at_least, **constraints.at_most})}
    if labels:
        quota = [
            (
                min(constraints.at_least.get(each, 0), M + 1),
                min(constraints.at_most.get(each, M), M),
            )
            for each in labels
        ]
        group = [labels.get(label, -1) for label in constraints.groups or ()]
        rules = rules._replace(group=np.array(group, np.int64), quota=np.array(quota, np.int64))
    if constraints.max_cost is not None:
        rules = with_cost_limit(rules, np.array(constraints.costs), constraints.max_cost)
    return rules


def _plain_conflicts(
    constraints: Constraints, rules: Rules, sensors: np.ndarray, M: int
) -> Iterator[str]:
    """A message for each conflict that can be found without a search."""
    name, forced = constraints._name, constraints.include
    if len(forced) > M:
        yield f"{len(forced)} sensors are included, but M is only {M}."
    if (left := len(sensors) - len(constraints.exclude)) < M:
        yield f"Only {left} sensors are not excluded, but M is {M}."
    if len(rules.clash) and forced:
        for i, j in np.argwhere(rules.clash[np.ix_(forced, forced)]):
            apart = np.linalg.norm(sensors[forced[i]] - sensors[forced[j]])
            yield (
                f"The included sensors {name(forced[i])} and {name(forced[j])} are {apart:.4g} m "
                f"apart, less than the minimum spacing of {constraints.min_spacing:g} m."
            )
    if len(rules.cost):
        others = np.sort(rules.cost[rules.state == FREE])[: M - len(forced)]
        if (least := rules.cost[list(forced)].sum() + others.sum()) > rules.allowance[M]:
            yield (
                f"The cheapest {M} sensors cost {least:,.10g}, which is above the limit of "
                f"{constraints.max_cost:,.10g}."
            )
    groups = constraints.groups or ()
    usable = Counter(label for m, label in enumerate(groups) if rules.state[m] != OUT)
    for label, least in constraints.at_least.items():
        if usable[label] < least:
            yield f"At least {least} must be from group {label!r}, which offers {usable[label]}."


def _culprits(constraints: Constraints, unmeetable: Callable[[Constraints], bool]) -> list[str]:
    """Describe a minimal set of conflicting constraints, found by dropping each in turn."""
    parts: list[tuple[str, Any, str]] = [
        (key, None, f"{verb} {', '.join(map(constraints._name, getattr(constraints, key)))}")
        for key, verb in (("include", "including"), ("exclude", "excluding"))
        if getattr(constraints, key)
    ]
    for key in ("at_least", "at_most"):
        for label, count in getattr(constraints, key).items():
            parts.append((key, label, f"{key.replace('_', ' ')} {count} from group {label!r}"))
    if constraints.min_spacing:
        parts.append(("min_spacing", None, f"a minimum spacing of {constraints.min_spacing:g} m"))
    if constraints.max_cost is not None:
        parts.append(("max_cost", None, f"a cost of at most {constraints.max_cost:,.10g}"))
    needed = []
    for key, label, description in parts:
        without: Any = getattr(Constraints(), key)
        if key.startswith("at_"):
            without = {each: n for each, n in getattr(constraints, key).items() if each != label}
        fewer = replace(constraints, **{key: without})
        if unmeetable(fewer):
            constraints = fewer
        else:
            needed.append(description)
    return needed
