"""One name, colour and marker for each algorithm, and one way to write each kind of number."""

import math
from collections.abc import Iterable, Mapping
from typing import Any
from zlib import crc32

import pandas as pd

# Hues from the colour-blind-safe palettes of Okabe and Ito and of Paul Tol. Twelve colours cannot
# all be told apart by every eye, so algorithms of like colours differ in their markers.
_LOOKS = {
    "exhaustive": ("#000000", "square"),
    "bnb": ("#0072B2", "star"),
    "swap": ("#009E73", "diamond"),
    "rounding": ("#E69F00", "inverted_triangle"),
    "sdr": ("#CC79A7", "hex"),
    "ico": ("#56B4E9", "triangle"),
    "dcp": ("#D55E00", "circle"),
    "dmo": ("#332288", "plus"),
    "random": ("#8C8C8C", "square_pin"),
    "bof": ("#882255", "triangle_pin"),
    "gss_t": ("#999933", "square"),
    "gss_f": ("#44AA99", "circle"),
}
_SPARE_COLOURS = ("#117733", "#AA4499", "#CC6677", "#6699CC", "#661100")
_DASHES = ("solid", "dashed", "dotted", "dashdot", "dotdash")

LABELS = {
    "M": "M, sensors chosen",
    "M_max": "M_max, sensors available",
    "G": "G, targets",
    "d_max": "d_max (m)",
    "kappa": "κ",
    "crlb": "CRLB (m²)",
    "runtime": "Runtime (s)",
    "gap": "Gap to the proven optimum (%)",
    "mse": "Mean squared error (m²)",
    "zero_penalty_rate": "Zero-penalty rate",
    "evaluations": "Evaluations",
    "nodes": "Nodes",
    "convex_solves": "Convex solves",
}


def look(algorithm: str) -> tuple[str, str]:
    """The colour and the Bokeh marker of an algorithm."""
    spare = _SPARE_COLOURS[crc32(algorithm.encode()) % len(_SPARE_COLOURS)]
    return _LOOKS.get(algorithm, (spare, "circle_dot"))


def dash(position: int) -> str:
    """The line style of an algorithm's first, second, ... kappa."""
    return _DASHES[position % len(_DASHES)]


def contender(algorithm: str, kappa: float) -> str:
    return algorithm if math.isnan(kappa) else f"{algorithm} κ={kappa:.10g}"


def named(table: pd.DataFrame) -> pd.DataFrame:
    """A Pareto table with the column `contender`."""
    return table.assign(contender=list(map(contender, table["algorithm"], table["kappa"])))


def setting(labels: Mapping[Any, float]) -> str:
    return ", ".join(
        f"{name} = {value:.10g}{' m' if name == 'd_max' else ''}" for name, value in labels.items()
    )


def number(value: float) -> str:
    """Three significant digits, written out where that is short."""
    if math.isnan(value):
        return "–"
    if math.isinf(value):
        return "∞" if value > 0 else "−∞"
    rounded = float(f"{value:.3g}")
    return f"{rounded:,.0f}" if 100 <= abs(rounded) < 1e6 else f"{rounded:#.3g}"


def seconds(value: float) -> str:
    for unit, size in (("s", 1), ("ms", 1e-3), ("µs", 1e-6), ("ns", 1e-9)):
        if value >= 0.9995 * size:
            return f"{number(value / size)} {unit}"
    return "–" if math.isnan(value) else "0 s"


def percent(fraction: float) -> str:
    if math.isnan(fraction):
        return "–"
    if abs(fraction) < 5e-4:
        return "<0.1%" if fraction else "0%"
    return f"{100 * fraction:,.1f}%" if fraction < 1 else f"{number(100 * fraction)}%"


def count(number_of: int, noun: str) -> str:
    return f"{number_of:,} {noun}{'' if number_of == 1 else 's'}"


def listed(words: Iterable[str], most: int = 6) -> str:
    """Words as a sentence lists them, cut short after `most`."""
    shown = list(words)
    if len(shown) > most:
        shown[most - 1 :] = [f"{len(shown) - most + 1} others"]
    return " and ".join(filter(None, [", ".join(shown[:-1]), *shown[-1:]]))
