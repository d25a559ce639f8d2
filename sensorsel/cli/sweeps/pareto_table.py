"""Print a cube's Pareto table in the terminal, with its most accurate and fastest contenders."""

import sys
import textwrap
from collections.abc import Iterable
from typing import Any

import pandas as pd
import xarray as xr

from sensorsel.cli.sweeps.printing import aligned
from sensorsel.report import style
from sensorsel.report.tables.answer import NOTHING, answer
from sensorsel.report.tables.cautions import cautions
from sensorsel.report.tables.results import ReportTables, best_known, rows_of
from sensorsel.report.tables.standing import METHOD, standing
from sensorsel.sweep.store.cube import cpus_of

MOST_SETTINGS = 12


def print_pareto(cube: xr.Dataset) -> None:
    """Print each setting's best contenders and Pareto table. Cautions go to standard error."""
    results = ReportTables(cube)
    table = results.table
    settings = table[results.axes].drop_duplicates()
    shown = (
        [results.leading_setting] if len(settings) > MOST_SETTINGS else settings.to_dict("records")
    )
    captions = [results.measured(labels) for labels in shown]
    alike = len(set(captions)) == 1
    for labels, caption in zip(shown, captions, strict=True):
        print(results.setting(labels))
        _print_lines([] if alike else [caption])
        _print_setting(results, labels)
    key = {
        NOTHING: not shown,
        "".join(captions[:1]): alike,
        "Error: the root of the median CRLB. Excess: the geometric mean, over layouts, of the CRLB "
        f"over the {best_known(table)}, less 1. Runtime: the median.": shown,
        "* on the Pareto front. ≈ another run could change whether it is.": shown,
        "† a few layouts decide this mean.": table["skewed"].any(),
        METHOD: (table["own_line"] != "").any(),
        f"The report has the other {len(settings) - 1:,} settings.": len(shown) < len(settings),
    }
    _print_lines(line for line, applies in key.items() if applies)
    _print_lines(f"{label} is skipped: {why}" for label, why in results.skips.items())
    for caution in cautions(table, cpus_of(cube)):
        print(f"note: {caution}", file=sys.stderr)


def _print_setting(results: ReportTables, labels: dict[Any, Any]) -> None:
    rows = rows_of(results.table, labels).sort_values("shared_runtime")
    _print_lines(answer(rows))
    print("", *_table_lines(rows), "", sep="\n")
    for contender in rows[rows["own_line"] != ""]["contender"]:
        if lines := standing(rows_of(results.duels_of(contender), labels), results.names):
            print(f"{results.names[contender]}, layout by layout:")
            _print_lines(lines, indent="  ")
            print()


def _print_lines(lines: Iterable[str], indent: str = "") -> None:
    for line in lines:
        print(textwrap.fill(line, 100, initial_indent=indent, subsequent_indent=f"{indent}  "))


def _table_lines(rows: pd.DataFrame) -> list[str]:
    """One setting's Pareto table as text: a heading, then each contender's figures and notes."""
    mse = ["mse"] if rows["mse"].notna().any() else []
    heads = ["  algorithm", "error (m)", "excess", "95% interval", "mean CRLB (m²)", "runtime"]
    table, notes = [[*heads, *("MSE (m²)" for _ in mse)]], [""]
    for row in rows.to_dict("records"):
        uncounted = "time not fully measured" if row["uncounted"] else ""
        notes.append("; ".join(filter(None, [row["solver"], row["missed"], uncounted])))
        table.append(
            [
                f"{'*' if row['on_ratio_front'] else ' '} {row['name']} {style.place(row, '')}",
                style.number(row["error"]),
                style.percent(row["typical_excess"]),
                style.interval(row, "typical_excess", style.percent),
                style.mean_crlb(row),
                ("≥ " if row["timed_out"] else "") + style.seconds(row["shared_runtime"]),
                *(style.number(row[name]) for name in mse),
            ]
        )
    return [f"{line}  {note}".rstrip() for line, note in zip(aligned(table), notes, strict=True)]
