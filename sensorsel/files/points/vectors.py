"""Find the vectors in a tree: lists, strings and maps of numbers that could be points."""

import re
from collections.abc import Iterator, Sequence
from itertools import zip_longest
from typing import Any, NamedTuple

from sensorsel.files.points.ids import names_ids
from sensorsel.files.points.names import AXES, Triple, triples_among
from sensorsel.files.tables.dialect import count_numbers
from sensorsel.files.tables.numbers import is_number
from sensorsel.files.trees.tree import Item
from sensorsel.files.units import unit_named
from sensorsel.files.wording import words

TreePath = tuple[str | int, ...]

_PIECE = re.compile(r"[\W_]*(?:\d+|[A-Z]?[a-z]+|[A-Z]+(?![a-z])|[^\W\d_])")


class Vector(NamedTuple):
    """Numbers in a tree that could be one point, as text. `names` are their keys, if any."""

    path: TreePath
    line: int
    texts: tuple[str, ...]
    names: tuple[str, ...] = ()
    geographic: bool = False

    @property
    def row_length(self) -> int:
        """The vector's length if it is too long to be one point with labels, and otherwise 0."""
        length = len(self.texts)
        return 0 if length < 4 or (length < 7 and count_numbers(self.texts) < 4) else length


def with_keys_joined(item: Item) -> Item:
    """A copy of a tree, with each list such as `- A1: ...`, `- A2: ...` turned into one map."""
    value = item.value
    if isinstance(value, dict):
        return Item(item.line, {key: with_keys_joined(each) for key, each in value.items()})
    if isinstance(value, str):
        return item
    items = list(map(with_keys_joined, value))
    maps = [each.value for each in items if isinstance(each.value, dict) and len(each.value) == 1]
    joined = {key: each for single in maps for key, each in single.items()}
    return Item(item.line, joined if len(joined) == len(items) > 1 else items)


def item_at(item: Item, path: TreePath) -> Item | None:
    for step in path:
        value: Any = item.value
        if isinstance(value, str):
            return None
        try:
            item = value[step]
        except (LookupError, TypeError):
            return None
    return item


def children_of(item: Item | None) -> dict[str | int, Item]:
    if item is None or isinstance(item.value, str):
        return {}
    return dict(enumerate(item.value) if isinstance(item.value, list) else item.value.items())


def leaves_of(item: Item) -> Iterator[str]:
    """Every text in a tree, at any depth."""
    if isinstance(item.value, str):
        yield item.value
    for child in children_of(item).values():
        yield from leaves_of(child)


def texts_in(item: Item) -> list[str] | None:
    """The values of a list or a map that holds nothing nested."""
    values = [each.value for each in children_of(item).values()]
    texts = [value.strip() for value in values if isinstance(value, str)]
    return texts if texts and len(texts) == len(values) else None


def vectors_in(item: Item, path: TreePath = ()) -> Iterator[Vector]:
    if texts := _numbers_in(item):
        if not (path and isinstance(path[-1], str) and names_ids(path[-1])):
            yield Vector(path, item.line, texts)
        return
    children = children_of(item)
    if isinstance(item.value, dict):
        yield from _keyed(item, item.value, path)
        for vector in _in_columns(item.value, path):
            yield vector
            for name in vector.names:
                children.pop(name, None)
    for step, child in children.items():
        yield from vectors_in(child, (*path, step))


def _keyed(item: Item, value: dict[str, Item], path: TreePath) -> Iterator[Vector]:
    """The vectors that a map's keys spell: {x: 1, y: 2, z: 3}, or {a1_x: 1, a1_y: 2} under a1."""
    scalars = {
        key: each.value.strip()
        for key, each in value.items()
        if isinstance(each.value, str) and not _numbers_in(each)
    }
    keys = tuple(scalars)
    triples = triples_among(keys)
    for triple in triples:
        axes = tuple(keys[column] for column in triple.columns)
        plain = not triple.family and (len(triples) == 1 or triple.key in AXES)
        place = path if plain else (*path, _shared_name(axes, triple))
        line = value[axes[0]].line if triple.family else item.line
        yield Vector(place, line, tuple(scalars[name] for name in axes), axes, triple.geographic)


def _shared_name(keys: Sequence[str], triple: Triple) -> str:
    """What the keys of a point's axes share, as typed: uwb_A0, of uwb_A0_x_mm and uwb_A0_y_mm."""
    if triple.key != triple.family:
        return triple.key
    pairs = list(zip(_PIECE.findall(keys[0]), _PIECE.findall(keys[1]), strict=False))
    if len(pairs) > 2 and unit_named(pairs[-1][0].lstrip("_ ([")):
        pairs.pop()
    return "".join(x for x, y in pairs if x == y).strip("_-./ ") or triple.key


def _in_columns(value: dict[str, Item], path: TreePath) -> Iterator[Vector]:
    """The vectors of a map with a list for each axis, as in {x: [1, 4], y: [2, 5], z: [3, 6]}."""
    columns = {key: texts for key, each in value.items() if (texts := texts_in(each))}
    keys = tuple(columns)
    for triple in triples_among(keys):
        axes = tuple(keys[column] for column in triple.columns)
        if not triple.geographic and "x" not in words(axes[0]) and len(columns[axes[0]]) < 4:
            continue  # Anchors called north and east are ids, not columns.
        place = (*path, triple.family) if triple.family else path
        rows = zip_longest(*(columns[name] for name in axes), fillvalue="")
        for index, row in enumerate(rows):
            line = (item_at(value[axes[0]], (index,)) or value[axes[0]]).line
            yield Vector((*place, index), line, row, axes, triple.geographic)


def _numbers_in(item: Item) -> tuple[str, ...]:
    """The values of a vector such as [1, 2, 3] or "1 2 3". Empty if too few are numbers."""
    if isinstance(item.value, dict):
        return ()
    if isinstance(item.value, list):
        parts = texts_in(item) or []
        if any(count_numbers(_pieces(part)) > 1 for part in parts[1:4]):
            return ()
    else:
        parts = _pieces(item.value)
    numbers = count_numbers(parts) if len(parts) > 1 else 0
    return tuple(parts) if numbers >= max(2, len(parts) / 2) else ()


def _pieces(text: str) -> list[str]:
    """Split text such as "(1, 2, 3)" or "1,5; 2; 3" into its values."""
    text = text.strip(" \n()[]")
    if text.count(",") < 2 and text.count(" ") < 2 and is_number(text):
        return [text]
    separator = next((each for each in (";", ", ", " ", ",") if each in text), " ")
    return text.split() if separator == " " else [each.strip() for each in text.split(separator)]
