"""The Pareto table as the terminal shows it."""

from __future__ import annotations

import sys
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    import pandas as pd
    import xarray as xr

MOST_SETTINGS = 12


def print_pareto(cube: xr.Dataset) -> None:
    """Print a table for each setting and then the findings; cautions go to standard error."""
    import textwrap

    from sensorsel.report import style
    from sensorsel.report.tables import findings
    from sensorsel.report.tables.cell_arrays import SETTING
    from sensorsel.report.tables.pareto import pareto
    from sensorsel.sweep.store.cube import cpus_of

    table = pareto(cube)
    settings = table[SETTING].drop_duplicates()
    shown = settings.to_dict("records")
    if len(settings) > MOST_SETTINGS:
        shown = [findings.leading_setting(table)]
    for labels in shown:
        print(style.setting(labels))
        print(*_aligned(_lines(findings.rows_of(table, labels))), "", sep="\n")
    if shown:
        print("* on the Pareto front. CRLB: mean over seeds. Runtime: median. Gap: to the optimum.")
    if len(shown) < len(settings):
        print(f"The report has the other {len(settings) - len(shown):,} settings.")
    print()
    for sentence in findings.findings(table):
        print(textwrap.fill(sentence, 100))
    for caution in findings.cautions(table, cpus_of(cube)):
        print(f"note: {caution}", file=sys.stderr)


def _lines(rows: pd.DataFrame) -> list[list[str]]:
    from sensorsel.report import style
    from sensorsel.report.tables import findings

    with_mse = rows["mse"].notna().any()
    heads = ["  algorithm", "seeds", "CRLB (m²)", "95% interval", "gap", "runtime"]
    lines = [heads + ["MSE (m²)"] * int(with_mse) + [""]]
    for index, row in style.named(rows).sort_values("runtime").iterrows():
        limits = [style.number(row[name]) for name in ("crlb_low", "crlb_high")]
        notes = [row["solver"], findings.left_out(rows.loc[[index]])]
        if row["timed_out_crlb"] > 0:
            notes.append(f"best at time-out {style.number(row['timed_out_crlb'])} m²")
        lines.append(
            [
                f"{'*' if row['on_front'] else ' '} {row['contender']}",
                str(row["seeds"]),
                style.number(row["crlb"]),
                " to ".join(limits) if row["seeds"] > 1 else "–",
                style.percent(row["gap"]),
                style.seconds(row["runtime"]),
                *[style.number(row["mse"])] * int(with_mse),
                "; ".join(filter(None, notes)),
            ]
        )
    return lines


def _aligned(lines: list[list[str]]) -> list[str]:
    """Figures to the right, between a first and a last column of words."""
    first, *widths, _ = (max(map(len, column)) for column in zip(*lines, strict=True))
    return [
        "  ".join([name.ljust(first), *map(str.rjust, figures, widths), note]).rstrip()
        for name, *figures, note in lines
    ]
