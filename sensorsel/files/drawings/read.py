"""Read walls and closed outlines from a DXF file or a table, in metres."""

import os
import re
from collections.abc import Iterable
from pathlib import Path

import numpy as np
import shapely

from sensorsel.errors import InputError
from sensorsel.files.drawings import dxf, scale
from sensorsel.files.drawings.layers import (
    choose_layers,
    matching,
    patterns_of,
    possible_layers,
    short_names,
)
from sensorsel.files.drawings.left_out import rooms_left_out, unread_warnings
from sensorsel.files.drawings.morphology import lines_of
from sensorsel.files.drawings.outlines import closed_outlines, read_outline_table
from sensorsel.files.drawings.structure import structure_of
from sensorsel.files.drawings.table import read_wall_table
from sensorsel.files.drawings.tags import BINARY_MARK
from sensorsel.files.request import Request, split_key
from sensorsel.files.text import read_bytes, text_of
from sensorsel.files.wording import some, warn
from sensorsel.model.geometry.drawing import Drawing
from sensorsel.model.geometry.walls import MAX_WALLS

MAX_BYTES = 128 * 2**20
MAX_LINES = 50_000
MAX_CROSSINGS = 40_000
MAX_SIDE = 20_000.0

_DXF = re.compile(rb"(^|[\r\n])[ \t]*0[ \t]*[\r\n]+[ \t]*SECTION[ \t]*[\r\n]")
_OTHER_FORMATS = {b"AC10": "DWG", b"%PDF": "PDF", b"\x89PNG": "PNG", b"ISO-10303": "IFC"}


def read_walls(
    path: str | os.PathLike[str],
    *,
    layers: str | Iterable[str] | None = None,
    units: str | float | None = None,
) -> Drawing:
    """Read walls from a DXF drawing, or from a table of x1, y1, x2 and y2.

    In a table each row is one wall. In DXF the two faces of a wall count once. The result's
    `summary` says what was read, and its `warnings`, which are also logged, what may be missing.

    Args:
        path: The file. Its content decides the format, not its name.
        layers: The DXF layers that hold the walls: names, or patterns such as "A-WALL*".
            Not needed where only one layer has lines, or only one is named for walls.
        units: m, cm, mm, km, ft or in, or the metres in one unit. It overrides a drawing's
            header, which is otherwise believed only if it gives the floor a likely size.

    Raises:
        InputError: Listing the choices, where the layers or the unit are in doubt.
    """
    drawing = read_drawing(path, layers, units)
    warn(drawing.warnings, str(path))
    return drawing


def read_outlines(
    path: str | os.PathLike[str], layer: str | None = None, *, units: str | float | None = None
) -> list[np.ndarray]:
    """Read closed outlines, each (n, 2) in metres, for a floor or for an area of it.

    Args:
        path: A DXF drawing, or a table with a row of x and y for each corner, in order. In a
            table of several outlines, a column `outline` names the one that a row belongs to.
        layer: The drawing's layer, or a pattern. Not needed where only one layer has lines.
        units: As for `read_walls`. The `scale` of the walls from the same drawing will do.

    Raises:
        InputError: Saying where, if an outline is not closed.
    """
    name, data = str(path), _dxf_bytes(path)
    if data is None:
        if layer is not None:
            raise InputError(f"{name}: a table has no layers, so it has none named {layer!r}.")
        return read_outline_table(path, None if units is None else str(units))
    pattern = "*" if layer is None else layer
    work = _line_work(data, name, [pattern])
    chosen = matching(pattern, _line_counts(work, name), work.hidden, name)
    if layer is None and len(chosen) > 1:
        raise InputError(f"{name}: which layer holds the outlines? Choose from {some(chosen)}.")
    work, segments = _with_layers(work, chosen, data, name)
    factor, _ = scale.drawing_scale(segments, work.unit_code, units, name)
    return closed_outlines(_traceable(segments * factor, name), f"{name}, layer {some(chosen)}")


def read_drawing(
    path: str | os.PathLike[str],
    layers: str | Iterable[str] | None,
    units: str | float | None,
    table_units: str | None = None,
) -> Drawing:
    """Read walls as `read_walls` does, but log nothing. `table_units` is a table's default unit."""
    name, data = str(path), _dxf_bytes(path)
    if data is not None:
        try:
            return _from_dxf(data, name, patterns_of(layers), units)
        except shapely.errors.GEOSException as error:
            raise InputError(
                f"{name}: the lines on the wall layers are too tangled to trace ({error}). "
                "Name fewer layers, or give the walls as a table."
            ) from None
    if layers:
        raise InputError(f"{name}: a table has no layers. Leave them out.")
    segments = _checked(read_wall_table(path, units, table_units), name, MAX_WALLS)
    size = scale.size_in_words(segments)
    count = f"{len(segments):,} walls" if len(segments) > 1 else "1 wall"
    return Drawing(segments=segments, summary=f"{name}: {count}, spanning {size}")


def _dxf_bytes(path: str | os.PathLike[str]) -> bytes | None:
    """The content of a DXF file, or None if the file may be a table. Other formats are refused."""
    name, data = str(path), read_bytes(Path(split_key(path)[0]), MAX_BYTES)
    if not data:
        raise InputError(f"{name}: the file is empty. Copy or export it again.")
    for mark, kind in _OTHER_FORMATS.items():
        if data.startswith(mark):
            raise InputError(f"{name}: {kind} files cannot be read. Export the drawing as DXF.")
    if data.startswith(BINARY_MARK):
        return data
    if not _DXF.search(head := data[:20_000].replace(b"\0", b"").lstrip(b"\xef\xbb\xbf\xfe\xff")):
        return None
    if 0 in data[:100] or b"\n" not in head:  # Saved again by an editor.
        data = text_of(data, Request(name)).encode()
    return data.removeprefix(b"\xef\xbb\xbf")


def _from_dxf(data: bytes, name: str, patterns: list[str], units: str | float | None) -> Drawing:
    work = _line_work(data, name, patterns)
    chosen = choose_layers(_line_counts(work, name), work.hidden, patterns, name)
    work, segments = _with_layers(work, chosen, data, name)
    factor, unit = scale.drawing_scale(segments, work.unit_code, units, name)
    segments = _traceable(segments * factor, name)
    structure = structure_of(segments)
    walls = np.vstack([structure.faces, structure.lines])
    if not len(walls):
        raise InputError(f"{name}: the walls span {scale.size_in_words(segments)}. Check the unit.")

    short = short_names([*work.layers, *chosen])
    others = {
        short[layer]: lines * factor
        for layer, lines in work.layers.items()
        if layer not in chosen and layer not in work.hidden
    }
    places, floor_warnings = rooms_left_out(structure, others)
    summary = (
        f"{name}: {len(segments):,} lines on layer {', '.join(short[each] for each in chosen)}, "
        f"unit {unit}, spanning {scale.size_in_words(walls)}, with "
        f"{structure.floor.area:,.0f} m² of floor"
    )
    if unused := _left_out_in_words(work, chosen, structure.dropped):
        summary += f". Left out: {'; '.join(unused)}"
    return Drawing(
        segments=walls,
        faces=np.arange(len(walls)) < len(structure.faces),
        summary=summary,
        floor=structure.floor,
        left_out=tuple(places),
        floor_warnings=tuple(floor_warnings),
        wall_warnings=tuple(unread_warnings(work.unread, chosen)),
        drawn=np.vstack([segments, *others.values()]),
        scale=factor,
        unit_code=work.unit_code,
    )


def _line_work(data: bytes, name: str, patterns: list[str]) -> dxf.LineWork:
    """Parse a DXF file's small layers, and the large ones that the patterns could choose."""

    def needed(counts: dict[str, int]) -> list[str]:
        layers = possible_layers(counts, patterns)
        # Layers past the limit would be refused, so they are not worth parsing.
        return layers if sum(counts[layer] for layer in layers) <= MAX_LINES else []

    return dxf.read_line_work(data, name, needed)


def _with_layers(
    work: dxf.LineWork, chosen: list[str], data: bytes, name: str
) -> tuple[dxf.LineWork, np.ndarray]:
    """The line work, parsed again if a chosen layer was skipped, and the chosen layers' lines."""

    def needed(counts: dict[str, int]) -> list[str]:
        _check_count(sum(counts.get(layer, 0) for layer in chosen), name, MAX_LINES)
        return chosen

    if work.skipped.keys() & chosen:
        work = dxf.read_line_work(data, name, needed)
    lines = [work.layers[layer] for layer in chosen if layer in work.layers]
    if not lines:
        raise InputError(f"{name}: the lines on {some(chosen)} are in blocks that are not placed.")
    return work, np.concatenate(lines)


def _line_counts(work: dxf.LineWork, name: str) -> dict[str, int]:
    counts = {layer: len(lines) for layer, lines in work.layers.items()} | work.skipped
    if not counts:
        kinds = list(dict.fromkeys(key.kind for key in work.unread))
        only = f", only what cannot be read: {some(kinds)}" if kinds else ""
        raise InputError(f"{name}: the drawing has no lines{only}. Export the floor itself, in 2D.")
    return counts


def _left_out_in_words(work: dxf.LineWork, chosen: list[str], dropped: float) -> list[str]:
    """Phrases for what a drawing holds beside the walls. `dropped` is metres of outdoor lines."""
    unused = []
    if dropped >= 1:
        unused.append(f"{dropped:.0f} m of single lines outside the building")
    if hidden := sorted(work.hidden - set(chosen)):
        unused.append(f"what is off or frozen ({some(hidden, 3)})")
    if others := len({*work.layers, *work.skipped} - work.hidden - set(chosen)):
        unused.append(f"{others:,} other {'layers' if others > 1 else 'layer'}")
    if skipped := sorted(work.skipped.keys() - work.hidden):
        unused[-1] += f" (too large to show or check: {some(skipped, 3)})"
    if kinds := sorted({key.kind for key in work.unread if not key.missing}):
        unused.append(f"objects that cannot be read ({', '.join(kinds)})")
    return unused


def _check_count(count: int, name: str, most: int) -> None:
    if count > most:
        raise InputError(
            f"{name}: {count:,} lines, and the limit is {most:,}. Keep the walls of one floor."
        )


def _traceable(segments: np.ndarray, name: str) -> np.ndarray:
    """A DXF file's checked lines, if a sample shows that they cross few enough times to trace."""
    segments = _checked(segments, name, MAX_LINES)
    lines = lines_of(segments)
    sample = np.random.default_rng(0).permutation(lines)[:200]
    found = shapely.STRtree(lines).query(sample, "crosses").shape[1]
    if (crossings := found * len(lines) / len(sample) / 2) > MAX_CROSSINGS:
        raise InputError(
            f"{name}: the lines cross about {round(crossings, -3):,.0f} times, and the limit is "
            f"{MAX_CROSSINGS:,}. Leave out the layers that hold hatching or a grid."
        )
    return segments


def _checked(segments: np.ndarray, name: str, most: int) -> np.ndarray:
    """The segments of non-zero length, checked to number 1 to `most` and to fit on a site."""
    segments = segments[(segments[:, :2] != segments[:, 2:]).any(axis=1)]
    if not len(segments):
        raise InputError(f"{name}: every wall ends where it starts. Give both ends of each.")
    _check_count(len(segments), name, most)
    if not (np.abs(segments).max() < 1e9 and scale.spans(segments).max() < MAX_SIDE):
        raise InputError(
            f"{name}: the walls span {scale.size_in_words(segments)}, and the limit is "
            f"{MAX_SIDE / 1000:g} km. Check the unit, and look for a stray line far from the rest."
        )
    return segments
