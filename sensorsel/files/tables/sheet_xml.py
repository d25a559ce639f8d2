"""What a sheet shows beyond its values: errors, number formats, merged cells and hidden rows.

python-calamine reads a workbook's values quickly, but gives none of these, so they are taken from
the workbook's XML.
"""

import io
import re
import zipfile
from collections.abc import Iterator
from typing import Any, NamedTuple
from xml.etree.ElementTree import Element, iterparse

from sensorsel.files.units import UNSUPPORTED_LENGTHS, unit_named
from sensorsel.files.wording import words

NOT_CALCULATED = "#NOT_CALCULATED!"  # Stands for a formula that was saved without its result.

_LITERAL = r'"[^"]*"|\\.|[_*].|\[[^\]]*\]|[^0#?;"\\]'
_FORMAT = re.compile(rf"((?:{_LITERAL})*?)(General|[0#?](?:[0#?.,]|E[-+])*)((?:{_LITERAL})*+)(;|$)")


class NumberFormat(NamedTuple):
    """The parts of a spreadsheet's number format that change a number's meaning: not rounding."""

    prefix: str = ""  # The A of an id shown as A007.
    digits: int = 0  # Whole numbers are padded with zeros to this length.
    divisor: int = 1  # Each comma that ends the digits divides by 1000.
    unit: str = ""

    def show(self, number: float) -> str:
        """The number as the sheet shows it, but not rounded."""
        text = repr(number / self.divisor).removesuffix(".0")
        if text.isdecimal():
            text = self.prefix + text.zfill(self.digits)
        return f"{text} {self.unit}" if self.unit else text


def number_formats(archive: zipfile.ZipFile) -> dict[str, NumberFormat]:
    """The number format of each cell style that has a custom one, by the style's number."""
    if "xl/styles.xml" not in archive.namelist():
        return {}
    *_, root = _elements(archive, "xl/styles.xml")
    codes = {
        each.get("numFmtId"): each.get("formatCode", "")
        for each in root.iterfind("{*}numFmts/{*}numFmt")
    }
    return {
        str(index): _parse_format(codes[style.get("numFmtId")])
        for index, style in enumerate(root.iterfind("{*}cellXfs/{*}xf"))
        if style.get("numFmtId") in codes
    }


def sheet_parts(archive: zipfile.ZipFile) -> dict[str, str]:
    """The file inside the workbook that holds each sheet, by the sheet's name."""
    *_, links = _elements(archive, "xl/_rels/workbook.xml.rels")
    *_, book = _elements(archive, "xl/workbook.xml")
    targets = {link.attrib["Id"]: link.attrib["Target"] for link in links}
    return {
        sheet.attrib["name"]: "xl/" + targets[value].removeprefix("/").removeprefix("xl/")
        for sheet in book.iterfind("{*}sheets/{*}sheet")
        for key, value in sheet.items()
        if key.endswith("}id")
    }


def show_as_in_sheet(
    rows: list[list[Any]], archive: zipfile.ZipFile, part: str, formats: dict[str, NumberFormat]
) -> set[int]:
    """Change the values in `rows` to what the sheet shows. Returns the hidden rows, from 1."""
    hidden, row = set(), -1
    for element in _elements(archive, part):
        if element.tag.endswith("}row"):
            row = int(element.get("r", row + 2)) - 1
            if element.get("hidden") in ("1", "true"):
                hidden.add(row + 1)
            _show_row(rows, row, element, formats)
            element.clear()
        elif element.tag.endswith("}mergeCell"):
            first, _, last = element.attrib["ref"].partition(":")
            (top, column), (bottom, _) = index_of(first), index_of(last or first)
            for cells in rows[top + 1 : bottom + 1]:
                # A row with nothing of its own is only the lower half of a tall row.
                if column < len(cells) and any(cell != "" for cell in cells):
                    cells[column] = rows[top][column]
    return hidden


def index_of(reference: str) -> tuple[int, int]:
    """The row and column of a cell, from 0: D2 is (1, 3)."""
    letters = reference.rstrip("0123456789").upper()
    column = sum((ord(letter) - 64) * 26**place for place, letter in enumerate(letters[::-1]))
    return int(reference[len(letters) :]) - 1, column - 1


def _show_row(
    rows: list[list[Any]], row: int, element: Element, formats: dict[str, NumberFormat]
) -> None:
    """Put one row's errors and formatted numbers, from its XML element, into `rows`."""
    namespace, column = element.tag.removesuffix("row"), -1
    for cell in element.iterfind(f"{namespace}c"):
        column = index_of(cell.attrib["r"])[1] if "r" in cell.attrib else column + 1
        kind, value = cell.get("t", "n"), cell.findtext(f"{namespace}v")
        number_format = formats.get(cell.get("s", "0"))
        if kind == "e" and value:
            shown = value
        elif not value and kind != "str" and cell.find(f"{namespace}f") is not None:
            shown = NOT_CALCULATED
        elif value and kind == "n" and number_format and isinstance(rows[row][column], float):
            shown = number_format.show(float(value))
        else:
            continue
        rows.extend([] for _ in range(row + 1 - len(rows)))
        rows[row].extend([""] * (column + 1 - len(rows[row])))
        rows[row][column] = shown


def _parse_format(code: str) -> NumberFormat:
    """Parse a format code, such as `0.0 "ft"` or `"A"000`, as it applies to positive numbers."""
    match = _FORMAT.match(code[:255])
    if not match:
        return NumberFormat()
    prefix, digits, suffix = _plain(match[1]), match[2], _plain(match[3]).strip()
    word = {"'": "ft", '"': "in"}.get(suffix) or (words(suffix) or ("",))[0]
    unit = unit_named(word) or (word if word in UNSUPPORTED_LENGTHS else "")
    if unit or digits.strip("0"):
        commas = len(digits) - len(digits.rstrip(","))
        return NumberFormat(divisor=1000**commas if unit else 1, unit=unit)
    return NumberFormat(prefix if re.fullmatch(r"[^\W\d][\w-]*", prefix) else "", len(digits))


def _plain(literal: str) -> str:
    """A format's text without its quotes, escapes, colours and spacers."""
    return re.sub(r'"([^"]*)"|\\(.)|[_*].|\[[^\]]*\]', r"\1\2", literal)


def _elements(archive: zipfile.ZipFile, part: str) -> Iterator[Element]:
    """The elements of one XML file in a workbook, each as it ends, so the root comes last."""
    content = archive.read(part)
    if b"<!ENTITY" in content.replace(b"\0", b""):  # Entities can expand without limit.
        raise ValueError(part)
    return (element for _, element in iterparse(io.BytesIO(content)))
