"""Plots of a cube, as hvPlot (HoloViews) objects to show in a notebook, combine or save.

Each takes a cube and, as keywords, the labels to keep: `front(cube, M=6)`. If several settings
remain, the plot has a menu of them.
"""

import textwrap
from collections.abc import Sequence
from itertools import islice
from typing import Any

import holoviews as hv
import numpy as np
import pandas as pd
import xarray as xr
from hvplot import hvPlot

from sensorsel.errors import InputError
from sensorsel.model.geometry.points import as_points
from sensorsel.report.charts.catalogue import Catalogue
from sensorsel.report.charts.chart import Chart
from sensorsel.report.plots.notebook import overlay
from sensorsel.report.tables.cell_arrays import slice_cube
from sensorsel.report.tables.regimes import WITHIN

__all__ = ["along", "cdf", "front", "kappa", "layout", "profile", "regimes"]

MOST_SETTINGS = 100


def front(cube: xr.Dataset, y: str = "crlb", **labels: Any) -> Any:
    """Plot mean CRLB against runtime. Filled marks are on the Pareto front.

    With `y="ratio"`, as in the report, the height is the typical excess over the best known CRLB,
    on a scale that has a zero and that `random` does not stretch. With `y="gap"` it is the excess
    of the mean. Bars are 95% intervals. Means have none, as their intervals often miss. A thin line
    joins the variants of an algorithm.
    """
    catalogue = _catalogue(cube, labels)
    return _plot(catalogue, catalogue.front(y))


def regimes(
    cube: xr.Dataset,
    x: str | None = None,
    y: str | None = None,
    within: float = WITHIN,
    **labels: Any,
) -> Any:
    """Map, over two axes, the fastest contender that is nearly as accurate as the best.

    Its typical CRLB may exceed the most accurate's by the fraction `within`. `x` and `y` are axes
    of the cube: by default the first two swept ones of M_max, M and the others. A contender that
    failed or timed out on a layout does not qualify. ≈ says that another one is too close in time
    to call.
    """
    catalogue = _catalogue(cube, labels)
    return _plot(catalogue, catalogue.regimes(x, y, within))


def profile(cube: xr.Dataset, **labels: Any) -> Any:
    """Plot the share of layouts on which each contender is within a factor of the best CRLB.

    The layouts of all the settings kept are pooled. One that a contender did not answer counts
    against it. The factor is written as an excess: 10% for 1.1.
    """
    catalogue = _catalogue(cube, labels)
    return _plot(catalogue, catalogue.profile())


def cdf(cube: xr.Dataset, **labels: Any) -> Any:
    """Plot each contender's share of targets within an error, over all layouts of a setting.

    The errors are those of `target_errors`. A layout that it did not answer counts against it.
    """
    catalogue = _catalogue(cube, labels)
    _check_count(catalogue.table[catalogue.axes])
    return _plot(catalogue, catalogue.cdf())


def along(cube: xr.Dataset, axis: str, y: str = "crlb", **labels: Any) -> Any:
    """Plot the measure `y` along `axis`, with a line for each contender.

    `axis` is kappa, any axis of the setting, or an option of a contender, such as `starts`.
    `y` is error (the root of the median CRLB, in metres), rms_error (of the mean), crlb,
    crlb_median, runtime, ratio, gap, excess, mse, zero_penalty_rate, evaluations, nodes or
    convex_solves. In a sweep over M_fraction, M keeps its fraction along M_max.
    """
    catalogue = _catalogue(cube, labels)
    return _plot(catalogue, catalogue.along(axis, y, by_fraction="M" not in labels))


def kappa(cube: xr.Dataset, **labels: Any) -> Any:
    """Plot, along DCP's penalty κ, its CRLB and the share of its restarts that end binary."""
    panels = [along(cube, "kappa", y, **labels) for y in ("crlb", "zero_penalty_rate")]
    return hv.Layout(panels).cols(1).opts(shared_axes=False)


def layout(sensors: Any, chosen: Sequence[int] | np.ndarray, targets: Any = None) -> Any:
    """Plot `sensors` (M_max, 3) from above and from the side, with the `chosen` ones filled.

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


def _catalogue(cube: xr.Dataset, labels: dict[str, Any]) -> Catalogue:
    catalogue = Catalogue(slice_cube(cube, labels))
    if not catalogue.table["seeds"].any():
        raise InputError("Nothing to plot: no cell here has finished with a finite CRLB.")
    return catalogue


def _check_count(settings: pd.DataFrame) -> None:
    settings = settings.drop_duplicates()
    if len(settings) > MOST_SETTINGS:
        widest = settings.nunique().idxmax()
        raise InputError(
            f"{len(settings):,} settings are too many for one plot; the most is {MOST_SETTINGS}. "
            f"Keep fewer, as with {widest}={settings[widest].tolist()[0]!r}."
        )


def _plot(catalogue: Catalogue, chart: Chart) -> Any:
    frames = list(islice(chart.frames(), MOST_SETTINGS + 1))
    if not frames:
        raise InputError(
            f"The cube has no {chart.y.name} along {chart.x.name}. docs/reports.md says which "
            "have one."
        )
    if len(frames) > MOST_SETTINGS:
        _check_count(chart.data[chart.held])
    timed = chart.kind != "curves" and catalogue.table["mixed_cpus"].any()
    warning = " (runtimes from different CPUs)" if timed else ""
    plots = {}
    for labels, rows in frames:
        setting = catalogue.results.setting(labels)
        title = setting + warning
        if catalogue.results.definition.get("objective") and chart.name != "cdf":
            title += "\n" + textwrap.fill(catalogue.results.measured(labels).partition(". ")[0], 80)
        plots[setting] = overlay(chart, rows, title)
    if len(plots) == 1:
        return plots.popitem()[1]
    return hv.HoloMap(plots, kdims="Setting", sort=False)
