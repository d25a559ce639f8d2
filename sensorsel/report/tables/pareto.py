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
    mean_of_present,
    mean_where,
)
from sensorsel.report.tables.drift import Drift
from sensorsel.sweep.store.cube import cpus_of

# The columns that count the cells without a finite result, and how a sentence names them.
LEFT_OUT = {
    "pending": "pending",
    "failed": "failed",
    "timed_out": "timed out",
    "infinite": "infinite",
}
_AVERAGED = ("mse", "zero_penalty_rate", "evaluations", "nodes", "convex_solves")
# New columns go at the end, so that the others keep their places in the CSV.
_ORDER = """
    seeds crlb crlb_low crlb_high runtime runtime_low runtime_high gap gap_low gap_high gap_seeds
    on_front shared_seeds shared_crlb shared_runtime pending failed timed_out infinite
    timed_out_crlb solver mse zero_penalty_rate evaluations nodes convex_solves diverged mixed_cpus
    crlb_median shared_runtime_low shared_runtime_high shared_crlb_low shared_crlb_high excess
    excess_low excess_high best_proven settled careful_settles uncounted own
    name layouts crlb_median_low crlb_median_high shared_layouts error error_low error_high
    ratio ratio_low ratio_high on_ratio_front ratio_settled
"""

Columns = dict[str, np.ndarray]  # Each is (setting, contender), or broadcasts to that.


def pareto(cube: xr.Dataset) -> pd.DataFrame:
    """The Pareto table of a cube: the accuracy and runtime of each contender in each setting.

    A setting is M, M_max, G, d_max and any further axis. A contender is a label of the algorithm
    axis; for dcp, with a kappa. `crlb` (m²) is the mean, `crlb_median` the median and `runtime` (s)
    the median over the `seeds` that finished with a finite CRLB. `layouts` counts their different
    layouts. `ratio` is the geometric mean, over layouts, of the CRLB over the best known, and
    `error` is the root of the median CRLB, in metres. `gap` is the mean CRLB over the mean proven
    optimum, less 1, and `excess` is the same over the best known value. 95% intervals are in
    `*_low` and `*_high`. Those of means are too narrow where a few layouts decide the mean; those
    of runtimes include the machine's drift.

    `on_front` says that no contender of the setting is as good in both mean CRLB and time and
    better in one; `on_ratio_front`, which reports show, says so of `ratio`. One that timed out or
    failed on a layout is on neither, and takes no layout from the others. docs/reports.md lists
    every column.
    """
    arrays = CellArrays(cube)
    columns = columns_of(arrays, Drift(arrays)) | _intervals_of_means(arrays)
    return table_of(arrays, {name: columns[name] for name in _ORDER.split()})


def columns_of(arrays: CellArrays, drift: Drift) -> Columns:
    """The Pareto table's columns, but for the bootstrap intervals of means.

    Those take the most time, and reports do not show them.
    """
    columns = _finished_figures(arrays, drift) | _shared_figures(arrays, drift)
    return columns | _fronts(arrays, drift, columns) | _counts(arrays) | _extras(arrays)


def table_of(arrays: CellArrays, columns: Columns) -> pd.DataFrame:
    """The columns as a DataFrame: a row for each setting and each contender not skipped in it."""
    has_row = (arrays.status != SKIPPED).any(axis=2)
    setting, contender = np.nonzero(has_row)
    rows = {name: np.broadcast_to(each, has_row.shape)[has_row] for name, each in columns.items()}
    return pd.concat(
        [
            arrays.contenders[["algorithm", "kappa"]].iloc[contender].reset_index(drop=True),
            arrays.settings.iloc[setting].reset_index(drop=True),
            pd.DataFrame(rows),
        ],
        axis=1,
    )


def axes_of(table: pd.DataFrame) -> list[str]:
    """The names of the columns of a Pareto table that make up a setting."""
    return list(table.columns[table.columns.get_loc("M") : table.columns.get_loc("seeds")])


def on_front(crlb: np.ndarray, runtime: np.ndarray) -> np.ndarray:
    """Which contenders are on the Pareto front. All three arrays are (setting, contender)."""
    entered = np.isfinite(crlb) & np.isfinite(runtime)
    front = entered.copy()
    for rival in range(crlb.shape[1]):
        pairs = [(values[:, [rival]], values) for values in (crlb, runtime)]
        better = np.any([theirs < ours * (1 - EQUAL) for theirs, ours in pairs], axis=0)
        worse = np.any([ours < theirs * (1 - EQUAL) for theirs, ours in pairs], axis=0)
        front &= ~(entered[:, [rival]] & better & ~worse)
    return front


def _finished_figures(arrays: CellArrays, drift: Drift) -> Columns:
    """Each contender's CRLB, runtime and gap, over its own cells that have a finite CRLB."""
    crlb = arrays.without_repeats(arrays.usable("crlb"))
    return {
        "seeds": arrays.finite.sum(axis=2),
        "layouts": arrays.layouts(arrays.finite),
        "crlb": mean_of_present(crlb),
        **intervals.columns("crlb_median", intervals.median(crlb)),
        **intervals.columns("runtime", drift.median(arrays.usable("runtime"))),
        "gap": _excess(crlb, arrays.optimum),
        "gap_seeds": (arrays.finite & np.isfinite(arrays.optimum)).sum(axis=2),
    }


def _shared_figures(arrays: CellArrays, drift: Drift) -> Columns:
    """Each contender's CRLB, runtime and excess, over the seeds that all are compared on.

    A hard layout also counts for a contender that did not finish it.
    """
    shared, crlb = arrays.shared, arrays.without_repeats(arrays.delivered)
    ratios = crlb / arrays.best
    ratio = intervals.geometric_mean(np.where(ratios <= 1 + EQUAL, 1, ratios))
    # A cell that timed out would have taken at least as long as any that finished.
    slowest = np.fmax.reduce(arrays.usable("runtime"), axis=2, keepdims=True, initial=np.nan)
    runtime = np.where(arrays.status == TIMED_OUT, np.fmax(arrays.runtime, slowest), arrays.runtime)
    runtime = drift.median(np.where(shared & (arrays.status != FAILED), runtime, np.nan))
    # After a time-out the median is only a lower bound, so it has no interval.
    runtime[1:, (shared & (arrays.status == TIMED_OUT)).any(axis=2)] = np.nan
    return {
        "shared_seeds": shared.sum(axis=2),
        "shared_layouts": arrays.layouts(shared),
        "shared_crlb": mean_of_present(crlb),
        **intervals.columns("shared_runtime", runtime),
        **intervals.columns("error", np.sqrt(intervals.median(crlb))),
        **intervals.columns("ratio", np.maximum(ratio, 1)),
        "excess": _excess(crlb, arrays.best),
        "best_proven": shared.any(axis=2) & (arrays.best_is_proven | ~shared).all(axis=2),
    }


def _excess(crlb: np.ndarray, least: np.ndarray) -> np.ndarray:
    """mean(crlb) / mean(least) − 1, over the seeds that both have."""
    paired = ~np.isnan(crlb + least)
    return _zeroed(mean_where(crlb, paired) / mean_where(least, paired) - 1)


def _zeroed(excess: np.ndarray) -> np.ndarray:
    """The excesses, with those within rounding error of 0 set to 0."""
    return np.where(np.abs(excess) <= EQUAL, 0, excess)


def _intervals_of_means(arrays: CellArrays) -> Columns:
    finished = arrays.without_repeats(arrays.usable("crlb"))
    shared = arrays.without_repeats(arrays.delivered)
    shared[np.isinf(shared).any(axis=2)] = np.nan
    estimates = {
        "crlb": intervals.mean(finished),
        "shared_crlb": intervals.mean(shared),
        "gap": _zeroed(intervals.ratio(*np.broadcast_arrays(finished, arrays.optimum)) - 1),
        "excess": _zeroed(intervals.ratio(*np.broadcast_arrays(shared, arrays.best)) - 1),
    }
    lows = {f"{name}_low": low for name, (_, low, _) in estimates.items()}
    return lows | {f"{name}_high": high for name, (_, _, high) in estimates.items()}


def _fronts(arrays: CellArrays, drift: Drift, figures: Columns) -> Columns:
    """The columns on who is on the fronts by mean and by ratio, and if drift could change that.

    A place on the front is settled if all that are as accurate are surely slower, and a place off
    it if one of them is surely faster. `beaten` and `safe` are (timing, front, setting,
    contender), where timing 0 is this one and timing 1 a careful one.
    """
    accuracy = np.where(arrays.complete, [figures["shared_crlb"], figures["ratio"]], np.nan)
    fronts = np.array([on_front(each, figures["shared_runtime"]) for each in accuracy])
    beaten, safe = np.zeros((2, *accuracy.shape), bool), np.ones((2, *accuracy.shape), bool)
    for rival in range(len(arrays.contenders)):
        as_accurate = accuracy[..., [rival]] * (1 - EQUAL) <= accuracy
        as_accurate[..., rival] = False
        ratios = drift.ratios(rival, arrays.shared)
        beaten |= as_accurate & (np.array([ratios.low, ratios.careful_low])[:, None] > 1)
        safe &= ~as_accurate | (np.array([ratios.high, ratios.careful_high])[:, None] < 1)
    as_timed, careful = np.where(fronts, safe, beaten) | ~arrays.complete
    return {
        "on_front": fronts[0],
        "settled": as_timed[0],
        "careful_settles": careful[0] & ~as_timed[0],
        "on_ratio_front": fronts[1],
        "ratio_settled": as_timed[1],
    }


def _counts(arrays: CellArrays) -> Columns:
    timed_out = arrays.status == TIMED_OUT
    return {
        "pending": (arrays.status == PENDING).sum(axis=2),
        "failed": (arrays.status == FAILED).sum(axis=2),
        "timed_out": timed_out.sum(axis=2),
        "infinite": ((arrays.status == OK) & ~arrays.finite).sum(axis=2),
        "timed_out_crlb": mean_where(arrays.crlb, timed_out & arrays.has_set),
        "uncounted": (arrays.usable("uncounted") == 1).sum(axis=2),
    }


def _extras(arrays: CellArrays) -> Columns:
    """The columns that do not rank contenders: names, solvers, counts of work and the MSE."""
    columns = {
        "solver": _solvers(arrays),
        "mixed_cpus": np.array("cpus" in arrays.cube.attrs and len(cpus_of(arrays.cube)) > 1),
        "own": arrays.contenders["own"].to_numpy(bool),
        "name": arrays.contenders["name"].to_numpy(object),
    }
    columns |= {name: mean_of_present(arrays.usable(name)) for name in _AVERAGED}
    columns["diverged"] = np.nansum(arrays.usable("diverged").clip(0), axis=2).astype(int)
    return columns


def _solvers(arrays: CellArrays) -> np.ndarray:
    """The convex solvers that each row's cells used, such as "native" or "native+fallback"."""
    names = np.full(arrays.status.shape[:2], "", dtype=object)
    if "solver" in arrays.cube:
        flags, codes = arrays.cube["solver"].attrs, arrays.usable("solver")
        for code, name in zip(flags["flag_values"], flags["flag_meanings"].split(), strict=True):
            used = (codes == code).any(axis=2) & (name != "none")
            names[used] = [f"{others}+{name}".lstrip("+") for others in names[used]]
    return names
