"""Place tags, the names beside a plot's marks, clear of each other. Lengths are in ems."""

from collections.abc import Iterable

import numpy as np

LETTER = 0.52  # The mean width of a letter.
_MARK = 0.5  # Half the width of a mark.
_DIRECTIONS = np.array([(1, 1), (-1, 1), (0, 1), (1, 0), (-1, 0), (1, -1), (-1, -1), (0, -1)])


def tag_centres(
    tags: Iterable[tuple[int, str]], marks: np.ndarray, lines: np.ndarray, size: np.ndarray
) -> dict[int, np.ndarray]:
    """Where to centre each tag (mark's index, text) in a frame of this `size`, by mark.

    Earlier tags choose first, and one that finds no room is left out. A tag covers none of the
    `marks` (n, 2) and no other tag, and lies nearest to its own mark. Of such places it takes the
    one that covers the fewest points (m, 2) of `lines`.
    """
    centres, halves, found = marks, np.full(marks.shape, _MARK), {}
    for mark, text in tags:
        half = np.array([LETTER * len(text) / 2 + 0.1, 0.5])
        reach = np.where(_DIRECTIONS.all(axis=1, keepdims=True), [0.55, 0.2], _MARK + 0.15)
        places = marks[mark] + _DIRECTIONS * (half + reach)
        free = ((places > half) & (places < size - half)).all(axis=1)
        free &= ~(np.abs(places[:, None] - centres) < half + halves).all(axis=2).any(axis=1)
        away = np.linalg.norm((np.abs(places[:, None] - marks) - half).clip(0), axis=2)
        misleading = away.min(axis=1) < away[:, mark] - 0.1
        crossed = (np.abs(places[:, None] - lines) < half).all(axis=2).sum(axis=1)
        if (free & ~misleading).any():
            found[mark] = places[np.where(free & ~misleading, crossed, np.inf).argmin()]
            centres, halves = np.vstack([centres, found[mark]]), np.vstack([halves, half])
    return found
