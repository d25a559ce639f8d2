"""Walls in a table: a row of x1, y1, x2 and y2 for each."""

import re
from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from sensorsel.errors import InputError
from sensorsel.files.cells import Cells, at, quoted
from sensorsel.files.dialect import Row, count_numbers, separator_of, split_rows
from sensorsel.files.headers import words
from sensorsel.files.numbers import is_number, parse_coordinates, take_unit_suffix
from sensorsel.files.units import unit_named
from sensorsel.model.walls import MAX_WALLS

_COMMENT = re.compile(r"(#+|//|%)(\s|$)")
_NAMES = "Name the columns x1, y1, x2 and y2."


def read_wall_table(text: str, name: str, given: str | None) -> tuple[np.ndarray, str | None]:
    """(W, 4) in the file's own unit, and that unit if the file states it."""
    lines = text.split("\n")
    if len(lines) > 2 * MAX_WALLS + 100:
        raise InputError(f"{name}: more than {MAX_WALLS:,} walls. Keep those of one floor.")
    separator = separator_of([line for line in lines[:1000] if line.strip(" \t,;")][:60])
    rows = list(split_rows(lines, separator, name))
    start = next((i for i, row in enumerate(rows) if _is_wall(row)), None)
    if start is None:
        raise InputError(f"{name}: no walls found. Give a DXF drawing, or rows of x1, y1, x2, y2.")
    body = [row for row in rows[start:] if not _COMMENT.match(row.cells[0])]
    columns, unit, width = _columns(rows[:start], body[0], name)
    for line, cells in body:
        if len(cells) <= max(columns) or any(cells[width:]):
            raise InputError(
                f"{at(name, line)}: {width} cells are expected, not {len(cells)}, in "
                f"{quoted(separator.join(cells))}. Complete the row, or remove it."
            )
    xs, ys = ([row.cells[i] for row in body for i in columns[axis::2]] for axis in (0, 1))
    places = [row.line for row in body for _ in range(2)]
    # The ends are read as positions, whose third coordinate is not used.
    ends = Cells(None, [xs, ys, ys], (unit,) * 3, {}, places, separator)
    take_unit_suffix(ends)
    unit = ends.units[0]
    return parse_coordinates(ends, name, [unit or given or "m"] * 3)[:, :2].reshape(-1, 4), unit


def _is_wall(row: Row) -> bool:
    return count_numbers(row.cells) >= 3 and not _COMMENT.match(row.cells[0])


def _columns(above: list[Row], first: Row, name: str) -> tuple[list[int], str | None, int]:
    """Where x1, y1, x2 and y2 are, their unit, and the number of columns."""
    for index, (line, cells) in reversed(list(enumerate(above))):
        names = cells[1:] if cells[0] == "#" and len(cells) > len(first.cells) else cells
        if not (columns := _ends(names)):
            continue
        below = [row.cells for row in above[index + 1 :] if len(row.cells) > max(columns)]
        units = {_unit(row[i]) for i in columns for row in (names, *below)} - {None}
        if len(units) > 1:
            raise InputError(f"{at(name, line)}: the coordinates have several units. Use one.")
        return columns, next(iter(units), None), len(names)
    for line, cells in above:
        if sum(map(bool, cells)) >= 3 and len(cells) == len(first.cells):
            raise InputError(f"{at(name, line)}: a wall's two ends are not named here. {_NAMES}")
    columns = [i for i, cell in enumerate(first.cells) if is_number(cell)]
    if len(columns) != 4:
        raise InputError(
            f"{at(name, first.line)}: a wall is four numbers, not {len(columns)}. {_NAMES}"
        )
    return columns, None, len(first.cells)


def _ends(names: Sequence[str]) -> list[int] | None:
    """x and y that share the rest of their name are one end: x1 and y1, or start_x and start_y."""
    ends: dict[tuple[str, ...], dict[str, int]] = defaultdict(dict)
    for column, name in enumerate(names):
        spaced = re.sub(
            r"(?i)^([xy])(?=(a|b|start|end)\b)|(start|end|^[ab])(?=[xy]\b)", r"\g<0> ", name
        )
        parts = [word for word in words(spaced) if not unit_named(word)]
        for axis in {"x", "y"}.intersection(parts):
            ends[tuple(word for word in parts if word != axis)][axis] = column
    whole = [end for end in ends.values() if len(end) == 2]
    return [end[axis] for end in whole for axis in "xy"] if len(whole) == 2 else None


def _unit(name: str) -> str | None:
    return next(filter(None, map(unit_named, reversed(words(name)))), None)
