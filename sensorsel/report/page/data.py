"""Charts and tables packed for the page's script: single-precision columns, compressed."""

import base64
import gzip
from collections.abc import Iterable
from dataclasses import asdict
from typing import Any

import numpy as np
import pandas as pd

from sensorsel.report import style
from sensorsel.report.charts.catalogue import Catalogue
from sensorsel.report.charts.chart import Chart
from sensorsel.report.charts.looks import Look, outline
from sensorsel.report.tables.pareto import LEFT_OUT

# What the page's table shows, beside the columns of the charts.
_RESULTS = [
    *("contender", "algorithm", "solver", "seeds", "shared_seeds", "on_front", "settled"),
    *("crlb", "crlb_median", "runtime", "mse", "timed_out_crlb", "uncounted", *LEFT_OUT),
]


def packed(catalogue: Catalogue, charts: Iterable[Chart]) -> dict[str, Any]:
    """The regime map and the profile have tables of their own. The others share the results."""
    exact = [*catalogue.axes, "kappa"]
    tables, shared, plans = {}, [*catalogue.axes, *_RESULTS], {}
    for chart in charts:
        columns = [chart.x.column, chart.y.column, chart.series, chart.filled]
        if chart.kind in ("tiles", "steps"):
            columns += [*chart.held, "text", "rival", "runtime"]
            tables[chart.name] = _columns(chart.data, columns, exact)
        else:
            shared += columns
        plans[chart.name] = {
            **{key: getattr(chart, key) for key in ("kind", "held", "series", "filled", "beside")},
            "x": asdict(chart.x),
            "y": asdict(chart.y),
            "caption": chart.caption,
            "cropped": chart.cropped,
            "looks": _looks(chart.looks) if chart.looks is not catalogue.looks else None,
        }
    tables["results"] = _columns(catalogue.table, shared, exact)
    tables["duels"] = _columns(catalogue.duels, catalogue.duels.columns, exact)
    return {
        "tables": tables,
        "charts": plans,
        "looks": _looks(catalogue.looks),
        "baseline": style.BASELINE,
        "fractions": catalogue.fractions,
        "left_out": list(LEFT_OUT.items()),
        "axes": [
            (axis, [(each, style.label(axis, each)) for each in catalogue.labels(axis)])
            for axis in dict.fromkeys(["M_max", *catalogue.axes])
        ],
    }


def _columns(table: pd.DataFrame, names: Iterable[str], exact: list[str]) -> dict[str, Any]:
    """With their intervals. Words and `exact` numbers are stored as positions in `labels`."""
    wanted = (name + end for name in names for end in ("", "_low", "_high"))
    columns = {name: table[name].to_numpy() for name in wanted if name in table}
    labels = {}
    for name, values in columns.items():
        if name in exact or values.dtype.kind not in "biuf":
            columns[name], unique = pd.factorize(values)
            labels[name] = unique.tolist()
    with np.errstate(over="ignore"):  # The end of an interval from two seeds may as well be inf.
        numbers = np.array(list(columns.values()), dtype="<f4")
    return {
        "columns": list(columns),
        "labels": labels,
        "numbers": base64.b64encode(gzip.compress(numbers.tobytes(), 6, mtime=0)).decode(),
    }


def _looks(looks: dict[str, Look]) -> list[tuple[str, dict[str, Any]]]:
    return [
        (
            name,
            look._asdict()
            | {"family": style.family(name), "outline": outline(look).round(2).tolist()},
        )
        for name, look in looks.items()
    ]
