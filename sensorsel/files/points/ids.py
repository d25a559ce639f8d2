"""Choose the column that holds the points' ids."""

import re
from collections.abc import Sequence

from sensorsel.errors import InputError, suggest
from sensorsel.files.points.choice import Points
from sensorsel.files.request import Request
from sensorsel.files.tables.cells import SHEET_ERROR, why_sheet_error
from sensorsel.files.units import unit_named
from sensorsel.files.wording import at, quoted, words

ROW = "row"  # As the `id` option: number the points from 1.

_LABELS = (
    *("id", "name", "label", "node", "anchor", "sensor", "beacon", "marker", "station", "ap"),
    *("device", "point", "target", "no", "nr", "number", "key"),
)
_HARDWARE = ("mac", "address", "addr", "eui", "uid", "uuid", "serial")
_WORDS = (*_LABELS, *_HARDWARE)
_PROTECTED = re.compile(r"^'(?=\s*[-=+@])")


def names_ids(name: str) -> bool:
    """Whether a list by this name holds ids, even if they are numbers."""
    parts = _singular_words(name)
    return bool(parts) and parts[-1] in (*_LABELS[:3], *_HARDWARE)


def id_column(points: Points, request: Request, *, unique: bool) -> str | None:
    """The name of the column of ids, or None if the points are to be numbered.

    A label is preferred to a hardware address, and a column with gaps or repeats is avoided.
    """
    columns = points.cells.others
    if request.id is not None:
        fits = [name for name in columns if name == request.id] or [
            name
            for name in columns
            if request.id.lower() in (name.lower(), _last_part(name).lower())
        ]
        if fits or request.id == ROW:
            request.used.add("id")
            if fits and unique and (fault := _fault(fits[0], points, request)):
                raise InputError(fault + _cure(points, request))
            return fits[0] if fits else None
        request.unused["id"] = f"it has no such column. {suggest(request.id, [*columns, ROW])}"
    ranks = {name: rank for name in columns if (rank := _rank(name, points))}
    named = sorted(ranks, key=ranks.__getitem__)
    # `room.name` may name a group, not the point, so its gaps and repeats are no error.
    meant = [name for name in named if name in points.ids or _all_id_words(_singular_words(name))]
    spare = [] if meant else [name for name in points.spare_ids if name in columns]
    if len(named) == 1 and meant and not unique:
        return named[0]
    sound = next((name for name in (*named, *spare) if _is_sound(columns[name])), None)
    if sound is None and meant and unique:
        raise InputError(f"{_fault(meant[0], points, request)}{_cure(points, request)}")
    if sound and meant and unique and meant[0] == named[0] != sound:
        fault = _fault(meant[0], points, request)
        request.notes.append(f"{fault} The ids were taken from {quoted(sound)} instead.")
    return sound or next(iter(meant), None)


def is_named_as_id(name: str, points: Points) -> bool:
    return _rank(name, points) is not None


def unprotected(texts: Sequence[str]) -> tuple[str, ...]:
    """The texts without the apostrophe that `--out` puts before a formula such as `=1+1`."""
    if "'" not in "".join(texts):
        return tuple(texts)
    return tuple(_PROTECTED.sub("", text) for text in texts)


def earlier_spellings(ids: Sequence[str]) -> list[list[str]]:
    """The ids in each way that an earlier release may have read them, to match a stored cube's."""

    def as_cp1252(encoding: str) -> list[str]:
        return [each.encode(encoding, "replace").decode("cp1252", "replace") for each in ids]

    return [
        as_cp1252("utf-8"),
        as_cp1252("cp1251"),
        [re.sub(r"^\D*0*(?=\d+$)", "", each) for each in ids],  # A workbook's 0002 or A002 as 2.
        ["_".join(word for word in words(each) if not unit_named(word)) for each in ids],
        [re.sub(r"^(?=[-=+@])", "'", each) for each in ids],
    ]


def _last_part(name: str) -> str:
    return name.rstrip(".").rpartition(".")[2]


def _singular_words(name: str) -> list[str]:
    """The words of a name, with any word for an id made singular: `AnchorIDs` gives anchor, id."""
    parts = words(re.sub(r"(?i)(?<=\w{3})id$", " id", name[:200]))
    stems = ((word, word.removesuffix("s"), word.removesuffix("es")) for word in parts)
    return [next((stem for stem in each if stem in _WORDS), each[0]) for each in stems]


def _all_id_words(parts: Sequence[str]) -> bool:
    """Whether every word is a word for an id. `room_id` fails, as it names a group."""
    return bool(parts) and all(word in _WORDS for word in parts)


def _rank(name: str, points: Points) -> tuple[int, ...] | None:
    """A column's sort key as a source of ids, lowest best, or None if it is not named as one."""
    parts = _singular_words(_last_part(name))
    if name in points.ids:  # Of the named columns, only id, name, label and node rank higher.
        return 0, _LABELS.index("node"), 9
    if not _all_id_words(parts):
        return None
    hardware = any(word in _HARDWARE for word in parts)
    return hardware, min(map(_WORDS.index, parts)), len(words(name))


def _is_sound(ids: Sequence[str]) -> bool:
    """Whether ids are all different, with no empty one and no spreadsheet error."""
    distinct = set(ids)
    has_sheet_error = "#" in "".join(distinct) and any(map(SHEET_ERROR.fullmatch, distinct))
    return len(distinct) == len(ids) and "" not in distinct and not has_sheet_error


def _fault(name: str, points: Points, request: Request) -> str | None:
    """A message about the first empty, broken or repeated id in a column, or None."""
    seen: dict[str, int] = {}
    for each, line in zip(points.cells.others[name], points.cells.lines, strict=True):
        place = at(request.name, line)
        if not each:
            return f"{place}: the id is empty in {quoted(name)}."
        if SHEET_ERROR.fullmatch(each):
            return f"{place}: the id is {why_sheet_error(each)}"
        if each in seen:
            return f"{place}: the id {quoted(each)} is repeated from line {seen[each]}."
        seen[each] = line
    return None


def _cure(points: Points, request: Request) -> str:
    sound = [name for name, ids in points.cells.others.items() if _is_sound(ids)]
    offers = " or ".join(request.spell("id", name) for name in (*sound[:3], ROW))
    return f" If no position is there twice, name them otherwise: {offers}."
