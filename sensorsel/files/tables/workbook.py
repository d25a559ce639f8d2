"""The sheets of an .xlsx workbook as CSV text, a line for each row."""

import csv
import io
import re
import zipfile
import zlib
from typing import Any

from sensorsel.errors import InputError

MAX_UNPACKED_BYTES = 64 * 2**20
MAX_PARTS = 1000
MAX_CELLS = 5_000_000

_REFERENCE = re.compile(rb"""\sr\s*=\s*["']([A-Za-z]*)(\d+)""")
_DAMAGE = (EOFError, KeyError, OSError, OverflowError, RuntimeError, ValueError)


def is_workbook(data: bytes) -> bool:
    return data.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0"))


def sheets_of(data: bytes, name: str) -> dict[str, str]:
    from python_calamine import CalamineError, CalamineWorkbook

    try:
        book = CalamineWorkbook.from_filelike(_unpacked(data, name))
        return {
            sheet: _as_csv(book.get_sheet_by_name(sheet).to_python(skip_empty_area=False))
            for sheet in book.sheet_names
        }
    except InputError:
        raise
    except (CalamineError, zipfile.BadZipFile, zlib.error, *_DAMAGE):
        raise InputError(
            f"{name}: this is not an .xlsx workbook, or it is damaged or locked. "
            "Save it as .xlsx with no password, or as CSV."
        ) from None


def _unpacked(data: bytes, name: str) -> io.BytesIO:
    """An uncompressed copy, so that the parser sees no byte that was not counted here."""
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
    """The parser fills the whole rectangle, so one far cell can cost gigabytes."""
    rows, letters = 0, set()
    for found in _REFERENCE.finditer(sheet):
        rows = max(rows, int(found[2][:12]))
        letters.add(found[1].upper()[:9])
    columns = (sum((c - 64) * 26**i for i, c in enumerate(reversed(each))) for each in letters)
    return rows * max([1, *columns])


def _as_csv(rows: list[list[Any]]) -> str:
    filled = [i for i, cells in enumerate(zip(*rows, strict=True)) if set(cells) != {""}]
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows([_text(row[i]) for i in filled] for row in rows)
    return text.getvalue()


def _text(cell: Any) -> str:
    """A workbook keeps the id 7 as 7.0."""
    return repr(cell).removesuffix(".0") if isinstance(cell, float) else " ".join(str(cell).split())
