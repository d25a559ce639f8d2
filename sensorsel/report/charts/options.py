"""Tables for plotting along an algorithm's option, such as `starts`."""

import pandas as pd

from sensorsel.algorithms.labels import label_of, parse_label
from sensorsel.report import style
from sensorsel.report.tables.results import ReportTables

_WORTH_A_PLOT = 3  # The fewest values of an option that make a trend.


def options_of(results: ReportTables) -> dict[str, dict[str, object]]:
    """The options that contenders' labels set, as {option: {label: value}}.

    Each has every variant of the algorithms that set it. A variant that does not set it has the
    value that the cube recorded, if there is one.
    """
    labels = {label: parse_label(label) for label in results.arrays.contenders["algorithm"]}
    recorded = results.definition.get("options") or {}
    varied = {(family, option) for family, given in labels.values() for option in given}
    options: dict[str, dict[str, object]] = {}
    for label, (family, given) in labels.items():
        for option, value in ((recorded.get(label) or {}) | given).items():
            if (family, option) in varied and value is not None and option not in results.table:
                options.setdefault(option, {})[label] = value
    return options


def swept_options(results: ReportTables) -> list[str]:
    """The options of which one algorithm has enough values to plot a trend."""
    swept = []
    for option, values in options_of(results).items():
        counts = pd.Series(list(map(str, values.values())), list(map(style.family, values)))
        if counts.groupby(level=0).nunique().max() >= _WORTH_A_PLOT:
            swept.append(option)
    return swept


def by_option(results: ReportTables, option: str) -> pd.DataFrame:
    """The table's rows that have an option, with its value in a column of that name.

    The column `series` holds each row's label without the option.
    """
    values = options_of(results)[option]
    if not all(type(value) in (int, float) for value in values.values()):
        values = {label: str(value) for label, value in values.items()}
    others = {}
    for label in values:
        family, given = parse_label(label)
        others[label] = label_of(family, {k: each for k, each in given.items() if k != option})
    rows = results.table[results.table["algorithm"].isin(values)]
    series = list(map(style.contender, rows["algorithm"].map(others), rows["kappa"]))
    return rows.assign(**{option: rows["algorithm"].map(values), "series": series})
