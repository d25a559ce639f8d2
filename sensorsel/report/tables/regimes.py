"""Which contender to use in each setting: the fastest that is accurate enough."""

import numpy as np
import pandas as pd
import xarray as xr

from sensorsel.model.checks import non_negative
from sensorsel.report.tables.cell_arrays import (
    EQUAL,
    PENDING,
    CellArrays,
    mean_where,
    median_where,
)
from sensorsel.report.tables.drift import Drift

WITHIN = 0.01


def regimes(cube: xr.Dataset, within: float = WITHIN) -> pd.DataFrame:
    """For each setting, the fastest `contender` whose mean CRLB is `within` the best known.

    It must have answered all `seeds`: a time-out, a failure or an infinite CRLB rules it out,
    and takes no layout from the others. `contender` is empty if none is left. `rival` is the
    fastest other one that qualifies and is not surely slower, or empty.
    """
    within = non_negative(within, "within")
    arrays = CellArrays(cube)
    waiting = ((arrays.status == PENDING) & arrays.started).any(axis=1, keepdims=True)
    layouts = np.isfinite(arrays.best) & ~waiting
    crlb = np.where(arrays.finite, arrays.crlb, np.inf)
    excess = mean_where(crlb, layouts) / mean_where(arrays.best, layouts) - 1
    runtime = np.where(excess <= within + EQUAL, median_where(arrays.runtime, layouts), np.inf)
    if not runtime.size:
        return arrays.settings.iloc[:0].assign(contender="")
    settings, chosen = np.arange(len(runtime)), runtime.argmin(axis=1)
    found = np.isfinite(runtime.min(axis=1))
    close = np.where(Drift(arrays).ratios(chosen, layouts).low > 1, np.inf, runtime)
    close[settings, chosen] = np.inf
    names = arrays.contenders["contender"].to_numpy()
    table = arrays.settings.assign(
        seeds=layouts.sum(axis=2)[:, 0],
        contender=np.where(found, names[chosen], ""),
        excess=np.where(found, np.where(excess > EQUAL, excess, 0)[settings, chosen], np.nan),
        runtime=np.where(found, runtime[settings, chosen], np.nan),
        rival=np.where(np.isfinite(close.min(axis=1)), names[close.argmin(axis=1)], ""),
        best_proven=(arrays.best_is_proven | ~layouts).all(axis=2)[:, 0],
    )
    return table[table["seeds"] > 0].reset_index(drop=True)
