"""Plots of a cube, as hvPlot (HoloViews) objects to show in a notebook, combine or save.

Each takes a cube and, as keywords, the labels to keep: `front(cube, M=6)`. If several settings
remain, the plot has a menu of them.
"""

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import holoviews as hv
import numpy as np
import pandas as pd
import xarray as xr
from hvplot import hvPlot

from sensorsel.errors import InputError, suggest
from sensorsel.model.geometry import as_points
from sensorsel.report import style
from sensorsel.report.plots import parts
from sensorsel.report.tables.cell_arrays import DIMENSIONS, SETTING, with_all_dimensions
from sensorsel.report.tables.pareto import pareto
from sensorsel.sweep.store.cube import definition_of

__all__ = ["along", "front", "kappa", "layout"]

MOST_SETTINGS = 100
_MEASURES = [name for name in style.LABELS if name not in DIMENSIONS]


def front(cube: xr.Dataset, **labels: Any) -> Any:
    """CRLB against runtime. Filled marks are on the Pareto front; bars are 95% intervals."""
    return _for_each(_table(cube, labels), SETTING, parts.front)


def along(cube: xr.Dataset, axis: str, y: str = "crlb", **labels: Any) -> Any:
    """`y` along `axis` (M, M_max, G, d_max or kappa), with a line for each contender.

    `y` is crlb, runtime, gap, mse, zero_penalty_rate, evaluations, nodes or convex_solves.
    In a sweep over M_fraction, M keeps its fraction along M_max.
    """
    _check("axis", axis, [*SETTING, "kappa"])
    _check("y", y, _MEASURES)
    table = _table(cube, labels).dropna(subset=[axis, y])
    if table.empty:
        raise InputError(f"The cube has no {y} along {axis}. docs/reports.md says which have one.")
    held = [name for name in SETTING if name != axis]
    fractions = "definition" in cube.attrs and definition_of(cube).get("M_fraction")
    if axis == "kappa":
        table["contender"] = table["algorithm"]
    elif axis == "M_max" and fractions and "M" not in labels:
        held[0] = "M_fraction"
        table = pd.concat(
            table[table["M"] == np.floor(share * table["M_max"] + 1e-9)].assign(M_fraction=share)
            for share in fractions
        )
    return _for_each(table, held, partial(parts.trend, axis=axis, y=y))


def kappa(cube: xr.Dataset, **labels: Any) -> Any:
    """The effect of DCP's penalty: its CRLB, and the share of restarts that end binary."""
    panels = [along(cube, "kappa", y, **labels) for y in ("crlb", "zero_penalty_rate")]
    return hv.Layout(panels).cols(1).opts(shared_axes=False)


def layout(sensors: Any, chosen: Sequence[int] | np.ndarray, targets: Any = None) -> Any:
    """`sensors` (M_max, 3) from above and from the side, with those at indices `chosen` filled.

    `chosen` is `select(...).indices`, or `np.flatnonzero` of a cell's `selected`.
    """
    frame = pd.DataFrame(as_points(sensors, "sensors"), columns=list("xyz"))
    indices = np.asarray(chosen)
    if not np.isin(indices, frame.index).all() or len(np.unique(indices)) < indices.size:
        raise InputError(f"chosen must be distinct sensor indices from 0 to {len(frame) - 1}.")
    picked = frame.loc[indices].assign(sensor=indices.astype(int).astype(str))
    groups = {
        "not chosen": (frame.drop(indices), {"color": "#5a6575", "fill_alpha": 0, "size": 50}),
        "chosen": (picked, {"color": "#0072B2", "size": 90}),
    }
    if targets is not None:
        places = pd.DataFrame(as_points(targets, "targets"), columns=list("xyz"))
        groups = {"targets": (places, {"color": "#E69F00", "marker": "x", "size": 25})} | groups
    views, size = [], {"frame_width": 400, "frame_height": 400}
    for upward, title in (("y", "From above"), ("z", "From the side")):
        marks = [
            hvPlot(points, **size).scatter("x", upward, label=name, **look)
            for name, (points, look) in groups.items()
            if len(points)
        ]
        numbers = hv.Labels(picked.assign(sensor="  " + picked["sensor"]), ["x", upward], "sensor")
        numbers.opts(
            text_align="left", text_baseline="bottom", text_color="black", text_font_size="9pt"
        )
        views.append(
            hv.Overlay([*marks, numbers]).opts(
                title=title,
                xlabel="x (m)",
                ylabel=f"{upward} (m)",
                data_aspect=1,
                legend_position="bottom",
                **size,
            )
        )
    return hv.Layout(views)


def _check(what: str, name: str, valid: Sequence[str]) -> None:
    if name not in valid:
        raise InputError(f"Unknown {what} '{name}'. {suggest(name, valid)}")


def _table(cube: xr.Dataset, labels: dict[str, Any]) -> pd.DataFrame:
    cube = with_all_dimensions(cube)
    for axis, wanted in labels.items():
        _check("axis", axis, DIMENSIONS)
        values, present = np.atleast_1d(wanted).tolist(), cube[axis].to_numpy().tolist()
        if absent := [value for value in values if value not in present]:
            choices = style.listed(map(str, present), most=20)
            raise InputError(f"The cube has no {axis} = {absent[0]}. It has {choices}.")
        cube = cube.sel({axis: values})
    table = style.named(pareto(cube))
    if not table["seeds"].any():
        raise InputError("Nothing to plot: no cell here has finished with a finite CRLB.")
    return table


def _for_each(table: pd.DataFrame, held: list[str], draw: Callable[..., Any]) -> Any:
    """One plot for each combination of the `held` columns, in a menu if there are several."""
    groups = table[table.groupby(held)["seeds"].transform("any").astype(bool)].groupby(held)
    if len(groups) > MOST_SETTINGS:
        widest = table[held].nunique().idxmax()
        raise InputError(
            f"{len(groups):,} settings are too many for one plot; the most is {MOST_SETTINGS}. "
            f"Keep fewer, as with {widest}={table[widest].iloc[0]}."
        )
    plots = {}
    for values, rows in groups:
        name = style.setting(dict(zip(held, values, strict=True)))
        warning = " (runtimes from different CPUs)" if rows["mixed_cpus"].any() else ""
        plots[name] = draw(rows, table).opts(title=name + warning)
    if len(plots) == 1:
        return plots[name]
    return hv.HoloMap(plots, kdims="Setting", sort=False)
