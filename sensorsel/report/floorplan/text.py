"""The words for a selection's result, shared by the page, the PDF sheet and the terminal."""

import math

import numpy as np

from sensorsel.algorithms.runtime.results import Selection
from sensorsel.model.criteria import CRITERIA
from sensorsel.model.radio.measurements import TOA, Observable
from sensorsel.model.radio.noise import Noise, kind_of
from sensorsel.report.floorplan.rating import Rating
from sensorsel.selection.site import Site
from sensorsel.selection.words import coordinate, point

_COUNTED = {
    "3d": "in three dimensions",
    "horizontal": "in x and y, with the height unknown,",
    "2d": "in x and y, with the height known,",
}


def metres(error: float) -> str:
    """An error as text, to three digits or to whole metres: "0.250 m", or "unbounded"."""
    if not math.isfinite(error):
        return "unbounded"
    return f"{error:,.0f} m" if error >= 999.5 else f"{error:#.3g}".rstrip(".") + " m"


def gap(crlb: float, lower_bound: float) -> float:
    """The share of a set's error that a better set might still save, or NaN with no lower bound."""
    if not (math.isfinite(crlb) and lower_bound >= 0):
        return math.nan
    return max(0.0, 1 - math.sqrt(lower_bound / crlb))


def proof(pick: Selection) -> str:
    """A phrase that says whether a set is proven best, and if not, how large its gap is."""
    if pick.optimal:
        return "proven best"
    share = gap(pick.crlb, pick.lower_bound)
    cause = {"time_limit": " at the time limit", "interrupt": " when interrupted", None: ""}
    if math.isnan(share):
        return f"not proven{cause[pick.stopped]}"
    bound = metres(math.sqrt(pick.lower_bound))
    return f"not proven{cause[pick.stopped]}: gap {share:.1%}, no set can beat {bound}"


def error_name(site: Site) -> str:
    """What the error at one place is called on this site, such as "horizontal error"."""
    name = CRITERIA[site.objective.criterion].error_name
    if site.fix != "3d":
        name = f"horizontal {name}"
    return f"{name} with any one anchor dead" if site.objective.outages else name


def figure_name(site: Site) -> str:
    """What the root of the site's objective is called, such as "worst-case horizontal error"."""
    over = "worst-case" if site.objective.over == "worst" else "mean"
    weighted = "" if site.objective.weights is None else "weighted "
    return f"{weighted}{over} {error_name(site)}"


def is_plain_worst(site: Site) -> bool:
    """Whether the objective is simply the error at the worst place."""
    return site.objective.over == "worst" and site.objective.weights is None


def finding(site: Site, rating: Rating) -> tuple[str, str, str]:
    """The sentence on a set's error, in three parts: before the figure, the figure, and after."""
    place, error = point(rating.place), metres(rating.error)
    if rating.asked is not None:
        name = error_name(site)
        after = f" at the tightest place, {place}, where {rating.asked:g} m is asked."
        return f"{'an' if name[0] in 'aeiou' else 'a'} {name} of", error, after
    before, figure = f"a {figure_name(site)} of", metres(math.sqrt(rating.crlb))
    if is_plain_worst(site):
        return before, figure, f", at {place}."
    return before, figure, f". The worst place is {place}, with {error}."


def map_caption(site: Site, heights: np.ndarray) -> str:
    where = "at a height of" if len(heights) == 1 else "the worst of the heights"
    listed = ", ".join(map(coordinate, heights))
    return f"In metres: the {error_name(site)}, {where} {listed}\N{NO-BREAK SPACE}m"


def meaning(site: Site) -> str:
    """A paragraph that explains what the map's error and the set's figure mean on this site."""
    counted = _COUNTED[site.fix] if site.model is None else "in the model's counted unknowns"
    criterion = CRITERIA[site.objective.criterion]
    text = f"It comes from the Cramér–Rao bound, and is {criterion.meaning.format(where=counted)}."
    if site.objective.outages:
        text += " At each place, the anchor whose loss does most harm there is taken as dead."
    if site.objective.over == "mean":
        mean = "geometric mean" if criterion.is_geometric else "root mean square"
        text += f" The figure is its {mean} over the targets."
    if site.objective.weights is not None:
        text += " The targets' weights apply to its square in the figure, and not on the map."
    return text


def measurements(site: Site) -> str:
    """A paragraph that says what the anchors measure, with what errors, and what blocks them."""
    if site.model is not None:
        return f"Measurements: the model {getattr(site.model, 'name', 'that was given')}."
    return f"Measurements: {_noise(site.noise)}. {_sight(site)}"


def _noise(noise: Noise) -> str:
    kind = kind_of(noise)
    text = " and ".join(_observed(each, noise) for each in kind.observables)
    if len(kind.ranges) > 1 and noise.eta:
        text += f", correlated by {noise.eta:g}"
    if noise.rho:
        text += f"; any two anchors' errors are correlated by {noise.rho:g}"
    if noise.anchor_sigma:
        text += f"; each anchor's position has an error of {noise.anchor_sigma:g} m on each axis"
    return text


def _observed(observable: Observable, noise: Noise) -> str:
    """An observable with its error, such as "time of arrival (a constant error of 0.1 m)"."""
    sigma = getattr(noise, observable.sigma)
    if sigma is None:
        error = observable.formula(noise) if observable.formula else ""
    elif np.ndim(sigma):
        error = "an error per anchor"
    else:
        error = f"a constant error of {sigma:g} {observable.unit}"
    differences = "differences in " if observable is TOA and kind_of(noise).has_clock else ""
    return f"{differences}{observable.name} ({error})"


def _sight(site: Site) -> str:
    noise, parts = site.noise, []
    if not (site.walls and noise.minds_walls):
        parts.append("Every line of sight is taken as clear.")
    if site.walls and noise.wall_sigma:
        parts.append(f"Each wall in the way adds an independent error of {noise.wall_sigma:g} m.")
    if site.walls and noise.max_walls is not None:
        count = noise.max_walls + 1
        parts.append(f"No anchor is heard through {f'{count} walls' if count > 1 else 'a wall'}.")
    if noise.max_range:
        parts.append(f"No anchor is heard beyond {noise.max_range:g} m.")
    return " ".join(parts)
