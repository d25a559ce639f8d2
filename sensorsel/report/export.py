"""Write files atomically, and CSV whose text a spreadsheet will not run as a formula."""

import os
from contextlib import suppress
from pathlib import Path
from uuid import uuid4

import pandas as pd

from sensorsel.errors import InputError

_FORMULA_STARTS = ("=", "+", "-", "@")


def write_text(path: str | os.PathLike[str], text: str) -> Path:
    return write_bytes(path, text.encode("utf-8", errors="replace"))


def write_bytes(path: str | os.PathLike[str], content: bytes) -> Path:
    """Write bytes to `path`, replacing the file in one step and making its folder if need be."""
    path = Path(path)
    draft = path.parent / f".{uuid4().hex}.part"
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        if path.is_dir():
            raise InputError(f"{path} is a folder. Name a file to write.")
        draft.write_bytes(content)
        draft.replace(path)
    except OSError as error:
        raise InputError(f"{path}: cannot write it ({error.strerror}). Name another.") from None
    finally:
        with suppress(OSError):
            draft.unlink()
    return path


def write_csv(frame: pd.DataFrame, path: str | os.PathLike[str]) -> Path:
    """Write a table as CSV, with numbers at full precision and without its index.

    Text that a spreadsheet would run as a formula gets a leading apostrophe.
    """
    safe = frame.rename(columns=_as_text)
    for name in safe.select_dtypes(exclude=["number", "bool"]):
        safe[name] = safe[name].map(_as_text)
    return write_text(path, safe.to_csv(index=False, lineterminator="\r\n"))


def _as_text(value: object) -> object:
    """The value, with a leading apostrophe if a spreadsheet would take it for a formula."""
    if isinstance(value, str) and value.lstrip().startswith(_FORMULA_STARTS):
        return f"'{value}"
    return value
