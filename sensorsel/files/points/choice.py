"""The sets of points that a file may hold, and the choice of which to read."""

from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from enum import IntEnum
from typing import Literal

from sensorsel.errors import InputError
from sensorsel.files.request import Request
from sensorsel.files.tables.cells import Cells
from sensorsel.files.wording import at, quoted, some

MAX_LISTED = 12

Frame = Literal["local", "geographic", "geojson"]


@dataclass
class Points:
    """A set of points as read from a file, before its text is converted to metres.

    The frame "geographic" is latitude, longitude and height. "geojson" is longitude, latitude and
    height by the standard, but indoor maps put lengths there too.
    """

    cells: Cells  # With two or three columns of numbers.
    column_names: Sequence[str]  # The value of `columns` that would read them in the same way.
    frame: Frame = "local"
    unit_from: str = "the header"  # Where the units in `cells` were stated.
    remarks: Sequence[tuple[int, str]] = ()  # The comments and titles about it, with their lines.
    ids: list[str] = field(default_factory=list)  # Columns that hold ids by place, not by name.
    spare_ids: list[str] = field(default_factory=list)  # Columns that may do, if full and unique.
    crs: int | None = None  # The EPSG code of the map projection, if the file names one.


class Rank(IntEnum):
    """How likely it is that a set of points in a file is the one that the user means."""

    ON_REQUEST = 0  # Not mentioned: a very hidden sheet, or a set together with its settings.
    UNLIKELY = 1  # Named as something else: sizes, velocities, an outline.
    FEW = 2  # A few points among settings.
    SET = 3


@dataclass(frozen=True)
class PointSet:
    """A set of points that was found in a file. `load` reads it."""

    key: str
    line: int
    count: int
    rank: Rank
    load: Callable[[], Points]
    about: str  # Describes it in a message.
    sure: bool = True  # If it may not be points, the user must give its key.


def choose(found: Sequence[PointSet], request: Request) -> PointSet:
    """The set that the request's key names, or else the clearly best. Otherwise ask the user."""
    if not found:
        raise InputError(
            f"{request.name}: no positions found. Give a table, a workbook, JSON, YAML or XML "
            "with x, y and z for each."
        )
    found = _with_distinct_keys(sorted(found, key=lambda each: each.line))
    if request.key is not None:
        picked = picked_by(request.key, found)
        if not picked:
            raise _ask(f"nothing is called {quoted(request.key)}", found, request)
        if len(picked) == 1:
            return picked[0]
        found = picked
    best = max(found, key=lambda each: (each.rank, each.count))
    rivals = [each for each in found if _is_rival(each, best)]
    if len(rivals) > 1:
        raise _ask("there are several sets of coordinates", rivals, request)
    if not best.sure:
        raise _ask("it is not clear which numbers are positions", found, request)
    _note_left_out([each for each in found if each is not best], best, request)
    return best


def picked_by(key: str, found: Sequence[PointSet]) -> list[PointSet]:
    """The sets that `key` names: `east` is east, or else east.anchors, or layouts.east."""
    return (
        [each for each in found if each.key == key]
        or [each for each in found if each.key.startswith(f"{key}.")]
        or [each for each in found if f".{key}.".lower() in f".{each.key}.".lower()]
    )


def _is_rival(other: PointSet, best: PointSet) -> bool:
    """Whether `other` is as likely as `best` to be the set that the user means."""
    as_many = other.rank == Rank.FEW and other.sure and other.count >= best.count
    return other.rank == best.rank or as_many


def _with_distinct_keys(found: list[PointSet]) -> list[PointSet]:
    """The sets with a key that tells each apart: `top` for none, and `a@2` for a second `a`."""
    seen: Counter[str] = Counter()
    named = []
    for each in found:
        key = each.key or ("top" if len(found) > 1 or not each.sure else "")
        seen[key] += 1
        named.append(replace(each, key=key if seen[key] == 1 else f"{key}@{seen[key]}"))
    return named


def _ask(cause: str, found: Sequence[PointSet], request: Request) -> InputError:
    """The error that lists the sets, and asks the user which to read."""
    if not found[0].key:
        return InputError(f"{request.name}: {cause}. It holds one set, so leave the key out.")
    largest = sorted(found, key=lambda each: (-each.rank, -each.count))[:MAX_LISTED]
    lines = [
        f"  {request.spell('key', each.key)}  ({each.about}, line {each.line})"
        for each in sorted(largest, key=lambda each: each.line)
    ]
    if len(found) > MAX_LISTED:
        lines.append(f"  and {len(found) - MAX_LISTED:,} more")
    return InputError("\n".join([f"{request.name}: {cause}. Say which to read:", *lines]))


def _note_left_out(others: list[PointSet], best: PointSet, request: Request) -> None:
    if left := [each for each in others if each.rank > Rank.ON_REQUEST]:
        wider = [
            each for each in others if each.rank == Rank.ON_REQUEST and each.count > best.count
        ]
        request.notes.append(
            f"{at(request.name, left[0].line)}: left out {some([each.key for each in left])}, "
            f"and read {quoted(best.key)}. To read other points, name them, as in "
            f"{request.spell('key', (wider or left)[0].key)}."
        )
