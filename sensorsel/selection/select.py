"""`select`, and the steps that it shares with every other call that chooses sensors."""

from collections.abc import Callable
from typing import Any, NamedTuple

from numpy.typing import ArrayLike

from sensorsel.algorithms.answer import answer
from sensorsel.algorithms.contenders import AlgorithmLike, Contender, contender_of, takes_keyword
from sensorsel.algorithms.runtime.deadline import Deadline, Progress
from sensorsel.algorithms.runtime.results import NoAnswer, Selection
from sensorsel.errors import InputError
from sensorsel.model import checks
from sensorsel.model.geometry.points import Fix, as_points
from sensorsel.model.geometry.walls import Walls
from sensorsel.model.objective import Objective
from sensorsel.model.radio.noise import PAPER_NOISE, Noise
from sensorsel.selection.constraints import Constraints
from sensorsel.selection.models import ModelLike
from sensorsel.selection.site import Scenario, Site, site_of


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
    objective: "worst", "mean", or an `Objective`. A user's algorithm that takes a keyword
        called `model` or `objective` is handed it instead, like any other option.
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


class Method(NamedTuple):
    """How to search: an algorithm with its options, its seed, and the seconds for one search."""

    contender: Contender
    seed: int = 0
    time_limit: float | None = None

    def choose(self, scenario: Scenario, M: int, progress: Progress | None = None) -> Selection:
        """The time limit and Ctrl-C both end the search with its best set so far."""
        scenario.check_size(M)
        with Deadline(self.time_limit, progress=progress) as deadline:
            question, layout = scenario.question(int(M), deadline), scenario.layout
            try:
                return answer(
                    question, self.contender, seed=self.seed, deadline=deadline, layout=layout
                )
            except NoAnswer:
                if deadline.interrupted:
                    raise KeyboardInterrupt from None
                raise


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
    """The keywords of `select`, checked: what is asked, and how to search."""
    if model is not None and takes_keyword(algorithm, "model"):
        options["model"], model = model, None
    if not isinstance(objective, Objective | None) and takes_keyword(algorithm, "objective"):
        options["objective"], objective = objective, None
    contender = contender_of(algorithm, options)
    seed = checks.whole_number(seed, "seed", least=0, most=2**32 - 1)
    if time_limit is not None and time_limit != float("inf"):
        time_limit = checks.non_negative(time_limit, "time_limit")
    site = site_of(sensors, noise, walls, fix, constraints, model, objective)
    return site, Method(contender, seed, time_limit)


def check_progress(progress: Any, arguments: str) -> None:
    if progress is not None and not callable(progress):
        raise InputError(f"progress must be a function of ({arguments}), not {progress!r}.")
