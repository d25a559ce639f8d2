"""`select`: check what the user gives, and run one algorithm on it."""

from collections.abc import Callable
from typing import Any

from numpy.typing import ArrayLike

from sensorsel.algorithms.contenders import contender_of
from sensorsel.algorithms.registry import ALGORITHMS, Algorithm
from sensorsel.algorithms.runtime import runner
from sensorsel.algorithms.runtime.deadline import Deadline
from sensorsel.algorithms.runtime.results import Selection
from sensorsel.errors import InputError
from sensorsel.model import checks
from sensorsel.model.geometry import geometry_of
from sensorsel.model.noise import PAPER_NOISE, Noise
from sensorsel.selection.constraints import Constraints, rules_of


def select(
    sensors: ArrayLike,
    targets: ArrayLike,
    M: int,
    algorithm: str = "bnb",
    noise: Noise = PAPER_NOISE,
    seed: int = 0,
    time_limit: float | None = None,
    *,
    constraints: Constraints | None = None,
    progress: Callable[[float, float], object] | None = None,
    **options: Any,
) -> Selection:
    """Choose the M sensors with the least worst-case CRLB over the targets.

    sensors: (M_max, 3), in metres.
    targets: (G, 3) for the robust problem, or (3,) for the dynamic one.
    time_limit: seconds after which the best set so far is returned, as it is on Ctrl-C.
    progress: called with the best CRLB and its lower bound, up to ten times a second.
    options: the algorithm's own, such as `kappa=0.5` or `solver="cvxpy"`.
    """
    contender = contender_of(algorithm, options)
    M = checks.whole_number(M, "M", least=3)
    seed = checks.whole_number(seed, "seed", least=0, most=2**32 - 1)
    if time_limit is not None and time_limit != float("inf"):
        time_limit = checks.non_negative(time_limit, "time_limit")
    if progress is not None and not callable(progress):
        raise InputError(f"progress must be a function of (crlb, lower_bound), not {progress!r}.")
    geometry = geometry_of(sensors, targets, noise)
    _check_fit(contender.method, M, len(geometry.sensors), len(geometry.targets), constraints)
    runner.warm_up(contender)
    with Deadline(time_limit, progress=progress) as deadline:
        rules = None
        if constraints is not None and constraints._binding:
            rules = rules_of(constraints, geometry.sensors, M, deadline)
        return runner.run(geometry, M, contender, seed=seed, deadline=deadline, rules=rules)


def _check_fit(method: Algorithm, M: int, M_max: int, G: int, constraints: Any) -> None:
    if M_max < M:
        raise InputError(f"M is {M}, but there are only {M_max} sensors to choose from.")
    if G > 1 and "robust" not in method.problems:
        robust = ", ".join(name for name, each in ALGORITHMS.items() if "robust" in each.problems)
        raise InputError(
            f"{method.name} selects for one target, but there are {G}. Give one, or use: {robust}."
        )
    if constraints is None:
        return
    if not isinstance(constraints, Constraints):
        raise InputError(f"constraints must be a Constraints, not {constraints!r}.")
    if constraints._binding and not method.constrains:
        able = ", ".join(name for name, each in ALGORITHMS.items() if each.constrains)
        raise InputError(f"{method.name} cannot honour constraints. Use one of: {able}.")
