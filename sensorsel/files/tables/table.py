"""A table in a text: where its rows start, what its columns are called, and their cells."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import islice, takewhile

from sensorsel.errors import InputError
from sensorsel.files.request import Request
from sensorsel.files.tables import dialect
from sensorsel.files.tables.cells import SHEET_ERROR, Cells, default_name, why_sheet_error
from sensorsel.files.tables.dialect import HeaderTest, Row, count_numbers, is_header, split_rows
from sensorsel.files.tables.large_table import read_plain
from sensorsel.files.tables.numbers import is_number
from sensorsel.files.units import unit_named
from sensorsel.files.wording import at, quoted

HEAD_LINES = 1000
HEAD_ROWS = 60
MAX_UNTIDY_LINES = 3_000_000  # Reading row by row takes about a kilobyte of memory for each.

_COMMENT = re.compile(r"(#+|//|%)( |$)")


@dataclass
class TableHead:
    """A table's header and first rows. `cells` reads the rest, given which columns are numeric."""

    text: str
    separator: str
    names: list[str]  # One for each column; all empty where there is no header.
    known: bool  # Whether the header has the names that were looked for.
    line: int  # The header's line, or else the first row's.
    start: int  # The first row's line.
    sample: list[Row]  # The first rows.
    units: dict[int, str] = field(default_factory=dict)  # From a row below the header, by column.
    notes: list[str] = field(default_factory=list)  # Warnings, passed on only if the table is read.

    def remarks(self) -> list[tuple[int, str]]:
        """The titles and comments above the first row, and a comment that ends the text."""
        above = enumerate(self.text[:100_000].split("\n", self.start)[: self.start - 1], 1)
        found = [(n, text) for n, text in above if n != self.line or text[:1] in "#%/"]
        last = self.text[-1000:].rstrip().rpartition("\n")[2]
        if last.startswith("# "):
            found.append((self.text.rstrip().count("\n") + 1, last))
        return found

    def cells(self, numeric: Sequence[int], labels: Sequence[str], request: Request) -> Cells:
        """Read the whole table. Messages call the columns `numeric` by their `labels`."""
        request.notes += self.notes
        body = self.text.split("\n", self.start - 1)[-1].rstrip("\n")
        line_count = body.count("\n") + 1
        request.check_count(line_count // 2)  # Some programs put a blank line after each row.
        numbers: Sequence[Sequence[str]]
        lines: Sequence[int]
        if plain := read_plain(body, self.separator, len(self.names), numeric):
            numbers, columns = plain  # type: ignore[assignment]
            lines = range(self.start, self.start + line_count)
        elif line_count > MAX_UNTIDY_LINES:
            raise InputError(
                f"{request.name}: a table of over {MAX_UNTIDY_LINES:,} lines must have one full "
                "row on each line. Remove its comments, blank lines and uneven rows."
            )
        else:
            rows = _full_rows(body.split("\n"), self, numeric, request)
            columns = {i: [row.cells[i] for row in rows] for i in range(len(self.names))}
            numbers, lines = [columns.pop(i) for i in numeric], [row.line for row in rows]
        request.check_count(len(lines))
        others = {
            self.label(i): cells for i, cells in columns.items() if self.names[i] or any(cells)
        }
        units = tuple(map(self.units.get, numeric))
        return Cells(numbers, labels, units, others, lines, self.separator)

    def label(self, column: int) -> str:
        """A column's unique name: its header, or `column3` if that is empty or repeated."""
        name = self.names[column]
        return name if name and self.names.index(name) == column else default_name(column)


def table_of(text: str, name: str, wanted: HeaderTest, separator: str | None) -> TableHead | None:
    """The table in `text`, or None if no row near its top has numbers."""
    lines = text.split("\n", HEAD_LINES)[:HEAD_LINES]
    filled = list(islice((line for line in lines if line.strip(" \t,;")), HEAD_ROWS))
    uncommented = [line for line in filled if not _COMMENT.match(line)]
    separator = separator or dialect.separator_of(uncommented or filled, wanted)
    head = list(islice(split_rows(lines, separator, name), HEAD_ROWS))
    above = list(takewhile(lambda row: not is_data(row), head))
    headers = [row for row in above if is_header_row(row, wanted)]
    late = next((row for row in head[len(above) :] if is_header_row(row, wanted)), None)
    if late and not headers:
        if any(
            is_data(row) and len(row.cells) == len(late.cells) for row in head[: head.index(late)]
        ):
            raise InputError(f"{at(name, late.line)}: the header is below a position. Move it up.")
        headers = [late]
    if headers:
        return _table_below(headers[-1], head, text, separator, name)
    numbered = [row for row in head if may_be_a_row(row)]
    rows = [row for row in numbered if is_data(row)] or numbered
    if not rows:
        return None
    width = Counter(len(row.cells) for row in rows).most_common(1)[0][0]
    for row in reversed(head[: head.index(rows[0])]):
        if is_comment(row) and (
            names := _names_in_comment(row, lines[row.line - 1], rows, width, wanted)
        ):
            return _table_below(Row(row.line, names), head, text, separator, name)
    titles = list(takewhile(lambda row: row is not rows[0] and _is_title(row, separator), head))
    first = head[len(titles)]
    if not count_numbers(first.cells) and len(first.cells) == width:
        return _table_below(first, head, text, separator, name, known=False)
    notes = [
        f"{at(name, row.line)}: {quoted(' '.join(row.cells).strip())} was taken as a title."
        for row in titles
        if not is_comment(row) or count_numbers(row.cells) >= 3
    ]
    return TableHead(
        text, separator, [""] * width, False, first.line, first.line, rows, notes=notes
    )


def is_data(row: Row) -> bool:
    """Whether a row is surely data: it has three numbers or more, and is not commented out."""
    return count_numbers(row.cells) >= 3 and may_be_a_row(row)


def is_comment(row: Row) -> bool:
    return row.cells[0].startswith(("#", "//", "%")) and not SHEET_ERROR.fullmatch(row.cells[0])


def is_header_row(row: Row, wanted: HeaderTest) -> bool:
    return is_header(row.cells, wanted) and not is_comment(row)


def may_be_a_row(row: Row) -> bool:
    """Whether a row may be data: it has two numbers or more, and is not commented out.

    A leading # with no space after it is allowed, as #7 may be an id.
    """
    return count_numbers(row.cells) >= 2 and not re.match(r"(#+|//|%)(\s|$)", row.cells[0])


def _names_in_comment(
    comment: Row, line: str, rows: list[Row], width: int, wanted: HeaderTest
) -> list[str] | None:
    """The column names in a comment such as `# x y z`, or `# columns: id, x, y, z (in mm)`."""
    cells = [comment.cells[0].lstrip("#%/ ") or comment.cells[0], *comment.cells[1:]]
    bare = re.sub(r"^[#%/\s]+([^:=]{,40}[:=])?", "", line[:2000])
    short = re.sub(r"\s+(\(|in\s|-\s).*", "", bare)
    readings = [
        re.findall(r"[^\s,;|]+(?: [\[(][^\s\])]{1,12}[\])])?", bare),
        re.split(r"\s*[,;|\t]\s*", bare.strip()),
        re.findall(r"[^\s,;|]+", short),
        cells,
    ]
    readings = [names for names in readings if is_header(names, wanted)]
    if fitting := next((names for names in readings if len(names) == width), None):
        return fitting
    numeric = [i for i, cell in enumerate(rows[0].cells) if is_number(cell)]
    for names in readings:
        if len(names) == len(numeric):
            return [dict(zip(numeric, names, strict=True)).get(i, "") for i in range(width)]
    if not readings:
        return None
    # The header is wider than the rows. Rows that lack a needed cell are refused later.
    return cells[1:] if comment.cells[0] in ("#", "%", "//") and len(cells) > width else cells


def _table_below(
    header: Row, head: list[Row], text: str, separator: str, name: str, known: bool = True
) -> TableHead:
    """The table that starts below `header`, after any comments and any row of units."""
    below = [row for row in head if row.line > header.line]
    while len(below) > 1 and is_comment(below[0]) and count_numbers(below[0].cells) < 2:
        del below[0]
    units: dict[int, str] = {}
    if below and not count_numbers(below[0].cells):
        units = {i: unit for i, cell in enumerate(below[0].cells) if (unit := unit_named(cell))}
    if units:
        del below[0]
    if not below:
        raise InputError(f"{at(name, header.line)}: no positions follow the header. Add some.")
    sample = [row for row in below if may_be_a_row(row)]
    return TableHead(
        text, separator, header.cells, known, header.line, below[0].line, sample, units
    )


def _is_title(row: Row, separator: str) -> bool:
    """Whether a line above a table with no header can be skipped: only prose and comments can."""
    filled = [cell for cell in row.cells if cell]
    pieces = re.split(r"[\s;,|]+", " ".join(filled))
    prose = 2 * count_numbers(pieces) < len(pieces)
    return (is_comment(row) and not may_be_a_row(row)) or (
        prose and (len(filled) == 1 or separator == dialect.SPACES)
    )


def _full_rows(
    body: list[str], table: TableHead, numeric: Sequence[int], request: Request
) -> list[Row]:
    """The table's rows, padded to its width. A row that is too short or too long is refused."""
    name, width = request.name, len(table.names)
    rows = _without_comments(list(split_rows(body, table.separator, name, table.start)), request)
    needed = _needed_width(rows, width, max(numeric, default=width - 1))
    for line, cells in rows:
        if len(cells) < needed or any(cells[width:]):
            raise InputError(
                f"{at(name, line)}: {width} cells are expected, not {len(cells)}, in "
                f"{quoted(table.separator.join(cells))}. Complete the row, or remove it."
            )
        cells.extend([""] * (width - len(cells)))
    return rows


def _needed_width(rows: list[Row], width: int, last: int) -> int:
    """The fewest cells that a row must have, where `last` is the last numeric column in use.

    A short row may lack notes, but not a number, as any of its numbers could be the lost one.
    """
    numeric = (
        column
        for column in range(last + 1, width)
        if any(len(cells) > column and is_number(cells[column]) for _, cells in rows)
    )
    return 1 + next(numeric, last)


def _without_comments(rows: list[Row], request: Request) -> list[Row]:
    """The rows that are not comments. A row whose # may start an id is refused."""
    marked = [row for row in rows if row.cells[0].startswith("#")]
    for line, (first, *_) in marked:
        if SHEET_ERROR.fullmatch(first):
            raise InputError(f"{at(request.name, line)}: the row has {why_sheet_error(first)}")
    if len(marked) == len(rows):  # Ids such as #1.
        return rows
    for row in marked:
        if may_be_a_row(row):
            raise InputError(
                f"{at(request.name, row.line)}: {quoted(row.cells[0])} may be an id or the start "
                "of a comment. Put a space after # to leave the row out, or remove the #."
            )
        if count_numbers(row.cells) >= 2:
            request.notes.append(f"{at(request.name, row.line)}: this row is commented out.")
    return [row for row in rows if not row.cells[0].startswith("#")]
