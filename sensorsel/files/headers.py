"""What the names of columns, or of a record's keys, mean."""

import re
import unicodedata
from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

from sensorsel.errors import InputError
from sensorsel.files.units import METRES, unit_named


def _listed(text: str) -> list[str]:
    return text.split()


AXES = ("x", "y", "z")
POSITION_WORDS = frozenset(
    _listed(
        "pos position positions coord coords coordinate coordinates loc location point xyz pose "
        "translation"
    )
)

_ALIASES = {
    **dict.fromkeys(("east", "easting", "px"), "x"),
    **dict.fromkeys(("north", "northing", "py"), "y"),
    **dict.fromkeys(("height", "h", "up", "elevation", "elev", "altitude", "alt", "pz"), "z"),
}
_GEOGRAPHIC = frozenset(("lat", "latitude", "lon", "lng", "long", "longitude"))
_NOT_LENGTHS = frozenset(("px", "pixel", "pixels", "deg", "degree", "degrees", "rad", "yd", "dm"))
# Surveys and motion capture give these per axis, beside the position itself.
_NOT_POSITIONS = frozenset(
    _listed(
        "std sd stdev sigma var err error tol accuracy uncertainty v vel velocity speed acc accel "
        "gyro rot rotation orientation q quat quaternion normal dir direction size scale"
    )
)
_ID_WORDS = _listed(
    "id name label mac address addr eui uid uuid serial anchor sensor node beacon marker "
    "station ap device point target no nr number key"
)


class Roles(NamedTuple):
    """Which columns hold x, y and z, in which stated units, and which holds the ids."""

    axes: tuple[int, ...]
    units: tuple[str | None, ...]
    id: int | None


class _Axis(NamedTuple):
    column: int
    axis: str
    family: tuple[str, ...]  # What is left of the name: ("true",) for true_x_mm.
    unit: str | None
    alias: bool


@lru_cache(maxsize=4096)
def words(name: str) -> tuple[str, ...]:
    """`posX [mm]` is pos, x, mm."""
    spaced = re.sub(r"(?<=[a-z]{2})(?=[A-Z])", " ", unicodedata.normalize("NFKC", name[:200]))
    spaced = re.sub(r"\b([xyz])(mm|cm|pos|coord)\b|\b(pos)([xyz])\b", r"\1\3 \2\4", spaced.lower())
    return tuple(re.findall(r"[^\W\d_]+|\d+", spaced))


def names_coordinates(names: Sequence[str]) -> bool:
    """Whether these names are meant as a header, be it a usable one or not."""
    axes = {found.axis for found in _axes(names)}
    return len(axes) >= 2 or sum(_is_geographic(name) for name in names) >= 2


def roles_of(names: Sequence[str], place: str) -> Roles:
    chosen = _one_set(_axes(names), names, place)
    for found in chosen:
        _check_length(names[found.column], place)
    axes = tuple(found.column for found in chosen)
    return Roles(axes, tuple(found.unit for found in chosen), _id_column(names, axes))


def _is_geographic(name: str) -> bool:
    return not _GEOGRAPHIC.isdisjoint(words(name))


def _axes(names: Sequence[str]) -> list[_Axis]:
    return [found for column, name in enumerate(names) if (found := _axis(column, name))]


def _axis(column: int, name: str) -> _Axis | None:
    parts = list(words(name))
    letters = [word for word in parts if word in AXES] or [w for w in parts if w in _ALIASES]
    if len(letters) != 1 or not _NOT_POSITIONS.isdisjoint(parts) or _is_geographic(name):
        return None
    parts.remove(letters[0])
    units = [unit for word in parts if (unit := unit_named(word))]  # "x in mm" names two.
    family = tuple(word for word in parts if not unit_named(word))
    axis = _ALIASES.get(letters[0], letters[0])
    return _Axis(column, axis, family, units[-1] if units else None, axis != letters[0])


def _one_set(found: list[_Axis], names: Sequence[str], place: str) -> list[_Axis]:
    xs, ys, zs = ([each for each in found if each.axis == axis] for axis in AXES)
    families = {each.family for each in xs} & {each.family for each in ys}
    if not families:
        raise InputError(f"{place}: {_why_no_plan(names)}")
    xs, ys = ([each for each in axis if each.family in families] for axis in (xs, ys))
    zs = [each for each in zs if each.family in families] or [
        each for each in zs if each.alias or not each.family
    ]
    zs = [each for each in zs if not each.alias] or zs
    for axis, rivals in zip(AXES, (xs, ys, zs), strict=True):
        if len(rivals) > 1:
            first, second = (names[each.column] for each in rivals[:2])
            raise InputError(
                f"{place}: two sets of coordinates: both '{first}' and '{second}' could be "
                f"{axis}. Keep one set, or rename the other."
            )
    if not zs:
        raise InputError(f"{place}: there is no height. Add z: positions are three-dimensional.")
    return [xs[0], ys[0], zs[0]]


def _why_no_plan(names: Sequence[str]) -> str:
    if any(map(_is_geographic, names)):
        return (
            "latitude and longitude are angles, not lengths. Project them to a local frame "
            "(east, north, up), and name the results x, y and z."
        )
    shown = ", ".join(f"'{name[:30]}'" for name in names[:8])
    return f"x and y are not both among {shown}. Name the coordinates x, y and z."


def _check_length(name: str, place: str) -> None:
    bracket = re.search(r"[\[(]([^\])]+)[\])]\s*$", name[:200])
    inside = (words(bracket[1]) or ("",))[-1] if bracket else "m"
    known = unit_named(inside) or inside in AXES or inside in _ALIASES
    if not known or not _NOT_LENGTHS.isdisjoint(words(name)[1:]):
        raise InputError(
            f"{place}: '{name}' is not in a known unit of length. "
            f"Convert it to one of: {', '.join(METRES)}."
        )


def _id_column(names: Sequence[str], axes: tuple[int, ...]) -> int | None:
    """The column with the most id-like name. `room_id` is a group, so all words must fit."""
    ranked = []
    for column, name in enumerate(names):
        parts = words(re.sub(r"(?i)(?<=\w{3})id$", " id", name[:200]))
        if column not in axes and parts and all(word in _ID_WORDS for word in parts):
            ranked.append((min(map(_ID_WORDS.index, parts)), len(parts), column))
    return min(ranked)[2] if ranked else None
