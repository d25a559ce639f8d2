"""How a table's lines split into cells."""

import csv
import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import NamedTuple

from sensorsel.errors import InputError
from sensorsel.files.tables.numbers import is_number
from sensorsel.files.wording import at

SPACES = " "
ALIGNED = "  "  # Two spaces or more, so that a cell may hold single ones.
MAX_COLUMNS = 1000

_SEPARATORS = ("\t", ";", ",", "|", SPACES, ALIGNED)
# A bracketed unit belongs to the name before it: X [m].
_WORD = re.compile(r'"([^"]*)"|(\S+(?: [\[(][^\s\])]{1,12}[\])])?)')
_RULE = re.compile(r"[-=_|+: \t]*")

HeaderTest = Callable[[Sequence[str]], bool]  # Whether these names are the ones looked for.


class Row(NamedTuple):
    line: int
    cells: list[str]


def separator_of(head: Sequence[str], wanted: HeaderTest) -> str:
    """The separator that best splits these lines into a header, numbers and equally wide rows."""
    sample = [line[:20_000] for line in head if line.strip()]
    text = "".join(sample)
    present = [separator for separator in _SEPARATORS if separator in text] or [","]
    return max(present, key=lambda separator: _score(sample, separator, wanted))


def split_rows(lines: Sequence[str], separator: str, name: str, first: int = 1) -> Iterator[Row]:
    """Split lines into rows of stripped cells, leaving out empty rows and ruled lines.

    `first` is the line number of lines[0].
    """
    for line, cells in _split(lines, separator, name, first):
        if len(cells) > MAX_COLUMNS:
            raise InputError(f"{at(name, line)}: more than {MAX_COLUMNS} columns. Remove some.")
        text = lines[line - first]
        if any(cells) and not (("---" in text or "===" in text) and _RULE.fullmatch(text)):
            yield Row(line, cells)


def count_numbers(cells: Iterable[str]) -> int:
    return sum(map(is_number, cells))


def is_header(cells: Sequence[str], wanted: HeaderTest) -> bool:
    """Whether a row has the names that are looked for, and at most one number."""
    return count_numbers(cells) < 2 and wanted(cells)


def _split(lines: Sequence[str], separator: str, name: str, first: int) -> Iterator[Row]:
    if separator in (SPACES, ALIGNED):
        for line, text in enumerate(lines, first):
            yield Row(line, _split_line(text, separator))
        return
    reader = csv.reader((text + "\n" for text in lines), delimiter=separator, skipinitialspace=True)
    line = first
    try:
        for cells in reader:
            continued = lines[line - first + 1 : reader.line_num]
            if any(
                count_numbers(_split_line(text.replace('"', ""), separator)) > 2
                for text in continued
            ):
                raise csv.Error("a quoted cell swallows the rows below it")
            yield Row(line, [cell.strip() for cell in cells])
            line = first + reader.line_num
    except csv.Error as error:
        raise InputError(
            f"{at(name, line)}: the row is damaged ({error}). Check its quotation marks."
        ) from None


def _split_line(text: str, separator: str) -> list[str]:
    if separator == ALIGNED:
        return re.split(r"\s{2,}", text.strip(), maxsplit=MAX_COLUMNS)
    if separator == SPACES:
        return [inside or bare for inside, bare in _WORD.findall(text)]
    return [
        cell.strip()
        for cell in next(csv.reader([text], delimiter=separator, skipinitialspace=True))
    ]


def _score(sample: list[str], separator: str, wanted: HeaderTest) -> tuple[int, int]:
    """How well a separator splits the sample into a table. Higher is better."""
    rows = [_split_line(line, separator)[:MAX_COLUMNS] for line in sample]
    if separator == ",":  # Splitting "1,5 102,5" here leaves "5 102", which is no number.
        rows = [[cell.replace(" ", "_") for cell in cells] for cells in rows]
    numbers = [min(count_numbers(cells), 3) for cells in rows]
    widths = {len(cells) for cells, count in zip(rows, numbers, strict=True) if count >= 2}
    headers = {len(cells) for cells in rows if is_header(cells, wanted)}
    fitting = bool(headers & widths)
    return sum(numbers) + len(rows) * (bool(headers) + fitting), -len(widths)
