"""The report's figures. They leave here empty; assets/charts.js draws a chart's frame in each.

Every mark takes its colour and shape from its data, so the page's size does not grow with the
number of contenders. Both sides are linear in the positions that a chart's scales give.
"""

from typing import Any

from bokeh.models import ColumnDataSource, CustomJSTickFormatter, FixedTicker, HoverTool, Range1d
from bokeh.plotting import figure

_SOURCES = {
    "tiles": ("x", "y", "tint", "name", "detail"),
    "lines": ("xs", "ys", "colour", "dash", "width"),
    "bars": ("x0", "y0", "x1", "y1", "colour"),
    "marks": ("x", "y", "fill", "edge", "marker", "angle", "size", "name", "detail"),
    "words": ("x", "y", "text", "size", "weight"),
}


def empty_figure(name: str, height: int, *, grid: bool = True) -> Any:
    """A figure whose sources are named "NAME marks", "NAME lines" and so on."""
    plot: Any = figure(
        name=name,
        height=height,
        sizing_mode="stretch_width",
        toolbar_location=None,
        tools=[],
        x_range=Range1d(start=0, end=1),
        y_range=Range1d(start=0, end=1),
        min_border_right=12,
        outline_line_color=None,
    )
    tiles, lines, bars, marks, words = (
        ColumnDataSource({column: [] for column in columns}, name=f"{name} {kind}")
        for kind, columns in _SOURCES.items()
    )
    cells = plot.rect("x", "y", 1, 1, fill_color="tint", line_color="white", source=tiles)
    plot.multi_line("xs", "ys", color="colour", line_dash="dash", width="width", source=lines)
    plot.segment("x0", "y0", "x1", "y1", color="colour", alpha=0.45, width=1.2, source=bars)
    points = plot.scatter(
        **{key: key for key in ("x", "y", "marker", "angle", "size")},
        fill_color="fill",
        line_color="edge",
        line_width=1.4,
        source=marks,
    )
    plot.text(
        "x",
        "y",
        text="text",
        text_color="#1c2430",
        text_font={"value": "helvetica"},
        text_font_style={"field": "weight"},
        text_font_size={"field": "size"},
        text_align="center",
        text_baseline="middle",
        source=words,
    )
    plot.add_tools(
        HoverTool(renderers=[points if grid else cells], tooltips="<b>@name</b> @detail")
    )
    plot.grid.grid_line_color = "#e8ebef" if grid else None
    for side, (axis,) in (("x", plot.xaxis), ("y", plot.yaxis)):
        axis.name, axis.ticker = f"{name} {side}", FixedTicker(ticks=[])
        axis.formatter = CustomJSTickFormatter(code=f"return TICKS.get({axis.name!r}).get(tick)")
        axis.axis_label, axis.axis_label_text_font_style = " ", "normal"
        axis.major_label_text_font_size = "12px"
        axis.axis_line_color = axis.major_tick_line_color = "#9aa4b1" if grid else None
        axis.minor_tick_line_color = "#c3cad3"
    return plot
