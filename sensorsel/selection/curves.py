"""`accuracy_curve`: what each further sensor buys."""

from collections.abc import Callable, Iterable
from dataclasses import replace
from functools import partial
from typing import Any

from numpy.typing import ArrayLike

from sensorsel.algorithms.answer import Method
from sensorsel.algorithms.plans.question import SizeProgress
from sensorsel.algorithms.runtime.allowed_sets import Unmeetable
from sensorsel.algorithms.runtime.results import Selection
from sensorsel.errors import InputError
from sensorsel.model import checks
from sensorsel.model.geometry.points import as_points
from sensorsel.model.objective import Objective
from sensorsel.selection.models import ModelLike
from sensorsel.selection.select import check_progress, site_and_method
from sensorsel.selection.site import Scenario


def accuracy_curve(
    sensors: ArrayLike,
    targets: ArrayLike,
    M: int | Iterable[int],
    *,
    progress: SizeProgress | None = None,
    model: ModelLike | None = None,
    objective: Objective | str | None = None,
    **settings: Any,
) -> dict[int, Selection]:
    """The selection for each size in `M`, in ascending order.

    Sizes at which the constraints cannot be met are left out, unless all would be. Ctrl-C ends
    the curve early, and its last selection then has `stopped="interrupt"`.

    Args:
        progress: Called with the size, the best CRLB and the lower bound, as they improve.
        settings: The other keywords of `select`. A `time_limit` applies to each size.
    """
    sizes = sizes_in(M)
    check_progress(progress, "size, crlb, lower_bound")
    site, method = site_and_method(sensors, model=model, objective=objective, **settings)
    return curve_of(sizes, sized(method, site.at(as_points(targets, "targets")), progress))


def sizes_in(M: int | Iterable[int]) -> list[int]:
    """The sizes that M gives, one or several, checked and in ascending order."""
    given: Any = M.tolist() if hasattr(M, "tolist") else M
    listed = given if isinstance(given, Iterable) and not isinstance(given, str) else [given]
    sizes = sorted({checks.whole_number(size, "M", 1) for size in listed})
    if not sizes:
        raise InputError("M is empty. Give at least one size, such as range(4, 9).")
    return sizes


def sized(
    method: Method, scenario: Scenario, progress: SizeProgress | None
) -> Callable[[int], Selection]:
    """A function that chooses a set of any size given, and tells `progress` that size too."""
    return lambda size: method.choose(scenario, size, partial(progress, size) if progress else None)


def curve_of(sizes: list[int], solve: Callable[[int], Selection]) -> dict[int, Selection]:
    """The selection for each size that the constraints allow, up to any interrupt."""
    curve: dict[int, Selection] = {}
    refusals = []
    for size in sizes:
        try:
            curve[size] = solve(size)
        except Unmeetable as unmeetable:
            refusals.append(unmeetable)
            continue
        except KeyboardInterrupt:
            if not curve:
                raise
            curve[max(curve)] = replace(curve[max(curve)], stopped="interrupt")
        if curve[max(curve)].stopped == "interrupt":
            break
    if not curve:
        raise refusals[-1]
    return curve
