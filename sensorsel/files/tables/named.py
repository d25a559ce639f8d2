"""Read a table's columns by name, for surveys, walls and outlines."""

import os
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from sensorsel.errors import InputError
from sensorsel.files.request import POSITIONS, Limit, Request, split_key
from sensorsel.files.tables.cells import Cells
from sensorsel.files.tables.numbers import parse_numbers, take_unit_suffix, unit_suffix
from sensorsel.files.tables.table import TableHead, table_of
from sensorsel.files.tables.workbook import Sheet, sheets_of
from sensorsel.files.text import is_workbook, read_bytes, text_of
from sensorsel.files.unit_comments import unit_in_comments
from sensorsel.files.units import checked_unit, in_metres, unit_named
from sensorsel.files.wording import at, some, warn, words

_BLANK = frozenset(("", "nan", "na", "n/a", "#n/a", "null", "none", "-"))
_OTHER_UNITS = ("s", "ms", "us", "ns", "sec", "db", "dbm")


@dataclass(frozen=True)
class Columns:
    """The columns that `read_columns` found in a table, under the names that it was asked for."""

    _name: str
    _table: TableHead
    _cells: Cells
    _found: dict[str, int]

    @property
    def lines(self) -> Sequence[int]:
        return self._cells.lines

    def __contains__(self, name: str) -> bool:
        return name in self._found

    def texts(self, name: str) -> Sequence[str]:
        return self._cells.others[self._table.label(self._found[name])]

    def unit(self, name: str) -> str | None:
        """The unit of length in the column's header, in a row below it, or after its numbers."""
        return self._stated_unit(name) or unit_suffix(next(filter(None, self.texts(name)), ""))

    def _stated_unit(self, name: str) -> str | None:
        column = self._found[name]
        named = filter(None, map(unit_named, reversed(words(self._table.names[column])[1:])))
        return next(named, self._table.units.get(column))

    def numbers(self, name: str, *, blank: bool = False) -> np.ndarray:
        """A column as (n,) numbers. With `blank`, an empty cell, NaN or the like becomes nan."""
        cells, missing = self._cells_of([name], blank)
        return np.where(missing, np.nan, parse_numbers(cells, self._name))[:, 0]

    def metres(
        self, names: Sequence[str], units: str | None = None, *, blank: bool = False
    ) -> np.ndarray:
        """Columns of lengths as (n, k) metres. `units` serves where the file states none."""
        given = units and checked_unit(units, "units")
        cells, missing = self._cells_of(names, blank)
        take_unit_suffix(cells)
        if not all(cells.units):
            remarked = unit_in_comments(self._table.remarks(), Request(self._name, units=given))
            given = remarked[0] if remarked else given
        each = [unit or given or "m" for unit in cells.units]
        return in_metres(np.where(missing, np.nan, parse_numbers(cells, self._name, each)), each)

    def _cells_of(self, names: Sequence[str], blank: bool) -> tuple[Cells, np.ndarray]:
        """The cells of these columns, and an (n, k) mask of the blank ones.

        A blank cell is given another cell's text, so that it parses.
        """
        columns = [self.texts(name) for name in names]
        missing = np.zeros((len(self.lines), len(names)), bool)
        for index, texts in enumerate(columns if blank else ()):
            if blanks := {text for text in set(texts) if text.lower() in _BLANK}:
                missing[:, index] = [text in blanks for text in texts]
                stand_in = next((text for text in texts if text not in blanks), "0")
                columns[index] = [stand_in if text in blanks else text for text in texts]
        units = tuple(map(self._stated_unit, names))
        return Cells(columns, names, units, {}, self.lines, self._table.separator), missing


def read_columns(
    path: str | os.PathLike[str],
    wanted: Mapping[str, Sequence[str]],
    *,
    optional: Collection[str] = (),
    unnamed: Sequence[str] | None = None,
    encoding: str | None = None,
    limit: Limit = POSITIONS,
) -> Columns:
    """Read a text table, or the sheet of a workbook (`book.xlsx#sheet`), by its header.

    `wanted` gives each column's other spellings, best first. Case, punctuation and a unit are
    ignored. A file with no header is refused, unless `unnamed` lists its columns.
    """
    name, key = split_key(path)
    request = Request(name, encoding=encoding, limit=limit)

    def find(names: Sequence[str]) -> dict[str, int]:
        stems = list(map(_stem, names))
        found: dict[str, int] = {}
        for column, others in wanted.items():
            fits = [stems.index(stem) for stem in map(_stem, (column, *others)) if stem in stems]
            if free := [index for index in fits if index not in found.values()]:
                found[column] = free[0]
        return found

    def is_header(row: Sequence[str]) -> bool:
        return len(find(row)) > 1

    data = read_bytes(Path(name), limit.size)
    sheets = sheets_of(data, name) if is_workbook(data) else [Sheet(text_of(data, request))]
    del data  # It may be a gigabyte.
    tables = [
        (sheet, table)
        for sheet in sheets
        if key in (None, sheet.name)
        and (table := table_of(sheet.text, name, is_header, sheet.separator))
    ]
    tables = [(sheet, table) for sheet, table in tables if table.known] or tables
    tables = [(sheet, table) for sheet, table in tables if sheet.state == "Visible"] or tables
    needed = [column for column in wanted if column not in optional]
    if len(tables) > 1:
        listed = some([sheet.name for sheet, _ in tables])
        raise InputError(f"{name}: the sheets {listed} hold tables. Name one: {name}#SHEET.")
    if not tables:
        raise InputError(f"{path}: no table found. Give one with the columns {', '.join(needed)}.")
    ((sheet, table),) = tables
    if unnamed and not any(table.names) and len(unnamed) == len(table.names):
        table.names = list(unnamed)
    found = find(table.names)
    if missing := [column for column in needed if column not in found]:
        header = f"among {some(table.names)}" if any(table.names) else "as there is no header"
        raise InputError(
            f"{at(name, table.line)}: no column is named {missing[0]}, {header}. "
            f"The header must name {', '.join(needed)}."
        )
    stems = list(map(_stem, table.names))
    if twice := [column for column, index in found.items() if stems.count(stems[index]) > 1]:
        raise InputError(f"{at(name, table.line)}: two columns are named {twice[0]}. Rename one.")
    cells = table.cells((), (), request)
    sheet.note_hidden_rows(cells.lines, request)
    warn(request.notes, name)
    return Columns(name, table, cells, found)


def _stem(name: str) -> str:
    """A column's name without case, punctuation or unit: `Range [mm]` gives range."""
    first, *rest = words(name) or ("",)
    return first + "".join(
        word for word in rest if not unit_named(word) and word not in _OTHER_UNITS
    )
