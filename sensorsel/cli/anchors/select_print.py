"""The answer of `select`, as text and as JSON."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from scipy.spatial import KDTree

from sensorsel.algorithms.runtime.results import Selection
from sensorsel.cli.anchors.select_answer import Answer, Question
from sensorsel.cli.anchors.site import summary, tell
from sensorsel.model.crlb import crlb
from sensorsel.model.grids import grid
from sensorsel.report.floorplan.text import gap, metres, point, proof

MAX_REFINED = 2000


def as_json(answer: Answer) -> dict[str, Any]:
    question = answer.question
    result = {
        **_selection(question, answer.pick),
        "algorithm": question.settings["algorithm"],
        "sensors": summary(question.anchors),
        "targets": summary(question.targets),
        "curve": [_selection(question, pick) for pick in answer.curve.values()],
    }
    if question.accuracy is not None:
        result["fewest"] = {"reached": _reached(answer), "proven": answer.fewest_proven}
    if question.judged:
        result["judged"] = _performance(question, question.judged)
    return result


def print_answer(answer: Answer) -> None:
    question, pick = answer.question, answer.pick
    if len(answer.curve) > 1:
        _print_curve(answer)
    best = _performance(question, pick.indices)
    print(f"Chosen {len(pick.indices)} of {len(question.anchors)}: {', '.join(best['ids'])}")
    print(f"Worst-case error: {_error_and_place(best)}")
    if math.isinf(pick.crlb):
        print(_why_unbounded(pick))
    else:
        print(f"The choice is {proof(pick)}.")
    if question.accuracy is not None:
        print(_fewest_in_words(answer))
    if question.judged:
        judged = _performance(question, question.judged)
        rival = answer.curve.get(len(question.judged), pick)
        ratio = math.sqrt(judged["crlb"] / rival.crlb)
        against = f", {ratio:.2f} times that of the chosen {len(rival.indices)}"
        against = against if 0 < ratio < math.inf else ""
        print(f"Judged {len(judged['ids'])}: {', '.join(judged['ids'])}")
        print(f"Their worst-case error: {_error_and_place(judged)}{against}")


def warn_of_blind_spots(answer: Answer) -> None:
    """A set that is best on a coarse grid can be poor between its points."""
    question, rows = answer.question, answer.pick.indices
    xyz = question.targets.xyz
    if not 1 < len(xyz) <= MAX_REFINED:
        return
    counts = [4 * len(np.unique(column)) - 3 for column in xyz.T]
    finer = grid(xyz.min(axis=0), xyz.max(axis=0), counts)
    chosen = question.anchors.xyz[rows]
    finer = finer[KDTree(chosen).query(finer)[0] > 1e-6]
    bounds = crlb(chosen, finer, question.noise.of_sensors(rows))
    if bounds.max() > 1.1**2 * answer.pick.crlb:
        tell(
            f"warning: between the grid's points the error is {metres(math.sqrt(bounds.max()))} "
            f"at {point(finer[bounds.argmax()])}. Select again on a finer grid."
        )


def _performance(question: Question, indices: Sequence[int] | np.ndarray) -> dict[str, Any]:
    rows = np.asarray(indices)
    bounds = crlb(question.anchors.xyz[rows], question.targets, question.noise.of_sensors(rows))
    worst = int(bounds.argmax())
    return {
        "M": len(rows),
        "ids": [question.anchors.ids[row] for row in rows],
        "indices": rows,
        "crlb": float(bounds[worst]),
        "error": math.sqrt(bounds[worst]),
        "worst_target": {
            "index": worst,
            "id": question.targets.ids[worst],
            "position": question.targets.xyz[worst],
        },
    }


def _selection(question: Question, pick: Selection) -> dict[str, Any]:
    return {
        **_performance(question, pick.indices),
        "crlb": pick.crlb,
        "lower_bound": pick.lower_bound,
        "optimal": pick.optimal,
        "gap": gap(pick.crlb, pick.lower_bound),
        "stopped": pick.stopped,
        "runtime": pick.runtime,
    }


def _error_and_place(performance: dict[str, Any]) -> str:
    target = performance["worst_target"]
    return f"{metres(performance['error'])} at {point(target['position'])}, target {target['id']}"


def _why_unbounded(pick: Selection) -> str:
    size = len(pick.indices)
    verdict = "No allowed set" if pick.optimal else "No set was found"
    locates = "locates" if pick.optimal else "that locates"
    return (
        f"That target lies in one plane with the chosen anchors. {verdict} of {size} {locates} "
        "every target: raise M, or relax the constraints."
    )


def _reached(answer: Answer) -> bool:
    return answer.pick.crlb <= (answer.question.accuracy or 0) ** 2


def _fewest_in_words(answer: Answer) -> str:
    goal = f"{answer.question.accuracy:g} m"
    if not _reached(answer):
        return f"The search was interrupted before it reached {goal}."
    if answer.fewest_proven:
        return f"No fewer anchors can reach {goal}."
    return f"No smaller set was found that reaches {goal}, but one may exist."


def _print_curve(answer: Answer) -> None:
    print(f"{'M':>4}  {'error':>9}  {'gap':>6}  anchors")
    for size, pick in answer.curve.items():
        share = gap(pick.crlb, pick.lower_bound)
        state = "proven" if pick.optimal else "-" if math.isnan(share) else f"{share:.1%}"
        ids = ", ".join(answer.question.anchors.ids[index] for index in pick.indices)
        print(f"{size:>4}  {metres(math.sqrt(pick.crlb)):>9}  {state:>6}  {ids}")
    print()
