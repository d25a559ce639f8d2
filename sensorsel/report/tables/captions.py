"""What a cube measured, in words."""

from collections.abc import Mapping
from typing import Any

from sensorsel.model.geometry.layouts import TARGET_KINDS
from sensorsel.report import style

OBJECTIVE_AXES = ("over", "criterion", "outages")  # Values that differ in these do not compare.
DESCRIBED_AXES = (*OBJECTIVE_AXES, "fix", "measurements")

_CRITERIA = {
    "A": "CRLB",
    "D": "D criterion (the geometric mean of the CRLB matrix's eigenvalues)",
    "E": "E criterion (the CRLB matrix's largest eigenvalue)",
}
_UNKNOWNS = {
    "3d": "x, y and z are unknown",
    "horizontal": "x, y and z are unknown, and the error in x and y counts",
    "2d": "x and y are unknown, and the height is known",
}
_MEASUREMENTS = {
    "hybrid": "time of arrival and signal strength",
    "toa": "time of arrival",
    "rss": "signal strength",
    "tdoa": "time differences of arrival",
    "aoa": "bearings",
    "toa+aoa": "time of arrival and bearings",
}


def measured(definition: dict[str, Any], labels: Mapping[Any, Any], layouts: str) -> str:
    """The objective, the layouts, the unknowns and the measurements of the cells with `labels`.

    Whatever is swept and has no label here, as along the side of a plot, is left out.
    """
    objective = definition.get("objective") or {}

    def setting(name: str, source: Mapping[str, Any], default: Any) -> Any:
        value = labels.get(name, source.get(name, default))
        return None if isinstance(value, dict) else value

    over, criterion = setting("over", objective, "worst"), setting("criterion", objective, "A")
    value = _CRITERIA.get(criterion, "objective")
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
        parts = [
            f"Sensors measure {_MEASUREMENTS.get(kind, kind)}" if kind else "",
            _UNKNOWNS.get(setting("fix", definition, "3d"), ""),
        ]
        sentences.append("; ".join(filter(None, parts)))
    return " ".join(f"{sentence}." for sentence in sentences if sentence)


def layouts_text(fewest: int, most: int, runs: int = 0) -> str:
    """Such as "8 layouts", "5 to 8 layouts" or "1 layout, with 30 seeds"."""
    if fewest < most:
        return f"{fewest:,} to {most:,} layouts"
    if runs > most:
        return f"{style.count(most, 'layout')}, with {runs:,} seeds"
    return style.count(most, "layout")


def plays_no_part(definition: dict[str, Any], axis: str) -> bool:
    """Every cube has a d_max, but only targets in a shell depend on it."""
    in_shell = definition.get("targets", "even") in TARGET_KINDS and not definition.get("scene")
    return axis == "d_max" and not in_shell
