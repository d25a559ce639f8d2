"""What every format is reduced to: columns of text, and the line of each row."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from sensorsel.errors import InputError

MAX_BYTES = 128 * 2**20
MAX_ROWS = 1_000_000


@dataclass
class Cells:
    """The columns that must hold numbers, apart from the others.

    Attributes:
        numbers: k columns of text, or an (n, k) array where all were plain numbers.
        labels: What messages call those k.
        units: The unit that each states, if any.
        others: The remaining columns, by name.
    """

    numbers: Sequence[Sequence[str]] | np.ndarray
    labels: Sequence[str]
    units: tuple[str | None, ...]
    others: dict[str, Sequence[str]]
    lines: Sequence[int]
    separator: str | None = None


def check_count(count: int, name: str) -> None:
    if count > MAX_ROWS:
        raise InputError(f"{name}: more than {MAX_ROWS:,} positions. Thin them out.")
