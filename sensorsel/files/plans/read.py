"""`read_walls`: a file's walls in metres, and one line on how they were read."""

import os
import re
from collections.abc import Iterable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from sensorsel.errors import InputError
from sensorsel.files.plans import dxf, scale
from sensorsel.files.plans.layers import choose_layers, short_names
from sensorsel.files.plans.table import read_wall_table
from sensorsel.files.request import Request, split_key
from sensorsel.files.text import read_bytes, text_of
from sensorsel.files.units import METRES
from sensorsel.model.walls import MAX_WALLS, Walls

MAX_BYTES = 128 * 2**20
MAX_LINES = 50_000
MAX_SIDE = 20_000.0

_DXF = re.compile(rb"(^|[\r\n])[ \t]*0[ \t]*[\r\n]+[ \t]*SECTION[ \t]*[\r\n]")
_NOT_PLANS = {b"AC10": "DWG", b"%PDF": "PDF", b"\x89PNG": "PNG", b"ISO-10303": "IFC"}


@dataclass(frozen=True, eq=False)
class FloorPlan(Walls):
    """The walls of a file. It can stand wherever `walls` is wanted.

    Attributes:
        summary: What was read, in which unit, and what was left out.
        floor: Of a drawing, the area inside the building and between its walls, for shapely.
    """

    summary: str = ""
    floor: Any = field(default=None, repr=False)


def read_walls(
    path: str | os.PathLike[str],
    *,
    layers: str | Iterable[str] | None = None,
    units: str | float | None = None,
) -> FloorPlan:
    """Read walls from a DXF drawing, or from a table of x1, y1, x2 and y2.

    In a table each row is one wall. In a drawing the two faces of a wall count once.

    Args:
        path: The file. Its content decides the format, not its name.
        layers: Those of a drawing that hold the walls: names, or patterns such as "A-WALL*".
            Not needed where only one layer has lines, or only one is named for walls.
        units: m, cm, mm, km, ft or in, or the metres in one unit. It overrides a drawing's
            header, which is otherwise believed only if it gives the floor a likely size.

    Raises:
        InputError: Listing the choices, where the layers or the unit are in doubt.
    """
    return read_plan(path, layers, units)


def read_plan(
    path: str | os.PathLike[str],
    layers: str | Iterable[str] | None,
    units: str | float | None,
    table_units: str | None = None,
) -> FloorPlan:
    """`read_walls`, with the unit of a table that states none, unless `units` is given."""
    name, data = str(path), read_bytes(Path(split_key(path)[0]), MAX_BYTES)
    for mark, kind in _NOT_PLANS.items():
        if data.startswith(mark):
            raise InputError(f"{name}: {kind} files cannot be read. Export the plan as DXF.")
    if data.startswith(dxf.BINARY_MARK):
        return _drawing(data, name, layers, units)
    if _DXF.search(head := data[:20_000].replace(b"\0", b"").lstrip(b"\xef\xbb\xbf\xfe\xff")):
        if 0 in data[:100] or b"\n" not in head:  # Saved again by an editor.
            data = text_of(data, Request(name)).encode()
        return _drawing(data.removeprefix(b"\xef\xbb\xbf"), name, layers, units)
    if layers:
        raise InputError(f"{name}: a table has no layers. Leave them out.")
    segments = _checked(read_wall_table(path, units, table_units), name, MAX_WALLS)
    size = scale.size_in_words(segments)
    return FloorPlan(segments, summary=f"{name}: {len(segments):,} walls, spanning {size}")


def _drawing(
    data: bytes, name: str, layers: str | Iterable[str] | None, units: str | float | None
) -> FloorPlan:
    from sensorsel.files.plans.shapes import structure_of

    work = dxf.read_line_work(data, name)
    chosen = choose_layers(work.layers, layers, name)
    segments = np.concatenate([work.layers[layer] for layer in chosen])
    if units is not None:
        factor, unit = scale.given_scale(units)
        unit += f" (the header says {work.unit})" * (work.unit not in (None, unit))
    elif work.unit and scale.is_building(segments * METRES[work.unit]):
        factor, unit = METRES[work.unit], f"{work.unit} (as the header says)"
    else:
        raise scale.ask_for_unit(segments, work.unit, name)
    segments = _checked(segments * factor, name, MAX_LINES)
    faces, lines, floor, outside = structure_of(segments)
    walls = np.vstack([faces, lines])
    if not len(walls):
        raise InputError(f"{name}: the walls span {scale.size_in_words(segments)}. Check the unit.")

    short = short_names(chosen)
    said = f"{len(segments):,} lines on layer {', '.join(short.values())}, unit {unit}"
    left = [
        f"{count:,} {kind} objects"
        for (layer, kind), count in work.unread.items()
        if layer in short
    ]
    left += [f"{outside:.0f} m of single lines outside the building"] * (outside >= 1)
    if others := len(work.layers) - len(chosen):
        left.append(f"{others:,} other layer{'s' * (others > 1)}")
    summary = f"{name}: {said}, spanning {scale.size_in_words(walls)}"
    summary += f". Left out: {'; '.join(left)}" * bool(left)
    return FloorPlan(walls, np.arange(len(walls)) < len(faces), summary=summary, floor=floor)


def _checked(segments: np.ndarray, name: str, most: int) -> np.ndarray:
    segments = segments[(segments[:, :2] != segments[:, 2:]).any(axis=1)]
    if not len(segments):
        raise InputError(f"{name}: every wall ends where it starts. Give both ends of each.")
    if len(segments) > most:
        raise InputError(
            f"{name}: {len(segments):,} lines, and the limit is {most:,}. "
            "Keep the walls of one floor."
        )
    if not (np.abs(segments).max() < 1e9 and scale.spans(segments).max() < MAX_SIDE):
        raise InputError(
            f"{name}: the walls span {scale.size_in_words(segments)}, and the limit is "
            f"{MAX_SIDE / 1000:g} km. Check the unit, and look for a stray line far from the rest."
        )
    return segments
