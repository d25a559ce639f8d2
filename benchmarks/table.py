"""One line of the benchmark table."""

from collections.abc import Iterable
from typing import NamedTuple


class Row(NamedTuple):
    work: str
    ours: str
    peer: str
    result: str
    target: str
    met: bool


def markdown(cells: Iterable[object]) -> str:
    words = (("yes" if cell else "**no**") if not isinstance(cell, str) else cell for cell in cells)
    return f"| {' | '.join(words)} |"
