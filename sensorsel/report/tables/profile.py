"""Performance profiles: how often each contender comes within a factor of the best known CRLB."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from sensorsel.report.tables.cell_arrays import EQUAL, PENDING, CellArrays


def profile(arrays: CellArrays, labels: Mapping[str, Any] | None = None) -> pd.DataFrame:
    """Each contender's performance profile, as a table of the steps of its curve.

    A row says that `contender` is within `factor` of the best known CRLB on a `share` of layouts.
    The layouts of all settings with these `labels` are pooled. One that a contender failed, timed
    out on, skipped or left infinite is within no factor, so that its curve ends below 1. Layouts on
    which a contender is still pending are left out for all.
    """
    entered = arrays.started.any(axis=0, keepdims=True)
    waiting = ((arrays.status == PENDING) & entered).any(axis=1, keepdims=True)
    layouts = (np.isfinite(arrays.best) & ~waiting)[:, 0]
    for axis, label in (labels or {}).items():
        layouts &= (arrays.settings[axis] == label).to_numpy()[:, None]
    factors = np.where(arrays.finite, arrays.crlb, np.inf) / arrays.best
    curves = []
    for position in np.flatnonzero(entered) if layouts.any() else ():
        ascending = np.sort(factors[:, position][layouts])
        ascending[ascending * (1 - EQUAL) <= 1] = 1
        steps = np.union1d(1.0, ascending[np.isfinite(ascending)])
        name = arrays.contenders["contender"].iloc[position]
        share = np.searchsorted(ascending, steps, side="right") / len(ascending)
        curves.append(pd.DataFrame({"contender": name, "factor": steps, "share": share}))
    table = pd.concat(curves or [pd.DataFrame(columns=["contender", "factor", "share"])])
    return table.reset_index(drop=True).assign(
        layouts=arrays.layouts(layouts[:, None]).sum(),
        best_proven=arrays.best_is_proven[:, 0][layouts].all(),
    )
