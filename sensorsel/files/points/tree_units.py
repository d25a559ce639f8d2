"""Where a tree states the unit of a group of points: in a key, a setting or a comment."""

import re
from collections.abc import Iterator

from sensorsel.files.points.groups import Group
from sensorsel.files.points.names import POSITION_WORDS
from sensorsel.files.points.vectors import TreePath, children_of, item_at
from sensorsel.files.request import Request
from sensorsel.files.trees.tree import Item
from sensorsel.files.units import checked_unit, unit_named
from sensorsel.files.wording import at, quoted, vocabulary, words

_UNIT = vocabulary("unit uom")
_OF_LENGTH = _UNIT | POSITION_WORDS | vocabulary("length distance linear spatial anchor map of")
_GENERAL = vocabulary("meta metadata header info setting config general property properties")
_COMMENT = re.compile(r"(?:^|\s)(?:#|//|/\*)(.*)|<!--(.*?)(?:-->|$)")


def names_unit(name: str) -> bool:
    parts = words(name)
    return not _UNIT.isdisjoint(parts) and _OF_LENGTH.issuperset(parts)


def unit_around(group: Group, root: Item, request: Request) -> tuple[str, str] | None:
    """The unit that the key or setting nearest to a group states, and where; or None."""
    path = (*group.above, *group.steps[:1], *group.below)
    for depth in reversed(range(len(path) + 1)):
        step = path[depth - 1] if depth else 0
        is_id = depth == len(group.above) + 1 and not all(_suffix(key) for key in group.keys)
        if isinstance(step, str) and not is_id and (unit := _suffix(step)):
            return unit, f"the key {quoted(step)}"
        if depth <= len(group.above):
            for stated in _settings(item_at(root, path[:depth])):
                unit = checked_unit(stated.value, at(request.name, stated.line))
                return unit, f"line {stated.line}"
    for line, unit in _elsewhere(root, group.above):
        if unit != "m" and request.units is None:
            request.notes.append(
                f"{at(request.name, line)}: the unit {unit} was not taken to be that of the "
                f"positions. If it is, give {request.spell('units', unit)}."
            )
            break
    return None


def comments_on(group: Group, root: Item, text: str) -> list[tuple[int, str]]:
    """The comments that open the file, or stand on or just above a key that holds the points."""
    if not any(mark in text for mark in ("#", "//", "/*", "<!--")):
        return []
    path = group.vectors[0].path
    leading = (item_at(root, path[:depth]) for depth in range(1, len(path) + 1))
    key_lines = {item.line for item in leading if item} | {group.vectors[0].line}
    found: list[tuple[int, str]] = []
    waiting: list[tuple[int, str]] = []
    opening = True
    for number, line in enumerate(text.split("\n"), 1):
        match = _COMMENT.search(line[:1000])
        comment = [(number, match[1] or match[2] or "")] if match else []
        code = (line[: match.start()] if match else line).strip()
        if not code or code.startswith(("---", "%", "<?")):
            waiting += comment
            continue
        if number in key_lines or opening:
            found += waiting + (comment if number in key_lines else [])
        else:
            found += [each for each in waiting if re.match(r"(?i)\W*(all|units?)\b", each[1])]
        waiting, opening = [], False
    return found + waiting


def _suffix(key: str) -> str | None:
    """The unit that ends a key such as anchors_mm. A final `in` is not taken for inches."""
    *rest, last = words(key) or ("",)
    return unit_named(last) if rest and last != "in" and not rest[-1].isdigit() else None


def _settings(holder: Item | None) -> Iterator[Item]:
    """The values that state a map's unit: `units: mm`, `units: {length: mm}`, or under `meta`."""
    children = {key: each for key, each in children_of(holder).items() if isinstance(key, str)}
    for key, each in children.items():
        if names_unit(key) and isinstance(each.value, str):
            if words(each.value)[:1] not in (("deg",), ("degree",), ("degrees",), ()):
                yield each
        elif names_unit(key):
            inner = children_of(each).items()
            yield from (item for name, item in inner if _OF_LENGTH.issuperset(words(str(name))))
    for key, each in children.items():
        if words(key) and _GENERAL.issuperset(words(key)):
            yield from (item for item in _settings(each) if unit_named(str(item.value)))


def _elsewhere(item: Item, skip: TreePath | None) -> Iterator[tuple[int, str]]:
    """The line and the unit of each unit setting in a tree, outside the path `skip`."""
    for key, each in children_of(item).items() if skip != () else ():
        if isinstance(each.value, dict):
            yield from _elsewhere(each, skip[1:] if skip and skip[0] == key else None)
        elif _UNIT.intersection(words(str(key))) and (unit := unit_named(str(each.value)[:20])):
            yield each.line, unit
