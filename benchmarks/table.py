"""One line of the benchmark table."""

from collections.abc import Iterable
from typing import NamedTuple


class Row(NamedTuple):
    work: str
    ours: str
    peer: str
    result: str


def markdown(cells: Iterable[str]) -> str:
    return f"| {' | '.join(cells)} |"
