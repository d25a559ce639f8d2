"""Text out of a file, in whichever encoding an editor or a spreadsheet saved it."""

import codecs
import os
import re
from pathlib import Path

from sensorsel.errors import InputError, suggest

# UTF-32 comes first, because its little-endian mark starts with that of UTF-16.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)
_WORKBOOK_MARKS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
_CONTROL_BYTES = bytes([*range(0x09), *range(0x0E, 0x20)])
_CONTROL = re.compile(r"[\x00-\x08\x0e-\x1f]")


def read_text(path: str | os.PathLike[str], *, limit_bytes: int) -> str:
    """The file's text, with no byte-order mark and with every line ending in a bare newline.

    Reads UTF-8, UTF-16 and UTF-32, with or without a mark, and else Windows-1252.
    """
    data = _read_bytes(Path(path), limit_bytes)
    if data.startswith(_WORKBOOK_MARKS):
        raise InputError(f"{path}: this is a workbook or an archive, not text. Save it as text.")
    # DOS programs close a file with Ctrl-Z.
    text = _decode(data, str(path)).lstrip("\ufeff").rstrip("\x1a")
    if "\r" in text:
        text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    _refuse_binary(text, str(path))
    return text


def _read_bytes(path: Path, limit_bytes: int) -> bytes:
    try:
        with path.open("rb") as file:
            data = file.read(limit_bytes + 1)
    except FileNotFoundError:
        raise InputError(f"{path}: no such file. {_neighbour(path)}") from None
    except (OSError, ValueError) as error:
        if os.path.isdir(path):
            raise InputError(f"{path}: this is a folder. Name a file.") from None
        cause = getattr(error, "strerror", None) or error
        raise InputError(f"{path}: cannot be read ({cause}).") from None
    if len(data) > limit_bytes:
        raise InputError(f"{path}: the file is larger than the limit of {limit_bytes / 1e6:g} MB.")
    return data


def _neighbour(path: Path) -> str:
    try:
        hint = suggest(path.name, os.listdir(path.parent)[:2000])
    except OSError:
        hint = ""
    return hint if hint.startswith("Did") else "Check the path."


def _decode(data: bytes, place: str) -> str:
    marked = next((name for mark, name in _MARKS if data.startswith(mark)), None)
    known = marked or _wide_encoding(data)
    for encoding in [known] if known else ["utf-8", "cp1252"]:
        try:
            return data.decode(encoding)
        except UnicodeDecodeError:
            continue
    raise InputError(f"{place}: this is not text, or it is damaged. Save it as UTF-8 text.")


def _wide_encoding(data: bytes) -> str | None:
    """UTF-16 or UTF-32 without a mark, told by where mostly Latin text has its zero bytes."""
    head = data[:4096]
    if len(head) < 4 or 0 not in head:
        return None
    zeros = tuple(head[at::4].count(0) > len(head) / 8 for at in range(4))
    layouts: dict[tuple[bool, ...], str] = {
        (False, True, True, True): "utf-32-le",
        (True, True, True, False): "utf-32-be",
        (False, True, False, True): "utf-16-le",
        (True, False, True, False): "utf-16-be",
    }
    return layouts.get(zeros)


def _refuse_binary(text: str, place: str) -> None:
    # Deleting bytes is many times quicker than the search, which only a bad file needs.
    data = text.encode()
    if len(data.translate(None, _CONTROL_BYTES)) < len(data) and (found := _CONTROL.search(text)):
        line = text.count("\n", 0, found.start()) + 1
        raise InputError(
            f"{place}, line {line}: the control character {ord(found.group()):#04x} is not text. "
            "The file is binary or damaged: save it as UTF-8 text."
        )
