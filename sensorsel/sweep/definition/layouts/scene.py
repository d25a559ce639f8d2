"""`Scene`, which holds one layout, and how a user's scene function is called and checked."""

from typing import Any, NamedTuple

import numpy as np

from sensorsel.algorithms.own.functions import OwnFunction
from sensorsel.errors import InputError, prefixed
from sensorsel.model.geometry.points import as_points
from sensorsel.model.geometry.walls import as_walls

SCENE_ARGUMENTS = ("rng", "M_max", "G")

# An algorithm draws from default_rng(seed). A scene must not draw the same numbers.
_SCENE_STREAM = 7


class Scene(NamedTuple):
    """One layout, as a sweep's `scene` function returns it.

    sensors: (M_max, 3), in metres.
    targets: (G, 3), in metres.
    walls: a `Walls`, or (W, 4) rows of x1, y1, x2, y2.
    costs: (M_max,), the price of each sensor, for the constraint `max_cost`.
    """

    # A user may give anything array-like. A checked scene holds arrays and a `Walls`.
    sensors: Any
    targets: Any
    walls: Any = None
    costs: Any = None


# A layout from files may hold only sensors or only targets. The missing array has no rows.
EMPTY_SCENE = Scene(np.zeros((0, 3)), np.zeros((0, 3)))


def draw(scene: OwnFunction, seed: int, M_max: int, G: int, options: dict[str, Any]) -> Scene:
    """Call a user's scene function for this seed and these sizes, and check what it returns."""
    answer = scene.call(np.random.default_rng([seed, _SCENE_STREAM]), M_max, G, **options)
    with prefixed(f"{scene.name} returned a faulty scene"):
        return _checked(answer, M_max, G)


def _checked(answer: Any, M_max: int, G: int) -> Scene:
    if not isinstance(answer, Scene):
        if not isinstance(answer, tuple | list) or len(answer) != 2:
            raise InputError(f"return sensors, targets or an ss.Scene, not {answer!r:.60}.")
        answer = Scene(*answer)
    sensors, targets = as_points(answer.sensors, "sensors"), as_points(answer.targets, "targets")
    for points, what, dim, size in (
        (sensors, "sensors", "M_max", M_max),
        (targets, "targets", "G", G),
    ):
        if len(points) != size:
            raise InputError(f"it has {len(points)} {what}, but {dim} is {size}.")
    prices = None if answer.costs is None else as_prices(answer.costs, M_max)
    return Scene(sensors, targets, as_walls(answer.walls) or None, prices)


def as_prices(given: Any, sensors: int) -> np.ndarray:
    """The prices of `sensors` sensors as an array. Each must be finite, and 0 or more."""
    try:
        prices = np.array(given, float)
    except (TypeError, ValueError):
        prices = np.zeros(0)
    if prices.shape != (sensors,) or not (np.isfinite(prices) & (prices >= 0)).all():
        raise InputError(
            f"costs must be {sensors} finite numbers of 0 or more, one for each sensor."
        )
    return prices
