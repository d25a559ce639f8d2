"""`advise`: an engineer's whole question, answered with what to know before trusting the figure."""

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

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
from sensorsel.selection.curves import SizeProgress, curve_of, sized, sizes_in
from sensorsel.selection.fewest import goal_of
from sensorsel.selection.floors.refinement import TOLERANCE, Refinement
from sensorsel.selection.floors.zones import Zone
from sensorsel.selection.models import ModelLike
from sensorsel.selection.plans import findings
from sensorsel.selection.plans.aids import fewest_heard
from sensorsel.selection.plans.best import affordable_sizes, best_plan
from sensorsel.selection.plans.cheapest import Standing, cheapest_plan
from sensorsel.selection.plans.targets import LeftOut, first_targets
from sensorsel.selection.select import Method, check_progress, site_and_method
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
        areas: Each with its `outline`, for shapely, and its `accuracy`.
        cost: That of `pick`, if the constraints give costs.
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
        """The accuracy asked at each point, in metres: inf where it is ignored, NaN without one."""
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
    limits, parts = site.constraints or Constraints(), areas_of(areas)
    if M is not None and accuracy is not None:
        raise InputError("M and accuracy both set the number of anchors. Give one of them.")
    if M is None and accuracy is None and limits.max_cost is None:
        raise InputError(
            "M, accuracy and the constraints' max_cost can each set the number of anchors. "
            "Give one of them."
        )
    sizes = None if M is None else sizes_in(M)
    goal = math.inf if accuracy is None else goal_of(accuracy)
    refinement, left_out = first_targets(site, targets, names, zone, goal, parts)
    if site.walls and method.time_limit is None:
        is_one_search = sizes is not None and refinement.zone is None
        method = method._replace(time_limit=SIZE_SECONDS if is_one_search else _seconds_for(site))

    cheapest = None
    if accuracy is not None:
        cheapest = cheapest_plan(refinement, method, limits.costs is not None, progress, on_plan)
        curve, is_checked = {len(cheapest.pick.indices): cheapest.pick}, cheapest.is_checked
    elif sizes is None:
        pick, is_checked = best_plan(refinement, method, affordable_sizes(refinement), progress)
        curve = {len(pick.indices): pick}
    else:
        curve, is_checked = _curve(refinement, method, sizes, progress)
    indices = curve[max(curve)].indices
    advice = Advice(
        curve=curve,
        targets=refinement.scenario.targets,
        least=cheapest.least_size if cheapest else None,
        proven=bool(cheapest and cheapest.is_proven),
        holds=None,
        notes=(),
        warnings=(),
        zone=zone,
        accuracy=None if accuracy is None else float(accuracy),
        objective=site.objective
        if site.objective.weights is None
        else refinement.scenario.site.objective,
        areas=parts,
        cost=None if limits.costs is None else math.fsum(limits.costs[m] for m in indices),
        least_cost=cheapest.least_cost if cheapest and limits.costs is not None else None,
    )
    advice = _explained(advice, refinement, is_checked, is_for_a_sum=M is None and not cheapest)
    return _with_doubts(advice, refinement, left_out, is_checked)


def _seconds_for(site: Site) -> float:
    return LARGE_SEARCH_SECONDS if len(site.allowed) > MANY_CANDIDATES else SEARCH_SECONDS


def _curve(
    refinement: Refinement, method: Method, sizes: list[int], progress: SizeProgress | None
) -> tuple[dict[int, Selection], bool]:
    """The selections, and whether that of the largest size was checked over the zone."""
    if refinement.zone is None:
        return curve_of(sizes, sized(method, refinement.scenario, progress)), True
    checked = {}

    def solve(size: int) -> Selection:
        refinement.scenario.check_size(size)
        pick, checked[size] = best_plan(refinement, method, [size], progress)
        return pick

    curve = curve_of(sizes, solve)
    for size, pick in curve.items():  # Later sizes have added targets. A lower bound still holds.
        if (value := refinement.scenario.value(pick.indices)) > pick.crlb * (1 + PROVEN_GAP):
            curve[size] = replace(pick, crlb=value, optimal=False)
    return curve, checked[max(curve)]


def _explained(
    advice: Advice, refinement: Refinement, is_checked: bool, is_for_a_sum: bool
) -> Advice:
    """With the worst loss, and the notes on what was found and proven."""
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
        notes += words.why_unbounded(scenario, pick, fewest_heard(scenario), is_for_a_sum)
    if advice.accuracy is not None:
        least = advice.least if advice.least_cost is None else advice.least_cost
        notes += words.how_few(site, pick, advice.accuracy, areas, least, advice.proven)
        notes += words.by_area(areas, advice.accuracy, by_area)
    if advice.cost is not None:
        notes.append(words.price(site, advice.cost))
    if loss is not None:
        notes.append(words.worst_loss(site, *loss))
    curve = {**advice.curve, len(pick.indices): pick}
    return replace(advice, curve=curve, notes=tuple(notes), worst_loss=loss)


def _with_doubts(
    advice: Advice, refinement: Refinement, left_out: LeftOut, is_checked: bool
) -> Advice:
    """With whether the figure holds over the zone, and the warnings."""
    site, pick, areas = refinement.scenario.site, advice.pick, advice.areas
    nooks, share = left_out.nooks, left_out.nook_share
    if refinement.zone is not None and len(refinement.finder.nooks):
        nooks, share = refinement.finder.nooks, refinement.finder.nook_share
    notes, warnings, holds = [*advice.notes], [], None
    if len(nooks):
        goal = refinement.goal if site.objective.over == "worst" else math.inf
        warnings.append(words.nooks(site, nooks[0], share, goal, areas))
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
