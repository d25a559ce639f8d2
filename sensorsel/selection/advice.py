"""`advise`: an engineer's whole question, answered with what to know before trusting the figure."""

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from sensorsel.algorithms.answer import Method
from sensorsel.algorithms.plans.answer import PlanAnswer, best_plan, cheapest_plan
from sensorsel.algorithms.plans.bounds import fewest_to_cover
from sensorsel.algorithms.plans.question import SizeProgress, Standing
from sensorsel.algorithms.runtime.results import Selection
from sensorsel.algorithms.tolerances import PROVEN_GAP
from sensorsel.errors import InputError
from sensorsel.model.geometry.points import Fix, as_points
from sensorsel.model.geometry.walls import Walls
from sensorsel.model.objective import WORST_TRACE, Objective
from sensorsel.model.radio.noise import PAPER_NOISE, Noise
from sensorsel.selection import words
from sensorsel.selection.areas import Area, areas_of, asked_at
from sensorsel.selection.constraints import Constraints
from sensorsel.selection.curves import curve_of, sized, sizes_in
from sensorsel.selection.fewest import threshold_of
from sensorsel.selection.floors.refinement import TOLERANCE, Refinement
from sensorsel.selection.floors.zones import Zone
from sensorsel.selection.models import ModelLike
from sensorsel.selection.plans import findings
from sensorsel.selection.plans.posing import plan_question
from sensorsel.selection.plans.targets import LeftOut, first_targets
from sensorsel.selection.select import check_progress, site_and_method
from sensorsel.selection.site import Site

# The time limits among walls, unless one is given: for one size at given targets, for a whole
# search, and for a whole search among more than `MANY_CANDIDATES`.
SIZE_SECONDS, SEARCH_SECONDS, LARGE_SEARCH_SECONDS = 5.0, 13.0, 70.0
MANY_CANDIDATES = 120


@dataclass(frozen=True, eq=False)
class Advice:
    """The answer of `advise`.

    Attributes:
        curve: The selection for each size. Every `crlb` is the objective over `targets`. In an
            area with its own accuracy, a target's value counts (accuracy / its own)² times.
        targets: (G, 3): those given, then the worst places that were added.
        least: For an accuracy, the least count that is not ruled out.
        proven: Whether the accuracy is reached, and no fewer anchors can reach it; with costs,
            no cheaper ones. With ranges alone, sets of fewer than three are not considered.
        holds: For a zone and a worst case, whether the figure holds all over it, within 2%.
        notes: What was proven and checked, in sentences.
        warnings: Why the figure may mislead, in sentences.
        zone, accuracy, objective: As they were given. Weights are those of `targets`.
        areas: The areas, each with its `outline`, for shapely, and its `accuracy`.
        cost: The cost of `pick`, if the constraints give prices.
        least_cost: For an accuracy with costs, the least cost that is not ruled out.
        worst_loss: The `anchor` of `pick` whose loss does most harm, the `error` without it in
            metres, and the worst `place`. None if the error is unbounded with all alive.
    """

    curve: dict[int, Selection]
    targets: np.ndarray
    least: int | None
    proven: bool
    holds: bool | None
    notes: tuple[str, ...]
    warnings: tuple[str, ...]
    zone: Zone | None = None
    accuracy: float | None = None
    objective: Objective = WORST_TRACE
    areas: tuple[Area, ...] = ()
    cost: float | None = None
    least_cost: float | None = None
    worst_loss: findings.Loss | None = None

    @property
    def pick(self) -> Selection:
        """The selection of the largest size."""
        return self.curve[max(self.curve)]

    @property
    def reached(self) -> bool | None:
        """Whether the accuracy, and that of each area, is met at every target."""
        if self.accuracy is None:
            return None
        return self.pick.crlb <= self.accuracy**2 * (1 + PROVEN_GAP)

    def asked(self, points: ArrayLike) -> np.ndarray:
        """The accuracy asked at each point, in metres: inf in an ignored area, NaN if none."""
        return asked_at(self.areas, self.accuracy or math.nan, as_points(points, "points"))


def advise(
    sensors: ArrayLike,
    targets: ArrayLike | None = None,
    *,
    M: int | Iterable[int] | None = None,
    accuracy: float | None = None,
    zone: Zone | None = None,
    noise: Noise = PAPER_NOISE,
    walls: Walls | ArrayLike | None = None,
    fix: Fix = "3d",
    constraints: Constraints | None = None,
    names: Sequence[str] | None = None,
    progress: SizeProgress | None = None,
    areas: Iterable[tuple[ArrayLike, float | None]] | None = None,
    model: ModelLike | None = None,
    objective: Objective | str | None = None,
    on_plan: Callable[[Standing], object] | None = None,
    **settings: Any,
) -> Advice:
    """Choose `M` anchors, or the fewest that reach `accuracy`, and check the answer.

    With `costs` in the constraints, it finds the cheapest set that reaches the accuracy. With
    their `max_cost`, and neither M nor an accuracy, it finds the best set that the sum buys.
    Ctrl-C ends the search with its best plan so far.

    Args:
        targets: (G, 3). The default is the zone's own grid. Those off a zone's floor are dropped.
        M: One size, or several for a curve.
        zone: Add its worst places as targets, until the figure holds within 2%. Nooks that no
            set can serve are left out, with a warning. A mean is over the targets alone.
        names: One for each target, to stand for its index in messages.
        progress: Called with the size, the best CRLB and the lower bound, as they improve.
        areas: Pairs of an outline, (n, 2) in metres, and the accuracy asked inside it, or None
            to leave it out. A later area overrides an earlier one.
        on_plan: For an accuracy, called with the `indices` and `cost` of the best plan so far and
            the `least` cost that is not ruled out. Without costs, those are counts.
        settings: The other keywords of `select`. A `time_limit` is for the whole search, or with
            M for each size. The search runs past it only until it has a first plan. With walls
            the default is 13 seconds; 70 among over 120 candidates; and 5 for M without a zone.

    Raises:
        InputError: Saying where, if a target cannot be located, or not within the accuracy.
    """
    if not isinstance(zone, Zone | None):
        raise InputError(f"zone must come from box_zone or floor_zone, not {zone!r}.")
    check_progress(progress, "size, crlb, lower_bound")
    if on_plan is not None and not callable(on_plan):
        raise InputError(f"on_plan must be a function of one argument, not {on_plan!r}.")
    settings |= {"noise": noise, "walls": walls, "fix": fix, "model": model, "objective": objective}
    site, method = site_and_method(sensors, constraints=constraints, **settings)
    return advice_for(
        site,
        method,
        targets,
        M=M,
        accuracy=accuracy,
        zone=zone,
        names=names,
        areas=areas,
        progress=progress,
        on_plan=on_plan,
    )


def advice_for(
    site: Site,
    method: Method,
    targets: ArrayLike | None,
    *,
    M: int | Iterable[int] | None,
    accuracy: float | None,
    zone: Zone | None,
    names: Sequence[str] | None,
    areas: Iterable[tuple[ArrayLike, float | None]] | None,
    progress: SizeProgress | None,
    on_plan: Callable[[Standing], object] | None,
) -> Advice:
    """The answer of `advise`, for a site and a method that are already checked."""
    limits, parts = site.constraints or Constraints(), areas_of(areas)
    if M is not None and accuracy is not None:
        raise InputError("M and accuracy both set the number of anchors. Give one of them.")
    if M is None and accuracy is None and limits.max_cost is None:
        raise InputError(
            "M, accuracy and the constraints' max_cost can each set the number of anchors. "
            "Give one of them."
        )
    sizes = None if M is None else sizes_in(M)
    threshold = math.inf if accuracy is None else threshold_of(accuracy)
    refinement, left_out = first_targets(site, targets, names, zone, threshold, parts)
    if site.walls and method.time_limit is None:
        is_one_search = sizes is not None and refinement.zone is None
        seconds = LARGE_SEARCH_SECONDS if len(site.allowed) > MANY_CANDIDATES else SEARCH_SECONDS
        method = method._replace(time_limit=SIZE_SECONDS if is_one_search else seconds)

    if sizes is not None:
        curve, found = _curve(refinement, method, sizes, progress)
    else:
        question = plan_question(refinement, is_priced=limits.costs is not None)
        if accuracy is None:
            found = best_plan(question, method, progress)
        else:
            found = cheapest_plan(question, method, progress, on_plan)
        curve = {len(found.pick.indices): found.pick}
    has_weights, has_prices = site.objective.weights is not None, limits.costs is not None
    prices = limits.costs or ()
    advice = Advice(
        curve=curve,
        targets=refinement.scenario.targets,
        least=found.least_size,
        proven=found.is_cheapest,
        holds=None,
        notes=(),
        warnings=(),
        zone=zone,
        accuracy=None if accuracy is None else float(accuracy),
        objective=refinement.scenario.site.objective if has_weights else site.objective,
        areas=parts,
        cost=math.fsum(prices[m] for m in found.pick.indices) if has_prices else None,
        least_cost=found.least_cost if has_prices else None,
    )
    advice = _explained(
        advice, refinement, found.holds, is_for_a_sum=M is None and accuracy is None
    )
    return _with_doubts(advice, refinement, left_out, found.holds)


def _curve(
    refinement: Refinement, method: Method, sizes: list[int], progress: SizeProgress | None
) -> tuple[dict[int, Selection], PlanAnswer]:
    """The selection for each size, and the whole answer for the largest."""
    if refinement.zone is None:
        curve = curve_of(sizes, sized(method, refinement.scenario, progress))
        return curve, PlanAnswer(curve[max(curve)], holds=True)
    constraints, answers = refinement.scenario.site.constraints or Constraints(), {}

    def solve(size: int) -> Selection:
        refinement.scenario.check_size(size)
        question = plan_question(refinement, is_priced=constraints.max_cost is not None, size=size)
        answers[size] = best_plan(question, method, progress)
        return answers[size].pick

    curve = curve_of(sizes, solve)
    for size, pick in curve.items():  # Later sizes have added targets. A lower bound still holds.
        if (value := refinement.scenario.value(pick.indices)) > pick.crlb * (1 + PROVEN_GAP):
            curve[size] = replace(pick, crlb=value, optimal=False)
    return curve, answers[max(curve)]


def _explained(
    advice: Advice, refinement: Refinement, is_checked: bool, is_for_a_sum: bool
) -> Advice:
    """The advice with its worst loss, and its notes on what was found and proven."""
    pick, scenario, areas = advice.pick, refinement.scenario, advice.areas
    site, is_bounded = scenario.site._replace(objective=advice.objective), math.isfinite(pick.crlb)
    in_zone = refinement.zone is not None and is_checked and pick.stopped != "interrupt"
    loss, by_area = None, {}
    try:
        if is_bounded:
            loss = findings.worst_loss(refinement, pick.indices, in_zone)
        if is_bounded and any(area.accuracy for area in areas):
            by_area = findings.errors_by_area(refinement, pick.indices, in_zone)
    except KeyboardInterrupt:  # The plan must not be lost to these.
        pick = replace(pick, stopped="interrupt", optimal=False)

    notes: list[str] = []
    if not is_bounded:
        fewest = fewest_to_cover(plan_question(refinement, is_priced=False))
        notes += words.why_unbounded(scenario, pick, fewest, is_for_a_sum)
    if advice.accuracy is not None:
        least = advice.least if advice.least_cost is None else advice.least_cost
        notes += words.how_few(site, pick, advice.accuracy, areas, least, advice.proven)
        notes += words.by_area(areas, advice.accuracy, by_area)
    if advice.cost is not None:
        notes.append(words.total_cost(site, advice.cost))
    if loss is not None:
        notes.append(words.worst_loss(site, *loss))
    curve = {**advice.curve, len(pick.indices): pick}
    return replace(advice, curve=curve, notes=tuple(notes), worst_loss=loss)


def _with_doubts(
    advice: Advice, refinement: Refinement, left_out: LeftOut, is_checked: bool
) -> Advice:
    """The advice with its warnings, and with whether its figure holds over the zone."""
    site, pick, areas = refinement.scenario.site, advice.pick, advice.areas
    nooks, share = left_out.nooks, left_out.nook_share
    if refinement.zone is not None and len(refinement.finder.nooks):
        nooks, share = refinement.finder.nooks, refinement.finder.nook_share
    notes, warnings, holds = [*advice.notes], [], None
    if len(nooks):
        threshold = refinement.threshold if site.objective.over == "worst" else math.inf
        warnings.append(words.nooks(site, nooks[0], share, threshold, areas))
    if refinement.zone is not None:
        holds = is_checked and not len(nooks)
        if is_checked:
            notes.append(words.holds_between(TOLERANCE, has_nooks=not holds))
        elif math.isfinite(pick.crlb):
            warnings.append(words.UNCHECKED)
    elif advice.zone is not None:
        notes.append(words.MEAN_OF_TARGETS)
    warnings += words.idle_areas(areas, left_out.idle_areas)
    warnings += words.warnings_of(site, pick.indices, advice.targets)
    return replace(advice, holds=holds, notes=tuple(notes), warnings=tuple(warnings))
