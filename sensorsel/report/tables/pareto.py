"""The Pareto table: what accuracy each contender gives for what time, in each setting."""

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
    mean_where,
    median_where,
)
from sensorsel.report.tables.drift import Drift
from sensorsel.sweep.store.cube import cpus_of

# The columns that count cells which are in no average, and how a sentence names them.
LEFT_OUT = {
    "pending": "pending",
    "failed": "failed",
    "timed_out": "timed out",
    "infinite": "infinite",
}
_AVERAGED = ("mse", "zero_penalty_rate", "evaluations", "nodes", "convex_solves")
# These columns come last, so that the others keep their places in the CSV.
_LATER = (
    *("crlb_median", "excess", "best_proven", "shared_crlb_", "shared_runtime_"),
    *("settled", "careful_settles", "uncounted"),
)


def pareto(cube: xr.Dataset) -> pd.DataFrame:
    """One row per setting (M, M_max, G, d_max and any further axis) and contender.

    A contender is a label of the algorithm axis; for dcp, with a kappa. `crlb` (m²) is the mean,
    `crlb_median` the median and `runtime` (s) the median over the `seeds` that finished with a
    finite CRLB. `gap` is the mean CRLB over the mean proven optimum of the same layouts, less 1,
    and `excess` is the same over the best known value. 95% intervals are in `*_low` and `*_high`;
    those of runtimes include the machine's drift. Other cells are counted in `pending`, `failed`,
    `timed_out` and `infinite`.

    `on_front` says that no contender of the setting is as good in both accuracy and time and
    better in one, and `settled` that drift could not change that. Both are judged on the
    `shared_seeds` that all contenders have finished. docs/reports.md lists every column.
    """
    arrays = CellArrays(cube)
    drift = Drift(arrays)
    columns = _figures(arrays, drift) | _front(arrays, drift) | _counts(arrays) | _extras(arrays)
    setting, contender = np.nonzero((arrays.status != SKIPPED).any(axis=2))
    table = pd.concat(
        [
            arrays.contenders[["algorithm", "kappa"]].iloc[contender].reset_index(drop=True),
            arrays.settings.iloc[setting].reset_index(drop=True),
            pd.DataFrame({name: values[setting, contender] for name, values in columns.items()}),
        ],
        axis=1,
    )
    table["mixed_cpus"] = "cpus" in cube.attrs and len(cpus_of(cube)) > 1
    own = arrays.contenders["own"].to_numpy(bool)[contender]
    return table[sorted(table, key=lambda name: name.startswith(_LATER))].assign(own=own)


def axes_of(table: pd.DataFrame) -> list[str]:
    """The columns of a Pareto table that make up a setting."""
    return list(table.columns[table.columns.get_loc("M") : table.columns.get_loc("seeds")])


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


def _figures(arrays: CellArrays, drift: Drift) -> dict[str, np.ndarray]:
    crlb = arrays.usable("crlb")
    return {
        "seeds": arrays.finite.sum(axis=2),
        **intervals.columns("crlb", intervals.mean(crlb)),
        **intervals.columns("runtime", drift.widened(intervals.median(arrays.usable("runtime")))),
        **intervals.columns("gap", _excess(crlb, arrays.optimum)),
        "gap_seeds": np.isfinite(crlb + arrays.optimum).sum(axis=2),
        "crlb_median": median_where(crlb, arrays.finite),
    }


def _excess(crlb: np.ndarray, least: np.ndarray) -> np.ndarray:
    excess = intervals.ratio(crlb, np.broadcast_to(least, crlb.shape)) - 1
    return np.where(np.abs(excess) <= EQUAL, 0, excess)


def _front(arrays: CellArrays, drift: Drift) -> dict[str, np.ndarray]:
    shared = arrays.shared
    # An infinite result stays in the mean, or failing on a hard layout would look like accuracy.
    crlb = mean_where(arrays.crlb, shared)
    finite = np.where(shared & np.isfinite(crlb)[..., None], arrays.crlb, np.nan)
    runtime = drift.widened(intervals.median(np.where(shared, arrays.runtime, np.nan)))
    front = on_front(crlb, runtime[0])
    excess = intervals.columns("excess", _excess(finite, arrays.best))
    return {
        "on_front": front,
        "shared_seeds": shared.sum(axis=2),
        "shared_crlb": crlb,
        **intervals.columns("shared_runtime", runtime),
        **intervals.columns("shared_crlb", intervals.mean(finite)) | {"shared_crlb": crlb},
        **excess | {"excess": np.where(np.isinf(crlb), np.inf, excess["excess"])},
        "best_proven": shared.any(axis=2) & (arrays.best_is_proven | ~shared).all(axis=2),
        **_settled(arrays, drift, crlb, front),
    }


def _settled(
    arrays: CellArrays, drift: Drift, crlb: np.ndarray, front: np.ndarray
) -> dict[str, np.ndarray]:
    """A place on the front is settled if all that are as accurate are surely slower, and a place
    off it if one of them is surely faster. Index 0 is for this timing, and 1 for a careful one.
    """
    beaten, safe = np.zeros((2, *crlb.shape), bool), np.ones((2, *crlb.shape), bool)
    for rival in range(crlb.shape[1]):
        as_accurate = crlb[:, [rival]] * (1 - EQUAL) <= crlb
        as_accurate[:, rival] = False
        ratios = drift.ratios(rival, arrays.shared)
        beaten |= as_accurate & (np.array([ratios.low, ratios.careful_low]) > 1)
        safe &= ~as_accurate | (np.array([ratios.high, ratios.careful_high]) < 1)
    now, careful = np.where(front, safe, beaten) | ~np.isfinite(crlb)
    return {"settled": now, "careful_settles": careful & ~now}


def _counts(arrays: CellArrays) -> dict[str, np.ndarray]:
    timed_out = arrays.status == TIMED_OUT
    return {
        "pending": (arrays.status == PENDING).sum(axis=2),
        "failed": (arrays.status == FAILED).sum(axis=2),
        "timed_out": timed_out.sum(axis=2),
        "infinite": ((arrays.status == OK) & ~arrays.finite).sum(axis=2),
        "timed_out_crlb": mean_where(arrays.crlb, timed_out & ~np.isnan(arrays.crlb)),
        "uncounted": (arrays.usable("uncounted") == 1).sum(axis=2),
    }


def _extras(arrays: CellArrays) -> dict[str, np.ndarray]:
    columns = {"solver": _solvers(arrays)}
    for name in _AVERAGED:
        values = arrays.usable(name)
        columns[name] = mean_where(values, ~np.isnan(values))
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
