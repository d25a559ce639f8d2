"""The Pareto table: what accuracy each contender gives for what time, in each setting."""

import warnings

import numpy as np
import pandas as pd
import xarray as xr

from sensorsel.report import intervals
from sensorsel.report.contest import EQUAL, FAILED, OK, PENDING, SKIPPED, TIMED_OUT, Contest
from sensorsel.sweep.cube import cpus_of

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
    contest = Contest(cube)
    columns = _figures(contest) | _front(contest) | _counts(contest) | _extras(contest)
    setting, contender = np.nonzero((contest.status != SKIPPED).any(axis=2))
    table = pd.concat(
        [
            contest.contenders[["algorithm", "kappa"]].iloc[contender].reset_index(drop=True),
            contest.settings.iloc[setting].reset_index(drop=True),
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


def _figures(contest: Contest) -> dict[str, np.ndarray]:
    crlb = contest.usable("crlb")
    optimum = np.broadcast_to(contest.optimum, crlb.shape)
    settings, contenders, seeds = crlb.shape
    rows = (settings * contenders, seeds)
    gap = intervals.ratio(crlb.reshape(rows), optimum.reshape(rows)) - 1
    estimates = {
        "crlb": intervals.mean(crlb.reshape(rows)),
        "runtime": intervals.median(contest.usable("runtime").reshape(rows)),
        "gap": np.where(np.abs(gap) <= EQUAL, 0, gap),
    }
    columns = {"seeds": contest.finite.sum(axis=2)}
    for name, estimate in estimates.items():
        for ending, values in zip(("", "_low", "_high"), estimate, strict=True):
            columns[name + ending] = values.reshape(settings, contenders)
    return columns | {"gap_seeds": np.isfinite(crlb + optimum).sum(axis=2)}


def _front(contest: Contest) -> dict[str, np.ndarray]:
    # An infinite result stays in here, or failing on a hard layout would look like accuracy.
    crlb = _mean(contest.crlb, contest.shared)
    with warnings.catch_warnings(action="ignore", category=RuntimeWarning):  # Rows of no seeds.
        runtime = np.nanmedian(np.where(contest.shared, contest.values("runtime"), np.nan), axis=2)
    return {
        "on_front": on_front(crlb, runtime),
        "shared_seeds": contest.shared.sum(axis=2),
        "shared_crlb": crlb,
        "shared_runtime": runtime,
    }


def _counts(contest: Contest) -> dict[str, np.ndarray]:
    timed_out = contest.status == TIMED_OUT
    return {
        "pending": (contest.status == PENDING).sum(axis=2),
        "failed": (contest.status == FAILED).sum(axis=2),
        "timed_out": timed_out.sum(axis=2),
        "infinite": ((contest.status == OK) & ~contest.finite).sum(axis=2),
        "timed_out_crlb": _mean(contest.crlb, timed_out & ~np.isnan(contest.crlb)),
    }


def _extras(contest: Contest) -> dict[str, np.ndarray]:
    columns = {"solver": _solvers(contest)}
    for name in _AVERAGED:
        values = contest.usable(name)
        columns[name] = _mean(values, ~np.isnan(values))
    columns["diverged"] = np.nansum(contest.usable("diverged").clip(0), axis=2).astype(int)
    return columns


def _solvers(contest: Contest) -> np.ndarray:
    """The convex solvers behind each row, such as "native" or "native+fallback"."""
    names = np.full(contest.status.shape[:2], "", dtype=object)
    if "solver" in contest.cube:
        flags, codes = contest.cube["solver"].attrs, contest.usable("solver")
        for code, name in zip(flags["flag_values"], flags["flag_meanings"].split(), strict=True):
            used = (codes == code).any(axis=2) & (name != "none")
            names[used] = [f"{others}+{name}".lstrip("+") for others in names[used]]
    return names


def _mean(values: np.ndarray, wanted: np.ndarray) -> np.ndarray:
    with np.errstate(invalid="ignore"):
        return np.where(wanted, values, 0).sum(axis=2) / wanted.sum(axis=2)
