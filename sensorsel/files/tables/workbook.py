"""The sheets of an .xlsx workbook as CSV text, a line for each row."""

import csv
import io
import re
import zipfile
import zlib
from collections.abc import Collection, Sequence
from itertools import zip_longest
from typing import Any, NamedTuple
from xml.etree.ElementTree import ParseError

from sensorsel.errors import InputError
from sensorsel.files.request import Request
from sensorsel.files.tables import sheet_xml
from sensorsel.files.wording import at

MAX_UNPACKED_BYTES = 64 * 2**20
MAX_PARTS = 1000
MAX_CELLS = 5_000_000

_REFERENCE = re.compile(rb"""\sr\s*=\s*["']([A-Za-z]*)(\d+)""")
_DAMAGE = (EOFError, LookupError, OSError, OverflowError, ParseError, RuntimeError, ValueError)


class Sheet(NamedTuple):
    """A sheet of a workbook. A text file counts as one sheet with no name."""

    text: str
    name: str = ""
    hidden_rows: Collection[int] = ()
    state: str = "Visible"  # Or Hidden; or VeryHidden, which a spreadsheet's menus do not list.

    @property
    def separator(self) -> str | None:
        return "," if self.name else None

    def note_hidden_rows(self, lines: Sequence[int], request: Request) -> None:
        if self.hidden_rows and (hidden := [line for line in lines if line in self.hidden_rows]):
            more = f", as were {len(hidden) - 1:,} more hidden rows" if hidden[1:] else ""
            request.notes.append(
                f"{at(request.name, hidden[0])}: this row is hidden, but it was read{more}. "
                "Delete what should not be read."
            )


def sheets_of(data: bytes, name: str) -> list[Sheet]:
    from python_calamine import CalamineError, CalamineWorkbook

    try:
        unpacked = _unpacked(data, name)
        book, archive = CalamineWorkbook.from_filelike(unpacked), zipfile.ZipFile(unpacked)
        formats, parts = sheet_xml.number_formats(archive), sheet_xml.sheet_parts(archive)
        sheets = []
        for each in book.sheets_metadata:
            rows = book.get_sheet_by_name(each.name).to_python(skip_empty_area=False)
            hidden = sheet_xml.show_as_in_sheet(rows, archive, parts[each.name], formats)
            state = str(each.visible).rpartition(".")[2]
            sheets.append(Sheet(_as_csv(rows), each.name, hidden, state))
        return sheets
    except InputError:
        raise
    except (CalamineError, zipfile.BadZipFile, zlib.error, *_DAMAGE):
        raise InputError(
            f"{name}: this is not an .xlsx workbook, or it is damaged or locked. "
            "Save it as .xlsx with no password, or as CSV."
        ) from None


def _unpacked(data: bytes, name: str) -> io.BytesIO:
    """An uncompressed copy of a workbook, checked against the limits, for the parser to read."""
    copy, cells = io.BytesIO(), 0
    with zipfile.ZipFile(io.BytesIO(data)) as packed, zipfile.ZipFile(copy, "w") as plain:
        parts = {
            part.filename: part for part in packed.infolist() if "/media/" not in part.filename
        }
        if len(parts) > MAX_PARTS or sum(p.file_size for p in parts.values()) > MAX_UNPACKED_BYTES:
            raise InputError(
                f"{name}: a workbook is read up to {MAX_UNPACKED_BYTES >> 20} MiB unpacked, in "
                f"{MAX_PARTS:,} parts. Save the sheet as CSV."
            )
        packed.getinfo("xl/workbook.xml")
        for filename, part in parts.items():
            with packed.open(part) as file:
                content = file.read(part.file_size)
            cells += _area(content) if b"sheetData" in content else 0
            if cells > MAX_CELLS:
                raise InputError(
                    f"{name}: a workbook is read up to {MAX_CELLS:,} cells, counted from A1 to "
                    "each sheet's last row and column. Save the sheet as CSV."
                )
            plain.writestr(filename, content)
    copy.seek(0)
    return copy


def _area(sheet: bytes) -> int:
    """The number of cells from A1 to a sheet's last row and column. The parser stores them all."""
    rows, letters = 0, set()
    for found in _REFERENCE.finditer(sheet):
        rows = max(rows, int(found[2][:12]))
        letters.add(found[1].upper()[:9])
    columns = (sheet_xml.index_of(f"{each.decode()}1")[1] + 1 for each in letters)
    return rows * max([1, *columns])


def _as_csv(rows: list[list[Any]]) -> str:
    columns = [cells for cells in zip_longest(*rows, fillvalue="") if set(cells) != {""}]
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows(
        map(_text, row) for row in zip(*columns, strict=True)
    )
    return text.getvalue()


def _text(cell: Any) -> str:
    """A cell as text. Whole numbers lose their .0, as a workbook stores the id 7 as 7.0."""
    return repr(cell).removesuffix(".0") if isinstance(cell, float) else " ".join(str(cell).split())
