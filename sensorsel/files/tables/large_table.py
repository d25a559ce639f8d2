"""Read a large table quickly with pandas, if it has one full row on each line."""

import io
import re
from collections.abc import Sequence

import numpy as np

from sensorsel.files.tables.dialect import ALIGNED, SPACES
from sensorsel.files.tables.numbers import could_group_thousands, is_number

# Below this, reading row by row takes less time than importing pandas.
MIN_CHARACTERS = 100_000


def read_plain(
    body: str, separator: str, width: int, axes: Sequence[int]
) -> tuple[np.ndarray, dict[int, Sequence[str]]] | None:
    """Read a large, tidy table with pandas: the (n, k) numbers in `axes`, and the other columns.

    None means that the table must be read row by row, which also explains any fault.
    """
    if len(body) < MIN_CHARACTERS or separator == ALIGNED:
        return None
    quoted = '"' in body
    has_comment = "#" in body and re.search(r'\n[ "]*#', f"\n{body}")
    if has_comment or (quoted and separator == SPACES):
        return None
    if axes and not _has_decimal_points(body, separator, axes):
        return None
    import pandas as pd

    data = body.encode()
    try:
        frame = pd.read_csv(
            io.BytesIO(data),
            sep=r"\s+" if separator == SPACES else separator,
            header=None,
            dtype={column: float if column in axes else object for column in range(width)},
            skipinitialspace=quoted,
            na_filter=False,
            skip_blank_lines=False,
        )
    except ValueError:
        return None
    if frame.shape != (data.count(b"\n") + 1, width):
        return None
    xyz = np.array([frame[column].to_numpy() for column in axes]).T
    others: dict[int, Sequence[str]] = {
        column: tuple(map(str.strip, frame[column].tolist()))
        for column in range(width)
        if column not in axes
    }
    # pandas refuses a long row, but pads a short one.
    padded = not all(others.get(width - 1, ())) and (
        separator == SPACES or data.count(separator.encode()) != len(frame) * (width - 1)
    )
    has_empty_row = not axes and not all(map(any, zip(*others.values(), strict=True)))
    return None if padded or has_empty_row or not np.isfinite(xyz).all() else (xyz, others)


def _has_decimal_points(body: str, separator: str, axes: Sequence[int]) -> bool:
    """Whether the first rows show that a point in a number is not a mark between thousands."""
    lines = body[:20_000].split("\n")[:-1]
    rows = (line.split(None if separator == SPACES else separator) for line in lines)
    texts = (row[column].strip() for row in rows for column in axes if column < len(row))
    if separator == "," or "." not in body:
        return any(map(is_number, texts))
    return any("." in text and not could_group_thousands(text) for text in texts)
