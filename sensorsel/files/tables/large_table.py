"""The fast way through a large table: pandas, trusted only with unquoted rows of plain numbers."""

import csv
import io
from collections.abc import Sequence

import numpy as np

from sensorsel.files.tables.dialect import ALIGNED, SPACES
from sensorsel.files.tables.numbers import could_group_thousands, is_number

# Below this, reading row by row takes less time than importing pandas.
MIN_CHARACTERS = 100_000


def read_plain(
    body: str, separator: str, width: int, axes: Sequence[int]
) -> tuple[np.ndarray, dict[int, Sequence[str]]] | None:
    """The (n, k) numbers in the columns `axes`, and the other columns: a row for each line.

    None means that something needs a closer look, row by row.
    """
    if len(body) < MIN_CHARACTERS or separator == ALIGNED or '"' in body:
        return None
    if ("#" in body and "\n#" in f"\n{body}") or not _has_decimal_points(body, separator, axes):
        return None
    import pandas as pd

    data = body.encode()
    try:
        frame = pd.read_csv(
            io.BytesIO(data),
            sep=r"\s+" if separator == SPACES else separator,
            header=None,
            dtype={column: float if column in axes else object for column in range(width)},
            quoting=csv.QUOTE_NONE,
            na_filter=False,
            skip_blank_lines=False,
        )
    except ValueError:
        return None
    if frame.shape[1] != width:
        return None
    xyz = np.array([frame[column].to_numpy() for column in axes]).T
    others: dict[int, Sequence[str]] = {
        column: tuple(map(str.strip, frame[column].tolist()))
        for column in range(width)
        if column not in axes
    }
    # pandas refuses a long row, but pads a short one.
    padded = not all(others.get(width - 1, ())) and (
        separator == SPACES or data.count(separator.encode()) != len(xyz) * (width - 1)
    )
    return None if padded or not np.isfinite(xyz).all() else (xyz, others)


def _has_decimal_points(body: str, separator: str, axes: Sequence[int]) -> bool:
    """Whether the first rows show that a point in a number is not a mark between thousands."""
    lines = body[:20_000].split("\n")[:-1]
    rows = (line.split(None if separator == SPACES else separator) for line in lines)
    texts = (row[column].strip() for row in rows for column in axes if column < len(row))
    if separator == "," or "." not in body:
        return any(map(is_number, texts))
    return any("." in text and not could_group_thousands(text) for text in texts)
