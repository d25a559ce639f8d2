"""An engineer's questions: what does each further sensor buy, how few will do, why will none?"""

import math
from collections.abc import Callable, Iterable
from dataclasses import replace
from functools import partial
from numbers import Real
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from sensorsel.algorithms.runtime.results import Selection
from sensorsel.errors import InputError
from sensorsel.model.crlb import crlb
from sensorsel.model.geometry import as_points
from sensorsel.model.noise import PAPER_NOISE, Noise
from sensorsel.selection.constraints import Constraints, Unmeetable
from sensorsel.selection.select import select

FEWEST_SENSORS = 3

Progress = Callable[[int, float, float], None]


class Fewest(NamedTuple):
    """The smallest set found that reaches an accuracy, and whether no smaller one can."""

    selection: Selection
    proven: bool


def accuracy_curve(
    sensors: ArrayLike,
    targets: ArrayLike,
    M: Iterable[int],
    *,
    progress: Progress | None = None,
    **settings: Any,
) -> dict[int, Selection]:
    """The selection for each size in `M`, in ascending order.

    Sizes at which the constraints cannot be met are left out, unless all would be. Ctrl-C ends
    the curve early, and its last selection then has `stopped="interrupt"`.

    Args:
        progress: Called with the size, the best CRLB and the lower bound, as they improve.
        settings: The other keywords of `select`. A `time_limit` applies to each size.
    """
    curve: dict[int, Selection] = {}
    refusal = InputError("M is empty. Give at least one size, such as range(4, 9).")
    for size in sorted(set(M)):
        try:
            report = partial(progress, size) if progress else None
            curve[size] = select(sensors, targets, size, progress=report, **settings)
        except Unmeetable as unmeetable:
            refusal = unmeetable
            continue
        except KeyboardInterrupt:
            if not curve:
                raise
            curve[max(curve)] = replace(curve[max(curve)], stopped="interrupt")
        if curve[max(curve)].stopped == "interrupt":
            break
    if not curve:
        raise refusal
    return curve


def select_fewest(
    sensors: ArrayLike,
    targets: ArrayLike,
    accuracy: float,
    *,
    noise: Noise = PAPER_NOISE,
    constraints: Constraints | None = None,
    progress: Progress | None = None,
    **settings: Any,
) -> Fewest:
    """The fewest sensors whose worst-case error (root of the CRLB) is at most `accuracy` metres.

    Sizes are tried in ascending order, because spacing and group limits can make a larger set
    worse than a smaller one. Ctrl-C returns the set in hand, which may fall short of the accuracy.
    The keywords are those of `accuracy_curve`.

    Raises:
        InputError: If no set is found that reaches the accuracy.
    """
    if not (isinstance(accuracy, Real) and 0 < accuracy < 1e100):
        raise InputError(f"accuracy is {accuracy}. Give a positive error, in metres.")
    goal = float(accuracy) ** 2
    most = _check_reachable(sensors, targets, goal, noise, constraints)
    attempt = partial(select, sensors, targets, noise=noise, constraints=constraints, **settings)
    proven, refusals = True, []
    sizes = range(FEWEST_SENSORS, most + 1)
    for size in sizes:
        try:
            pick = attempt(size, progress=partial(_watch, size, goal, progress))
        except _OutOfReach:
            continue
        except Unmeetable as unmeetable:
            refusals.append(str(unmeetable))
            continue
        if pick.crlb <= goal or pick.stopped == "interrupt":
            return Fewest(pick, proven and pick.crlb <= goal)
        proven = proven and (pick.optimal or pick.lower_bound > goal)
    if len(refusals) == len(sizes):
        raise Unmeetable(refusals[0])
    raise InputError(
        f"{'no set reaches' if proven else 'no set was found that reaches'} {accuracy:g} m under "
        "these constraints. Relax them, or ask for less accuracy."
    )


def why_unlocatable(
    sensors: ArrayLike,
    targets: ArrayLike,
    noise: Noise = PAPER_NOISE,
    *,
    constraints: Constraints | None = None,
) -> dict[int, str]:
    """The targets that not even all the allowed sensors together can locate: index -> reason."""
    points = as_points(targets, "targets")
    allowed, bounds = _with_all_allowed(sensors, points, noise, constraints)
    flatness = _dimensions(allowed - allowed.mean(axis=0))
    reason = {
        0: "all the anchors stand at one point",
        1: "all the anchors lie on one line, and a turn about it changes no distance",
        2: "it lies in the plane of all the anchors, so no distance tells of a move out of it",
        3: "its lines of sight to all the anchors lie too nearly in one plane or direction",
    }[flatness]
    return dict.fromkeys(np.flatnonzero(np.isinf(bounds)).tolist(), reason)


class _OutOfReach(Exception):
    """The bound shows that this size falls short, so its optimum need not be found."""


def _watch(size: int, goal: float, progress: Progress | None, best: float, bound: float) -> None:
    if progress:
        progress(size, best, bound)
    if bound > goal:
        raise _OutOfReach


def _with_all_allowed(
    sensors: ArrayLike, targets: ArrayLike, noise: Noise, constraints: Constraints | None
) -> tuple[np.ndarray, np.ndarray]:
    """The sensors that are not excluded, (n, 3), and the CRLB with all of them, (G,)."""
    points = as_points(sensors, "sensors")
    kept = np.setdiff1d(np.arange(len(points)), list(constraints.exclude if constraints else ()))
    if len(kept) < FEWEST_SENSORS:
        raise InputError(
            f"only {len(kept)} anchors can be used, and a position needs {FEWEST_SENSORS}. "
            "Add anchors, or exclude fewer."
        )
    return points[kept], crlb(points[kept], targets, noise.of_sensors(kept))


def _check_reachable(
    sensors: ArrayLike,
    targets: ArrayLike,
    goal: float,
    noise: Noise,
    constraints: Constraints | None,
) -> int:
    """How many sensors are allowed, provided that all of them together reach the goal."""
    allowed, bounds = _with_all_allowed(sensors, targets, noise, constraints)
    if bounds.max() > goal:
        raise InputError(
            f"no set reaches {math.sqrt(goal):g} m: all {len(allowed)} anchors together give "
            f"{math.sqrt(bounds.max()):.4g} m. Add anchors, or ask for less accuracy."
        )
    return len(allowed)


def _dimensions(centred: np.ndarray) -> int:
    lengths = np.linalg.svd(centred, compute_uv=False)
    return int((lengths > 1e-5 * lengths[0]).sum())
