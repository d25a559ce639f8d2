"""The options for reading one file, and how each place that takes them spells them."""

import json
import os
import re
import shlex
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import NamedTuple

from sensorsel.errors import InputError

ROWS = "rows:"  # Before the value of `columns`, it says that each point is a column.

Spelling = Callable[[str, str, str | float], str]  # From a file's name, an option and its value.


def in_python(name: str, option: str, value: str | float) -> str:
    """An option as it is typed in Python: `units="mm"`."""
    return f"{option}={json.dumps(value, ensure_ascii=False)}"


def on_command_line(name: str, option: str, value: str | float) -> str:
    """An option as it is typed on the command line: `--units mm`, or `FILE#KEY` for a key."""
    text = f"{name}#{value}" if option == "key" else str(value)
    text = text if re.fullmatch(r"[\w@%+=:,./#-]+", text) else shlex.quote(text)
    return text if option == "key" else f"--{option.replace('_', '-')} {text}"


def in_sweep_file(name: str, option: str, value: str | float) -> str:
    """An option as it is typed in a sweep file: `units: mm` beside `file:`."""
    plain = not isinstance(value, str) or re.fullmatch(r"[^\W\d][\w.]*", value)
    text = value if plain else json.dumps(value, ensure_ascii=False)
    return f"`{option.removeprefix('target_')}: {text}` beside `file:`"


class Limit(NamedTuple):
    """The most bytes and rows that are read from one kind of file."""

    size: int  # In bytes.
    rows: int
    noun: str  # What its rows are.


POSITIONS = Limit(128 * 2**20, 1_000_000, "positions")


@dataclass
class Request:
    """A file, with the options given for it. Reading it fills in the fields from `notes` on."""

    name: str
    key: str | None = None
    id: str | None = None
    columns: tuple[str, ...] | None = None
    by_rows: bool = False  # Whether `columns` names the rows, as `rows:x,y,z` does.
    height: float | None = None
    encoding: str | None = None
    units: str | None = None
    origin: tuple[float, float] | None = None
    skip: frozenset[str] = frozenset()
    spelling: Spelling = in_python
    limit: Limit = POSITIONS
    notes: list[str] = field(default_factory=list)  # What the user should be warned of.
    guessed: str | None = None  # The encoding, if it had to be guessed.
    used: set[str] = field(default_factory=set)  # The options that were applied.
    unused: dict[str, str] = field(default_factory=dict)  # Why the file has no use for an option.
    takes: set[str] = field(default_factory=set)  # The options that could change how it is read.

    @property
    def names_degrees(self) -> bool:
        return any(name.lower().startswith("lat") for name in self.columns or ())

    @property
    def typed_columns(self) -> str:
        return (ROWS if self.by_rows else "") + ",".join(self.columns or ())

    def check_count(self, rows: int) -> None:
        if rows > self.limit.rows:
            raise InputError(
                f"{self.name}: more than {self.limit.rows:,} {self.limit.noun}. Thin them out."
            )

    def spell(self, option: str, value: str | float) -> str:
        """An option with a value, written as this user would type it, for a message."""
        return self.spelling(self.name, option, value)


def split_key(path: str | os.PathLike[str]) -> tuple[str, str | None]:
    """Split `site.yaml#east` into the file and the key. A file's own name may contain a # too."""
    text = str(path)
    if not os.path.exists(text):
        for mark in reversed(list(re.finditer("#", text))):
            name, key = text[: mark.start()], text[mark.end() :]
            if os.path.isfile(name) or (os.path.splitext(name)[1] and os.sep not in key):
                return name, key or None
    return text, None
