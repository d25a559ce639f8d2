"""The report on a cube: one HTML file that works offline."""

import os
import re
from collections import defaultdict
from pathlib import Path
from typing import Any

import xarray as xr

from sensorsel.report import style
from sensorsel.report.charts.catalogue import Catalogue
from sensorsel.report.charts.chart import Chart
from sensorsel.report.html import write_page
from sensorsel.report.page.data import packed
from sensorsel.report.tables.answer import NOTHING
from sensorsel.report.tables.cautions import cautions_of
from sensorsel.report.tables.cell_arrays import with_all_dimensions
from sensorsel.report.tables.pareto import LEFT_OUT
from sensorsel.report.tables.results import ReportTables, best_known
from sensorsel.report.tables.standing import METHOD
from sensorsel.sweep.store.cube import cpus_of, definition_of, failures_of, runs_of

MOST_REASONS = 50
MOST_RUNS = 50
LONGEST_TEXT = 20_000


def write_report(cube: xr.Dataset, path: str | os.PathLike[str]) -> Path:
    """Write one HTML page on a cube or a slice, for reading offline. Returns its path."""
    cube = with_all_dimensions(cube)
    definition, runs, catalogue = definition_of(cube), runs_of(cube), Catalogue(cube)
    results, table, charts = catalogue.results, catalogue.table, list(catalogue.charts())
    trends = defaultdict(list)
    for chart in charts:
        if chart.kind == "lines":
            trends[chart.x.title].append(chart)
    reasons = _reasons(results)
    stated = {key: value for key, value in definition.items() if results.matters(key)}
    return write_page(
        path,
        "report.html",
        title=str(definition.get("name") or "Sweep"),
        with_bokeh=bool(charts),
        data=packed(catalogue, charts, cautions_of(table, cpus_of(cube))) if len(table) else None,
        nothing=NOTHING,
        menus={axis: style.title(axis) for axis in results.axes if results.matters(axis)},
        charts={chart.name: chart for chart in charts},
        trends=trends,
        notes=_notes,
        best=best_known(table),
        firsts={first: results.names[first] for first in results.duels["first"].unique()},
        method=METHOD,
        counts=table.groupby("algorithm", sort=False)[["seeds", *LEFT_OUT]].sum(),
        skips=results.skips,
        reasons=reasons[:MOST_REASONS],
        other_reasons=len(reasons[MOST_REASONS:]),
        definition=_in_words(stated),
        runs=[_in_words(run) for run in runs[-MOST_RUNS:]],
        earlier_runs=len(runs[:-MOST_RUNS]),
    )


def _notes(charts: list[Chart]) -> str:
    """The charts' captions as one text, without repeats or their first sentences.

    A first sentence only says what the titles of the plot's sides say.
    """
    notes = (note for chart in charts for note in re.split(r"(?<=\.) ", chart.caption)[1:])
    return " ".join(dict.fromkeys(notes))


def _reasons(results: ReportTables) -> list[dict[str, Any]]:
    """The cube's failed cells, grouped by algorithm and reason, the commonest first."""
    groups = defaultdict(list)
    for failure in failures_of(results.cube):
        groups[failure["algorithm"], failure["reason"]].append(failure)
    return [
        {
            "algorithm": algorithm,
            "reason": str(reason)[:LONGEST_TEXT],
            "cells": style.count(len(cells), "cell"),
            "first": results.setting({name: cells[0][name] for name in ("seed", *results.axes)}),
        }
        for (algorithm, reason), cells in sorted(groups.items(), key=lambda group: -len(group[1]))
    ]


def _in_words(record: dict[str, Any]) -> dict[str, list[str]]:
    """A sweep's definition or a run's record as lines of text, for each key that is set."""
    lines = {}
    for key, value in record.items():
        parts = _parts(value) if isinstance(value, dict) else [_text(key, value)]
        lines[key] = [x if len(x) <= LONGEST_TEXT else f"{x[:LONGEST_TEXT]} …" for x in parts if x]
    return {key: texts for key, texts in lines.items() if texts}


def _parts(record: dict[str, Any], between: str = ": ") -> list[str]:
    """A mapping's entries as texts such as "starts: 10", or a range as "1 to 5"."""
    if record.keys() == {"from", "to"}:
        return [f"{record['from']} to {record['to']}"]
    texts = {key: _text(key, value) for key, value in record.items()}
    return [x if key == "values" else f"{key}{between}{x}" for key, x in texts.items() if x]


def _text(key: str, value: Any) -> str:
    """A value of a sweep's definition or a run's record as one line of text; "" for None."""
    if isinstance(value, dict):
        return ", ".join(_parts(value, " = "))
    if isinstance(value, list):
        texts = (_text(key, each) or "none" for each in value)
        return ", ".join(f"({x})" if ", " in x else x for x in texts)
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, int | float):
        return style.label(key, value)
    return "" if value is None else str(value)
