"""The tables of a paper, rounded and set in LaTeX. Their CSV files keep every digit."""

from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd

from sensorsel.report import style
from sensorsel.report.paper.latex import escaped, tabular, with_symbols
from sensorsel.report.tables import findings

RESULTS = (
    "Mean and median CRLB, the mean's excess over the {best}, and the median runtime. Brackets "
    "hold 95% intervals, which for runtimes include the machine's drift. ★ marks the Pareto front, "
    "and ≈ a place on or off it that another run could change."
)
DUELS = (
    "{first} against each other contender, on the layouts that both finished: its wins, ties and "
    "losses in CRLB, and its CRLB and runtime over the other's. Brackets hold 95% intervals, which "
    "for runtimes include the machine's drift."
)
REGIMES = (
    "The fastest contender within 1% of the {best} that answered on every layout. A rival also "
    "qualifies, and is not surely slower."
)
PROFILE = "The share of layouts on which each contender is within a given excess of the best CRLB."
_EXCESSES = (0, 0.01, 0.1, 1)
_PAIR = r"r@{\ }l"


def results(rows: pd.DataFrame) -> str:
    left = rows[["pending", "failed", "timed_out", "infinite"]].to_numpy().any()
    heads = ["Algorithm", "Layouts", _spanning("Mean CRLB (m²)"), "Median"]
    heads += [_spanning("Excess"), _spanning("Runtime"), *["Left out"] * int(left)]
    lines = [
        [
            _name(row["contender"], bold=row["own"])
            + " "
            + escaped("★" * row["on_front"] + "≈" * (not row["settled"])),
            str(row["seeds"]),
            _estimate(row, "crlb", style.number),
            escaped(style.number(row["crlb_median"])),
            _estimate(row, "excess", style.percent),
            _estimate(row, "runtime", style.seconds),
            *[findings.left_out(rows.loc[[index]])] * int(left),
        ]
        for index, row in rows.iterrows()
    ]
    return tabular(f"lr{_PAIR}r{_PAIR * 2}{'l' * int(left)}", heads, lines)


def duels(rows: pd.DataFrame) -> str:
    counts = {"wins": "Wins", "ties": "Ties", "losses": "Losses"}
    if rows[["only_first", "only_second"]].to_numpy().any():
        counts |= {"only_first": "Finished alone", "only_second": "Other alone"}
    heads = ["Against", *counts.values(), _spanning("CRLB ratio"), _spanning("Runtime ratio")]
    lines = [
        [
            escaped(row["second"]),
            *(str(row[name]) for name in counts),
            _estimate(row, "crlb_ratio", style.ratio),
            _estimate(row, "runtime_ratio", style.ratio),
        ]
        for _, row in rows.iterrows()
    ]
    return tabular(f"l{'r' * len(counts)}{_PAIR * 2}", heads, lines)


def regimes(rows: pd.DataFrame, axes: list[str]) -> str:
    heads = [*map(with_symbols, axes), "Contender", "Excess", "Runtime", "Rival"]
    lines = [
        [
            *(style.label(axis, row[axis]) for axis in axes),
            row["contender"] or "none",
            style.percent(row["excess"]),
            style.seconds(row["runtime"]),
            row["rival"],
        ]
        for _, row in rows.iterrows()
    ]
    return tabular(f"{'r' * len(axes)}lrrl", heads, ([*map(escaped, line)] for line in lines))


def profile(steps: pd.DataFrame) -> str:
    heads = ["Algorithm", *(escaped(f"{100 * excess:g}%") for excess in _EXCESSES), "Any"]
    lines = []
    for name, own in steps.groupby("contender", sort=False):
        limits = (1 + np.array([*_EXCESSES, np.inf])) * (1 + 1e-9)
        shares = own["share"].to_numpy()[np.searchsorted(own["factor"], limits, "right") - 1]
        lines.append([escaped(name), *(f"{share:.2f}" for share in shares)])
    return tabular("l" + "r" * (len(heads) - 1), heads, lines)


def _name(name: str, *, bold: bool) -> str:
    return rf"\textbf{{{escaped(name)}}}" if bold else escaped(name)


def _spanning(head: str) -> str:
    return rf"\multicolumn{{2}}{{c}}{{{escaped(head)}}}"


def _estimate(row: Any, name: str, text: Callable[[float], str]) -> str:
    """Two cells: the figure, and its interval unless that says no more."""
    value, low, high = (escaped(text(row[name + end])) for end in ("", "_low", "_high"))
    return f"{value} & " + (rf"{{\scriptsize[{low}, {high}]}}" if low != high else "")
