"""What every format is reduced to: the text of ids and coordinates, and the line of each."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from sensorsel.errors import InputError

MAX_POSITIONS = 1_000_000


@dataclass
class Cells:
    """`coordinates` is three columns of text, or an (n, 3) array where all were plain numbers."""

    ids: Sequence[str] | None
    coordinates: Sequence[Sequence[str]] | np.ndarray
    units: tuple[str | None, ...]
    columns: dict[str, Sequence[str]]
    lines: Sequence[int]
    separator: str | None = None
    notes: list[str] = field(default_factory=list)


def at(name: str, line: int) -> str:
    return f"{name}, line {line}"


def quoted(text: str) -> str:
    """A piece of a file, short and printable enough for a message."""
    return repr(text if len(text) <= 50 else text[:47] + "...")


def check_count(count: int, name: str) -> None:
    if count > MAX_POSITIONS:
        raise InputError(f"{name}: more than {MAX_POSITIONS:,} positions. Thin them out.")
