"""Files of positions, told apart by content and read into metres."""

import logging
import os
import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np

from sensorsel.errors import InputError, suggest
from sensorsel.files.options import request_for
from sensorsel.files.points import left_out
from sensorsel.files.points.choice import PointSet, choose
from sensorsel.files.points.ids import id_column, is_named_as_id, unprotected
from sensorsel.files.points.in_table import sets_in_table
from sensorsel.files.points.in_tree import sets_in_tree
from sensorsel.files.points.metres import metres_of
from sensorsel.files.request import Request
from sensorsel.files.tables.workbook import Sheet, sheets_of
from sensorsel.files.text import is_workbook, read_bytes, text_of
from sensorsel.files.trees.tree import tree_of
from sensorsel.files.trees.xml_tree import is_xml, xml_tree_of
from sensorsel.files.units import disagreement
from sensorsel.files.wording import quoted, warn

_log = logging.getLogger("sensorsel")


@dataclass(frozen=True, eq=False)
class Positions:
    """The contents of a file of positions. It can stand wherever an (n, 3) array is wanted.

    Attributes:
        ids: As typed; "1", "2", ... where the file has none.
        xyz: (n, 3), in metres.
        columns: The text of every other column, by its name.
        units: The unit that the file's numbers were read in.
        origin: For a file in degrees, the latitude and longitude at which x and y are 0.
        account: Which set was read, and where its ids and its unit came from.
    """

    xyz: np.ndarray
    columns: Mapping[str, tuple[str, ...]] = field(default_factory=dict, repr=False)
    units: str = "m"
    _ids: tuple[str, ...] | None = field(default=None, repr=False)
    origin: tuple[float, float] | None = None
    account: str = field(default="", repr=False)
    # For reading `columns`: the file's name, each position's line, and the file's decimal mark.
    _file: str = field(default="", repr=False)
    _lines: Sequence[int] = field(default=(), repr=False)
    _decimal_commas: bool = field(default=False, repr=False)

    @cached_property
    def ids(self) -> tuple[str, ...]:
        """The id of each position as typed, or "1", "2", ... where the file has none."""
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
    path: str | os.PathLike[str],
    *,
    units: str | None = None,
    unique_ids: bool = True,
    key: str | None = None,
    id: str | None = None,
    columns: str | Sequence[str] | None = None,
    height: float | None = None,
    encoding: str | None = None,
    origin: Sequence[float] | None = None,
    skip: str | Sequence[str] | None = None,
) -> Positions:
    """Read positions from a table (CSV, TSV, space-separated), a workbook, JSON, YAML or XML.

    Args:
        path: The file. Its content decides the format, not its name. `FILE#KEY` gives `key`.
        units: m, cm, mm, km, ft or in, for a file that states none. The default is metres.
        unique_ids: False allows repeated or missing ids, as in the log of one moving tag.
        key: Which set of points, where the file has several: "layouts.east".
        id: Which column or key names the points. "row" numbers them.
        columns: The columns of a file with no header: "id,x,y,z", with _ for one to skip.
            "rows:x,y,z" reads a file with one axis to a row.
        height: In metres, for points that have none.
        encoding: In place of a guess, for text that is not Unicode.
        origin: For a file in degrees, the latitude and longitude at which x and y are 0. The
            default is its first point. To read a second file of a site, give the first's `origin`.
        skip: Ids to leave out, such as a tag's among the anchors.

    Raises:
        InputError: Naming the line of what is damaged, or the options that settle a doubt.
    """
    options = {"id": id, "columns": columns, "height": height, "encoding": encoding, "skip": skip}
    request = request_for(path, {**options, "key": key, "units": units, "origin": origin})
    positions, stated = read_request(request, unique_ids=unique_ids)
    if stated:
        check_agrees(positions, request)
    check_used([request], ("id", "columns", "height"))
    _log.info(describe(request.name, positions, "position"))
    return positions


def read_request(request: Request, *, unique_ids: bool) -> tuple[Positions, bool]:
    """Read a file's positions. Also returns whether the file states its own unit.

    A unit that the file states overrides the request's.
    """
    chosen = choose(_point_sets(request), request)
    points = chosen.load()
    cells = points.cells
    request.check_count(len(cells.lines))
    left_out.check_no_total(cells, request.name)
    left_out.drop_unplaced(points, request)
    label = id_column(points, request, unique=unique_ids)
    ids = None if label is None else unprotected(cells.others[label])
    if request.skip:
        numbered = [str(row + 1) for row in range(len(cells.lines))]
        ids = left_out.drop_skipped(cells, ids or numbered, request)
    if ids and unique_ids:
        left_out.note_tags(ids, request)
    metres = metres_of(points, request, sensors=unique_ids)
    if label is not None and is_named_as_id(label, points):
        del cells.others[label]
    account = [
        *([f"from {quoted(chosen.key)}"] if chosen.key else []),
        "numbered from 1" if label is None else f"ids from {quoted(label)}",
        *metres.account,
        *([f"encoding guessed as {request.guessed}"] if request.guessed else []),
    ]
    positions = Positions(
        xyz=metres.xyz,
        columns={name: unprotected(texts) for name, texts in cells.others.items()},
        units=metres.units,
        origin=metres.origin,
        account="; ".join(account),
        _ids=ids,
        _file=request.name,
        _lines=cells.lines,
        _decimal_commas=cells.decimal_commas,
    )
    if not metres.origin and (doubt := _doubt_about_unit(positions, request, sensors=unique_ids)):
        request.notes.insert(0, f"{request.name}: {doubt}")
    warn(request.notes, request.name)
    return positions, metres.stated


def check_agrees(positions: Positions, request: Request) -> None:
    if request.units not in (None, positions.units):
        raise disagreement(request.name, positions.units, request.units)


def check_used(requests: Sequence[Request], options: Iterable[str]) -> None:
    """Refuse an option that no file used. An unused `height` is harmless, and only warned of."""
    for option in sorted({"id", "columns", "height"}.intersection(options)):
        given = [each for each in requests if getattr(each, option) is not None]
        if given and not any(option in each.used for each in given):
            first = given[0]
            value = first.typed_columns if option == "columns" else getattr(first, option)
            message = f"{first.name}: {first.spell(option, value)} does not apply, as "
            message += f"{first.unused[option].removesuffix('.')}"
            if option != "height":
                raise InputError(message if message.endswith("?") else f"{message}.")
            warn([f"{message}."], first.name)


def describe(name: str, positions: Positions, noun: str) -> str:
    """One line that says what a file held: how many positions, their unit and their extent."""
    if len(positions) == 1:
        at_point = ", ".join(f"{round(length, 3):.10g}" for length in positions.xyz[0])
        what = f"1 {noun} in {positions.units}, at ({at_point}) m"
    else:
        what = f"{len(positions):,} {noun}s in {positions.units}, spanning {_extent(positions.xyz)}"
    return f"{name}: {what}" + (f" ({positions.account})" if positions.account else "")


def _extent(xyz: np.ndarray) -> str:
    """The size of the points' bounding box in words, as in `30 x 20 x 4 m`."""
    sides = (f"{side:.4g}" if side < 1e4 else f"{side:.0f}" for side in _spans(xyz))
    return " x ".join(sides) + " m"


def _spans(xyz: np.ndarray) -> list[float]:
    return [float(np.ptp(column)) for column in xyz.T]  # Far quicker than along axis 0.


def _point_sets(request: Request) -> list[PointSet]:
    data = read_bytes(Path(request.name), request.limit.size)
    if is_workbook(data):
        sheets = sheets_of(data, request.name)
        return [each for sheet in sheets for each in sets_in_table(sheet, request)]
    text = text_of(data, request)
    if text.startswith("```"):  # Pasted from Markdown.
        text = re.sub(r"(?m)^```\w*$", "", text)
    tree = (xml_tree_of if is_xml(text) else tree_of)(text, request.name)
    if tree is None:
        return list(sets_in_table(Sheet(text), request))
    return sets_in_tree(tree, text, request)


def _doubt_about_unit(positions: Positions, request: Request, *, sensors: bool) -> str | None:
    """A warning if the positions span over 500 m, or if sensors span under 0.5 m."""
    span = max(_spans(positions.xyz))
    if span > 500 and positions.units != "km":
        cure = f"If the file is in mm or cm, say so, as in {request.spell('units', 'mm')}."
    elif sensors and 0 < span < 0.5:
        cure = f"If the file is in a larger unit, say so, as in {request.spell('units', 'm')}."
    else:
        return None
    return f"read in {positions.units}, the positions span {_extent(positions.xyz)}. {cure}"
