"""The floor plan as a PDF to print on A3: the map of the error, the anchors, and the floor."""

import io
import textwrap
import warnings
from collections.abc import Iterator
from typing import Any

import numpy as np
import shapely
from matplotlib.axes import Axes
from matplotlib.backends.backend_pdf import PdfPages
from matplotlib.collections import LineCollection
from matplotlib.colors import ListedColormap
from matplotlib.figure import Figure
from matplotlib.font_manager import fontManager
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.style import context
from shapely.plotting import patch_from_polygon

from sensorsel import __version__
from sensorsel.report.floorplan import content as shown
from sensorsel.report.floorplan import error_map as maps
from sensorsel.report.floorplan import text
from sensorsel.report.floorplan.content import AnchorRow, AnchorSet, Content
from sensorsel.selection.floors.zones import solids_of

# Lengths on the paper are in millimetres, from its lower left corner.
PAPER = np.array([420.0, 297.0])
_MAP_CORNER, _MAP_SIZE = np.array([24.0, 48.0]), np.array([262.0, 222.0])
_COLUMN, _TOP, _BOTTOM, _LINE = 296.0, 270.0, 16.0, 4.4
_CHARACTERS = 76  # In a line of the column.
_SCALES = np.outer(10.0 ** np.arange(-3, 12), [1, 1.25, 1.5, 2, 2.5, 3, 4, 5, 6, 7.5]).ravel()
_CHOSEN: dict[str, Any] = {"marker": "o", "ms": 7, "mfc": "#e8590c", "mec": "k", "ls": ""}
_WORST: dict[str, Any] = {
    "marker": "D",
    "ms": 8,
    "mfc": "none",
    "mec": "#d6006e",
    "mew": 2,
    "ls": "",
}
_BOX = {"boxstyle": "round,pad=0.15", "facecolor": "w", "edgecolor": "none", "alpha": 0.85}
# For ids in scripts that Matplotlib's own font lacks, where the system has one of these.
_OTHER_FONTS = ("Noto Sans CJK JP", "Microsoft YaHei", "Hiragino Sans", "Arial Unicode MS")

# A line of the column: pieces of text, each with its offset, its alignment and its weight.
Line = list[tuple[str, float, str, str]]


def sheet_pdf(content: Content) -> bytes:
    installed = {font.name for font in fontManager.ttflist}
    fonts = ["DejaVu Sans", *(name for name in _OTHER_FONTS if name in installed)]
    style: Any = {
        "font.family": fonts,
        "font.size": 8,
        "pdf.fonttype": 42,
        "text.parse_math": False,
    }
    data = io.BytesIO()
    with context(["default", style]), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        metadata = {"Title": content.title, "Creator": f"sensorsel {__version__}"}
        with PdfPages(data, metadata=metadata) as pdf:
            for figure in _pages(content):
                pdf.savefig(figure)
    return data.getvalue()


def _pages(content: Content) -> Iterator[Figure]:
    anchors = content.chosen(max(content.advice.curve), maps.pixels_for(content.site))
    figure = _page(content.title)
    axes = _map_axes(figure, content.frame)
    _draw_errors(figure, axes, content, anchors)
    _draw_building(axes, content)
    _draw_anchors(axes, content, anchors)
    _key(
        figure,
        [Line2D([], [], label="anchor", **_CHOSEN), Line2D([], [], label="worst place", **_WORST)],
    )
    lines = _write_column(figure, _COLUMN, list(_lines(content, anchors)))
    yield figure
    while lines:
        figure = _page(f"{content.title}, continued")
        for left in (24.0, 160.0, _COLUMN):
            is_in_list = lines and len(lines[0]) > 1
            lines = _write_column(figure, left, [*_head(content), *lines] if is_in_list else lines)
        yield figure
    if content.floor is not None:
        yield _floor_page(content)


def _page(title: str) -> Figure:
    figure = Figure(figsize=tuple(PAPER / 25.4))
    _write(figure, 24, 280, textwrap.shorten(title, 120), size=16, weight="bold")
    return figure


def _write(figure: Figure, x: float, y: float, words: str, **style: Any) -> None:
    """Write text on a page at x and y, in millimetres from its lower left corner."""
    figure.text(x / PAPER[0], y / PAPER[1], words, **style)


def _axes(figure: Figure, corner: Any, size: Any) -> Axes:
    """Add axes to a page, with their lower left corner and their size in millimetres."""
    return figure.add_axes((*(corner / PAPER), *(size / PAPER)))


def _map_axes(figure: Figure, frame: maps.Frame) -> Axes:
    """Add the axes of the map, at the largest round scale that fits, with a scale bar."""
    scale = _SCALES[np.searchsorted(_SCALES, (1000 * frame.size / _MAP_SIZE).max())]
    size = 1000 * frame.size / scale
    axes = _axes(figure, _MAP_CORNER + (_MAP_SIZE - size) * [0.5, 1], size)
    far = frame.corner + frame.size
    axes.set(xlim=(frame.corner[0], far[0]), ylim=(frame.corner[1], far[1]), autoscale_on=False)
    axes.set(xlabel="x [m]", ylabel="y [m]")
    axes.ticklabel_format(useOffset=False, style="plain")

    step = maps.round_step(scale / 100)  # At least 10 mm of paper.
    bar = _axes(figure, [24, 26], [4000 * step / scale, 2])
    bar.barh(0, step, 1, step * np.arange(4), color=["k", "w", "k", "w"])
    bar.set(xlim=(0, 4 * step), ylim=(-0.5, 0.5), yticks=[])
    bar.set_xticks(step * np.arange(5), [*(f"{n * step:g}" for n in range(4)), f"{4 * step:g} m"])
    _write(figure, 24, 30, f"Scale 1:{scale:,.10g}, if printed on A3 at full size")
    return axes


def _draw_errors(figure: Figure, axes: Axes, content: Content, anchors: AnchorSet) -> None:
    error_map, colours = anchors.error_map, ListedColormap([*maps.COLOURS, maps.OUTSIDE])
    bands = maps.bands(error_map.errors, anchors.edges, error_map.outside)
    limits = (*axes.get_xlim(), *axes.get_ylim())
    image = colours(bands, bytes=True)[..., :3]
    axes.imshow(image, extent=limits, aspect="auto", interpolation="none")
    count = len(maps.COLOURS)
    scale = _axes(figure, [136, 26], [100, 3])
    scale.barh(0, 1, 1, np.arange(count), color=maps.COLOURS)
    scale.set(xlim=(0, count), ylim=(-0.5, 0.5), yticks=[])
    scale.set_xticks(range(1, count), [text.metres(edge)[:-2] for edge in anchors.edges])
    _write(figure, 136, 31, text.map_caption(content.site, error_map.heights))


def _draw_building(axes: Axes, content: Content) -> None:
    if walls := content.site.walls:
        _fill(axes, solids_of(walls), facecolor=shown.WALL, lw=0)
        widths = np.where(walls.faces, 0.3, 1.2)
        lines = walls.segments.reshape(-1, 2, 2)
        axes.add_collection(LineCollection(list(lines), colors=shown.WALL, linewidths=widths))
    for place in content.drawing.left_out:
        _fill(axes, place, facecolor="none", edgecolor=shown.LEFT_OUT, hatch="///", lw=0.6)
    for shape, label, label_at in content.areas():
        _fill(axes, shape, facecolor="none", edgecolor="#b545e8", ls="--", lw=1.3, zorder=3)
        for x, y in label_at:
            axes.text(x, y, label, color="#7a1fa2", ha="center", va="center", bbox=_BOX)


def _draw_anchors(axes: Axes, content: Content, anchors: AnchorSet) -> None:
    xyz = content.site.sensors[anchors.rating.indices]
    axes.plot(*xyz[:, :2].T, zorder=5, **_CHOSEN)
    axes.plot(*anchors.rating.place[:2], zorder=6, **_WORST)
    size = 8 if len(xyz) <= shown.MOST_NAMED else 6
    for at, label, right, above in content.labels(anchors):
        beside: dict[str, Any] = {
            "xytext": (4 if right else -4, 4 if above else -4),
            "textcoords": "offset points",
            "ha": "left" if right else "right",
            "va": "bottom" if above else "top",
        }
        axes.annotate(label, tuple(at), size=size, weight="bold", bbox=_BOX, zorder=7, **beside)


def _floor_page(content: Content) -> Figure:
    figure = _page(f"{content.title}: what was taken as floor")
    axes = _map_axes(figure, content.frame)
    _fill(axes, content.floor, facecolor=shown.FLOOR, lw=0)
    drawn = list(content.drawn().reshape(-1, 2, 2))
    axes.add_collection(LineCollection(drawn, colors=shown.DRAWN, linewidths=0.3))
    _draw_building(axes, content)
    left_out = Patch(facecolor="none", edgecolor=shown.LEFT_OUT, hatch="///", label="left out")
    drawn_line = Line2D([], [], color=shown.DRAWN, lw=0.6, label="the drawing's lines")
    floor, wall = Patch(color=shown.FLOOR, label="floor"), Patch(color=shown.WALL, label="wall")
    _key(figure, [floor, wall, left_out, drawn_line])
    area = f"The floor has {shapely.area(content.floor):,.0f} m²."
    _write_column(figure, _COLUMN, list(_prose(area, content.summary, *content.drawing.warnings)))
    return figure


def _fill(axes: Axes, shape: Any, **style: Any) -> None:
    """Paint the polygons of a shapely shape, leaving their holes open."""
    parts = shapely.get_parts(shape)
    if len(parts := parts[shapely.area(parts) > 0]):
        # Normalised, a hole runs against its outline, and so is left unpainted.
        axes.add_artist(patch_from_polygon(shapely.multipolygons(parts).normalize(), **style))


def _key(figure: Figure, handles: list[Any]) -> None:
    corner = tuple(np.array([286, 18]) / PAPER)
    figure.legend(handles=handles, loc="lower right", bbox_to_anchor=corner, frameon=False)


def _lines(content: Content, anchors: AnchorSet) -> Iterator[Line]:
    """The lines of text beside the map: the finding, warnings, list of anchors and explanations."""
    site, (before, figure, after) = content.site, anchors.finding
    count = f"{len(anchors.rows)} of {len(site.sensors)} anchors"
    yield from _prose(f"{count} give {before} {figure}{after}", " ".join(anchors.notes))
    cautions = (*content.drawing.warnings, *anchors.warnings)
    yield from _prose(*(f"Warning: {each}" for each in cautions))
    yield from _head(content)
    for row in anchors.rows:
        yield from _row(row, "normal")
    yield []
    if site.walls:
        yield from _prose(
            "The distances are measured level from the anchor to the first wall in the direction "
            "of each arrow: across the nearest wall, and along it. Just past the end of a wall, "
            "they are to the line of its face or its end."
        )
    yield from _prose(f"What the error means. {text.meaning(site)}", text.measurements(site))


def _head(content: Content) -> Iterator[Line]:
    walls = ["to the walls"] if content.site.walls else []
    return _row(AnchorRow("id", "", ["x [m]", "y [m]", "height [m]"], walls), "bold")


def _prose(*paragraphs: str) -> Iterator[Line]:
    for paragraph in filter(None, paragraphs):
        yield from (
            [(line, 0.0, "left", "normal")] for line in textwrap.wrap(paragraph, _CHARACTERS)
        )
        yield []


def _row(row: AnchorRow, weight: str) -> Iterator[Line]:
    """The lines of one row in the list of anchors. A long id takes lines of its own."""
    name = " ".join(f"{row.mark} {row.id}".split())
    if len(name) > 10:
        yield from ([(line, 0.0, "left", weight)] for line in textwrap.wrap(name, _CHARACTERS))
        name = ""
    numbers = [(cell, x, "right", weight) for cell, x in zip(row.xyz, (35, 56, 75), strict=True)]
    walls = [(cell, x, "left", weight) for cell, x in zip(row.distances, (79, 97), strict=False)]
    yield [(name, 0, "left", weight), *numbers, *walls]


def _write_column(figure: Figure, left: float, lines: list[Line]) -> list[Line]:
    """Write lines down a column of the page, and return those that did not fit."""
    count = int((_TOP - _BOTTOM) / _LINE)
    for number, line in enumerate(lines[:count], 1):
        for words, offset, align, weight in line:
            _write(figure, left + offset, _TOP - number * _LINE, words, ha=align, weight=weight)
    return lines[count:] if any(lines[count:]) else []
