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
    from sensorsel.report.tables.pareto import axes_of, pareto
    from sensorsel.report.tables.standing import featured, head_to_head, standing
    from sensorsel.sweep.store.cube import cpus_of

    table = pareto(cube)
    settings = table[axes_of(table)].drop_duplicates()
    shown = settings.to_dict("records")
    if len(settings) > MOST_SETTINGS:
        shown = [findings.leading_setting(table)]
    for labels in shown:
        print(style.setting(labels))
        print(*_aligned(_lines(findings.rows_of(table, labels))), "", sep="\n")
    if shown:
        best = findings.best_known(table[table["shared_seeds"] > 0])
        print("* on the Pareto front. ≈ another run could change whether it is.")
        print(f"CRLB: mean over seeds. Excess: over the {best}. Runtime: median.")
    if len(shown) < len(settings):
        print(f"The report has the other {len(settings) - len(shown):,} settings.")
    print()
    own = featured(table) if table["own"].any() else []
    for sentence in standing(table, head_to_head(cube, table, own)) + findings.findings(table):
        print(textwrap.fill(sentence, 100))
    for caution in findings.cautions(table, cpus_of(cube)):
        print(f"note: {caution}", file=sys.stderr)


def _lines(rows: pd.DataFrame) -> list[list[str]]:
    from sensorsel.report import style
    from sensorsel.report.tables import findings

    with_mse = rows["mse"].notna().any()
    heads = ["  algorithm", "seeds", "CRLB (m²)", "95% interval", "median", "excess", "runtime"]
    lines = [heads + ["MSE (m²)"] * int(with_mse) + [""]]
    for index, row in style.named(rows).sort_values("runtime").iterrows():
        limits = [style.number(row[name]) for name in ("crlb_low", "crlb_high")]
        notes = [row["solver"], findings.left_out(rows.loc[[index]])]
        if row["timed_out_crlb"] > 0:
            notes.append(f"best at time-out {style.number(row['timed_out_crlb'])} m²")
        if row["uncounted"]:
            notes.append("some time uncounted")
        star = "* " if row["on_front"] else "  "
        lines.append(
            [
                star + row["contender"] + " ≈" * (not row["settled"]),
                str(row["seeds"]),
                style.number(row["crlb"]),
                " to ".join(limits) if row["seeds"] > 1 else "–",
                style.number(row["crlb_median"]),
                style.percent(row["excess"]),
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
