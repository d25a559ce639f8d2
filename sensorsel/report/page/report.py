"""The report on a cube: one HTML file that works offline."""

import json
import os
from collections import defaultdict
from pathlib import Path
from typing import Any

import xarray as xr

from sensorsel.report import style
from sensorsel.report.charts.catalogue import Catalogue
from sensorsel.report.charts.chart import Chart
from sensorsel.report.html import write_page
from sensorsel.report.page.data import packed
from sensorsel.report.page.figures import empty_figure
from sensorsel.report.tables import findings
from sensorsel.report.tables.cell_arrays import with_all_dimensions
from sensorsel.report.tables.pareto import LEFT_OUT
from sensorsel.report.tables.standing import leading, standing
from sensorsel.sweep.store.cube import cpus_of, definition_of, failures_of, runs_of

MOST_REASONS = 50
MOST_RUNS = 50
LONGEST_TEXT = 20_000


def write_report(cube: xr.Dataset, path: str | os.PathLike[str]) -> Path:
    """Write one HTML page on a cube or a slice, for reading offline. Returns its path."""
    cube = with_all_dimensions(cube)
    definition, runs, catalogue = definition_of(cube), runs_of(cube), Catalogue(cube)
    table, charts = catalogue.table, list(catalogue.charts())
    trends = defaultdict(list)
    for chart in charts:
        if chart.kind == "lines":
            trends[chart.x.title].append(chart.name)
    reasons = _reasons(cube, catalogue.axes)
    return write_page(
        path,
        "report.html",
        title=str(definition.get("name") or "Sweep"),
        figures=_figures(charts),
        data=packed(catalogue, charts) if len(table) else None,
        setting=findings.leading_setting(table) if len(table) else None,
        titles={axis: style.title(axis) for axis in catalogue.axes},
        fronts={chart.name: chart.y.title for chart in charts if chart.kind == "front"},
        trends=trends,
        firsts=[name for name in leading(table) if name in set(catalogue.duels["first"])],
        problem=definition.get("problem"),
        standing=standing(table, catalogue.duels),
        findings=findings.findings(table),
        cautions=findings.cautions(table, cpus_of(cube)),
        counts=table.groupby("algorithm", sort=False)[["seeds", *LEFT_OUT]].sum(),
        reasons=reasons[:MOST_REASONS],
        other_reasons=len(reasons[MOST_REASONS:]),
        definition=_as_lines(definition),
        runs=[_as_lines(run) for run in runs[-MOST_RUNS:]],
        earlier_runs=len(runs[:-MOST_RUNS]),
    )


def _figures(charts: list[Chart]) -> dict[str, Any]:
    """The two forms of the front take turns in one figure."""
    figures = {}
    for chart in charts:
        name = "front" if chart.kind == "front" else chart.name
        height = {"front": 440, "steps": 360}.get(chart.kind, 300)
        if chart.kind == "tiles":
            height = min(60 + 56 * len(chart.y.labels), 620)
        figures[name] = empty_figure(name, height, grid=chart.kind != "tiles")
    return figures


def _reasons(cube: xr.Dataset, axes: list[str]) -> list[dict[str, Any]]:
    """Failures grouped by algorithm and reason, the commonest first."""
    groups = defaultdict(list)
    for failure in failures_of(cube):
        groups[failure["algorithm"], failure["reason"]].append(failure)
    return [
        {
            "algorithm": algorithm,
            "reason": str(reason)[:LONGEST_TEXT],
            "cells": style.count(len(cells), "cell"),
            "first": style.setting({name: cells[0][name] for name in ("seed", *axes)}),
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
