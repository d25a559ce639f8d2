"""Text out of a file, in whichever encoding an editor or a spreadsheet saved it."""

import codecs
import os
import re
from contextlib import suppress
from pathlib import Path

from sensorsel.errors import InputError, suggest
from sensorsel.files.request import Request
from sensorsel.files.wording import at, quoted

# UTF-32 comes first, because its little-endian mark starts with that of UTF-16.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)
_CONTROL_BYTES = bytes([*range(0x09), *range(0x0E, 0x20)])
_CONTROL = re.compile(r"[\x00-\x08\x0e-\x1f]")


def read_text(path: str | os.PathLike[str], *, limit_bytes: int) -> str:
    """The file's text, with no byte-order mark and with every line ending in a bare newline."""
    return text_of(read_bytes(Path(path), limit_bytes), Request(str(path)))


def text_of(data: bytes, request: Request) -> str:
    """Decode a file's bytes. Unicode is recognised; any other encoding is given or guessed."""
    if is_workbook(data):
        raise InputError(
            f"{request.name}: this is a workbook or an archive, not text. Save it as text."
        )
    # DOS programs close a file with Ctrl-Z.
    text = _decode(data, request).lstrip("\ufeff").rstrip("\x1a")
    if "\r" in text:
        text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    _refuse_binary(text, request.name)
    return text


def is_workbook(data: bytes) -> bool:
    """Whether a file starts as an .xlsx or an .xls workbook does. Any zip archive does too."""
    return data.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0"))


def read_bytes(path: Path, limit_bytes: int) -> bytes:
    """The file's content. A file that is missing, unreadable or too large is an `InputError`."""
    try:
        with path.open("rb") as file:
            data = file.read(limit_bytes + 1)
    except FileNotFoundError:
        raise InputError(f"{path}: no such file. {_hint_for_missing(path)}") from None
    except (OSError, ValueError) as error:
        if os.path.isdir(path):
            raise InputError(f"{path}: this is a folder. Name a file.") from None
        cause = getattr(error, "strerror", None) or error
        raise InputError(f"{path}: cannot be read ({cause}).") from None
    if len(data) > limit_bytes:
        raise InputError(f"{path}: the file is larger than the limit of {limit_bytes / 1e6:g} MB.")
    return data


def _hint_for_missing(path: Path) -> str:
    try:
        hint = suggest(path.name, os.listdir(path.parent)[:2000])
    except OSError:
        hint = ""
    return hint if hint.startswith("Did") else "Check the path."


def _decode(data: bytes, request: Request) -> str:
    """The bytes as text: Unicode if possible, else in the stated encoding, else by a guess."""
    name, given = request.name, request.encoding
    try:
        "".encode(given or "utf-8").decode(given or "utf-8")
    except (LookupError, ValueError):
        raise InputError(
            f"{name}: there is no encoding {given!r}. Give one such as cp1252, cp1251 or gbk."
        ) from None
    marked = next((encoding for mark, encoding in _MARKS if data.startswith(mark)), None)
    known = marked or (given if 0 in data[:4096] else None) or _wide_encoding(data)
    with suppress(UnicodeError):
        return data.decode(known or "utf-8")
    declared = re.match(rb"<\?xml[^>]{,99} encoding=.([\w-]+)", data)
    if stated := given or (declared and declared[1].decode()):
        with suppress(UnicodeError, LookupError):
            return data.decode(stated)
        if given:
            raise InputError(f"{name}: this is not {given} text. Give another encoding, or none.")
    if known in (None, "utf-8-sig"):
        with suppress(UnicodeError):
            return _guess(data, request)
    raise InputError(
        f"{name}: this is not text, or it is damaged. If it is in an old encoding, name that, "
        f"as in {request.spell('encoding', 'cp1250')}."
    )


def _guess(data: bytes, request: Request) -> str:
    """Decode invalid UTF-8 as UTF-8 with stray bytes, cp1251 or cp1252, and warn of the guess."""
    text = data.decode(errors="replace")
    stray = text.count("\ufffd")
    if len(text) - len(text.encode("ascii", "ignore")) >= 2 * stray:
        line = text.count("\n", 0, text.index("\ufffd")) + 1
        request.guessed = "UTF-8"
        request.notes.append(
            f"{at(request.name, line)}: a stray byte was replaced, and the encoding taken as "
            f"UTF-8. If it is another, name it, as in {request.spell('encoding', 'cp1252')}."
        )
        return text
    # Accents stand among ASCII letters, while a Cyrillic word is made of high bytes alone.
    spelt = re.findall(rb"[A-Za-z]*+[\xc0-\xff][A-Za-z\xc0-\xff]*", data[:20_000])
    cyrillic = 2 * sum(len(word) > 1 and min(word) > 127 for word in spelt) > len(spelt)
    encoding = "cp1251" if cyrillic else "cp1252"
    text, request.guessed = data.decode(encoding), encoding
    sample = re.search(r"\w{,12}[^\x00-\x7f]\w{,12}", text[:20_000])
    request.notes.append(
        f"{request.name}: the encoding was guessed as {encoding}"
        + (f", which gives {quoted(sample[0])}" if sample else "")
        + f". If that is wrong, name another, as in {request.spell('encoding', 'cp1250')}."
    )
    return text


def _wide_encoding(data: bytes) -> str | None:
    """The name of the UTF-16 or UTF-32 encoding of text that has no byte-order mark, or None.

    It is told by where mostly Latin text has its zero bytes.
    """
    head = data[:4096]
    if len(head) < 4 or 0 not in head:
        return None
    zeros = tuple(head[at::4].count(0) > len(head) / 8 for at in range(4))
    encodings: dict[tuple[bool, ...], str] = {
        (False, True, True, True): "utf-32-le",
        (True, True, True, False): "utf-32-be",
        (False, True, False, True): "utf-16-le",
        (True, False, True, False): "utf-16-be",
    }
    return encodings.get(zeros)


def _refuse_binary(text: str, place: str) -> None:
    # Deleting bytes is many times quicker than the search, which only a bad file needs.
    data = text.encode()
    if len(data.translate(None, _CONTROL_BYTES)) < len(data) and (found := _CONTROL.search(text)):
        line = text.count("\n", 0, found.start()) + 1
        raise InputError(
            f"{place}, line {line}: the control character {ord(found.group()):#04x} is not text. "
            "The file is binary or damaged: save it as UTF-8 text."
        )
