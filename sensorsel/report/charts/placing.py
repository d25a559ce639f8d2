"""Place the marks, lines and words of one frame of a chart, for a paper or a notebook."""

import re
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
import pandas as pd

from sensorsel.report import style
from sensorsel.report.charts import scales, tags
from sensorsel.report.charts.chart import Channel, Chart
from sensorsel.report.charts.looks import Look

STAIRCASE = "#c9ced6"
# Sizes of text, relative to the plot's font.
TAG_SIZE = 0.85
_SMALLEST_READABLE = 0.72


class Line(NamedTuple):
    """A line through positions on a plot. `name` is its series, if the legend lists it."""

    x: np.ndarray
    y: np.ndarray
    colour: str
    width: float = 1
    dash: tuple[float, ...] = ()
    name: str = ""


class Words(NamedTuple):
    """A text that is centred on a position of a plot."""

    x: float
    y: float
    text: str
    size: float = TAG_SIZE
    bold: bool = False


@dataclass
class PlacedChart:
    """One frame of a chart with everything at its position, ready for a library to draw.

    `marks` are the frame's rows with `series`, `filled`, the position x, y and its intervals x0 to
    x1 and y0 to y1. `off_scale` is a note on the marks that lie outside the frame.
    """

    x: scales.Scale
    y: scales.Scale
    marks: pd.DataFrame
    looks: dict[str, Look]
    legend: dict[str, Look]
    lines: list[Line] = field(default_factory=list)
    words: list[Words] = field(default_factory=list)
    tiles: list[tuple[float, float, str]] = field(default_factory=list)
    off_scale: str = ""


def placed_chart(chart: Chart, rows: pd.DataFrame, width: float, height: float) -> PlacedChart:
    """Place the `rows` of one frame of a chart. `width` and `height` are in ems of its font."""
    marks = _marks(chart, rows, chart.y.column)
    marks = marks.assign(series=marks[chart.series])
    looks = {name: look for name, look in chart.looks.items() if name in set(marks["series"])}
    if chart.beside:
        crosses = _marks(chart, rows, chart.beside)
        marks = pd.concat([marks, crosses.assign(series=crosses[chart.series] + " MSE")])
        for name in crosses[chart.series].unique():
            looks[f"{name} MSE"] = chart.looks[name]._replace(
                marker="x", angle=0, dash=(1, 1.5), name=f"{chart.looks[name].name} MSE"
            )
    marks = marks.reset_index(drop=True)
    scaled = marks[marks["series"].map(style.family) != style.BASELINE]
    if scaled.empty or not chart.cropped:
        scaled = marks
    wide = marks if chart.kind == "lines" else scaled
    margin = 0.03 if chart.kind == "curves" else 0.05
    x = scales.span(chart.x, wide[["x", "x0", "x1"]].to_numpy().ravel(), margin)
    margin = 0.09 if chart.kind == "front" else margin
    y = scales.span(chart.y, scaled[["y", "y0", "y1"]].to_numpy().ravel(), margin)
    beyond = marks[~(marks["x"].between(*x) & marks["y"].between(*y))]
    placed = PlacedChart(
        scales.fitted(chart.x, *x, width, across=True),
        scales.fitted(chart.y, *y, height, across=False),
        marks.drop(beyond.index),
        looks,
        {name: look for name, look in looks.items() if name in chart.looks},
        off_scale=_off_scale(chart, beyond),
    )
    if chart.kind == "front":
        _finish_front(placed, np.array([width, height]))
    elif chart.kind == "tiles":
        _finish_tiles(placed, np.array([width, height]))
    else:
        for name, series in placed.marks.groupby("series", sort=False):
            placed.lines.append(_line(series, name, looks[name]))
    if chart.kind == "curves":  # A few marks are enough to tell the lines apart.
        placed.marks = placed.marks[placed.marks["marked"]]
    shown = {*placed.marks["series"], *(line.name for line in placed.lines)}
    placed.legend = {
        (look.group if chart.kind == "front" else look.name): look
        for name, look in placed.legend.items()
        if name in shown
    }
    return placed


def error_bars(marks: pd.DataFrame) -> np.ndarray:
    """The marks' intervals in x and in y as segments, (n, 4): x and y of each end."""
    ends = np.vstack([marks[["x0", "y", "x1", "y"]], marks[["x", "y0", "x", "y1"]]])
    return np.asarray(ends[~np.isnan(ends).any(axis=1)])


def _marks(chart: Chart, rows: pd.DataFrame, y: str) -> pd.DataFrame:
    """The rows that can be drawn, with their positions and intervals for the column `y`."""
    columns = {"filled": rows[chart.filled].astype(bool)}
    for side, channel, column in (("x", chart.x, chart.x.column), ("y", chart.y, y)):
        columns[side] = scales.positions(channel, rows[column])
        for end, ending in (("0", "_low"), ("1", "_high")):
            given = column + ending in rows
            columns[side + end] = (
                scales.positions(channel, rows[column + ending]) if given else np.nan
            )
    return rows.assign(**columns).dropna(subset=["x", "y"])


def _off_scale(chart: Chart, beyond: pd.DataFrame) -> str:
    """A note that gives the values of the marks `beyond` the frame, or "" if there are none."""
    if beyond.empty:
        return ""
    ends = beyond[chart.y.column].agg(["min", "max"])
    figures = " to ".join(dict.fromkeys(_value_text(chart.y, value) for value in ends))
    if unit := re.search(r"\((m²?)\)$", chart.y.title):
        figures += f" {unit[1]}"
    if chart.kind == "front":
        figures += f" in {_value_text(chart.x, beyond[chart.x.column].min())}"
    return f"Off the scale: {style.BASELINE}, {figures}"


def _value_text(channel: Channel, value: float) -> str:
    if channel.unit == "seconds":
        return style.seconds(value)
    return style.percent(value) if channel.unit == "percent" else style.number(value)


def _line(series: pd.DataFrame, name: str, look: Look) -> Line:
    x, y = series.sort_values("x")[["x", "y"]].to_numpy().T
    return Line(x, y, look.colour, 1.8 if look.own else 1, look.dash, name)


def _finish_front(placed: PlacedChart, size: np.ndarray) -> None:
    """Add the front's staircase, the lines that join variants, and a tag beside each mark."""
    marks = placed.marks
    looks = [placed.looks[name] for name in marks["series"]]
    if marks["filled"].any():
        x, y = marks[marks["filled"]].sort_values("x")[["x", "y"]].to_numpy().T
        steps = np.append(np.repeat(x, 2)[1:], placed.x.high), np.repeat(y, 2)
        placed.lines.append(Line(*steps, STAIRCASE, 2.2))
    for _, variants in marks.groupby(np.array([look.family for look in looks]), sort=False):
        if len(variants) > 1:
            look = placed.looks[variants["series"].iloc[0]]
            placed.lines.append(
                _line(variants, "", look)._replace(dash=(), width=1.2 if look.own else 0.7)
            )
    origin = np.array([placed.x.low, placed.y.low])
    ems = size / TAG_SIZE / ([placed.x.high, placed.y.high] - origin)
    ends = [error_bars(marks)]
    ends += [np.c_[line.x[:-1], line.y[:-1], line.x[1:], line.y[1:]] for line in placed.lines]
    starts, stops = np.hsplit(np.vstack(ends), 2)
    strokes = np.linspace(starts, stops, 30).reshape(-1, 2)
    texts = [
        f"{look.tag} (timed out)" if late else look.tag
        for look, late in zip(looks, marks["timed_out"], strict=True)
    ]
    order = sorted(range(len(marks)), key=lambda k: (not looks[k].own, not marks["filled"].iloc[k]))
    places = tags.tag_centres(
        [(k, texts[k]) for k in order],
        (marks[["x", "y"]].to_numpy() - origin) * ems,
        (strokes - origin) * ems,
        size / TAG_SIZE,
    )
    for k, place in places.items():
        x, y = origin + place / ems
        placed.words.append(Words(x, y, texts[k], bold=looks[k].own))


def _finish_tiles(placed: PlacedChart, size: np.ndarray) -> None:
    """Add a tile for each row, with its contender's name if all fit, and otherwise its mark."""
    marks, looks = placed.marks, placed.looks
    runtimes = [f"\n{style.seconds(each)}" if each >= 0 else "" for each in marks["shared_runtime"]]
    marks = marks.assign(text=marks["text"] + runtimes)
    lines = [text.split("\n") for text in marks["text"]]
    widest = max(len(line) for each in lines for line in each)
    needed = np.array([tags.LETTER * widest + 0.3, 1.2 * max(map(len, lines)) + 0.3])
    scale = min(0.95, *size / [placed.x.high + 0.5, placed.y.high + 0.5] / needed)
    for x, y, name, text in marks[["x", "y", "series", "text"]].itertuples(index=False):
        placed.tiles.append((x, y, looks[name].tint if name else "#f4f4f4"))
        if scale >= _SMALLEST_READABLE:
            placed.words.append(Words(x, y, text, scale, bool(name) and looks[name].own))
    placed.marks = marks[(marks["series"] != "") & (scale < _SMALLEST_READABLE)]
