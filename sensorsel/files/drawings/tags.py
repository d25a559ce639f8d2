"""A quick pass over a DXF file's text, which drops what need not be parsed.

A DXF file is a list of tags, each a line with a code and a line with a value. Code 0 starts an
entity, and code 8 gives its layer. Parsing an entity costs many times more than finding it, and
most of a large drawing is furniture, text and hatching.
"""

import re
from collections import Counter
from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from sensorsel.errors import InputError

BINARY_MARK = b"AutoCAD Binary DXF"
SPARE_ENTITIES = 5000  # How many are parsed on layers that were not asked for, to be shown.

_TEXTS = {b"TEXT", b"MTEXT", b"DIMENSION", b"ARC_DIMENSION", b"LEADER", b"MULTILEADER", b"POINT"}
_LINE_WORK = set(b"LINE LWPOLYLINE POLYLINE ARC CIRCLE ELLIPSE SPLINE SOLID HATCH".split())
_FOLLOWERS = (b"VERTEX", b"SEQEND")  # Parts of the entity before them.


class _Entity(NamedTuple):
    start: int  # Its first tag.
    kind: bytes
    layer: bytes
    section: bytes


def skim(
    data: bytes, name: str, needed: Callable[[dict[str, int]], list[str]]
) -> tuple[bytes, dict[str, int]]:
    """A DXF file as text, less its lettering and large unneeded layers; and the layers dropped.

    `needed` picks layers, given the number of entities that each has outside blocks. Each dropped
    layer is returned with its number of entities.
    """
    if data.startswith(BINARY_MARK):
        data = b"\n".join(_as_text(data))
    elif b"EOF" not in data[-1000:].upper():
        raise InputError(f"{name}: the drawing is cut short. Copy or export it again.")
    lines = data.lstrip().splitlines()
    entities = list(_entities(lines))
    # Within a block, layer 0 stands for the layer that the block is placed on.
    drawn = [
        each
        for each in entities
        if each.kind in _LINE_WORK and (each.section, each.layer) != (b"BLOCKS", b"0")
    ]
    counts = Counter(each.layer for each in drawn)
    placed = Counter(each.layer for each in drawn if each.section == b"ENTITIES")
    names = _decoded(list(counts), lines)
    keep = needed({names[layer]: placed[layer] for layer in counts})
    spare = sorted((layer for layer in counts if names[layer] not in keep), key=counts.__getitem__)
    totals = np.cumsum([counts[layer] for layer in spare])
    skipped = {layer for layer, total in zip(spare, totals, strict=True) if total > SPARE_ENTITIES}
    dropped = {each.start for each in drawn if each.layer in skipped}

    kept: list[bytes] = []
    ends = [each.start for each in entities[1:]] + [len(lines)]
    for entity, end in zip(entities, ends, strict=True):
        if entity.start not in dropped and entity.kind not in _TEXTS:
            kept += lines[2 * entity.start : 2 * end]
    text = b"\n".join(map(bytes.rstrip, kept))
    return text, {names[layer]: counts[layer] for layer in spare if layer in skipped}


def _entities(lines: list[bytes]) -> Iterator[_Entity]:
    """The start, kind, layer and section of each entity in the lines of a DXF file."""
    codes, values = lines[0::2], lines[1::2]
    meanings = {code: int(code) if code.strip().isdigit() else -1 for code in set(codes)}
    numbers = np.fromiter(map(meanings.__getitem__, codes), int, len(values))
    starts, layer_tags = np.flatnonzero(numbers == 0), np.flatnonzero(numbers == 8)
    next_layer = np.append(layer_tags, 0)[np.searchsorted(layer_tags, starts)]
    next_layer[next_layer > np.append(starts[1:], len(values))] = 0  # It is a later entity's.
    section = b""
    for start, layer_tag in zip(starts.tolist(), next_layer.tolist(), strict=True):
        kind = values[start].strip().upper()
        if kind == b"SECTION":
            section = values[start + 1].strip().upper()
        if kind not in _FOLLOWERS:
            yield _Entity(start, kind, values[layer_tag].rstrip() if layer_tag else b"0", section)


def _decoded(layers: list[bytes], lines: list[bytes]) -> dict[bytes, str]:
    """The layers' names as text, in the encoding that the file's header states."""
    from ezdxf import decode_dxf_unicode, recover

    header = zip(lines[0:2000:2], map(bytes.strip, lines[1:2000:2]), strict=False)
    encoding = recover.detect_encoding(
        (int(code), value)  # type: ignore[misc]
        for code, value in header
        if code.strip().isdigit()
    )
    return {layer: decode_dxf_unicode(layer.decode(encoding, "replace")) for layer in layers}


def _as_text(data: bytes) -> Iterator[bytes]:
    """A binary DXF file's tags as lines of ASCII, so that one reader serves both forms."""
    from ezdxf.lldxf.tagger import binary_tags_loader

    for code, value in binary_tags_loader(data):
        text = value.hex() if isinstance(value, bytes) else str(value)
        if not (text.isascii() and text.isprintable()):
            text = re.sub(r"[^ -~]", lambda found: f"\\U+{min(ord(found[0]), 0xFFFD):04X}", text)
        yield b"%d" % code
        yield text.encode()
