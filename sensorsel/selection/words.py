"""Places in words, the same in messages, on the page and in the terminal."""

from collections.abc import Iterable


def coordinate(value: float) -> str:
    return f"{round(value, 3) + 0:.12g}"


def point(xyz: Iterable[float]) -> str:
    return f"({', '.join(map(coordinate, xyz))})"
