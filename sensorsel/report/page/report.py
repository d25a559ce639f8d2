"""The report on a cube: one HTML file that works offline."""

import json
import os
from collections import defaultdict
from pathlib import Path
from typing import Any

import pandas as pd
import xarray as xr

from sensorsel.report import style
from sensorsel.report.html import write_page
from sensorsel.report.page.data import pack
from sensorsel.report.page.figures import chart
from sensorsel.report.tables import findings
from sensorsel.report.tables.cell_arrays import SETTING, with_all_dimensions
from sensorsel.report.tables.pareto import LEFT_OUT, pareto
from sensorsel.sweep.store.cube import cpus_of, definition_of, failures_of, runs_of

MOST_REASONS = 50
MOST_RUNS = 50
LONGEST_TEXT = 20_000
_SHORT_LABELS = style.LABELS | {"runtime": "Runtime"}  # Its ticks carry their own units.


def write_report(cube: xr.Dataset, path: str | os.PathLike[str]) -> Path:
    """Write the findings, plots, table, failures, definition and provenance of `cube` to `path`."""
    cube = with_all_dimensions(cube)
    table, definition, runs = pareto(cube), definition_of(cube), runs_of(cube)
    fractions = definition.get("M_fraction") or []
    trends = _trends(table, along_fractions=bool(fractions))
    data = pack(table) | {
        "setting": findings.leading_setting(table) if len(table) else None,
        "fractions": fractions,
        "trends": trends,
    }
    reasons = _reasons(cube)
    return write_page(
        path,
        "report.html",
        title=str(definition.get("name") or "Sweep"),
        figures=_figures(trends) if table["seeds"].any() else {},
        data=data,
        problem=definition.get("problem"),
        findings=findings.findings(table),
        cautions=findings.cautions(table, cpus_of(cube)),
        labels=style.LABELS,
        counts=table.groupby("algorithm", sort=False)[["seeds", *LEFT_OUT]].sum(),
        reasons=reasons[:MOST_REASONS],
        other_reasons=len(reasons[MOST_REASONS:]),
        definition=_as_lines(definition),
        runs=[_as_lines(run) for run in runs[-MOST_RUNS:]],
        earlier_runs=len(runs[:-MOST_RUNS]),
    )


def _trends(table: pd.DataFrame, *, along_fractions: bool) -> dict[str, list[str]]:
    """The figures to plot along each axis that has more than one value."""
    trends = {axis: ["crlb", "runtime"] for axis in SETTING if table[axis].nunique() > 1}
    if along_fractions and len(table) and table.groupby("M_max")["M"].nunique().max() == 1:
        trends.pop("M", None)
    if table["kappa"].nunique() > 1:
        trends["kappa"] = ["crlb", "runtime"]
        if table["zero_penalty_rate"].notna().any():
            trends["kappa"].append("zero_penalty_rate")
    return trends


def _figures(trends: dict[str, list[str]]) -> dict[str, Any]:
    figures = {
        "front": chart("front", "Runtime", style.LABELS["crlb"], log_x=True, log_y=True, height=420)
    }
    for axis, measures in trends.items():
        for measure in measures:
            name = f"{measure} along {axis}"
            figures[name] = chart(
                name,
                style.LABELS[axis],
                _SHORT_LABELS[measure],
                log_x=False,
                log_y=measure != "zero_penalty_rate",
                height=300,
            )
    return figures


def _reasons(cube: xr.Dataset) -> list[dict[str, Any]]:
    """Failures grouped by algorithm and reason, the commonest first."""
    groups = defaultdict(list)
    for failure in failures_of(cube):
        groups[failure["algorithm"], failure["reason"]].append(failure)
    return [
        {
            "algorithm": algorithm,
            "reason": str(reason)[:LONGEST_TEXT],
            "cells": style.count(len(cells), "cell"),
            "first": style.setting({name: cells[0][name] for name in ("seed", *SETTING)}),
        }
        for (algorithm, reason), cells in sorted(groups.items(), key=lambda group: -len(group[1]))
    ]


def _as_lines(record: dict[str, Any]) -> str:
    """One key a line, as YAML."""
    lines = (
        f"{key}: {json.dumps(value, ensure_ascii=False)}"
        for key, value in record.items()
        if value is not None
    )
    return "\n".join(line[:LONGEST_TEXT] + " …" * (len(line) > LONGEST_TEXT) for line in lines)
