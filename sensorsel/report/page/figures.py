"""The report's figures. They leave here empty; assets/charts.js fills them for a setting.

Every mark takes its colour and shape from its data, so the page's size does not grow with the
number of contenders.
"""

from typing import Any

from bokeh.models import ColumnDataSource, CustomJSTickFormatter, FixedTicker, HoverTool, Range1d
from bokeh.plotting import figure

_SOURCES = {
    "points": ("x", "y", "colour", "marker", "fill", "size", "name", "detail"),
    "lines": ("xs", "ys", "colour", "dash"),
    "bars": ("x0", "y0", "x1", "y1", "colour"),
    "labels": ("x", "y", "text", "dx", "dy", "weight"),
}


def chart(name: str, x_label: str, y_label: str, *, log_x: bool, log_y: bool, height: int) -> Any:
    """A figure whose sources are named "NAME points", "NAME lines" and so on."""
    plot: Any = figure(
        name=name,
        height=height,
        sizing_mode="stretch_width",
        toolbar_location=None,
        tools=[],
        x_axis_type="log" if log_x else "linear",
        y_axis_type="log" if log_y else "linear",
        x_range=Range1d(start=1, end=10),
        y_range=Range1d(start=1, end=10),
    )
    points, lines, bars, labels = (
        ColumnDataSource({column: [] for column in columns}, name=f"{name} {kind}")
        for kind, columns in _SOURCES.items()
    )
    plot.segment("x0", "y0", "x1", "y1", color="colour", alpha=0.4, width=1.5, source=bars)
    plot.multi_line("xs", "ys", color="colour", line_dash="dash", width=1.6, source=lines)
    marks = plot.scatter(
        "x",
        "y",
        marker="marker",
        size="size",
        color="colour",
        fill_alpha="fill",
        line_width=1.6,
        source=points,
    )
    plot.text(
        "x",
        "y",
        text="text",
        x_offset="dx",
        y_offset="dy",
        text_font_style={"field": "weight"},
        text_font_size="12px",
        text_align="center",
        text_baseline="middle",
        source=labels,
    )
    plot.add_tools(HoverTool(renderers=[marks], tooltips="<b>@name</b> @detail"))
    _dress(plot, name, x_label, y_label)
    return plot


def _dress(plot: Any, name: str, x_label: str, y_label: str) -> None:
    plot.outline_line_color = None
    plot.grid.grid_line_color = "#e8ebef"
    for side, axis, label in (("x", plot.xaxis, x_label), ("y", plot.yaxis, y_label)):
        kind = "seconds" if label == "Runtime" else "plain"
        axis.ticker = FixedTicker(ticks=[], name=f"{name} {side}")
        axis.formatter = CustomJSTickFormatter(code=f"return TICKS.{kind}(tick)")
        axis.axis_label = label
        axis.axis_label_text_font_style = "normal"
        axis.major_label_text_font_size = "12px"
        axis.axis_line_color = axis.major_tick_line_color = "#9aa4b1"
