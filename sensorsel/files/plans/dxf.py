"""The line work of a DXF drawing, as straight segments by layer, with its blocks in place."""

import io
import logging
import math
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from typing import Any, NamedTuple

import numpy as np

from sensorsel.errors import InputError

MAX_SEGMENTS = 2_000_000
MAX_DEPTH = 50
BINARY_MARK = b"AutoCAD Binary DXF"

# By the code in $INSUNITS.
_UNITS = {1: "in", 2: "ft", 4: "mm", 5: "cm", 6: "m", 7: "km", 21: "ft"}
_CURVES = ("LWPOLYLINE", "POLYLINE", "ARC", "CIRCLE", "ELLIPSE", "SPLINE", "SOLID", "TRACE")
_OPAQUE = ("3DSOLID", "3DFACE", "REGION", "BODY", "MESH", "ACAD_PROXY_ENTITY", "AEC")
_INHERITS = "0"  # Inside a block, this layer stands for that of the reference to the block.

Layers = dict[str, np.ndarray]


class LineWork(NamedTuple):
    layers: Layers  # (n, 4) for each, in the drawing's unit.
    unit: str | None  # As the header states it.
    unread: Counter[tuple[str, str]]  # Solids and other programs' objects, by layer and kind.


def read_line_work(data: bytes, name: str) -> LineWork:
    try:
        with _quiet():
            document = _document(data, name)
            reader = _Reader(document, name)
            # Some programs rename the model's layout, but its block keeps this name.
            layers = reader.segments(document.blocks.get("*Model_Space") or (), ())
        unit = _UNITS.get(document.header.get("$INSUNITS", 0))
    except InputError:
        raise
    except Exception as error:  # A damaged file can fail in the library in any way.
        raise InputError(
            f"{name}: the drawing is damaged ({str(error)[:100].strip() or 'it ends early'}). "
            "Export it again as DXF."
        ) from None
    return LineWork(layers, unit, reader.unread)


def _document(data: bytes, name: str) -> Any:
    from ezdxf import recover
    from ezdxf.document import Drawing
    from ezdxf.lldxf.tagger import binary_tags_loader

    if data.startswith(BINARY_MARK):
        return Drawing.load(binary_tags_loader(data))
    if b"EOF" not in data[-1000:].upper():
        raise InputError(f"{name}: the drawing is cut short. Copy or export it again.")
    data = b"\n".join(map(bytes.rstrip, data.splitlines()))
    # The audit that `recover.read` adds would delete what a renamed layout holds.
    tool = recover.Recover.run(io.BytesIO(data), errors="replace")
    document = Drawing()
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
    """Reads each block once, however often it is placed."""

    def __init__(self, document: Any, name: str) -> None:
        self.document, self.name = document, name
        self.blocks: dict[str, Layers] = {}
        self.spellings: dict[str, str] = {}
        self.unread: Counter[tuple[str, str]] = Counter()

    def segments(self, entities: Iterable[Any], within: tuple[str, ...]) -> Layers:
        parts, count = defaultdict(list), 0
        for entity in entities:
            for layer, segments in self._of_entity(entity, within):
                parts[layer].append(segments)
                self._check_count(count := count + len(segments))
        return {layer: np.concatenate(each) for layer, each in parts.items()}

    def _of_entity(self, entity: Any, within: tuple[str, ...]) -> Iterator[tuple[str, np.ndarray]]:
        kind = entity.dxftype()
        known = entity.dxf.is_supported("layer")
        layer = entity.dxf.layer if known else entity.graphic_properties().get("layer", "0")
        layer = self.spellings.setdefault(layer.casefold(), layer)
        is_mesh = kind == "POLYLINE" and (entity.is_polygon_mesh or entity.is_poly_face_mesh)
        if is_mesh or kind.startswith(_OPAQUE):
            self.unread[layer, kind] += 1
        elif known and entity.dxf.get("invisible"):
            return
        elif kind == "INSERT":
            for inner, segments in self._block(entity.dxf.name, within).items():
                yield layer if inner == _INHERITS else inner, self._placed(segments, entity)
        else:
            for points in _polylines(entity):
                plan = np.array([(point.x, point.y) for point in points]).reshape(-1, 2)
                if len(plan) > 1:
                    yield layer, np.hstack([plan[:-1], plan[1:]])

    def _block(self, name: str, within: tuple[str, ...]) -> Layers:
        if name in within or len(within) > MAX_DEPTH:
            raise InputError(
                f"{self.name}: the block {name[:50]!r} holds itself, or lies more than "
                f"{MAX_DEPTH} blocks deep. Explode it, and export the drawing again."
            )
        if name not in self.blocks:
            self.blocks[name] = self.segments(self.document.blocks.get(name) or (), (*within, name))
        return self.blocks[name]

    def _placed(self, segments: np.ndarray, insert: Any) -> np.ndarray:
        self._check_count(insert.mcount * max(len(segments), 20))
        copies = insert.multi_insert() if insert.mcount > 1 else [insert]
        matrices = np.array([list(each.matrix44().rows()) for each in copies])
        return (segments.reshape(-1, 2) @ matrices[:, :2, :2] + matrices[:, 3:, :2]).reshape(-1, 4)

    def _check_count(self, count: int) -> None:
        if count > MAX_SEGMENTS:
            raise InputError(
                f"{self.name}: with its blocks in place, the drawing has more than "
                f"{MAX_SEGMENTS:,} lines. Export the walls alone."
            )


def _polylines(entity: Any) -> Iterator[Iterable[Any]]:
    from ezdxf import path

    kind = entity.dxftype()
    if kind == "LINE":
        yield entity.dxf.start, entity.dxf.end
    elif kind == "MLINE":
        for part in entity.virtual_entities():
            yield from _polylines(part)
    elif kind in (*_CURVES, "HATCH"):
        for curve in path.from_hatch(entity) if kind == "HATCH" else [path.make_path(entity)]:
            # Eight chords to a quarter circle stay within 0.5% of its radius.
            yield from (part.flattening(math.inf, segments=8) for part in curve.sub_paths())
