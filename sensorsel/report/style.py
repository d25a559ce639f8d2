"""How reports write contenders' names, settings and numbers as text."""

import math
from collections.abc import Callable, Iterable, Mapping
from typing import Any

import pandas as pd

from sensorsel.sweep.definition.axes import AXES

BASELINE = "random"  # This algorithm is so much worse than the others that it sets no scale.

MEASURES = {
    "error": "Median error (m)",
    "rms_error": "Root of the mean CRLB (m)",
    "crlb": "Mean CRLB (m²)",
    "crlb_median": "Median CRLB (m²)",
    "runtime": "Median runtime",
    "ratio": "Typical excess",
    "gap": "Gap to the proven optimum",
    "excess": "Excess of the mean CRLB",
    "mse": "Mean squared error (m²)",
    "zero_penalty_rate": "Zero-penalty rate",
    "evaluations": "Evaluations",
    "nodes": "Nodes",
    "convex_solves": "Convex solves",
}
_TITLES = MEASURES | {
    "M": "M, sensors chosen",
    "M_max": "M_max, sensors available",
    "G": "G, targets",
    "kappa": "κ",
    "crlb": "CRLB (m²)",
    "runtime": "Runtime",
    "budget": "budget (s)",
}


def family(name: str) -> str:
    """The algorithm of a contender: "dcp" for "dcp(restarts=5) κ=1"."""
    return name.partition("(")[0].partition(" κ=")[0]


def variant(name: str) -> str:
    """The options of a contender: "restarts=5,κ=1" for "dcp(restarts=5) κ=1"."""
    options = name.removeprefix(family(name)).removeprefix("(").removesuffix(")")
    return options.replace(") κ=", ",κ=").strip()


def contender(algorithm: str, kappa: float) -> str:
    """A contender's name: its algorithm's label, followed by its κ unless that is NaN."""
    return algorithm if math.isnan(kappa) else f"{algorithm} κ={kappa:.10g}"


def named(table: pd.DataFrame) -> pd.DataFrame:
    """The table with a column `contender`, made from its `algorithm` and `kappa`."""
    return table.assign(contender=list(map(contender, table["algorithm"], table["kappa"])))


def unit_of(axis: str) -> str:
    return AXES[axis].units.replace("2", "²") if axis in AXES else ""


def title(name: str) -> str:
    """The title of a plot's side, with any unit, for a sweep's axis or a measure."""
    return _TITLES.get(name) or (f"{name} ({unit_of(name)})" if unit_of(name) else name)


def label(axis: str, value: Any, *, unit: bool = True) -> str:
    """One label of an axis as text, such as "14 m". A word stays as it is, and inf is "∞"."""
    if isinstance(value, str) or math.isinf(value):
        return value if isinstance(value, str) else "∞"
    is_typed = float(f"{value:.6g}") == value or value % 1 == 0  # Not computed from a range.
    digits = f"{value:.10g}" if is_typed else f"{value:.4g}"
    return f"{digits} {unit_of(axis)}".rstrip() if unit else digits


def setting(labels: Mapping[Any, Any] | pd.Series) -> str:
    """A setting as text, such as "M = 4, d_max = 14 m"."""
    return ", ".join(f"{axis} = {label(axis, value)}" for axis, value in labels.items())


# assets/format.js repeats the next four functions, because the page formats its own numbers.
def number(value: float) -> str:
    """A number to three significant digits, such as "0.0123" or "2,040". NaN is "–"."""
    if math.isnan(value):
        return "–"
    if math.isinf(value):
        return "∞" if value > 0 else "−∞"
    rounded = float(f"{value:.3g}")
    return f"{rounded:,.0f}" if 100 <= abs(rounded) < 1e6 else f"{rounded:#.3g}"


def seconds(value: float, digits: Callable[[float], str] = number) -> str:
    """A time in the unit that suits it, such as "12.3 ms". `digits` writes the number."""
    for unit, size in (("s", 1), ("ms", 1e-3), ("µs", 1e-6), ("ns", 1e-9)):
        if value >= 0.9995 * size:
            return f"{digits(value / size)} {unit}"
    return "–" if math.isnan(value) else "0 s"


def percent(fraction: float) -> str:
    """A fraction as a percentage, such as "2.5%" or "<0.1%"."""
    if not math.isfinite(fraction):
        return number(fraction)
    if abs(fraction) < 5e-4:
        return "<0.1%" if fraction else "0%"
    return f"{100 * fraction:,.1f}%" if fraction < 1 else f"{number(100 * fraction)}%"


def ratio(value: float) -> str:
    """A ratio as text, with three decimals between 0.5 and 2, so that one near 1 differs from 1."""
    if value == 0:
        return "0"
    return f"{value:.3f}" if 0.5 < value < 2 else number(value)


def interval(row: Mapping[Any, Any] | pd.Series, name: str, text: Callable[[float], str]) -> str:
    """The interval of a row's column `name`, as "307 to 2,040", or "" if its ends read alike."""
    low, high = text(row[f"{name}_low"]), text(row[f"{name}_high"])
    return "" if low == high else f"{low} to {high}"


def place(row: Mapping[Any, Any], star: str) -> str:
    """A row's marks: `star` if it is on the Pareto front, and ≈ if that could change."""
    return (star if row["on_ratio_front"] else "") + ("" if row["ratio_settled"] else "≈")


def mean_crlb(row: Mapping[Any, Any]) -> str:
    """A row's mean CRLB as text, with † if a few layouts decide it."""
    return number(row["shared_crlb"]) + ("†" if row["skewed"] else "")


def count(number_of: int, noun: str) -> str:
    """A number with its noun, such as "1 seed" or "1,000 seeds"."""
    return f"{number_of:,} {noun}{'' if number_of == 1 else 's'}"


def listed(words: Iterable[str], most: int = 6) -> str:
    """Words joined as in "a, b and c". A list of more than `most` ends in "and 5 others"."""
    shown = list(words)
    if len(shown) > most:
        shown[most - 1 :] = [f"{len(shown) - most + 1} others"]
    return " and ".join(filter(None, [", ".join(shown[:-1]), *shown[-1:]]))
