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


def duration(seconds: float) -> str:
    for unit, name in ((1, "s"), (1e-3, "ms"), (1e-6, "µs")):
        if seconds >= 0.9995 * unit:
            return f"{seconds / unit:.3g} {name}"
    return f"{seconds / 1e-9:.3g} ns"
