"""Constraints on which sensors may be chosen together, and errors that say which ones conflict."""

import math
from collections import Counter
from collections.abc import Callable, Hashable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from sensorsel.algorithms.kernels.stop_check import StopCheck
from sensorsel.algorithms.rules import FREE, IN, OUT, Rules, no_rules
from sensorsel.algorithms.runtime import side_process
from sensorsel.algorithms.runtime.allowed_sets import can_complete
from sensorsel.algorithms.runtime.deadline import Deadline
from sensorsel.errors import InputError, RunError, suggest
from sensorsel.model import checks


class Unmeetable(InputError):
    """No set of M sensors meets the constraints."""


@dataclass(frozen=True, kw_only=True)
class Constraints:
    """What a chosen set must satisfy. The paper's own algorithms and users' do not take these.

    include, exclude: indices of sensors forced in or out.
    min_spacing: the least distance between two chosen sensors, in metres.
    groups: one label for each sensor, such as its wall or its power circuit.
    at_least, at_most: how many to choose from a group, by label.
    names: one for each sensor, to stand for its index in messages.
    costs: one for each sensor, in any unit.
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
    """The constraints as arrays for the kernels, with one set that meets them as `start`."""
    rules = as_rules(constraints, sensors, M)
    for conflict in _plain_conflicts(constraints, rules, sensors, M):
        raise Unmeetable(conflict)
    stop_check = StopCheck(deadline)
    start = _allowed_set(rules, M, stop_check)
    if start is None:
        culprits = _culprits(
            constraints,
            lambda fewer: _allowed_set(as_rules(fewer, sensors, M), M, stop_check) is None,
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
    """The constraints as kernels read them. `start` is not yet a set that meets them."""
    rules = no_rules(M, len(sensors))
    state = rules.state.copy()
    state[list(constraints.exclude)] = OUT
    state[list(constraints.include)] = IN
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
        cost = np.array(constraints.costs)
        cheapest = np.cumsum([0, *np.sort(cost[state != OUT]), *[0] * M])[: M + 1]
        # The tolerance allows costs that sum to exactly the limit, despite rounding.
        allowance = constraints.max_cost * (1 + 1e-9) - cheapest[::-1]
        rules = rules._replace(cost=cost, allowance=allowance)
    return rules._replace(state=state)


def _plain_conflicts(
    constraints: Constraints, rules: Rules, sensors: np.ndarray, M: int
) -> Iterator[str]:
    """A message for each conflict that can be found without a search."""
    name, forced = constraints._name, constraints.include
    for m in sorted(set(forced) & set(constraints.exclude)):
        yield f"Sensor {name(m)} is both included and excluded."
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


def _allowed_set(rules: Rules, M: int, stop_check: StopCheck) -> np.ndarray | None:
    """Any set that meets the rules, or None if there is none."""
    chosen = _first_fit(rules, M)
    if chosen is None:
        chosen = side_process.call(
            stop_check, "selection.feasibility", "allowed_set", M, rules._asdict()
        )
    if stop_check.stopped:
        if stop_check.deadline.reason == "interrupt":
            raise KeyboardInterrupt
        raise RunError("The time limit passed before any set was found to meet the constraints.")
    return chosen


def _first_fit(rules: Rules, M: int) -> np.ndarray | None:
    """Try to build an allowed set greedily. None means only that this attempt failed.

    It takes the included sensors, then each group's minimum, then the cheapest that fit.
    """
    chosen: list[int] = []
    usable = rules.state != OUT
    least, most = np.vstack([rules.quota, [0, M]]).T  # The last row is for sensors in no group.
    while len(chosen) < M:
        members = np.bincount(rules.group[chosen] % len(least), minlength=len(least))
        usable &= (members < most)[rules.group]
        urgency = usable * (1 + (members < least)[rules.group] + 2 * (rules.state != FREE))
        if not urgency.any():
            return None
        most_urgent = np.flatnonzero(urgency == urgency.max())
        m = most_urgent[rules.cost[most_urgent].argmin() if len(rules.cost) else 0]
        chosen.append(int(m))
        usable[m] = False
        if len(rules.clash):
            usable &= ~rules.clash[m]
    has_forced = np.isin(np.flatnonzero(rules.state == IN), chosen).all()
    return np.array(chosen, np.int64) if has_forced and can_complete(rules, chosen) else None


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
