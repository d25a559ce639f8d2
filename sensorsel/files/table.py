"""Positions in a table: find where the rows start and what the columns mean, then read them."""

import re
from collections import Counter
from collections.abc import Sequence
from itertools import islice, takewhile
from typing import NamedTuple

import numpy as np

from sensorsel.errors import InputError
from sensorsel.files import dialect
from sensorsel.files.cells import MAX_POSITIONS, Cells, at, check_count, quoted
from sensorsel.files.dialect import Row, count_numbers, is_header, split_rows
from sensorsel.files.headerless import guess_roles
from sensorsel.files.headers import Roles, roles_of
from sensorsel.files.large_table import read_plain
from sensorsel.files.numbers import is_number
from sensorsel.files.units import unit_named

HEAD_LINES = 1000
HEAD_ROWS = 60


class _Layout(NamedTuple):
    separator: str
    names: list[str]
    roles: Roles
    start: int  # The line of the first position.
    notes: list[str]


def read_table(text: str, name: str) -> Cells:
    # Some programs put a blank line after each row.
    if len(text) > 8 * MAX_POSITIONS and (count := text.count("\n")) > 2 * MAX_POSITIONS:
        check_count(count, name)
    layout = _layout(text.split("\n", HEAD_LINES)[:HEAD_LINES], name)
    body = text.split("\n", layout.start - 1)[-1].rstrip("\n")
    if plain := read_plain(body, layout.separator, len(layout.names), layout.roles.axes):
        return _cells(*plain, range(layout.start, layout.start + len(plain[0])), layout)
    return _read_rows(body.split("\n"), layout, name)


def _layout(lines: list[str], name: str) -> _Layout:
    filled = (line for line in lines if line.strip(" \t,;"))
    separator = dialect.separator_of(list(islice(filled, HEAD_ROWS)))
    head = list(islice(split_rows(lines, separator, name), HEAD_ROWS))
    above = list(takewhile(lambda row: not _is_data(row), head))
    headers = [index for index, row in enumerate(above) if is_header(_uncommented(row, separator))]
    late = next((row for row in head[len(above) :] if is_header(row.cells)), None)
    if headers and not (late and _is_comment(above[headers[-1]])):
        return _below_header(head, headers[-1], separator, name)
    if late and not any(
        _is_data(row) and len(row.cells) == len(late.cells) for row in head[: head.index(late)]
    ):
        return _below_header(head, head.index(late), separator, name)
    if late:
        raise InputError(f"{at(name, late.line)}: the header is below a position. Move it up.")
    return _without_header(head, separator, name)


def _is_comment(row: Row) -> bool:
    return row.cells[0].startswith(("#", "//", "%"))


def _is_data(row: Row) -> bool:
    return count_numbers(row.cells) >= 3 and _may_be_a_row(row)


def _may_be_a_row(row: Row) -> bool:
    """A leading # does not settle it: #7 may be an id, and #REF! a spreadsheet's lost number."""
    return count_numbers(row.cells) >= 2 and not re.match(r"(#+|//|%)(\s|$)", row.cells[0])


def _uncommented(row: Row, separator: str) -> list[str]:
    """NumPy writes its header as a comment: # x y z."""
    first = row.cells[0].lstrip("#%/ ")
    if not first and separator.isspace() and separator != "\t":
        return row.cells[1:]
    return [first or row.cells[0], *row.cells[1:]]


def _below_header(head: list[Row], index: int, separator: str, name: str) -> _Layout:
    header, below = head[index], head[index + 1 :]
    names = _uncommented(header, separator)
    if below and header.cells[0] == "#" and len(below[-1].cells) == len(header.cells):
        names = header.cells
    roles = roles_of(names, at(name, header.line))
    if below and len(below[0].cells) > max(roles.axes):
        units = tuple(unit_named(below[0].cells[column]) for column in roles.axes)
        if all(units) and roles.units in (units, (None, None, None)):
            roles, below = roles._replace(units=units), below[1:]
    if not below:
        raise InputError(f"{at(name, header.line)}: no positions follow the header. Add some.")
    return _Layout(separator, names, roles, below[0].line, [])


def _without_header(head: list[Row], separator: str, name: str) -> _Layout:
    numbered = [row for row in head if count_numbers(row.cells) >= 2]
    if not numbered:
        raise InputError(
            f"{name}: no positions found. Give a table, JSON or YAML with x, y and z for each."
        )
    rows = [row for row in numbered if _is_data(row)] or numbered
    width = Counter(len(row.cells) for row in rows).most_common(1)[0][0]
    titles = list(takewhile(lambda row: row is not rows[0] and _is_title(row, separator), head))
    first = head[len(titles)]
    if not count_numbers(first.cells) and len(first.cells) == width:
        roles_of(first.cells, at(name, first.line))  # Says what such a header lacks.
    notes = [
        f"{at(name, row.line)}: {quoted(' '.join(row.cells).strip())} was taken as a title."
        for row in titles
        if not _is_comment(row) or count_numbers(row.cells) >= 3
    ]
    return _Layout(separator, [""] * width, guess_roles(rows, width, name), first.line, notes)


def _is_title(row: Row, separator: str) -> bool:
    """With no header to mark the start, only prose may be passed over: all else may be a row."""
    filled = [cell for cell in row.cells if cell]
    pieces = re.split(r"[\s;,|]+", " ".join(filled))
    prose = 2 * count_numbers(pieces) < len(pieces)
    return (_is_comment(row) and not _may_be_a_row(row)) or (
        prose and (len(filled) == 1 or separator == dialect.SPACES)
    )


def _read_rows(body: list[str], layout: _Layout, name: str) -> Cells:
    rows = list(split_rows(body, layout.separator, name, layout.start))
    rows = _without_comments(rows, layout, name)
    width = len(layout.names)
    needed = _needed_width(rows, layout)
    check_count(len(rows), name)
    for line, cells in rows:
        if len(cells) < needed or any(cells[width:]):
            raise InputError(
                f"{at(name, line)}: {width} cells are expected, not {len(cells)}, in "
                f"{quoted(layout.separator.join(cells))}. Complete the row, or remove it."
            )
        cells.extend([""] * (width - len(cells)))
    columns: dict[int, Sequence[str]] = {i: [row.cells[i] for row in rows] for i in range(width)}
    coordinates = [columns.pop(column) for column in layout.roles.axes]
    return _cells(coordinates, columns, [row.line for row in rows], layout)


def _needed_width(rows: list[Row], layout: _Layout) -> int:
    """Trailing notes may be left off a row. Trailing numbers may not: they could have slid left."""
    numeric = (
        column
        for column in range(max(layout.roles.axes) + 1, len(layout.names))
        if any(len(cells) > column and is_number(cells[column]) for _, cells in rows)
    )
    return 1 + max((*layout.roles.axes, next(numeric, 0)))


def _without_comments(rows: list[Row], layout: _Layout, name: str) -> list[Row]:
    marked = [row for row in rows if row.cells[0].startswith("#")]
    if len(marked) == len(rows):  # Ids such as #1.
        return rows
    for row in marked:
        if _may_be_a_row(row):
            raise InputError(
                f"{at(name, row.line)}: {quoted(row.cells[0])} may be an id or the start of a "
                "comment. Put a space after # to leave the row out, or remove the #."
            )
        if count_numbers(row.cells) >= 2:
            layout.notes.append(f"{at(name, row.line)}: this row is commented out.")
    return [row for row in rows if not row.cells[0].startswith("#")]


def _cells(
    coordinates: Sequence[Sequence[str]] | np.ndarray,
    columns: dict[int, Sequence[str]],
    lines: Sequence[int],
    layout: _Layout,
) -> Cells:
    id_column = layout.roles.id
    if id_column is None and 0 in columns and _identifies(columns[0]):
        id_column = 0
    named: dict[str, Sequence[str]] = {}
    for column, cells in columns.items():
        label = layout.names[column]
        if label or (column != id_column and any(cells)):
            named[label if label and label not in named else f"column{column + 1}"] = cells
    ids = None if id_column is None else columns[id_column]
    if id_column is not None and id_column == layout.roles.id:
        named.pop(layout.names[id_column], None)
    units = layout.roles.units
    return Cells(ids, coordinates, units, named, lines, layout.separator, layout.notes)


def _identifies(cells: Sequence[str]) -> bool:
    return all(cells) and len(set(cells)) == len(cells)
