"""Rows that are not read as positions, and rows that perhaps should not be."""

import re
from collections.abc import Sequence

import numpy as np

from sensorsel.errors import InputError
from sensorsel.files.points.choice import Points
from sensorsel.files.points.ids import is_named_as_id
from sensorsel.files.request import Request
from sensorsel.files.tables.cells import NULLS, Cells
from sensorsel.files.wording import at, quoted, some, words

_TOTAL = re.compile(r"((grand )?totals?|sum|summe|gesamt|mean|average):?", re.IGNORECASE)


def check_no_total(cells: Cells, name: str) -> None:
    labels = (texts[-1] for texts in cells.others.values())
    if total := next((each for each in labels if _TOTAL.fullmatch(each)), None):
        raise InputError(
            f"{at(name, cells.lines[-1])}: {quoted(total)} looks like a summary of the rows above, "
            "not a position. Remove the row, or rename it."
        )


def drop_unplaced(points: Points, request: Request) -> None:
    """Leave out, with a warning, the rows that have neither x nor y."""
    cells = points.cells
    if isinstance(cells.numbers, np.ndarray):
        return
    placed = [not NULLS.issuperset(xy) for xy in zip(*cells.numbers[:2], strict=True)]
    if any(placed) and not all(placed):
        labels = sorted(cells.others, key=lambda label: not is_named_as_id(label, points))
        rows = [row for row, has_place in enumerate(placed) if not has_place]
        names = [
            next(filter(None, (cells.others[label][row] for label in labels)), f"entry {row + 1}")
            for row in rows
        ]
        note_unplaced(names, cells.lines[rows[0]], request)
        cells.keep(placed)


def note_unplaced(names: Sequence[str], line: int, request: Request) -> None:
    place = at(request.name, line)
    request.notes.append(f"{place}: left out {some(names)}, where there is no position.")


def drop_skipped(cells: Cells, ids: Sequence[str], request: Request) -> tuple[str, ...]:
    """Leave out the rows that the option `skip` names. Returns the other ids."""
    if unknown := sorted(request.skip.difference(ids)):
        raise InputError(f"{request.name}: there is no {some(unknown)} to skip among {some(ids)}.")
    kept = [each not in request.skip for each in ids]
    if not any(kept):
        raise InputError(f"{request.name}: every position is skipped. Skip fewer.")
    cells.keep(kept)
    return tuple(each for each in ids if each not in request.skip)


def note_tags(ids: Sequence[str], request: Request) -> None:
    """Warn of a T1 or a tag2 among anchors that are otherwise named alike, such as A1 to A4."""
    if len(ids) > 1000:
        return
    tags = [each for each in ids if {"t", "tag"}.intersection(words(each))]
    others = [re.sub(r"\d+", "0", each) for each in ids if each not in tags]
    if tags and len(others) > max(len(tags), 2) and len(set(others)) == 1:
        request.notes.append(
            f"{request.name}: {some(tags)} may be a tag, but was read like the others. "
            f"To leave it out, give {request.spell('skip', ','.join(tags))}."
        )
