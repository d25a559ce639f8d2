"""`select`, and the steps that it shares with every other call that chooses sensors."""

import warnings
from collections.abc import Callable, Mapping
from typing import Any

from numpy.typing import ArrayLike

from sensorsel.algorithms.answer import Method
from sensorsel.algorithms.contenders import AlgorithmLike, contender_of, parameters_of
from sensorsel.algorithms.runtime.results import Selection
from sensorsel.errors import InputError
from sensorsel.model import checks
from sensorsel.model.geometry.points import Fix, as_points
from sensorsel.model.geometry.walls import Walls
from sensorsel.model.objective import OVER, Objective
from sensorsel.model.radio.noise import PAPER_NOISE, Noise
from sensorsel.selection.constraints import Constraints
from sensorsel.selection.models import ModelLike
from sensorsel.selection.site import Site, site_of

_HOW_TO_GIVE = {
    "model": "take the ** parameter out of the function",
    "objective": "pass 'worst', 'mean' or an ss.Objective",
}


def select(
    sensors: ArrayLike,
    targets: ArrayLike,
    M: int,
    algorithm: AlgorithmLike = "bnb",
    noise: Noise = PAPER_NOISE,
    seed: int = 0,
    time_limit: float | None = None,
    *,
    constraints: Constraints | None = None,
    progress: Callable[[float, float], object] | None = None,
    walls: Walls | ArrayLike | None = None,
    fix: Fix = "3d",
    model: ModelLike | None = None,
    objective: Objective | str | None = None,
    **options: Any,
) -> Selection:
    """Choose the M sensors with the least worst-case CRLB over the targets, or another objective.

    sensors: (M_max, 3), in metres.
    targets: (G, 3) for the robust problem, or (3,) for the dynamic one.
    algorithm: a name, "swap(starts=10)", a function of a `Problem`, or "mine.py:function".
    time_limit: seconds after which the best set so far is returned, as it is on Ctrl-C.
    progress: called with the best CRLB and its lower bound, up to ten times a second.
    walls: what `read_walls` returns, or (W, 4) rows of x1, y1, x2, y2.
    fix: "3d", "horizontal" to count the error in x and y alone, or "2d" if the height is known.
    model: a function of (sensors, targets) that returns rows or an `Information`, or
        "mine.py:function". It takes the place of `noise`, `walls` and `fix`.
    objective: "worst", "mean", or an `Objective`. A user's algorithm with a parameter called
        `model` or `objective` is handed that keyword instead, like any other option.
    options: the algorithm's own, such as `budget=0.1` or `solver="cvxpy"`.
    """
    check_progress(progress, "crlb, lower_bound")
    site, method = site_and_method(
        sensors,
        algorithm=algorithm,
        noise=noise,
        seed=seed,
        time_limit=time_limit,
        constraints=constraints,
        walls=walls,
        fix=fix,
        model=model,
        objective=objective,
        **options,
    )
    return method.choose(site.at(as_points(targets, "targets")), M, progress)


def site_and_method(
    sensors: ArrayLike,
    /,
    *,
    algorithm: AlgorithmLike = "bnb",
    noise: Noise = PAPER_NOISE,
    seed: int = 0,
    time_limit: float | None = None,
    constraints: Constraints | None = None,
    walls: Walls | ArrayLike | None = None,
    fix: Fix = "3d",
    model: ModelLike | None = None,
    objective: Objective | str | None = None,
    **options: Any,
) -> tuple[Site, Method]:
    """The site and the method that the keywords of `select` describe, checked."""
    if model is not None and not _share_keyword("model", model, algorithm, options):
        model = None
    is_shared = not isinstance(objective, Objective | None)
    if is_shared and not _share_keyword("objective", objective, algorithm, options):
        objective = None
    method = _method_of(algorithm, seed, time_limit, options)
    return site_of(sensors, noise, walls, fix, constraints, model, objective), method


def _method_of(
    algorithm: AlgorithmLike, seed: int, time_limit: float | None, options: Mapping[str, Any]
) -> Method:
    contender = contender_of(algorithm, options)
    seed = checks.whole_number(seed, "seed", least=0, most=2**32 - 1)
    if time_limit is not None and time_limit != float("inf"):
        time_limit = checks.non_negative(time_limit, "time_limit")
    return Method(contender, seed, time_limit)


def method_for(site: Site, algorithm: AlgorithmLike, seed: int, time_limit: float | None) -> Method:
    """The method for a site that is already built, as on the command line.

    A user's algorithm with a parameter called `model` is handed the site's model too.
    """
    parameters = None if site.model is None else parameters_of(algorithm)
    options = {"model": site.model} if parameters and "model" in parameters.names else {}
    return _method_of(algorithm, seed, time_limit, options)


def _share_keyword(key: str, value: Any, algorithm: AlgorithmLike, options: dict[str, Any]) -> bool:
    """Put `model` or `objective` among the options if a user's algorithm takes that keyword.

    Returns whether the value applies to the question. It does not if the function has a parameter
    of that very name. If the function only has **options, "worst" and "mean" apply.
    """
    parameters = parameters_of(algorithm)
    if parameters is None or not (key in parameters.names or parameters.takes_any):
        return True
    options[key] = value
    if key in parameters.names:
        return False
    if key == "objective" and isinstance(value, str) and value in OVER:
        return True
    warnings.warn(
        f"{key}={value!r:.60} goes to your algorithm, which takes any keyword, and does not change "
        f"the question. To give it to sensorsel, {_HOW_TO_GIVE[key]}. To keep it for the algorithm "
        f"without this warning, give the function a parameter called {key}.",
        stacklevel=4,
    )
    return False


def check_progress(progress: Any, arguments: str) -> None:
    """Refuse a `progress` that is not a function. `arguments` names those that it would get."""
    if progress is not None and not callable(progress):
        raise InputError(f"progress must be a function of ({arguments}), not {progress!r}.")
