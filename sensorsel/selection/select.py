"""`select`: check what the user gives, and run one algorithm on it."""

from collections.abc import Callable
from typing import Any

from numpy.typing import ArrayLike

from sensorsel.algorithms.contenders import AlgorithmLike, Contender, contender_of
from sensorsel.algorithms.exact import uncompiled
from sensorsel.algorithms.registry import ALGORITHMS
from sensorsel.algorithms.runtime import runner
from sensorsel.algorithms.runtime.deadline import Deadline
from sensorsel.algorithms.runtime.results import NoAnswer, Selection
from sensorsel.errors import InputError
from sensorsel.model import checks
from sensorsel.model.geometry import Fix, Geometry, geometry_of
from sensorsel.model.noise import PAPER_NOISE, Noise
from sensorsel.model.walls import Walls
from sensorsel.selection.constraints import Constraints, rules_of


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
    **options: Any,
) -> Selection:
    """Choose the M sensors with the least worst-case CRLB over the targets.

    sensors: (M_max, 3), in metres.
    targets: (G, 3) for the robust problem, or (3,) for the dynamic one.
    algorithm: a name, "swap(starts=10)", a function of a `Problem`, or "mine.py:function".
    time_limit: seconds after which the best set so far is returned, as it is on Ctrl-C.
    progress: called with the best CRLB and its lower bound, up to ten times a second.
    walls: what `read_walls` returns, or (W, 4) rows of x1, y1, x2, y2.
    fix: "3d", "horizontal" to count the error in x and y alone, or "2d" if the height is known.
    options: the algorithm's own, such as `budget=0.1` or `solver="cvxpy"`.
    """
    contender = contender_of(algorithm, options)
    seed = checks.whole_number(seed, "seed", least=0, most=2**32 - 1)
    if time_limit is not None and time_limit != float("inf"):
        time_limit = checks.non_negative(time_limit, "time_limit")
    if progress is not None and not callable(progress):
        raise InputError(f"progress must be a function of (crlb, lower_bound), not {progress!r}.")
    geometry = geometry_of(sensors, targets, noise, walls, fix)
    M = checks.whole_number(M, "M", least=geometry.unknowns.total)
    _check_fit(contender, M, geometry, constraints)
    enumerates = (
        contender.name in ("bnb", "exhaustive") and not contender.code and contender.budget is None
    )
    if not enumerates or uncompiled.is_ready(geometry.unknowns):
        runner.warm_up(contender, geometry.unknowns, large=False)
    with Deadline(time_limit, progress=progress) as deadline:
        rules = None
        if constraints is not None and constraints._binding:
            rules = rules_of(constraints, geometry.sensors, M, deadline)
        if enumerates and (pick := uncompiled.answer(geometry, M, rules, deadline)):
            return pick
        try:
            return runner.run(geometry, M, contender, seed=seed, deadline=deadline, rules=rules)
        except NoAnswer:
            if deadline.interrupted:
                raise KeyboardInterrupt from None
            raise


def _check_fit(contender: Contender, M: int, geometry: Geometry, constraints: Any) -> None:
    method, (G, M_max, _) = contender.method, geometry.rows.shape
    if M_max < M:
        raise InputError(f"M is {M}, but there are only {M_max} sensors to choose from.")
    if refusal := contender.refusal("robust" if G > 1 else "dynamic", geometry.unknowns, M_max, G):
        raise InputError(refusal)
    if constraints is None:
        return
    if not isinstance(constraints, Constraints):
        raise InputError(f"constraints must be a Constraints, not {constraints!r}.")
    if constraints._binding and not method.constrains:
        able = ", ".join(name for name, each in ALGORITHMS.items() if each.constrains)
        raise InputError(f"{method.name} cannot honour constraints. Use one of: {able}.")
