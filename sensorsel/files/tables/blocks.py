"""Split a text that holds several tables, one after another."""

from itertools import groupby

from sensorsel.files.tables import dialect
from sensorsel.files.tables.dialect import HeaderTest, Row, count_numbers, is_header, split_rows
from sensorsel.files.tables.table import HEAD_ROWS, is_data, is_header_row, may_be_a_row

MAX_CHARACTERS = 100_000  # A longer text is a log, and is not read twice to look for a second one.
MAX_BLOCKS = 20


def blocks_of(text: str, name: str, wanted: HeaderTest, separator: str | None) -> dict[str, str]:
    """The text of each table in `text`, by a key such as `lines1-9`. A lone table's key is "".

    Blank lines are put before each text, to keep its line numbers. A table starts at a header,
    or, in a file with none, where the rows change width.
    """
    if len(text) > MAX_CHARACTERS:
        return {"": text}
    lines = text.split("\n")
    filled = [line for line in lines if line.strip(" \t,;") and not line.startswith("# ")]
    separator = separator or dialect.separator_of(filled[:HEAD_ROWS], wanted)
    rows = list(split_rows(lines, separator, name))
    headed = any(is_header(row.cells, wanted) for row in rows)
    ends = _ends_by_header(rows, wanted) if headed else _ends_by_width(rows)
    if not 0 < len(ends) < MAX_BLOCKS:
        return {"": text}
    return {
        f"lines{start + 1}-{end}": "\n" * start + "\n".join(lines[start:end])
        for start, end in zip([0, *ends], [*ends, rows[-1].line], strict=True)
    }


def _ends_by_header(rows: list[Row], wanted: HeaderTest) -> list[int]:
    """The last line of each table but the final one, where each starts with a header."""
    ends: list[int] = []
    above: list[Row] = []
    headed = False
    for row in rows:
        if is_header_row(row, wanted):
            # Above the first header, a row of another width is a title.
            if any(
                headed or (is_data(each) and len(each.cells) == len(row.cells)) for each in above
            ):
                ends.append(above[-1].line)
            above, headed = [], True
        elif may_be_a_row(row):
            above.append(row)
    return ends


def _ends_by_width(rows: list[Row]) -> list[int]:
    """The last line of each table but the final one, where tables differ in their width."""
    runs = [list(run) for _, run in groupby(filter(may_be_a_row, rows), _width)]
    counts = {count_numbers(run[0].cells) for run in runs}
    distinct = len(counts) == len(runs) and all(len(run) > 1 for run in runs)
    return [run[-1].line for run in runs[:-1]] if distinct else []


def _width(row: Row) -> int:
    return max(column for column, cell in enumerate(row.cells) if cell)
