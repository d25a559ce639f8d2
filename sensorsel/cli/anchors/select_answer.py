"""From the options of `select` to the library call that answers them."""

from typing import Any, NamedTuple

from sensorsel.algorithms.runtime.results import Selection
from sensorsel.cli.anchors.progress import search_status, status_line
from sensorsel.cli.anchors.site import tell
from sensorsel.cli.anchors.specs import count_range
from sensorsel.errors import InputError
from sensorsel.files.positions import Positions
from sensorsel.model.noise import Noise
from sensorsel.selection.siting import FEWEST_SENSORS, accuracy_curve, select_fewest


class Question(NamedTuple):
    anchors: Positions
    targets: Positions
    noise: Noise
    settings: dict[str, Any]
    sizes: str | None
    accuracy: float | None
    judged: list[int]


class Answer(NamedTuple):
    question: Question
    curve: dict[int, Selection]
    fewest_proven: bool = False

    @property
    def pick(self) -> Selection:
        return self.curve[max(self.curve)]


def answer(question: Question) -> Answer:
    anchors, targets = question.anchors, question.targets
    if 0 < len(question.judged) < FEWEST_SENSORS:
        raise InputError(f"--judge: a position needs {FEWEST_SENSORS} anchors. Name more.")
    with status_line() as show:

        def progress(size: int, best: float, lower_bound: float) -> None:
            show(search_status(size, best, lower_bound))

        settings = {**question.settings, "noise": question.noise, "progress": progress}
        if question.accuracy is not None:
            pick, proven = select_fewest(anchors, targets, question.accuracy, **settings)
            return Answer(question, {len(pick.indices): pick}, proven)
        sizes = _sizes(question)
        curve = accuracy_curve(anchors, targets, sizes, **settings)
    result = Answer(question, curve)
    last = max(curve) if result.pick.stopped == "interrupt" else sizes[-1]
    if unmet := [str(size) for size in sizes if size not in curve and size <= last]:
        tell(f"warning: the constraints cannot be met with M = {', '.join(unmet)}.")
    return result


def _sizes(question: Question) -> range:
    low, high = count_range(question.sizes or str(len(question.judged)), "-M")
    count = len(question.anchors)
    low, high = FEWEST_SENSORS if low is None else low, count if high is None else high
    if not FEWEST_SENSORS <= low <= high <= count:
        raise InputError(
            f"-M {question.sizes}: a position needs {FEWEST_SENSORS} anchors, and the file has "
            f"{count}. Give M from {FEWEST_SENSORS} to {count}."
        )
    return range(low, high + 1)
