"""Captions that say in words what the figures of a cube measure."""

from collections.abc import Mapping
from typing import Any

from sensorsel.model.criteria import CRITERIA
from sensorsel.model.geometry.layouts import TARGET_KINDS
from sensorsel.model.radio.measurements import MEASUREMENTS
from sensorsel.report import style

OBJECTIVE_AXES = ("over", "criterion", "outages")  # Values that differ in these do not compare.
DESCRIBED_AXES = (*OBJECTIVE_AXES, "fix", "measurements")

_UNKNOWNS = {
    "3d": "x, y and z are unknown",
    "horizontal": "x, y and z are unknown, and the error in x and y counts",
    "2d": "x and y are unknown, and the height is known",
}


def measured(definition: dict[str, Any], labels: Mapping[Any, Any], layouts: str) -> str:
    """A caption for the cells with `labels`: their objective, layouts, unknowns and measurements.

    Whatever is swept and has no label here, as along the side of a plot, is left out.
    """
    objective = definition.get("objective") or {}

    def setting(name: str, source: Mapping[str, Any], default: Any) -> Any:
        value = labels.get(name, source.get(name, default))
        return None if isinstance(value, dict) else value

    over, criterion = setting("over", objective, "worst"), setting("criterion", objective, "A")
    value = CRITERIA[criterion].name if criterion in CRITERIA else "objective"
    if objective.get("weights") is not None:
        value = f"weighted {value}"
    if definition.get("problem") == "dynamic":
        text = f"Mean {value} over the targets, with sensors chosen afresh for each"
    else:
        text = f"{f'{over} ' if over else 'The '}{value} over the targets"
    if setting("outages", objective, 0):
        text += ", with any one chosen sensor dead"
    sentences = [f"{text[0].upper()}{text[1:]}, on {layouts}"]
    if criterion != "A":
        sentences.append("CRLB stands for this value")
    if model := definition.get("model"):
        sentences.append(f"The unknowns and measurements are those of {model['function']}")
    else:
        kind = setting("measurements", definition.get("noise") or {}, "hybrid")
        words = MEASUREMENTS[kind].words if kind in MEASUREMENTS else kind
        parts = [
            f"Sensors measure {words}" if kind else "",
            _UNKNOWNS.get(setting("fix", definition, "3d"), ""),
        ]
        sentences.append("; ".join(filter(None, parts)))
    return " ".join(f"{sentence}." for sentence in sentences if sentence)


def layouts_text(fewest: int, most: int, runs: int = 0) -> str:
    """The number of layouts in words, such as "5 to 8 layouts" or "1 layout, with 30 seeds"."""
    if fewest < most:
        return f"{fewest:,} to {most:,} layouts"
    if runs > most:
        return f"{style.count(most, 'layout')}, with {runs:,} seeds"
    return style.count(most, "layout")


def plays_no_part(definition: dict[str, Any], axis: str) -> bool:
    """Whether an axis has no effect on this sweep: d_max, unless the targets lie in a shell."""
    in_shell = definition.get("targets", "even") in TARGET_KINDS and not definition.get("scene")
    return axis == "d_max" and not in_shell
