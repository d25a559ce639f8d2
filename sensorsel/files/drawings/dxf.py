"""The line work of a DXF drawing, as straight segments by layer, with its blocks in place."""

import io
import logging
import math
import re
from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from typing import Any, NamedTuple

import numpy as np
import shapely

from sensorsel.errors import InputError
from sensorsel.files.drawings.morphology import lines_of, segments_of
from sensorsel.files.drawings.tags import skim

MAX_SEGMENTS = 2_000_000
MAX_DEPTH = 50

_CURVES = ("LWPOLYLINE", "POLYLINE", "ARC", "CIRCLE", "ELLIPSE", "SPLINE", "SOLID", "TRACE")
_UNREAD = (
    *("3DSOLID", "3DFACE", "REGION", "BODY", "MESH", "ACAD_PROXY_ENTITY", "AEC", "IMAGE"),
    *("PDFUNDERLAY", "DWFUNDERLAY", "DGNUNDERLAY"),
)
_INHERITS = "0"  # Inside a block, this layer stands for that of the reference to the block.
_EXTERNAL = 4 | 8  # The flags of a block that stands for another file, attached or overlaid.
_FRAME_POINT = 16  # The flag of a polyline's vertex that steers a spline and does not lie on it.

Layers = dict[str, np.ndarray]
_Content = tuple[Layers, Counter["Unread"]]  # The lines of a block, and what could not be read.


class Unread(NamedTuple):
    """An object in a drawing whose lines cannot be read, such as a 3D solid or a missing block."""

    layer: str
    kind: str  # Of an entity, or the name of what is missing.
    missing: bool = False  # An external reference, or a block with no definition.


class LineWork(NamedTuple):
    """The lines of a DXF file by layer, with what was hidden, skipped or unreadable."""

    layers: Layers  # (n, 4) for each, in the drawing's unit.
    hidden: set[str]  # The layers that are off or frozen.
    skipped: dict[str, int]  # Large layers that were not parsed, with their numbers of entities.
    unit_code: int  # The header's $INSUNITS.
    unread: Counter[Unread]


def read_line_work(
    data: bytes, name: str, needed: Callable[[dict[str, int]], list[str]]
) -> LineWork:
    """Parse a DXF file into straight segments by layer.

    Large layers are skipped, but for those that `needed` picks from each layer's count of entities.
    """
    try:
        with _quiet():
            text, skipped = skim(data, name, needed)
            document = _document(text, name)
            reader = _Reader(document, name)
            # Some programs rename the model's layout, but its block keeps this name.
            layers, unread = reader.content(document.blocks.get("*Model_Space") or (), ())
        code = int(document.header.get("$INSUNITS", 0))
    except InputError:
        raise
    except Exception as error:  # A damaged file can fail in the library in any way.
        raise InputError(
            f"{name}: the drawing is damaged ({str(error)[:100].strip() or 'it ends early'}). "
            "Export it again as DXF."
        ) from None
    hidden = {layer for layer in [*layers, *skipped] if layer.casefold() in reader.hidden}
    shown = Counter(
        {key: n for key, n in unread.items() if key.layer.casefold() not in reader.hidden}
    )
    return LineWork(layers, hidden, skipped, code, shown)


def _document(data: bytes, name: str) -> Any:
    from ezdxf import recover
    from ezdxf.document import Drawing as Document

    # The audit that `recover.read` adds would delete what a renamed layout holds.
    tool = recover.Recover.run(io.BytesIO(data), errors="replace")
    for _, message in tool.errors:  # The library would keep only the digits before the comma.
        if found := re.search(r'floating point value "\s*(-?\d+,\d+)', message):
            raise InputError(
                f"{name}: the number {found[1]} has a decimal comma, which DXF does not allow. "
                "Export the drawing again with decimal points."
            )
    document = Document()
    document._load_section_dict(tool.section_dict)
    return document


@contextmanager
def _quiet() -> Iterator[None]:
    logger = logging.getLogger("ezdxf")
    level = logger.level
    logger.setLevel(logging.CRITICAL)
    try:
        yield
    finally:
        logger.setLevel(level)


class _Reader:
    """Turns a DXF document's entities into segments. A block is read once, however often placed."""

    def __init__(self, document: Any, name: str) -> None:
        self.document, self.name = document, name
        self.blocks: dict[str, _Content] = {}
        self.spellings: dict[str, str] = {}
        table = {layer.dxf.name.casefold(): layer for layer in document.layers}
        self.frozen = {key for key, layer in table.items() if layer.is_frozen()}
        self.hidden = self.frozen | {key for key, layer in table.items() if layer.is_off()}

    def content(self, entities: Iterable[Any], within: tuple[str, ...]) -> _Content:
        """The entities' segments by layer, and what was unreadable. `within` names outer blocks."""
        parts, count = defaultdict(list), 0
        unread: Counter[Unread] = Counter()
        for entity in entities:
            for layer, segments in self._of_entity(entity, within, unread):
                if len(segments):
                    parts[layer].append(segments)
                    self._check_count(count := count + len(segments))
        return {layer: np.concatenate(each) for layer, each in parts.items()}, unread

    def _of_entity(
        self, entity: Any, within: tuple[str, ...], unread: Counter[Unread]
    ) -> Iterator[tuple[str, np.ndarray]]:
        """Yield an entity's segments with their layer, and count what is unreadable in `unread`."""
        kind = entity.dxftype()
        known = entity.dxf.is_supported("layer")
        layer = entity.dxf.layer if known else entity.graphic_properties().get("layer", "0")
        layer = self.spellings.setdefault(layer.casefold(), layer)
        if known and entity.dxf.get("invisible"):
            return
        if kind == "POLYLINE" and (entity.is_polygon_mesh or entity.is_poly_face_mesh):
            unread[Unread(layer, "MESH")] += 1
        elif kind.startswith(_UNREAD):
            unread[Unread(layer, kind)] += 1
        elif kind == "INSERT":
            # A frozen layer hides all of a block on it, so all of it is put on that layer.
            frozen = layer.casefold() in self.frozen and not (within and layer == _INHERITS)
            block_layers, block_unread = self._block(entity.dxf.name, within)
            for inner, segments in block_layers.items():
                on = layer if frozen or inner == _INHERITS else inner
                yield on, self._placed(segments, entity)
            for key, count in block_unread.items():
                on = layer if frozen or key.layer == _INHERITS else key.layer
                unread[key._replace(layer=on)] += count
        else:
            yield layer, _segments(entity)

    def _block(self, name: str, within: tuple[str, ...]) -> _Content:
        if name in within or len(within) > MAX_DEPTH:
            raise InputError(
                f"{self.name}: the block {name[:50]!r} holds itself, or lies more than "
                f"{MAX_DEPTH} blocks deep. Explode it, and export the drawing again."
            )
        if name not in self.blocks:
            block = self.document.blocks.get(name)
            layers, unread = self.content(block or (), (*within, name))
            if block is None or (block.block.dxf.flags & _EXTERNAL and not len(block)):
                source = name if block is None else block.block.dxf.get("xref_path") or name
                unread[Unread(_INHERITS, source, missing=True)] += 1
            self.blocks[name] = layers, unread
        return self.blocks[name]

    def _placed(self, segments: np.ndarray, insert: Any) -> np.ndarray:
        """A block's segments, clipped and moved to each place where `insert` puts the block."""
        self._check_count(insert.mcount * max(len(segments), 20))
        segments = _clipped(segments, insert)
        copies = insert.multi_insert() if insert.mcount > 1 else [insert]
        matrices = np.array([list(each.matrix44().rows()) for each in copies])
        return (segments.reshape(-1, 2) @ matrices[:, :2, :2] + matrices[:, 3:, :2]).reshape(-1, 4)

    def _check_count(self, count: int) -> None:
        if count > MAX_SEGMENTS:
            raise InputError(
                f"{self.name}: with its blocks in place, the drawing has more than "
                f"{MAX_SEGMENTS:,} lines. Export the walls alone."
            )


def _clipped(segments: np.ndarray, insert: Any) -> np.ndarray:
    """The part of a block that its reference's clipping outline (XCLIP) shows."""
    from ezdxf.xclip import XClip

    clip = XClip(insert)
    if not clip.is_clipping_enabled:
        return segments
    path = clip.get_block_clipping_path()
    outline = shapely.Polygon([(point.x, point.y) for point in path.inner_polygon()]).buffer(0)
    cut = shapely.difference if path.is_inverted_clip else shapely.intersection
    parts = shapely.get_parts(cut(lines_of(segments), outline))
    return segments_of(shapely.MultiLineString(list(parts[shapely.length(parts) > 0])))


def _segments(entity: Any) -> np.ndarray:
    if entity.dxftype() == "LINE":
        start, end = entity.dxf.start, entity.dxf.end
        return np.array([[start.x, start.y, end.x, end.y]])
    runs = (np.array([(p.x, p.y) for p in points]).reshape(-1, 2) for points in _polylines(entity))
    return np.vstack([np.empty((0, 4)), *(np.hstack([run[:-1], run[1:]]) for run in runs)])


def _polylines(entity: Any) -> Iterator[Iterable[Any]]:
    """The points along each curve of a DXF entity, with arcs cut into chords."""
    from ezdxf import path
    from ezdxf.math import Vec3

    kind = entity.dxftype()
    if kind == "POLYLINE":
        on_curve = [each for each in entity.vertices if not each.dxf.flags & _FRAME_POINT]
        entity.vertices[:] = on_curve or entity.vertices
    if kind == "MLINE":
        parts = entity.virtual_entities()
        curves = [path.make_path(part) for part in parts if part.dxftype() in ("LINE", "ARC")]
    elif kind in ("HATCH", "MPOLYGON"):
        offset = entity.dxf.offset_vector if kind == "MPOLYGON" else (0, 0)
        curves = list(path.from_hatch(entity, offset=Vec3(offset)))
    else:
        curves = [path.make_path(entity)] if kind in _CURVES else []
    # Eight chords to a quarter circle stay within 0.5% of its radius.
    return (part.flattening(math.inf, segments=8) for each in curves for part in each.sub_paths())
