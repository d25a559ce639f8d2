"""Files of positions, told apart by content and read into metres."""

import logging
import os
import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from sensorsel.errors import InputError, suggest
from sensorsel.files.cells import Cells, at, check_count, quoted
from sensorsel.files.numbers import parse_coordinates, take_unit_suffix
from sensorsel.files.records import read_records
from sensorsel.files.table import read_table
from sensorsel.files.text import read_text
from sensorsel.files.tree import tree_of
from sensorsel.files.units import METRES, checked_unit, unit_named

MAX_BYTES = 128 * 2**20
MAX_COORDINATE = 1e12

_TOTAL = re.compile(r"((grand )?totals?|sum|summe|gesamt|mean|average):?", re.IGNORECASE)
_log = logging.getLogger("sensorsel")


@dataclass(frozen=True, eq=False)
class Positions:
    """The contents of a file of positions. It can stand wherever an (n, 3) array is wanted.

    Attributes:
        ids: As typed; "1", "2", ... where the file has none.
        xyz: (n, 3), in metres.
        columns: The text of every other column, by its name.
        units: The unit that the file's numbers were read in.
    """

    xyz: np.ndarray
    columns: Mapping[str, tuple[str, ...]] = field(default_factory=dict, repr=False)
    units: str = "m"
    _ids: tuple[str, ...] | None = field(default=None, repr=False)

    @cached_property
    def ids(self) -> tuple[str, ...]:
        return self._ids or tuple(map(str, range(1, len(self) + 1)))

    def __len__(self) -> int:
        return len(self.xyz)

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> np.ndarray:
        return np.array(self.xyz, dtype=dtype, copy=copy)

    def indices(self, ids: Iterable[str]) -> list[int]:
        """The row of each id, counted from 0."""
        rows = {each: row for row, each in enumerate(self.ids)}
        wanted = [ids] if isinstance(ids, str) else [str(each) for each in ids]
        for each in wanted:
            if each not in rows:
                hint = suggest(each, rows)
                hint = hint if len(hint) < 300 else f"Ids look like {quoted(self.ids[0])}."
                raise InputError(f"there is no id {quoted(each)}. {hint}")
        return [rows[each] for each in wanted]


def read_positions(
    path: str | os.PathLike[str], *, units: str | None = None, unique_ids: bool = True
) -> Positions:
    """Read a table (CSV, TSV, space-separated), JSON or YAML file of positions.

    Args:
        path: The file. Its content decides the format, not its name.
        units: m, cm, mm, km, ft or in, for a file that states none. The default is metres.
        unique_ids: False allows repeated or missing ids, as in the log of one moving tag.

    Raises:
        InputError: Naming the line, for whatever is damaged or could be read in two ways.
    """
    positions, stated = read_file(path, units, unique_ids=unique_ids)
    if stated:
        check_agrees(positions, units, str(path))
    return positions


def read_file(
    path: str | os.PathLike[str], units: str | None, *, unique_ids: bool
) -> tuple[Positions, bool]:
    """The positions, and whether the file states its own unit, which then overrides `units`."""
    name = str(path)
    given = None if units is None else checked_unit(units, "units")
    cells = _cells(path)
    check_count(len(cells.lines), name)
    _check_no_total(cells, name)
    take_unit_suffix(cells)
    stated = _stated_units(cells, name)
    axis_units = _axis_units(stated, given, name)
    numbers = parse_coordinates(cells, name, axis_units)
    _check_size(numbers, cells, name)
    if not (given or any(stated)):
        _check_not_degrees(numbers, at(name, cells.lines[0]))
    # Dividing by 1000 gives the double nearest to the metres meant; multiplying by 0.001 may not.
    xyz = numbers / [1 / METRES[unit] for unit in axis_units]
    if unique_ids and cells.ids is not None:
        _check_ids(cells.ids, cells.lines, name)
    ids = None if cells.ids is None else tuple(cells.ids)
    columns = {label: tuple(texts) for label, texts in cells.columns.items()}
    for note in cells.notes[:5]:
        _log.warning(f"warning: {note}")
    if len(cells.notes) > 5:
        _log.warning(f"warning: {name}: and {len(cells.notes) - 5} more like these.")
    positions = Positions(xyz, columns, "/".join(dict.fromkeys(axis_units)), ids)
    if doubt := _doubt_about_unit(positions, sensors=unique_ids):
        _log.warning(f"warning: {name}: {doubt}")
    return positions, all(stated)


def check_agrees(positions: Positions, units: str | None, name: str) -> None:
    if units is not None and checked_unit(units, "units") != positions.units:
        raise InputError(
            f"{name}: the file says {positions.units}, but the units were given as {units}. "
            "Leave the units out, or correct the file."
        )


def extent_of(xyz: np.ndarray) -> str:
    return (
        " x ".join(f"{length:.4g}" if length < 1e4 else f"{length:.0f}" for length in _spans(xyz))
        + " m"
    )


def _spans(xyz: np.ndarray) -> list[float]:
    return [float(np.ptp(column)) for column in xyz.T]  # Far quicker than along axis 0.


def _cells(path: str | os.PathLike[str]) -> Cells:
    text = read_text(path, limit_bytes=MAX_BYTES)
    if text.startswith("```"):  # Pasted from Markdown.
        text = re.sub(r"(?m)^```\w*$", "", text)
    tree = tree_of(text, str(path))
    return read_table(text, str(path)) if tree is None else read_records(tree, str(path))


def _stated_units(cells: Cells, name: str) -> tuple[str | None, ...]:
    """The units in the names of the coordinates, or else in a column of their own."""
    texts = next((v for k, v in cells.columns.items() if k.lower() in ("unit", "units")), None)
    if texts is None or all(cells.units) or not any(map(unit_named, set(texts))):
        return cells.units
    for line, text in zip(cells.lines, texts, strict=True):
        if checked_unit(text, at(name, line)) != unit_named(texts[0]):
            raise InputError(f"{at(name, line)}: the unit differs from the first. Use one unit.")
    return tuple(unit or unit_named(texts[0]) for unit in cells.units)


def _axis_units(stated: tuple[str | None, ...], given: str | None, name: str) -> list[str]:
    if given is None and None in stated and set(stated) - {None, "m"}:
        raise InputError(
            f"{name}: only some of x, y and z state their unit. "
            "State it for all three, or give the others' with --units."
        )
    return [unit or given or "m" for unit in stated]


def _check_size(numbers: np.ndarray, cells: Cells, name: str) -> None:
    if np.abs(numbers).max() > MAX_COORDINATE:
        line = cells.lines[int(np.abs(numbers).argmax()) // 3]
        raise InputError(
            f"{at(name, line)}: a coordinate is beyond {MAX_COORDINATE:g}. Correct it."
        )


def _check_not_degrees(numbers: np.ndarray, place: str) -> None:
    plan = np.abs(numbers[0, :2])
    on_earth = len(numbers) > 2 and plan.min() < 90 and 1 < plan.max() <= 180
    if on_earth and all(0 < span < 0.01 for span in _spans(numbers[:, :2])):
        raise InputError(
            f"{place}: x and y vary by less than 0.01, as latitude and longitude would. "
            "Project them to a local frame, or give --units if they are lengths."
        )


def _check_no_total(cells: Cells, name: str) -> None:
    labels = (texts[-1] for texts in (cells.ids or [""], *cells.columns.values()))
    if total := next((each for each in labels if _TOTAL.fullmatch(each)), None):
        raise InputError(
            f"{at(name, cells.lines[-1])}: {quoted(total)} looks like a summary of the rows above, "
            "not a position. Remove the row, or rename it."
        )


def _check_ids(ids: Sequence[str], lines: Sequence[int], name: str) -> None:
    distinct = set(ids)
    if len(distinct) == len(ids) and "" not in distinct:
        return
    seen: dict[str, int] = {}
    for each, line in zip(ids, lines, strict=True):
        if not each:
            raise InputError(f"{at(name, line)}: the id is empty. Give one, or remove the row.")
        if each in seen:
            raise InputError(
                f"{at(name, line)}: the id {quoted(each)} is repeated from line {seen[each]}. "
                "Give each position its own id."
            )
        seen[each] = line


def _doubt_about_unit(positions: Positions, *, sensors: bool) -> str | None:
    """Sites are metres to hundreds of metres across. Targets may rightly be close together."""
    span = max(_spans(positions.xyz))
    if span > 500 and positions.units != "km":
        cure = "If the file is in mm or cm, say so with --units or in the header (x_mm)."
    elif sensors and 0 < span < 0.5:
        cure = "If the file is in a larger unit, say so with --units or in the header (x_m)."
    else:
        return None
    return f"read in {positions.units}, the positions span {extent_of(positions.xyz)}. {cure}"
