"""Which contender to use in each setting: the fastest that is accurate enough."""

import numpy as np
import pandas as pd

from sensorsel.report.tables.cell_arrays import EQUAL, CellArrays, least_over_contenders
from sensorsel.report.tables.drift import Drift
from sensorsel.report.tables.pareto import Columns

WITHIN = 0.01  # By default, this excess over the most accurate contender is accurate enough.


def fastest_within(
    arrays: CellArrays, drift: Drift, columns: Columns, within: float
) -> tuple[np.ndarray, np.ndarray]:
    """The fastest contender of each setting that is accurate enough, and a rival to it.

    Its typical CRLB may exceed the most accurate's by the fraction `within`. Both must have
    answered on every layout: a time-out, failure or infinite CRLB rules a contender out. Returns a
    mask (setting, contender) with at most one True in a setting, and the name (setting, 1) of the
    fastest other that qualifies and is not surely slower, or "".
    """
    ratio = np.where(arrays.complete, columns["ratio"], np.nan)
    least = least_over_contenders(ratio)
    runtime = np.where(ratio <= least * (1 + within + EQUAL), columns["shared_runtime"], np.nan)
    chosen = lowest(runtime)
    if not chosen.any():
        return chosen, name_of(arrays, chosen)
    slower = drift.ratios(chosen.argmax(axis=1), arrays.shared).low > 1
    return chosen, name_of(arrays, lowest(np.where(slower | chosen, np.nan, runtime)))


def regimes(arrays: CellArrays, drift: Drift, columns: Columns, within: float) -> pd.DataFrame:
    """A table of the fastest contender that is accurate enough, in each setting with results.

    `within` is as in `fastest_within`. Where none qualifies, `contender` is empty.
    """
    chosen, rival = fastest_within(arrays, drift, columns, within)
    found, position = chosen.any(axis=1), (np.arange(len(chosen)), chosen.argmax(axis=1))

    def of_chosen(column: str) -> np.ndarray:
        return np.where(found, columns[column][position], np.nan)

    table = arrays.settings.assign(
        seeds=columns["shared_seeds"].max(axis=1),
        layouts=columns["shared_layouts"].max(axis=1),
        contender=np.where(found, arrays.contenders["contender"].to_numpy()[position[1]], ""),
        name=name_of(arrays, chosen)[:, 0],
        typical_excess=of_chosen("ratio") - 1,
        excess=of_chosen("excess"),
        runtime=of_chosen("shared_runtime"),
        shared_runtime=of_chosen("shared_runtime"),  # Its name in the Pareto table and the charts.
        best_proven=columns["best_proven"].any(axis=1),
        rival=rival[:, 0],
    )
    return table[table["layouts"] > 0].reset_index(drop=True)


def lowest(values: np.ndarray) -> np.ndarray:
    """A mask that is True at the first minimum of each row, unless all of the row is NaN."""
    is_least = values == least_over_contenders(values)
    return np.asarray(is_least & (is_least.cumsum(axis=1) == 1))


def name_of(arrays: CellArrays, chosen: np.ndarray) -> np.ndarray:
    """The display name of each setting's chosen contender, (setting, 1), or ""."""
    names = np.array([*arrays.contenders["name"], ""], dtype=object)
    return names[np.column_stack([chosen, np.ones(len(chosen), bool)]).argmax(axis=1)][:, None]
