"""The sentences about a plan, the same in Python, on the page and in the terminal.

Searches return facts, and only this module words them. Under a user's model nothing is known of
what is measured, so no sentence then speaks of walls, planes or ranges.
"""

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence

import numpy as np

from sensorsel.algorithms.runtime.results import Selection
from sensorsel.algorithms.tolerances import PROVEN_GAP
from sensorsel.model.objective import weights_of
from sensorsel.selection.areas import ELSEWHERE, Area
from sensorsel.selection.constraints import Constraints
from sensorsel.selection.mirrors import rivals_among
from sensorsel.selection.site import Scenario, Site

UNCHECKED = (
    "The search ended before it had checked this set between the targets. "
    "The figure is that of the worst place found so far."
)
MEAN_OF_TARGETS = "The mean is over the targets alone: the zone's worst places were not added."
_IDLE_WALLS = (
    "The walls do not weaken the signal in this model. "
    "Give wall_sigma or max_walls in the noise, such as wall_sigma=0.25 and max_walls=2."
)

_MOST_NAMED = 5


def coordinate(value: float) -> str:
    """A coordinate in metres as text, to the millimetre."""
    return f"{round(value, 3) + 0:.12g}"


def point(xyz: Iterable[float]) -> str:
    """A position as text, such as "(1, 2.5, 3)"."""
    return f"({', '.join(map(coordinate, xyz))})"


def how_few(
    site: Site,
    pick: Selection,
    accuracy: float,
    areas: Sequence[Area],
    least: float | None,
    is_proven: bool,
) -> Iterator[str]:
    """Sentences on whether a smaller or cheaper set could reach the accuracy.

    `least` is the least count, or with prices the least cost, that is not ruled out.
    """
    limits = site.constraints or Constraints()
    is_priced, aim = limits.costs is not None, _aim(site, accuracy, areas)
    conditions = _conditions(limits)
    given = f", given {_listed(conditions)}" if conditions else ""
    is_at_three = len(pick.indices) == site.fewest
    spares_mirrors = site.takes_only_ranges and site.fewest > site.needed
    if not is_proven and pick.crlb > accuracy**2 * (1 + PROVEN_GAP):
        yield f"The search was interrupted before it reached {aim}."
        return
    if is_proven and is_priced:
        yield f"No cheaper set can reach {aim}{given}."
    elif is_proven and not (spares_mirrors and is_at_three):
        yield f"No fewer anchors can reach {aim}{given}."
    elif not is_proven:
        kind, measure = ("cheaper", "cost") if is_priced else ("smaller", "count")
        yield (
            f"No {kind} set was found that reaches {aim}{given}, but one may exist: "
            f"the least {measure} that is not ruled out is {least:,.10g}."
        )
    if spares_mirrors and (is_at_three or (is_proven and (is_priced or conditions))):
        yield (
            f"Sets of fewer than {site.fewest} were not tried: two ranges cannot tell a position "
            "from its mirror image."
        )


def by_area(areas: Sequence[Area], accuracy: float, errors: Mapping[int, float]) -> Iterator[str]:
    """A sentence on the worst error in each area. `errors` are in metres, by area number."""
    for number in sorted(errors, key=lambda number: (number == ELSEWHERE, number)):
        where, asked = "Elsewhere", accuracy
        if number != ELSEWHERE:
            where, asked = f"In {_area(areas, number)},", areas[number].accuracy or math.inf
        yield f"{where} the worst error is {errors[number]:.3g} m, for {asked:g} m asked."


def total_cost(site: Site, cost: float) -> str:
    most = site.constraints.max_cost if site.constraints else None
    of = "" if most is None else f", of at most {most:,.10g}"
    return f"These anchors cost {cost:,.10g}{of}."


def worst_loss(site: Site, anchor: int, error: float, place: np.ndarray) -> str:
    name = (site.constraints or Constraints())._name(anchor)
    start, where = f"The worst single loss is that of anchor {name}", point(place.round(2))
    if math.isinf(error):
        return f"{start}: without it, a target at {where} cannot be located."
    if site.objective.over == "mean":
        return f"{start}: without it, the mean error is {_metres(error)}."
    kind = "error" if site.objective.weights is None else "weighted error"
    return f"{start}: without it, the {kind} is {_metres(error)} at {where}."


def holds_between(tolerance: float, has_nooks: bool) -> str:
    but = ", but for the nooks" if has_nooks else ""
    return f"The figure holds within {tolerance:.0%} between the targets too{but}."


def why_unbounded(
    scenario: Scenario, pick: Selection, fewest_heard: int, is_for_a_sum: bool
) -> Iterator[str]:
    """Sentences on why a set leaves some target unlocated, and what to do about it.

    With fewer than `fewest_heard` anchors, some target hears too few.
    """
    site, size = scenario.site, len(pick.indices)
    scenario = scenario.only(weights_of(site.objective, len(scenario.targets)) > 0)
    targets, counts = scenario.targets, scenario.heard[:, pick.indices].sum(axis=1)
    dead = " with one anchor dead" if site.objective.outages else ""
    if short := int((counts < site.needed).sum()):
        yield (
            f"Too few anchors are heard at {short:,} of {len(targets):,} targets: at "
            f"{point(targets[counts.argmin()])}, {counts.min()} of the {site.needed} that a "
            f"position needs{dead}. It takes at least {fewest_heard} anchors to cover the floor."
        )
    elif site.takes_only_ranges and not dead:
        yield f"That target lies {_flat(site)} with the chosen anchors."
    else:
        place = point(targets[scenario.values(pick.indices).argmax()])
        yield f"The chosen anchors leave the target at {place} undetermined{dead}."
    if is_for_a_sum:
        verdict = "The sum buys no set" if pick.optimal else "No set was found for the sum"
        yield f"{verdict} that locates every target: raise it, or relax the constraints."
        return
    verdict = f"No allowed set of {size} locates"
    if not (pick.optimal or size < fewest_heard):
        verdict = f"No set was found of {size} that locates"
    yield f"{verdict} every target: raise M, or relax the constraints."


def nooks(
    site: Site, example: np.ndarray, share: float, threshold: float, areas: Sequence[Area]
) -> str:
    within = f" within {math.sqrt(threshold):g} m" if math.isfinite(threshold) else ""
    if any(area.accuracy for area in areas):
        within = " as accurately as asked"
    dead = ", with one dead," if site.objective.outages else ""
    return (
        f"Not even all the anchors together{dead} can locate a target{within} in "
        f"{f'{share:.1%}' if share >= 0.001 else 'under 0.1%'} of the space, as at "
        f"{point(example.round(2))}. The figure leaves these nooks out: "
        "add candidates there if they matter."
    )


def idle_areas(areas: Sequence[Area], numbers: Iterable[int]) -> Iterator[str]:
    for number in numbers:
        yield f"No target lies in {_area(areas, number)}. Check its unit and its origin."


def warnings_of(site: Site, chosen: np.ndarray, targets: np.ndarray) -> list[str]:
    """Warnings of walls that have no effect and of mirror solutions, which no bound shows.

    `chosen` is one set, (M,), or a set for each target, (G, M).
    """
    idle_walls = [_IDLE_WALLS] if site.walls and not site.noise.minds_walls else []
    return [*idle_walls, *_mirrors(site, np.asarray(chosen), targets)]


def _mirrors(site: Site, chosen: np.ndarray, targets: np.ndarray) -> Iterator[str]:
    pairs, checked = rivals_among(site, chosen, targets)
    if pairs:
        target, rival = max(pairs, key=lambda pair: math.dist(*pair))
        sampled = " sampled" if checked < len(targets) else ""
        where = f"At {len(pairs):,} of {checked:,}{sampled} targets, the"
        yield (
            f"{where if len(targets) > 1 else 'The'} anchors heard lie so nearly {_flat(site)} "
            f"that a mirror solution fits the ranges about as well: {point(target.round(1))} can "
            f"be taken for {point(rival.round(1))}. Tell the tracker which side is right, or add "
            f"an anchor off that {_flat(site).split()[-1]}."
        )


def _metres(error: float) -> str:
    return f"{error:,.0f} m" if error >= 999.5 else f"{error:.3g} m"


def _flat(site: Site) -> str:
    """The words for how anchors lie if they cannot tell a position from its mirror image."""
    return "on one line" if site.fix == "2d" else "in one plane"


def _aim(site: Site, accuracy: float, areas: Sequence[Area]) -> str:
    """What was asked, in words, such as "0.3 m with any one anchor dead"."""
    objective, aim = site.objective, f"{accuracy:g} m"
    if objective.over == "mean":
        aim = f"a mean of {aim}"
    if objective.weights is not None:
        aim += " under these weights"
    if objective.criterion != "A":
        aim += f" by the {objective.criterion} criterion"
    if any(area.accuracy for area in areas):
        aim += " and the areas' own accuracies"
    return f"{aim} with any one anchor dead" if objective.outages else aim


def _conditions(limits: Constraints) -> list[str]:
    """Each constraint in words, such as "a minimum spacing of 2 m"."""
    conditions = []
    for indices, state in ((limits.include, "included"), (limits.exclude, "excluded")):
        if len(indices) > _MOST_NAMED:
            conditions.append(f"{len(indices)} anchors {state}")
        elif indices:
            noun = "anchor" if len(indices) == 1 else "anchors"
            conditions.append(f"{noun} {_listed([limits._name(m) for m in indices])} {state}")
    if limits.min_spacing:
        conditions.append(f"a minimum spacing of {limits.min_spacing:g} m")
    for quota, bound in ((limits.at_least, "at least"), (limits.at_most, "at most")):
        conditions += [f"{bound} {count} from group {label!r}" for label, count in quota.items()]
    if limits.max_cost is not None:
        conditions.append(f"a cost of at most {limits.max_cost:,.10g}")
    return conditions


def _area(areas: Sequence[Area], number: int) -> str:
    inside = areas[number].outline.point_on_surface()
    return f"area {number + 1}, round {point([round(inside.x, 1), round(inside.y, 1)])}"


def _listed(items: Sequence[str]) -> str:
    return f"{', '.join(items[:-1])} and {items[-1]}" if len(items) > 1 else items[0]
