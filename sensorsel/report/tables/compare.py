"""Compare two contenders of a cube, layout by layout."""

from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from sensorsel.errors import InputError, suggest
from sensorsel.report import style
from sensorsel.report.tables import intervals
from sensorsel.report.tables.cell_arrays import EQUAL, FAILED, OK, TIMED_OUT, CellArrays, slice_cube
from sensorsel.report.tables.drift import Drift


def compare(
    cube: xr.Dataset,
    first: str | Callable[..., Any],
    second: str | Callable[..., Any],
    **labels: Any,
) -> pd.DataFrame:
    """Compare two contenders on the same layouts, with a row for each setting that both ran in.

    Each is a label such as "swap(starts=10)" or "dcp κ=0.5", a display name, or a name or function
    of which the cube has one variant. Keywords keep labels of any axis, as in `kappa=0.5`.

    `wins`, `ties` and `losses` are the first's, on CRLB, over the `seeds` that both finished.
    `layouts` counts their different layouts. Seeds that repeat a layout and both its results count
    once. `only_first` and `only_second` count those that one finished while the other failed or
    timed out. Where both are finite, `ratio` is the geometric mean of the first's CRLB over the
    second's, and `crlb_ratio` the ratio of their means. `runtime_ratio` is the geometric mean of
    the ratios of runtimes. Each has a 95% interval in `*_low` and `*_high`, which for runtimes
    includes the machine's drift.
    """
    arrays = CellArrays(slice_cube(cube, labels))
    one, other = (_position(arrays.contenders, each) for each in (first, second))
    table = against(arrays, Drift(arrays), one, [other], with_means=True)
    return table.drop(columns=["first", "second"])


def against(
    arrays: CellArrays, drift: Drift, first: int, seconds: list[int], *, with_means: bool = False
) -> pd.DataFrame:
    """Compare one contender with several others, all given by their positions in `arrays`.

    The table has the columns of `compare`, and the contenders' names in `first` and `second`.
    """
    finished, lost = arrays.status == OK, np.isin(arrays.status, (TIMED_OUT, FAILED))
    both = finished[:, [first]] & finished[:, seconds]
    ours, theirs = arrays.crlb[:, [first]], arrays.crlb[:, seconds]
    counted = arrays.distinct(both, ours, theirs)
    wins, losses = counted & (ours < theirs * (1 - EQUAL)), counted & (theirs < ours * (1 - EQUAL))
    counts = {
        "seeds": both,
        "wins": wins,
        "ties": counted & ~wins & ~losses,
        "losses": losses,
        "only_first": arrays.distinct(finished[:, [first]] & lost[:, seconds], ours),
        "only_second": arrays.distinct(lost[:, [first]] & finished[:, seconds], theirs),
    }
    columns = {name: cells.sum(axis=2) for name, cells in counts.items()}
    finite = counted & np.isfinite(ours + theirs)
    ours, theirs = np.where(finite, ours, np.nan), np.where(finite, theirs, np.nan)
    if with_means:
        columns |= intervals.columns("crlb_ratio", _tied(intervals.ratio(ours, theirs)))
    inverse = drift.ratios(first, finished)
    with np.errstate(divide="ignore", over="ignore"):
        runtime = 1 / np.array([inverse.value, inverse.high, inverse.low])[..., seconds]
    columns |= intervals.columns("runtime_ratio", runtime) | {"layouts": arrays.layouts(both)}
    columns |= intervals.columns("ratio", intervals.geometric_mean(_tied(ours / theirs)))
    setting, second = np.nonzero((arrays.started[:, [first]] & arrays.started[:, seconds])[..., 0])
    names = arrays.contenders["contender"].to_numpy()
    return (
        arrays.settings.iloc[setting]
        .reset_index(drop=True)
        .assign(first=names[first], second=names[seconds][second])
        .assign(**{name: values[setting, second] for name, values in columns.items()})
    )


def _tied(ratios: np.ndarray) -> np.ndarray:
    """The ratios, with those within rounding error of 1 set to 1."""
    return np.where(np.abs(ratios - 1) <= EQUAL, 1, ratios)


def _position(contenders: pd.DataFrame, wanted: object) -> int:
    text = str(getattr(wanted, "__name__", wanted))
    if len(named := np.flatnonzero(contenders["name"] == text)) == 1:
        return int(named[0])
    name, bracket, options = text.partition("(")
    label = _canonical(name.rpartition(":")[2] + bracket + options)
    names = contenders["contender"]
    for forms in (names, contenders["algorithm"], names.map(style.family)):
        found = np.flatnonzero([_canonical(form) == label for form in forms])
        if len(found) == 1:
            return int(found[0])
        if len(found):
            choices = style.listed((f"'{each}'" for each in names.iloc[found]), most=12)
            raise InputError(f"The cube has several variants of {text}. Name one of {choices}.")
    raise InputError(f"The cube has no contender '{text}'. {suggest(text, names)}")


def _canonical(label: str) -> tuple[str, set[str]]:
    """A label as (algorithm, set of options), ignoring spaces and how kappa is spelt."""
    options = style.variant(label).replace(" ", "").replace("κ", "kappa")
    return style.family(label).strip(), set(options.split(","))
