"""Draw one frame of a chart with HoloViews, in the units of its data where the scale allows."""

from typing import Any

import holoviews as hv
import numpy as np
import pandas as pd
from bokeh.models import CustomJSTickFormatter
from hvplot import hvplot_extension

from sensorsel.report.charts import scales
from sensorsel.report.charts.chart import Channel, Chart
from sensorsel.report.charts.placing import PlacedChart, error_bars, placed_chart
from sensorsel.report.tables.pareto import LEFT_OUT

hvplot_extension("bokeh", logo=False)  # Without it, a notebook shows a plot as text.

_WIDTH, _HEIGHT, _EM = 560, 340, 14
_TICK = """
const size = Number(tick.toPrecision(6));
return size && (size < 1e-3 || size >= 1e6) ? size.toExponential() : size.toString();
"""
_DETAILS = ["name", "layouts", "rival", *LEFT_OUT]


def overlay(chart: Chart, rows: pd.DataFrame, title: str) -> Any:
    placed = placed_chart(chart, rows, _WIDTH / _EM, _HEIGHT / _EM)
    names = [_dimension(chart.x), _dimension(chart.y)]

    def at(x: Any, y: Any) -> tuple[np.ndarray, np.ndarray]:
        return _coordinates(chart.x, x), _coordinates(chart.y, y)

    layers = []
    if placed.tiles:
        tiles = [(x - 0.5, y - 0.5, x + 0.5, y + 0.5, tint) for x, y, tint in placed.tiles]
        boxes = hv.Rectangles(tiles, [*names, "x_end", "y_end"], "tint")
        layers.append(boxes.opts(color="tint", line_color="white", line_width=2))
    for line in placed.lines:
        dash = [round(2 * length) for length in line.dash] or "solid"
        curve = hv.Curve(
            at(line.x, line.y), *names, label=line.name and placed.looks[line.name].name
        )
        layers.append(curve.opts(color=line.colour, line_width=1.8 * line.width, line_dash=dash))
    for name, series in placed.marks.groupby("series", sort=False):
        ends = error_bars(series).T
        bars = hv.Segments((*at(*ends[:2]), *at(*ends[2:])), [*names, "x_end", "y_end"])
        layers.append(bars.opts(color=placed.looks[name].colour, alpha=0.4, line_width=1.5))
        coordinates = dict(zip(names, at(series["x"], series["y"]), strict=True))
        layers.append(_marks(chart, placed, series, coordinates))
    for bold in {words.bold for words in placed.words}:
        x, y, text, size, _ = zip(*(w for w in placed.words if w.bold == bold), strict=True)
        layers.append(
            hv.Labels((*at(x, y), text), names, "text").opts(
                text_color="black",
                text_font_size=f"{size[0] * _EM:.0f}px",
                text_font_style="bold" if bold else "normal",
            )
        )
    sides = _side("x", chart.x, placed.x) | _side("y", chart.y, placed.y)
    shared = {key: sides[key] for key in ("logx", "logy", "xlim", "ylim")}
    return hv.Overlay([layer.opts(framewise=True, **shared) for layer in layers]).opts(
        title="\n".join(filter(None, [title, placed.off_scale]))
        .replace("{", "(")
        .replace("}", ")"),
        legend_position="right",
        legend_limit=200,
        legend_cols=1 + len(placed.looks) // 15,
        show_grid=chart.kind != "tiles",
        frame_width=_WIDTH,
        frame_height=_HEIGHT,
        fontsize={"title": "10pt"},
        **sides,
    )


def _marks(chart: Chart, placed: PlacedChart, series: pd.DataFrame, columns: dict[str, Any]) -> Any:
    """One series' marks as a scatter that shows values on hover. `columns` has their x and y."""
    name = series["series"].iloc[0]
    look, filled = placed.looks[name], series["filled"].to_numpy(int)
    for channel in (chart.x, chart.y):
        if channel.name not in columns and channel.column in series:
            factor = 100 if channel.unit == "percent" else 1
            columns[channel.name] = factor * series[channel.column].to_numpy()
    columns |= {detail: series[detail].to_numpy() for detail in _DETAILS if detail in series}
    x, *others = columns
    return hv.Scatter(columns | {"filled": filled}, x, [*others, "filled"], label=look.name).opts(
        color=look.colour,
        line_color="black" if look.own and filled.all() else look.colour,
        marker=look.marker,
        angle=look.angle,
        size=(12 if chart.kind == "front" else 8) * (1.3 if look.own else 1),
        fill_alpha=int(filled[0]) if len(set(filled)) == 1 else hv.dim("filled"),
        line_width=1.5,
        tools=["hover"],
        hover_tooltips=[key for key in columns if not key.endswith("_position")],
    )


def _dimension(channel: Channel) -> str:
    """The name of a side's HoloViews dimension: NAME_position if it is not in the data's units."""
    return f"{channel.name}_position" if channel.scale in ("excess", "category") else channel.name


def _coordinates(channel: Channel, positions: Any) -> np.ndarray:
    """Positions along a side, converted to the coordinates that HoloViews plots."""
    positions = np.asarray(positions, float)
    if channel.scale == "log":
        return 10**positions
    return positions * (100 if (channel.scale, channel.unit) == ("linear", "percent") else 1)


def _side(side: str, channel: Channel, scale: scales.Scale) -> dict[str, Any]:
    """The HoloViews options of the side "x" or "y": its scale, limits, title and ticks.

    The ticks must serve every frame of a menu, as HoloViews keeps those of the first.
    """
    unit = {"seconds": " (s)", "percent": " (%)", "": ""}[channel.unit]
    options = {
        f"log{side}": channel.scale == "log",
        f"{side}lim": tuple(_coordinates(channel, scale[:2]).tolist()),
        f"{side}label": channel.title if channel.scale == "excess" else channel.title + unit,
    }
    if channel.scale == "category":
        return options | {f"{side}ticks": list(scale.ticks.items())}
    if channel.scale == "excess":
        ticks = scales.fitted(channel, 0, 12.5, 100, across=False).ticks
        return options | {f"{side}ticks": [(round(at), text) for at, text in ticks.items()]}
    if 0 < len(channel.labels) <= 12 and scales.has_round_labels(channel):
        options[f"{side}ticks"] = list(channel.labels)
    return options | {f"{side}formatter": CustomJSTickFormatter(code=_TICK)}
