"""Draw one frame of a chart with Matplotlib, at the width of a journal's column."""

import math
import warnings
from collections.abc import Iterable
from io import BytesIO
from typing import Any

import matplotlib as mpl
import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection, PolyCollection
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.path import Path
from matplotlib.style import context

from sensorsel.report.charts.chart import Chart
from sensorsel.report.charts.looks import Look, outline
from sensorsel.report.charts.placing import TAG_SIZE, PlacedChart, error_bars, placed_chart
from sensorsel.report.charts.tags import LETTER
from sensorsel.report.paper.latex import symbols_as_math

COLUMN = 3.45  # Inches. IEEE's column is 3.5 wide, and most others' a little less.
_EM = 8 / 72  # The size of the font, in inches.
_STYLE: Any = {
    "font.family": ["STIXGeneral", "DejaVu Sans"],  # They come with Matplotlib; STIX suits Times.
    "font.size": 8,
    "mathtext.fontset": "stix",
    "text.parse_math": False,
    "pdf.fonttype": 42,  # TrueType. Publishers refuse the default, Type 3.
    "svg.hashsalt": "sensorsel",
    "axes.linewidth": 0.5,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.axisbelow": True,
    "grid.color": "#ebebeb",
    "grid.linewidth": 0.4,
}
_UNDATED: dict[str, Any] = {"pdf": {"CreationDate": None}, "svg": {"Date": None}}


def rendered(
    chart: Chart, rows: pd.DataFrame, width: float, formats: Iterable[str]
) -> dict[str, bytes]:
    """One frame of a chart, `width` inches wide, as the bytes of a file in each format.

    The bytes are the same at every call, whatever the user's Matplotlib style.
    """
    files = {}
    with context(["default", _STYLE]), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        figure = _figure(chart, rows, width)
        for ending in formats:
            content = BytesIO()
            figure.savefig(content, format=ending, dpi=400, metadata=_UNDATED.get(ending))
            files[ending] = content.getvalue()
    return files


def _figure(chart: Chart, rows: pd.DataFrame, width: float) -> Figure:
    """One frame of a chart as a Matplotlib figure that is `width` inches wide.

    The plot area has a set height, to which the legend and the titles add theirs.
    """
    height = min(0.6 * width, 3)
    if chart.kind == "tiles":
        lines = rows["text"].str.count("\n").max() + 2
        height = min(len(chart.y.labels) * (1.2 * lines + 0.7) * _EM, 0.9 * width)
    rough = placed_chart(chart, rows, width / _EM, height / _EM)
    left = (2.3 + LETTER * max(map(len, rough.y.ticks.values()), default=0)) * _EM
    across = width - left - 0.8 * _EM
    placed = placed_chart(chart, rows, across / _EM, height / _EM)

    figure = Figure((width, height))
    legend = _draw_legend(figure, chart, placed)
    bottom, note = 3.3 * _EM, (1.3 if placed.off_scale else 0.4) * _EM
    total = bottom + height + note + legend
    figure.set_figheight(total)
    axes = figure.add_axes((left / width, bottom / total, across / width, height / total))
    _draw_axes(axes, chart, placed)
    _draw_contents(axes, chart, placed, across)
    return figure


def _draw_legend(figure: Figure, chart: Chart, placed: PlacedChart) -> float:
    """Draw the legend above the plot, in as few rows as fit. Returns its height in inches."""
    if not placed.legend:
        return 0
    handles = []
    for look in placed.legend.values():
        line: dict[str, Any] = {"linestyle": (0, look.dash), "linewidth": 1.4 if look.own else 0.8}
        if chart.kind in ("front", "tiles"):
            line = {"linestyle": "none"}
        if chart.kind == "tiles":
            line = {"linewidth": 8, "solid_capstyle": "butt"}
        colour = look.tint if chart.kind == "tiles" else look.colour
        handles.append(Line2D([], [], color=colour, **line, **_marker(look, 2.3, filled=True)))
    for columns in sorted({math.ceil(len(handles) / n) for n in range(1, len(handles) + 1)})[::-1]:
        legend = figure.legend(
            handles,
            [" "] * len(handles),  # Matplotlib may drop a name that starts with "_".
            loc="upper center",
            ncols=columns,
            frameon=False,
            fontsize=7,
            borderaxespad=0.1,
            borderpad=0.2,
            columnspacing=1,
            labelspacing=0.25,
            handletextpad=0.4,
            handlelength={"front": 0.9, "tiles": 1.6}.get(chart.kind, 2.8),
        )
        for text, (name, look) in zip(legend.get_texts(), placed.legend.items(), strict=True):
            text.set(text=name, fontweight="bold" if look.own else "normal")
        box = legend.get_window_extent()
        if box.width <= figure.bbox.width or columns == 1:
            break
        legend.remove()
    return box.height / figure.dpi + 0.2 * _EM


def _marker(look: Look, radius: float, *, filled: bool) -> dict[str, Any]:
    corners = outline(look)
    return {
        "marker": Path(np.vstack([corners, corners[:1]]), closed=True),
        "markersize": 2 * radius * np.abs(corners).max() * (1.3 if look.own else 1),
        "markerfacecolor": look.colour if filled else "white",
        "markeredgecolor": "black" if look.own and filled else look.colour,
        "markeredgewidth": 0.5 if filled else 1.1 if look.own else 0.7,
    }


def _draw_axes(axes: Axes, chart: Chart, placed: PlacedChart) -> None:
    for side, channel, scale in ((axes.xaxis, chart.x, placed.x), (axes.yaxis, chart.y, placed.y)):
        side.set_ticks(list(scale.ticks), list(scale.ticks.values()))
        side.set_ticks(scale.minor, minor=True)
        side.set_label_text(symbols_as_math(channel.title), parse_math=True)
        side.labelpad = 2.5
    axes.set(xlim=placed.x[:2], ylim=placed.y[:2])
    axes.tick_params(width=0.5, length=0 if placed.tiles else 2.5, pad=2, labelsize=7.5)
    axes.tick_params(which="minor", width=0.35, length=1.3)
    axes.grid(not placed.tiles)
    axes.spines[["left", "bottom"]].set_visible(not placed.tiles)
    if placed.off_scale:
        axes.set_title(placed.off_scale, {"fontsize": 8 * TAG_SIZE, "color": "#444"}, "right", 2.5)


def _draw_contents(axes: Axes, chart: Chart, placed: PlacedChart, across: float) -> None:
    """Draw the tiles, lines, bars, marks and words. `across` is the plot's width in inches."""
    radius, marks = 2.5 if chart.kind == "front" else 2.0, placed.marks
    if placed.tiles:
        square = np.array([(-1, -1), (1, -1), (1, 1), (-1, 1)]) / 2
        corners = [square + tile[:2] for tile in placed.tiles]
        radius = min(2.5, 24 * across / len(chart.x.labels))
        tints = [tile[2] for tile in placed.tiles]
        axes.add_collection(PolyCollection(corners, fc=tints, ec="white", lw=0.4 * radius))
    for line in sorted(placed.lines, key=lambda line: bool(line.name) and line.width):
        dash = (0, line.dash) if line.dash else "solid"
        axes.plot(line.x, line.y, color=line.colour, lw=0.8 * line.width, ls=dash, zorder=2)
    for (name, filled), series in marks.groupby(["series", "filled"], sort=False):
        look = placed.looks[name]
        bars = list(error_bars(series).reshape(-1, 2, 2))
        axes.add_collection(LineCollection(bars, color=look.colour, lw=0.45, alpha=0.6, zorder=3))
        marker = _marker(look, radius, filled=filled)
        axes.plot(series["x"], series["y"], ls="none", zorder=4 + filled + 2 * look.own, **marker)
    for x, y, text, size, bold in placed.words:
        weight = "bold" if bold else "normal"
        size *= mpl.rcParams["font.size"]
        axes.text(x, y, text, size=size, weight=weight, ha="center", va="center", zorder=9)
