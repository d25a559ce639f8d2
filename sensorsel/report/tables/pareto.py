"""The Pareto table: what accuracy each contender gives for what time, in each setting."""

import warnings

import numpy as np
import pandas as pd
import xarray as xr

from sensorsel.report.tables import intervals
from sensorsel.report.tables.cell_arrays import (
    EQUAL,
    FAILED,
    OK,
    PENDING,
    SKIPPED,
    TIMED_OUT,
    CellArrays,
)
from sensorsel.sweep.store.cube import cpus_of

# The columns that count cells which are in no average, and how a sentence names them.
LEFT_OUT = {
    "pending": "pending",
    "failed": "failed",
    "timed_out": "timed out",
    "infinite": "infinite",
}
_AVERAGED = ("mse", "zero_penalty_rate", "evaluations", "nodes", "convex_solves")


def pareto(cube: xr.Dataset) -> pd.DataFrame:
    """One row per setting (M, M_max, G, d_max) and contender (an algorithm; for dcp, with kappa).

    `crlb` (m²) is the mean and `runtime` (s) the median over the `seeds` that finished with a
    finite CRLB. `gap` is the mean CRLB over the mean proven optimum of the same layouts, less 1.
    Each has a 95% bootstrap interval in `*_low` and `*_high`. Other cells are counted in
    `pending`, `failed`, `timed_out` and `infinite`.

    `on_front` says that no contender of the setting is as good in both accuracy and time and
    better in one. It is judged on `shared_crlb` and `shared_runtime`, which are over the
    `shared_seeds` that all contenders have finished. docs/reports.md lists every column.
    """
    arrays = CellArrays(cube)
    columns = _figures(arrays) | _front(arrays) | _counts(arrays) | _extras(arrays)
    setting, contender = np.nonzero((arrays.status != SKIPPED).any(axis=2))
    table = pd.concat(
        [
            arrays.contenders[["algorithm", "kappa"]].iloc[contender].reset_index(drop=True),
            arrays.settings.iloc[setting].reset_index(drop=True),
            pd.DataFrame({name: values[setting, contender] for name, values in columns.items()}),
        ],
        axis=1,
    )
    # Some xarray operations drop attributes, and the table can do without them.
    return table.assign(mixed_cpus="cpus" in cube.attrs and len(cpus_of(cube)) > 1)


def on_front(crlb: np.ndarray, runtime: np.ndarray) -> np.ndarray:
    """Which contenders of each setting nobody dominates; all three are (setting, contender)."""
    entered = np.isfinite(crlb) & np.isfinite(runtime)
    front = entered.copy()
    for rival in range(crlb.shape[1]):
        pairs = [(values[:, [rival]], values) for values in (crlb, runtime)]
        better = np.any([theirs < ours * (1 - EQUAL) for theirs, ours in pairs], axis=0)
        worse = np.any([ours < theirs * (1 - EQUAL) for theirs, ours in pairs], axis=0)
        front &= ~(entered[:, [rival]] & better & ~worse)
    return front


def _figures(arrays: CellArrays) -> dict[str, np.ndarray]:
    crlb = arrays.usable("crlb")
    optimum = np.broadcast_to(arrays.optimum, crlb.shape)
    settings, contenders, seeds = crlb.shape
    rows = (settings * contenders, seeds)
    gap = intervals.ratio(crlb.reshape(rows), optimum.reshape(rows)) - 1
    estimates = {
        "crlb": intervals.mean(crlb.reshape(rows)),
        "runtime": intervals.median(arrays.usable("runtime").reshape(rows)),
        "gap": np.where(np.abs(gap) <= EQUAL, 0, gap),
    }
    columns = {"seeds": arrays.finite.sum(axis=2)}
    for name, estimate in estimates.items():
        for ending, values in zip(("", "_low", "_high"), estimate, strict=True):
            columns[name + ending] = values.reshape(settings, contenders)
    return columns | {"gap_seeds": np.isfinite(crlb + optimum).sum(axis=2)}


def _front(arrays: CellArrays) -> dict[str, np.ndarray]:
    # An infinite result stays in here, or failing on a hard layout would look like accuracy.
    crlb = _mean(arrays.crlb, arrays.shared)
    with warnings.catch_warnings(action="ignore", category=RuntimeWarning):  # Rows of no seeds.
        runtime = np.nanmedian(np.where(arrays.shared, arrays.values("runtime"), np.nan), axis=2)
    return {
        "on_front": on_front(crlb, runtime),
        "shared_seeds": arrays.shared.sum(axis=2),
        "shared_crlb": crlb,
        "shared_runtime": runtime,
    }


def _counts(arrays: CellArrays) -> dict[str, np.ndarray]:
    timed_out = arrays.status == TIMED_OUT
    return {
        "pending": (arrays.status == PENDING).sum(axis=2),
        "failed": (arrays.status == FAILED).sum(axis=2),
        "timed_out": timed_out.sum(axis=2),
        "infinite": ((arrays.status == OK) & ~arrays.finite).sum(axis=2),
        "timed_out_crlb": _mean(arrays.crlb, timed_out & ~np.isnan(arrays.crlb)),
    }


def _extras(arrays: CellArrays) -> dict[str, np.ndarray]:
    columns = {"solver": _solvers(arrays)}
    for name in _AVERAGED:
        values = arrays.usable(name)
        columns[name] = _mean(values, ~np.isnan(values))
    columns["diverged"] = np.nansum(arrays.usable("diverged").clip(0), axis=2).astype(int)
    return columns


def _solvers(arrays: CellArrays) -> np.ndarray:
    """The convex solvers behind each row, such as "native" or "native+fallback"."""
    names = np.full(arrays.status.shape[:2], "", dtype=object)
    if "solver" in arrays.cube:
        flags, codes = arrays.cube["solver"].attrs, arrays.usable("solver")
        for code, name in zip(flags["flag_values"], flags["flag_meanings"].split(), strict=True):
            used = (codes == code).any(axis=2) & (name != "none")
            names[used] = [f"{others}+{name}".lstrip("+") for others in names[used]]
    return names


def _mean(values: np.ndarray, wanted: np.ndarray) -> np.ndarray:
    with np.errstate(invalid="ignore"):
        return np.where(wanted, values, 0).sum(axis=2) / wanted.sum(axis=2)
