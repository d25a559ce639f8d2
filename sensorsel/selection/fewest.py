"""`select_fewest`: the fewest sensors that reach an accuracy at given targets."""

from numbers import Real
from typing import Any, NamedTuple

from numpy.typing import ArrayLike

from sensorsel.algorithms.plans.answer import cheapest_plan
from sensorsel.algorithms.plans.question import SizeProgress
from sensorsel.algorithms.runtime.results import Selection
from sensorsel.errors import InputError
from sensorsel.model.geometry.points import Fix, as_points
from sensorsel.model.geometry.walls import Walls
from sensorsel.model.objective import Objective
from sensorsel.model.radio.noise import PAPER_NOISE, Noise
from sensorsel.selection.constraints import Constraints
from sensorsel.selection.floors.refinement import Refinement
from sensorsel.selection.locatability import refuse_unreachable
from sensorsel.selection.models import ModelLike
from sensorsel.selection.plans.posing import plan_question
from sensorsel.selection.select import check_progress, site_and_method


class _Verdict(NamedTuple):
    selection: Selection
    proven: bool


class Fewest(_Verdict):
    """The smallest set found that reaches an accuracy, and whether no smaller one can.

    It unpacks as `selection, proven`. `least` is the least count that is not ruled out.
    """

    least: int

    def __new__(cls, selection: Selection, proven: bool, least: int = 1) -> "Fewest":
        fewest = super().__new__(cls, selection, proven)
        fewest.least = least
        return fewest

    def _replace(self, /, **changes: Any) -> "Fewest":
        return Fewest(**{**self._asdict(), "least": self.least, **changes})

    __replace__ = _replace


def threshold_of(accuracy: float) -> float:
    """The largest value that meets an accuracy in metres: its square."""
    if isinstance(accuracy, bool) or not (isinstance(accuracy, Real) and 0 < accuracy < 1e100):
        raise InputError(f"accuracy is {accuracy}. Give a positive error, in metres.")
    return float(accuracy) ** 2


def select_fewest(
    sensors: ArrayLike,
    targets: ArrayLike,
    accuracy: float,
    *,
    noise: Noise = PAPER_NOISE,
    constraints: Constraints | None = None,
    progress: SizeProgress | None = None,
    walls: Walls | ArrayLike | None = None,
    fix: Fix = "3d",
    model: ModelLike | None = None,
    objective: Objective | str | None = None,
    **settings: Any,
) -> Fewest:
    """The fewest sensors whose error, the root of the objective, is at most `accuracy` metres.

    With ranges alone it takes at least three, as two cannot tell a position from its mirror image.
    Ctrl-C returns the set in hand, which may fall short of the accuracy. The keywords are those of
    `accuracy_curve`, but a `time_limit` is for the whole search, which runs past it only until it
    has a first set. On a whole floor give one: the answer's `least` then tells how far from the
    fewest it can be. Costs only limit the choice here; `advise` finds the cheapest set.

    Raises:
        InputError: If no set is found that reaches the accuracy.
    """
    threshold = threshold_of(accuracy)
    check_progress(progress, "size, crlb, lower_bound")
    settings |= {"noise": noise, "walls": walls, "fix": fix, "model": model, "objective": objective}
    site, method = site_and_method(sensors, constraints=constraints, **settings)
    scenario = site.at(as_points(targets, "targets"))
    refuse_unreachable(scenario, threshold)
    question = plan_question(Refinement(scenario, threshold=threshold), is_priced=False)
    found = cheapest_plan(question, method, progress)
    return Fewest(found.pick, found.is_cheapest, found.least_size or 1)
