"""How a claim is judged: figures with intervals, the range that each should lie in, a verdict."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from itertools import combinations, product
from typing import Any, NamedTuple

import numpy as np
import xarray as xr

from sensorsel.report import style
from sensorsel.report.tables import drift, intervals
from sensorsel.report.tables.cell_arrays import EQUAL, OK


class Range(NamedTuple):
    """The range in which a figure must lie for a claim to hold, and that range in words."""

    low: float
    high: float
    words: str


# The paper's words as numbers, one reading for every claim: "equivalent" is within 1%,
# "negligible" and "near-optimal" within 5%, "significant" beyond 5%, and "slightly", "marginally",
# "close" and "about" within a factor of 1.25.
SAME = Range(1 - EQUAL, 1 + EQUAL, "1, to nine digits")
EQUIVALENT = Range(0.99, 1.01, "0.99 to 1.01")
NEGLIGIBLE = Range(-np.inf, 1.05, "at most 1.05")
SIGNIFICANT = Range(1.05, np.inf, "at least 1.05")
CLOSE = Range(-np.inf, 1.25, "at most 1.25")
SLIGHTLY_ABOVE = Range(1, 1.25, "1 to 1.25")
BELOW = Range(-np.inf, 1 - EQUAL, "below 1")
NOT_ABOVE = Range(-np.inf, 1 + EQUAL, "at most 1")
ABOVE = Range(1 + EQUAL, np.inf, "above 1")
POSITIVE = Range(EQUAL, np.inf, "above 0")
NEAREST_ORDER = Range(-0.5, 0.5, "−0.5 to 0.5")

DEPENDS = "depends on"


def about(value: float) -> Range:
    """The range that "about `value`" stands for: within a factor of 1.25."""
    return Range(value / 1.25, value * 1.25, f"{value / 1.25:g} to {value * 1.25:g}")


class Estimate(NamedTuple):
    """A figure and its 95% interval. The interval is NaN where the data cannot give one."""

    figure: float = np.nan
    low: float = np.nan
    high: float = np.nan


Cases = Mapping[str, Estimate]


@dataclass(frozen=True)
class Claim:
    """A statement that the data can confirm or refute.

    `cases` takes a cube, and returns an estimate of `measure` for each case that the statement
    covers. The claim holds if all lie in `wanted`. It is judged on every variant of the algorithms
    in `varied`, and if `counted` also on the paper's counts of operations.
    """

    statement: str
    measure: str
    wanted: Range
    cases: Callable[[xr.Dataset], Cases]
    varied: tuple[str, ...] = ()
    counted: bool = False


class Finding(NamedTuple):
    """The estimates for a claim's cases in one form, with the choices that make that form."""

    choices: Mapping[str, str]
    cases: Cases

    def verdict(self, wanted: Range) -> str:
        return verdict(outcome(estimate, wanted) for estimate in self.cases.values())


def outcome(estimate: Estimate, wanted: Range) -> str:
    """ "agrees", "disagrees" or "open", as an interval lies inside, outside or across the range."""
    if wanted.low <= estimate.low and estimate.high <= wanted.high:
        return "agrees"
    if estimate.high < wanted.low or estimate.low > wanted.high:
        return "disagrees"
    return "open"


def verdict(outcomes: Iterable[str]) -> str:
    """ "holds", "holds in part", "does not hold" or "undecided", from the outcomes of the cases."""
    seen = set(outcomes)
    if seen == {"agrees"}:
        return "holds"
    if "agrees" in seen:
        return "holds in part"
    return "does not hold" if "disagrees" in seen else "undecided"


def verdict_over(findings: Sequence[Finding], wanted: Range) -> str:
    """A claim's verdict over all its forms.

    If forms conflict, the verdict is "depends on" and the choices in which they differ. A conflict
    is ignored if some of its choices are enough to cause another.
    """
    conflicts = [
        {name for name, value in a.choices.items() if b.choices.get(name, value) != value}
        for a, b in combinations(findings, 2)
        if _conflict(a, b, wanted)
    ]
    nearest = [each for each in conflicts if not any(other < each for other in conflicts)]
    names = dict.fromkeys(name for finding in findings for name in finding.choices)
    if blamed := [name for name in names if any(name in each for each in nearest)]:
        return f"{DEPENDS} {style.listed(blamed)}"
    verdicts = {finding.verdict(wanted) for finding in findings}
    if len(verdicts) == 1:
        return verdicts.pop()
    return "holds in part" if verdicts & {"holds", "holds in part"} else "undecided"


def _conflict(a: Finding, b: Finding, wanted: Range) -> bool:
    """Whether the findings in two forms of a claim conflict by more than chance.

    They do if their verdicts differ, and some case has different outcomes with intervals that do
    not overlap. They also do if they miss the range on opposite sides in some case, since a choice
    between the two would meet it.
    """
    pairs = [(a.cases[case], b.cases[case]) for case in a.cases if case in b.cases]
    if any(x.high < wanted.low and y.low > wanted.high for p in pairs for x, y in (p, p[::-1])):
        return True
    return a.verdict(wanted) != b.verdict(wanted) and any(
        outcome(x, wanted) != outcome(y, wanted) and (x.high < y.low or y.high < x.low)
        for x, y in pairs
    )


def by_seed(cube: xr.Dataset, variable: str, algorithm: Any, **labels: Any) -> np.ndarray:
    """An algorithm's values of a cube's variable as (..., seed), NaN where a cell is unfinished.

    An axis for which `labels` gives a list is kept, in front of seed. An axis that `labels` omits
    is read at its first value, so it must have only one, or be kappa for an algorithm without it.
    """
    labels["algorithm"] = algorithm
    rest = {axis: 0 for axis in cube["status"].dims if axis not in (*labels, "seed")}
    cells = cube[[variable, "status"]].isel(rest).sel(labels).transpose(..., "seed")
    return cells[variable].where(cells["status"] == OK).to_numpy().astype(float)


def bootstrap(statistic: Callable[..., np.ndarray], *samples: np.ndarray) -> Estimate:
    """A statistic with its paired bootstrap interval.

    `statistic` reduces the samples' last axis, the seeds. All samples are resampled with the same
    draws. If any cell is unfinished there is no figure, since the finished cells are biased towards
    easy layouts.
    """
    n = samples[0].shape[-1]
    if any(np.isnan(sample).any() for sample in samples):
        return Estimate()
    with np.errstate(all="ignore"):
        figure = float(statistic(*samples))
        if n < intervals.FEW_SEEDS:
            return Estimate(figure)
        drawn = [statistic(*(x[..., draws] for x in samples)) for draws in intervals.resamples(n)]
    return Estimate(figure, *intervals.limits(np.concatenate(drawn), n).tolist())


def mean_ratio(top: np.ndarray, bottom: np.ndarray) -> Estimate:
    """The ratio of two means over seeds, with its bootstrap interval.

    If `bottom` has several rows, the lowest of their means is used.
    """
    return _ratio(np.mean, top, bottom)


def median_ratio(top: np.ndarray, bottom: np.ndarray) -> Estimate:
    """The ratio of two medians over seeds, as for runtimes, with its bootstrap interval.

    If `bottom` has several rows, the lowest of their medians is used.
    """
    return _ratio(np.median, top, bottom)


def runtime_ratio(cube: xr.Dataset, top: np.ndarray, bottom: np.ndarray) -> Estimate:
    """The ratio of two algorithms' median runtimes, with an interval widened by the drift."""
    figure, low, high = median_ratio(top, bottom)
    return Estimate(figure, low / drift_of(cube), high * drift_of(cube))


def drift_of(cube: xr.Dataset) -> float:
    """The factor by which a ratio of two algorithms' runtimes may move in another run."""
    if cube.attrs.get("counted"):
        return 1.0
    if "rounds" in cube and (cube["rounds"] >= drift.FEWEST_ROUNDS).any():
        return drift.CAREFUL.ratio
    is_referenced = "reference" in cube and (cube["reference"] > 0).any()
    return (drift.QUICK if is_referenced else drift.UNREFERENCED).ratio


def _ratio(average: Callable[..., Any], top: np.ndarray, bottom: np.ndarray) -> Estimate:
    return bootstrap(
        lambda x, y: average(x, axis=-1) / average(y, axis=-1).min(axis=0),
        top,
        np.atleast_2d(bottom),
    )


def labels_of(cube: xr.Dataset, axis: str, low: float = 0, high: float = np.inf) -> list[Any]:
    return [value for value in cube[axis].to_numpy().tolist() if low <= value <= high]


def settings_of(cube: xr.Dataset, axes: Sequence[str]) -> dict[str, dict[str, Any]]:
    """Every combination of the labels of `axes`, keyed by its text, such as "M = 4"."""
    labels = product(*(labels_of(cube, axis) for axis in axes))
    settings = (dict(zip(axes, each, strict=True)) for each in labels)
    return {style.setting(each): each for each in settings}


def over_M(
    variable: str, tops: list[str], bottom: Any, low: int = 0, high: float = np.inf, **labels: Any
) -> Callable[[xr.Dataset], Cases]:
    """A function that gives a cube's cases: each algorithm of `tops` over `bottom`, at each M.

    The figure is the ratio of their `variable`, and M runs from `low` to `high`.
    """

    def cases(cube: xr.Dataset) -> Cases:
        ratio = partial(runtime_ratio, cube) if variable == "runtime" else mean_ratio
        return {
            f"{top + ', ' if len(tops) > 1 else ''}M = {M}": ratio(
                by_seed(cube, variable, top, M=M, **labels),
                by_seed(cube, variable, bottom, M=M, **labels),
            )
            for top in tops
            for M in labels_of(cube, "M", low, high)
        }

    return cases


def prefixed(groups: Mapping[str, Cases]) -> Cases:
    """Several groups of cases as one, with each group's key in front of its cases' names."""
    return {
        f"{prefix}, {case}": estimate
        for prefix, cases in groups.items()
        for case, estimate in cases.items()
    }
