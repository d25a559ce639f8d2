"""The tables of a paper, rounded and set in LaTeX. Their CSV files keep every digit."""

from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd

from sensorsel.report import style
from sensorsel.report.paper.latex import escaped, tabular, with_symbols

RESULTS = (
    "The error is the root of the median CRLB, and the typical excess is the geometric mean over "
    "layouts of the CRLB over the {best}, less 1. Brackets hold 95% intervals, which for "
    "runtimes include the machine's drift. ★ marks the Pareto front, ≈ a place on or off it that "
    "another run could change, and † a mean that a few layouts decide."
)
DUELS = (
    "{first} against each other contender, on the layouts that both finished: its wins, ties and "
    "losses in CRLB, and the geometric means of its CRLB and runtime over the other's. A verdict "
    "is sure where a sign test gives it 95% confidence. Brackets hold 95% intervals, which for "
    "runtimes include the machine's drift."
)
PICKED = " It is the best of {count} variants, picked on these same layouts."
REGIMES = (
    "The fastest contender within 1% of the most accurate, among those that answered on every "
    "layout. A rival also qualifies, and is not surely slower."
)
PROFILE = "The share of layouts on which each contender is within a given excess of the best CRLB."
_EXCESSES = (0, 0.01, 0.1, 1)
_PAIR = r"r@{\ }l"  # The alignment of a figure and its interval.


def results(rows: pd.DataFrame) -> str:
    notes = ["missed"] if rows["missed"].any() else []
    heads = ["Algorithm", _spanning("Median error (m)"), _spanning("Typical excess")]
    heads += [escaped("Mean CRLB (m²)"), _spanning("Runtime"), *("Missed" for _ in notes)]
    lines = [
        [
            f"{_name(row['name'], bold=row['own'])} {escaped(style.place(row, '★'))}",
            _estimate(row, "error", style.number),
            _estimate(row, "typical_excess", style.percent),
            escaped(style.mean_crlb(row)),
            escaped("≥ " if row["timed_out"] else "")
            + _estimate(row, "shared_runtime", style.seconds),
            *(escaped(row[name]) for name in notes),
        ]
        for row in rows.to_dict("records")
    ]
    return tabular(f"l{_PAIR * 2}r{_PAIR}{'l' * len(notes)}", heads, lines)


def duels(rows: pd.DataFrame, names: dict[str, str]) -> str:
    counts = {"wins": "Wins", "ties": "Ties", "losses": "Losses"}
    if rows[["only_first", "only_second"]].to_numpy().any():
        counts |= {"only_first": "Finished alone", "only_second": "Other alone"}
    heads = ["Against", *counts.values(), "Verdict", "CRLB ratio", _spanning("Runtime ratio")]
    lines = [
        [
            escaped(names[row["second"]]),
            *(str(row[name]) for name in counts),
            row["accuracy"],
            escaped(style.ratio(row["ratio"])),
            _estimate(row, "runtime_ratio", style.ratio),
        ]
        for row in rows.to_dict("records")
    ]
    return tabular(f"l{'r' * len(counts)}lr{_PAIR}", heads, lines)


def regimes(rows: pd.DataFrame, axes: list[str]) -> str:
    heads = [*map(with_symbols, axes), "Contender", "Typical excess", "Runtime", "Rival"]
    lines = [
        [
            *(style.label(axis, row[axis]) for axis in axes),
            row["name"] or "none",
            style.percent(row["typical_excess"]),
            style.seconds(row["shared_runtime"]),
            row["rival"],
        ]
        for row in rows.to_dict("records")
    ]
    return tabular(f"{'r' * len(axes)}lrrl", heads, ([*map(escaped, line)] for line in lines))


def profile(steps: pd.DataFrame, names: dict[str, str]) -> str:
    heads = ["Algorithm", *(escaped(f"{100 * excess:g}%") for excess in _EXCESSES), "Any"]
    lines = []
    for contender, curve in steps.groupby("contender", sort=False):
        limits = (1 + np.array([*_EXCESSES, np.inf])) * (1 + 1e-9)
        shares = curve["share"].to_numpy()[np.searchsorted(curve["factor"], limits, "right") - 1]
        lines.append([escaped(names[str(contender)]), *(f"{share:.2f}" for share in shares)])
    return tabular("l" + "r" * (len(heads) - 1), heads, lines)


def _name(name: str, *, bold: bool) -> str:
    return rf"\textbf{{{escaped(name)}}}" if bold else escaped(name)


def _spanning(head: str) -> str:
    """A LaTeX table's heading that spans two columns."""
    return rf"\multicolumn{{2}}{{c}}{{{escaped(head)}}}"


def _estimate(row: Any, name: str, text: Callable[[float], str]) -> str:
    """Two LaTeX cells: a row's figure `name`, and its interval if the ends of that differ."""
    value, interval = escaped(text(row[name])), escaped(style.interval(row, name, text))
    return rf"{value} & {{\scriptsize({interval})}}" if interval else f"{value} & "
