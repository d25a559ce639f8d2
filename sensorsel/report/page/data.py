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
from sensorsel.report.charts.placing import STAIRCASE
from sensorsel.report.charts.scales import LEAST_EXCESS
from sensorsel.report.tables.answer import FIELDS, LINES
from sensorsel.report.tables.cautions import Caution

# What the page's answer and tables show, beside the columns of the charts.
_RESULTS = [
    *(*FIELDS, *LINES, "contender", "algorithm", "solver", "featured", "measured", "timed_out"),
    *("on_ratio_front", "ratio_settled", "shared_crlb", "skewed", "mse"),
]
_DUELS = [
    *("first", "second", "wins", "ties", "losses", "only_first", "only_second"),
    *("ratio", "runtime_ratio", "accuracy", "speed"),
]
_COLUMNS_BY_KIND = {"tiles": ["text", "rival", "shared_runtime"], "curves": ["marked"]}


def packed(catalogue: Catalogue, charts: list[Chart], cautions: list[Caution]) -> dict[str, Any]:
    """All that the page's script needs, ready for JSON: tables, charts, looks and menus.

    Charts that draw the same rows share a table. Most draw those of "results".
    """
    results = catalogue.results
    flags = {f"caution {k}": caution.rows for k, caution in enumerate(cautions)}
    table = results.table.assign(measured=results.measured_by_row(), **flags)
    duels = results.duels.drop(columns=["ratio_low", "ratio_high"], errors="ignore")
    tables = {
        "results": (table, [*results.axes, *_RESULTS, *flags]),
        "duels": (duels, [*results.axes, *_DUELS]),
    }
    exact, definitions = [*results.axes, "kappa", "M_fraction"], {}
    for chart in charts:
        name = f"along {chart.x.name}" if chart.kind == "lines" else chart.name
        name = "results" if chart.data is results.table else name
        columns = tables.setdefault(name, (chart.data, ["contender"]))[1]
        columns += [chart.x.column, chart.y.column, chart.series, chart.filled, chart.beside]
        columns += [*chart.held, *_COLUMNS_BY_KIND.get(chart.kind, ["missed"])]
        if chart.x.labels:
            exact.append(chart.x.column)
        definitions[chart.name] = {
            **{key: getattr(chart, key) for key in ("kind", "held", "series", "filled", "beside")},
            "table": name,
            "x": asdict(chart.x),
            "y": asdict(chart.y),
            "looks": None if chart.looks is catalogue.looks else _looks(chart.looks),
        }
    return {
        "tables": {
            name: _packed_table(rows, names, exact) for name, (rows, names) in tables.items()
        },
        "charts": definitions,
        "looks": _looks(catalogue.looks),
        "lines": LINES,
        "cautions": [each._replace(rows=None)._asdict() for each in cautions],
        "skips": list(results.skips.items()),
        "least_excess": LEAST_EXCESS,
        "staircase": STAIRCASE,
        "fractions": catalogue.fractions,
        "setting": results.leading_setting,
        "axes": [
            (axis, [(each, style.label(axis, each)) for each in catalogue.labels(axis)])
            for axis in dict.fromkeys(["M_max", *catalogue.axes])
        ],
    }


def _packed_table(table: pd.DataFrame, names: Iterable[str], exact: list[str]) -> dict[str, Any]:
    """The named columns and their intervals, as compressed float32 in base64.

    Words, and the numbers of the `exact` columns, are stored as positions in `labels`.
    """
    wanted = (name + end for name in names for end in ("", "_low", "_high"))
    columns = {name: table[name].to_numpy() for name in dict.fromkeys(wanted) if name in table}
    labels = {}
    for name, values in columns.items():
        if name in exact or values.dtype.kind not in "biuf":
            columns[name], unique = pd.factorize(values)
            labels[name] = unique.tolist()
    with np.errstate(over="ignore"):  # The end of an interval from two seeds may as well be inf.
        numbers = np.array(list(columns.values()), dtype="<f4")
    # Each byte of a number is stored beside the same byte of the others, which compresses better.
    planes = numbers.ravel().view(np.uint8).reshape(-1, 4).T.tobytes()
    return {
        "columns": list(columns),
        "labels": labels,
        "numbers": base64.b64encode(gzip.compress(planes, 1, mtime=0)).decode(),
    }


def _looks(looks: dict[str, Look]) -> list[tuple[str, dict[str, Any]]]:
    return [
        (name, look._asdict() | {"outline": outline(look).round(2).tolist()})
        for name, look in looks.items()
    ]
