"""Choose anchors by their replayed error, and measure it where the choice did not look.

A set's score is its mean error over all the instants, where an instant with no fix costs the site's
radius and no fix costs more. So losing a fix never improves a score.

With few places, the best score mostly reflects their luck, so the calibrated bound chooses instead.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from sensorsel.algorithms.heuristic.best_first import best_by_score
from sensorsel.algorithms.runtime.deadline import Deadline, Stop
from sensorsel.errors import InputError
from sensorsel.files.surveys import Survey
from sensorsel.model import checks
from sensorsel.model.geometry.points import Fix, as_points
from sensorsel.model.radio.noise import Noise
from sensorsel.selection.constraints import Constraints, rules_of
from sensorsel.selection.select import site_and_method
from sensorsel.selection.surveys.calibration import Calibration, calibration_of
from sensorsel.selection.surveys.matching import MatchedSurvey, match_anchors
from sensorsel.selection.surveys.places import held_out_of
from sensorsel.selection.surveys.replay import Engine, Replay

LEAST_INSTANTS = 24
LEAST_PLACES = 30  # To choose by replay, counting those held out.
_MOST_INSTANTS, _MOST_TARGETS = 1_000, 200
_SECONDS_FOR_BOUND = 10.0


@dataclass(frozen=True, eq=False)
class SurveyChoice:
    """A set chosen on two thirds of a survey's places, and measured on the other third.

    Attributes:
        indices: The set, sorted, from 0.
        measured: Its errors at the places held out, beside the calibrated bound's.
        start: The calibrated bound's best set, from which the search set out.
        start_measured: That set's errors at the same places.
        calibration: Fitted to the places that were not held out.
        noise: The calibrated model that the bounds use.
        held_out: (N,), True at the instants that neither the fit nor the choice saw.
        tried: The number of sets that were replayed to choose among them.
        stopped: None, "time_limit" or "interrupt".
        places: The number of places in the survey.
    """

    indices: np.ndarray
    measured: Replay
    start: np.ndarray
    start_measured: Replay
    calibration: Calibration
    noise: Noise
    held_out: np.ndarray
    tried: int
    stopped: Stop | None
    places: int = LEAST_PLACES

    @property
    def by_bound(self) -> bool:
        """Whether the places were too few to choose by replay, so that the set is `start`."""
        return self.places < LEAST_PLACES


def select_by_replay(
    anchors: ArrayLike,
    survey: Survey,
    M: int,
    *,
    fix: Fix = "3d",
    remove_bias: bool = False,
    tdoa: bool = False,
    targets: ArrayLike | None = None,
    constraints: Constraints | None = None,
    time_limit: float | None = None,
    seed: int = 0,
    progress: Callable[[int], object] | None = None,
    **settings: Any,
) -> SurveyChoice:
    """Choose the M anchors that locate the survey's tag best.

    With fewer than 30 places, the set is the calibrated bound's best.

    anchors, fix, remove_bias, tdoa: as for `replay`.
    targets: where the calibrated bound is minimised, for the first set. The default is the walk.
    time_limit: seconds for the bound's best, at most 10 by default, and again for the replays.
    progress: called with the number of sets replayed so far.
    settings: for `select`, such as the `algorithm` or `objective` that finds the first set.
    """
    walk = match_anchors(anchors, survey)
    if len(survey) < LEAST_INSTANTS:
        raise InputError(
            f"survey: {len(survey)} instants are too few to choose on some and measure on the "
            f"others. Record at least {LEAST_INSTANTS}."
        )
    held_out, places = held_out_of(walk.places), int(walk.places.max()) + 1
    seen, unseen = walk.of_instants(~held_out), walk.of_instants(held_out)
    fit = calibration_of(seen)
    engine = Engine(fix, remove_bias, tdoa, fit)
    engine.check(seen)
    M = checks.whole_number(M, "M", least=1)
    if engine.least_heard > M:
        cure = "" if fix == "2d" else ", or use the fix '2d' if the tag's height is known"
        raise InputError(
            f"M is {M}, but a fix with one solution takes {engine.least_heard} anchors. "
            f"Raise M{cure}."
        )
    constraints = _without_unheard(constraints, fit, M)
    site, method = site_and_method(
        walk.sensors,
        noise=engine.noise,
        fix=fix,
        constraints=constraints,
        seed=seed,
        time_limit=_SECONDS_FOR_BOUND if time_limit is None else time_limit,
        **settings,
    )
    if site.objective.outages:
        raise InputError("a choice by replay does not plan for a dead anchor. Leave outages out.")
    points = targets_on(walk.positions, walk.sensors) if targets is None else targets
    first = method.choose(site.at(as_points(points, "targets")), M)
    best, tried, stopped = first.indices, 1, first.stopped
    if places >= LEAST_PLACES:
        score = _scorer(engine, seen.of_instants(_spread(len(seen.positions), _MOST_INSTANTS)))
        rules = rules_of(constraints, walk.sensors, M, Deadline())._replace(start=best)
        with Deadline(time_limit) as deadline:
            if first.stopped == "interrupt":
                deadline.interrupt()
            found = best_by_score(score, rules, seed, deadline, progress)
        best, tried, stopped = found.indices, int(found.work["evaluations"]), found.stopped
    measured, at_start = engine.replay(unseen, best), engine.replay(unseen, first.indices)
    return SurveyChoice(
        best, measured, first.indices, at_start, fit, engine.noise, held_out, tried, stopped, places
    )


def _spread(count: int, most: int) -> np.ndarray:
    """At most `most` indices, spread evenly from 0 to `count`."""
    return np.arange(min(count, most)) * count // min(count, most)


def targets_on(positions: np.ndarray, sensors: np.ndarray) -> np.ndarray:
    """Some of a walk's positions, none of them on top of a sensor."""
    points = positions[_spread(len(positions), _MOST_TARGETS)]
    return points[np.linalg.norm(points[:, None] - sensors, axis=2).min(axis=1) > 1e-6]


def _without_unheard(constraints: Constraints | None, fit: Calibration, M: int) -> Constraints:
    """The constraints, with the anchors that the survey never heard excluded too."""
    given = Constraints() if constraints is None else constraints
    if not isinstance(given, Constraints):
        raise InputError(f"constraints must be a Constraints, not {constraints!r}.")
    unheard = set(np.flatnonzero(fit.count == 0).tolist()) - set(given.include)
    if unheard and (left := len(fit.count) - len(unheard)) < M:
        raise InputError(f"M is {M}, but the survey heard only {left} anchors. Lower M.")
    return replace(given, exclude=[*given.exclude, *unheard])


def _scorer(engine: Engine, walk: MatchedSurvey) -> Callable[[np.ndarray], float]:
    in_use = walk.sensors[np.isfinite(walk.readings).any(axis=0)]
    radius = max(math.sqrt(points.var(axis=0).sum()) for points in (walk.positions, in_use))
    return lambda chosen: float(np.fmin(engine.errors(walk, chosen), radius).mean())
