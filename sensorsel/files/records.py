"""Positions in a tree: a list of records or a map by id, wherever it is nested."""

import re
from collections.abc import Iterator
from functools import lru_cache
from typing import NamedTuple

from sensorsel.errors import InputError
from sensorsel.files.cells import Cells, at, check_count, quoted
from sensorsel.files.headers import AXES, POSITION_WORDS, Roles, names_coordinates, roles_of, words
from sensorsel.files.numbers import is_number
from sensorsel.files.tree import Item
from sensorsel.files.units import checked_unit

_UNIT_KEYS = ("unit", "units")
_ABOUT_KEYS = (*_UNIT_KEYS, "name", "title", "description", "comment", "version", "frame", "date")


class _Collection(NamedTuple):
    path: str
    line: int
    entries: list[tuple[str | None, Item]]  # With its id, where the collection is a map.
    unit: Item | None
    beside: tuple[tuple[str, Item], ...] = ()


def read_records(root: Item, name: str) -> Cells:
    collection = _one_collection(root, name)
    check_count(len(collection.entries), name)
    known: dict[tuple[str, ...], Roles] = {}
    ids, points, extras, units = [], [], [], []
    for key, item in collection.entries:
        place = at(name, item.line)
        record = _flat_record(item, place)
        names = tuple(record)
        if names not in known:
            known[names] = roles_of(names, place)
        roles = known[names]
        points.append([record.pop(names[column]) for column in roles.axes])
        ids.append(record.pop(names[roles.id]) if key is None and roles.id is not None else key)
        extras.append(record)
        units.append(roles.units)
        if roles.units != units[0]:
            raise InputError(f"{place}: the unit differs from the first record's. Use one unit.")
    stated = collection.unit and checked_unit(collection.unit.value, at(name, collection.unit.line))
    labels = dict.fromkeys(label for record in extras for label in record)
    if len(labels) > 1000:
        raise InputError(f"{name}: the records have more than 1000 different keys. Remove some.")
    return Cells(
        ids=None if set(ids) == {None} else [each or "" for each in ids],
        coordinates=list(zip(*points, strict=True)),
        units=tuple(unit or stated for unit in units[0]),
        columns={label: [record.get(label, "") for record in extras] for label in labels},
        lines=[item.line for _, item in collection.entries],
        notes=[
            f"{at(name, item.line)}: {quoted(key)} is outside '{collection.path}' and was left out."
            for key, item in collection.beside
        ],
    )


def _one_collection(root: Item, name: str) -> _Collection:
    found = list(_collections(root, "", None))
    if not found:
        raise InputError(
            f"{at(name, root.line)}: no positions found. Give a list of records with x, y and z, "
            "or a map from each id to its [x, y, z]."
        )
    if len(found) > 1:
        raise InputError(
            f"{at(name, found[1].line)}: two sets of coordinates, under {quoted(found[0].path)} "
            f"and {quoted(found[1].path)}. Keep one set in the file."
        )
    return found[0]


def _collections(item: Item, path: str, unit: Item | None) -> Iterator[_Collection]:
    value = item.value
    if isinstance(value, dict):
        unit = next((value[key] for key in value if key.lower() in _UNIT_KEYS), unit)
        unit = unit if unit and isinstance(unit.value, str) else None
        if rows := _transposed(value):
            yield _Collection(path, item.line, rows, unit)
        elif not path and _is_record(item):
            yield _Collection(path, item.line, [(None, item)], unit)
        else:
            yield from _map_collections(item.line, value, path, unit)
    elif isinstance(value, list):
        entries = [_list_entry(each) for each in value]
        if any(_is_record(each) for _, each in entries):
            yield _Collection(path, item.line, entries, unit)
        elif not path and _is_record(item):
            yield _Collection(path, item.line, [(None, item)], unit)
        else:
            for index, each in enumerate(value):
                yield from _collections(each, f"{path}[{index}]", unit)


def _map_collections(
    line: int, value: dict[str, Item], path: str, unit: Item | None
) -> Iterator[_Collection]:
    """A map is by id, unless its few points (an origin, a size) stand beside a larger list."""
    records = {key: each for key, each in value.items() if _is_record(each)}
    nested = [
        found
        for key, each in value.items()
        if key not in records
        for found in _collections(each, f"{path}.{key}".lstrip("."), unit)
    ]
    if len(records) > max((len(found.entries) for found in nested), default=0):
        entries: list[tuple[str | None, Item]] = [
            (key, each)
            for key, each in value.items()
            if key in records or key.lower() not in _ABOUT_KEYS
        ]
        yield _Collection(path, line, entries, unit)
    else:
        yield from (found._replace(beside=(*found.beside, *records.items())) for found in nested)


def _list_entry(item: Item) -> tuple[str | None, Item]:
    """`- A1: [1, 2, 3]` carries its id as its only key."""
    if isinstance(item.value, dict) and len(item.value) == 1 and not _is_record(item):
        return next(iter(item.value.items()))
    return None, item


def _transposed(value: dict[str, Item]) -> list[tuple[str | None, Item]]:
    """The records of a map of equally long columns: {x: [...], y: [...], z: [...]}."""
    columns = {key: each.value for key, each in value.items() if isinstance(each.value, list)}
    if not _names_coordinates(tuple(columns)) or len(set(map(len, columns.values()))) != 1:
        return []
    if not {"x", "y"} <= {word for key in columns for word in words(key)}:
        return []  # Anchors called north and east are ids, not columns.
    rows = zip(*columns.values(), strict=True)
    return [(None, Item(row[0].line, dict(zip(columns, row, strict=True)))) for row in rows]


@lru_cache(maxsize=256)
def _names_coordinates(keys: tuple[str, ...]) -> bool:
    return names_coordinates(keys)


def _names_position(key: str) -> bool:
    return not POSITION_WORDS.isdisjoint(words(key))


def _is_record(item: Item) -> bool:
    """Whether this is meant as one position, be it a usable one or not."""
    if not isinstance(item.value, dict):
        parts = _parts(item)
        if isinstance(item.value, list) and any(len(_parts(each)) > 1 for each in item.value[1:]):
            return False
        return len(parts) <= 4 and sum(map(is_number, parts)) >= 2
    scalars = (key for key, each in item.value.items() if _is_scalar(each))
    if _names_coordinates(tuple(scalars)):
        return True
    points = [key for key, each in item.value.items() if _names_position(key) and _is_record(each)]
    return 0 < len(points) < 3  # More are a map by id: point1, point2, point3.


def _is_scalar(item: Item) -> bool:
    return isinstance(item.value, str) and not _is_record(item)


def _parts(item: Item) -> list[str]:
    """The pieces of [1, 2, 3], "1 2 3", "(1, 2, 3)" or "1,5; 2; 3"; none for anything nested."""
    if isinstance(item.value, str):
        text = item.value[:300].strip(" \n()[]")
        if is_number(text) and text.count(",") < 2 and text.count(" ") < 2:
            return [text]
        separator = next((each for each in (";", ", ", " ", ",") if each in text), " ")
        return text.split() if separator == " " else re.split(rf"\s*{separator}\s*", text)
    texts = [each.value for each in item.value] if isinstance(item.value, list) else []
    parts = [text.strip() for text in texts if isinstance(text, str)]
    return parts if len(parts) == len(texts) else []


def _flat_record(item: Item, place: str) -> dict[str, str]:
    if isinstance(item.value, dict):
        return dict(_fields(item.value, "", place))
    parts = _parts(item)
    if len(parts) == 4 and not is_number(parts[0]):
        return dict(zip(("id", *AXES), parts, strict=True))
    return dict(_point(parts, "", place))


def _fields(value: dict[str, Item], prefix: str, place: str) -> Iterator[tuple[str, str]]:
    for key, each in value.items():
        if isinstance(each.value, dict):
            yield from _fields(each.value, f"{prefix}{key}.", place)
        elif _names_position(key) and _is_record(each):
            yield from _point(_parts(each), f"{prefix}{key}.", place)
        elif isinstance(each.value, str):
            yield prefix + key, each.value.strip()


def _point(parts: list[str], prefix: str, place: str) -> Iterator[tuple[str, str]]:
    if len(parts) != 3:
        cause = "there is no height" if len(parts) == 2 else "this is not a position"
        raise InputError(f"{place}: {cause}. Give three numbers: x, y and z.")
    return zip((prefix + axis for axis in AXES), parts, strict=True)
