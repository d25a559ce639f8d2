"""What the names of columns, or of a record's keys, say about coordinates."""

import itertools
import re
from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

from sensorsel.files.units import UNSUPPORTED_LENGTHS, unit_named
from sensorsel.files.wording import vocabulary, words

AXES = ("x", "y", "z")
POSITION_WORDS = vocabulary(
    "pos position coord coordinate loc location point waypoint xyz pose translation"
)

_ALIASES = {
    **dict.fromkeys(("east", "easting", "px", "tx"), "x"),
    **dict.fromkeys(("north", "northing", "py", "ty"), "y"),
    **dict.fromkeys(("height", "h", "up", "elevation", "elev", "ele", "altitude", "alt"), "z"),
    **dict.fromkeys(("pz", "tz"), "z"),
}
_ANGLES = {
    **dict.fromkeys(("lat", "latitude"), "lat"),
    **dict.fromkeys(("lon", "lng", "long", "longitude"), "lon"),
}
_DEGREES = vocabulary("deg degree dd n e")
_NOT_LENGTHS = vocabulary("deg degree rad").union(UNSUPPORTED_LENGTHS)
# Surveys and motion capture give these per axis, beside the position itself.
_PER_AXIS = vocabulary(
    "std sd stdev sigma var err error tol accuracy uncertainty v vel velocity speed acc accel "
    "gyro rot rotation orientation q quat quaternion normal dir direction size scale"
)
_OTHER_VECTORS = _PER_AXIS | vocabulary(
    "rpy euler angle angular attitude acceleration gravity bias noise cov covariance gain offset "
    "dim dimension extent resolution bound bbox lim limit range min max color colour rgb matrix "
    "intrinsic distortion version date"
)


class Triple(NamedTuple):
    """The columns of x, y and z, or of latitude, longitude and height. The last may be missing."""

    columns: tuple[int, ...]
    family: str  # What their names share, as `true` in true_x_mm.
    key: str  # Tells it from the other triples.
    geographic: bool

    @property
    def labels(self) -> tuple[str, ...]:
        """What messages call the columns: x, y and z, or lat, lon and z."""
        return (("lat", "lon", "z") if self.geographic else AXES)[: len(self.columns)]


class _Axis(NamedTuple):
    column: int
    axis: str
    family: str
    alias: bool


def names_coordinates(names: Sequence[str]) -> bool:
    """Whether the names include two different axes, and so are meant as a header."""
    return len({found.axis for found in _axes(names)}) >= 2


def names_an_axis(name: str) -> bool:
    return _axis(0, name) is not None


def names_position(name: str) -> bool:
    return not POSITION_WORDS.isdisjoint(words(name))


def names_another_vector(name: str) -> bool:
    """Whether a name is that of a size, a velocity or the like. Q1 and V2 count as ids instead."""
    parts = words(name)
    numbered = any(map(str.isdigit, parts))
    return any(word in _OTHER_VECTORS and (len(word) > 3 or not numbered) for word in parts)


def unit_in(name: str) -> str | None:
    """The last unit in a name: `x in mm` is in millimetres, not inches."""
    return next(filter(None, map(unit_named, reversed(words(name)))), None)


def is_length(name: str) -> bool:
    """Whether a column's name allows it to be a length: it states no unit but a supported one."""
    bracket = re.search(r"[\[(]([^\])]+)[\])]\s*$", name[:200])
    inside = (words(bracket[1]) or ("",))[-1] if bracket else "m"
    known = unit_named(inside) or inside in AXES or inside in _ALIASES
    return bool(known) and _NOT_LENGTHS.isdisjoint(words(name)[1:])


@lru_cache(maxsize=256)
def triples_among(names: tuple[str, ...]) -> tuple[Triple, ...]:
    """Every way to take x, y and z, or latitude, longitude and height, from these names."""
    found: dict[str, dict[str, list[_Axis]]] = {}
    for each in _axes(names):
        found.setdefault(each.family, {}).setdefault(each.axis, []).append(each)
    # An x and y with no z of their own take any height that belongs to no other x and y.
    spare = [
        each
        for family, axes in found.items()
        for each in axes.get("z", ())
        if not family or (each.alias and "x" not in axes)
    ]
    triples = []
    for family, axes in found.items():
        heights = axes.get("z") or spare
        heights = [each for each in heights if not each.alias] or heights
        for first, second in (("x", "y"), ("lat", "lon")):
            rivals = [axes.get(first, []), axes.get(second, []), *([heights] if heights else [])]
            paired = len(set(map(len, rivals))) == 1
            ways = zip(*rivals, strict=True) if paired else itertools.product(*rivals)
            choices = [tuple(each.column for each in way) for way in itertools.islice(ways, 8)]
            for columns in choices:
                spelt = ["_".join(words(names[column])) for column in columns]
                key = ",".join(spelt) if len(choices) > 1 else family or spelt[0]
                triples.append(Triple(columns, family, key, first == "lat"))
    return tuple(triples)


def _axes(names: Sequence[str]) -> list[_Axis]:
    return [found for column, name in enumerate(names) if (found := _axis(column, name))]


def _axis(column: int, name: str) -> _Axis | None:
    """The axis that a column's name stands for, as `true_x_mm` does for x, or None."""
    parts = words(name)
    letters = (
        [word for word in parts if word in _ANGLES]
        or [word for word in parts if word in AXES]
        or [word for word in parts if word in _ALIASES]
    )
    if len(letters) != 1 or not _PER_AXIS.isdisjoint(parts):
        return None
    (letter,) = letters
    rest = [word for word in parts if word != letter and not unit_named(word)]
    if letter in _ANGLES:
        family = [word for word in rest if word not in _DEGREES and word not in (*AXES, *_ALIASES)]
        return _Axis(column, _ANGLES[letter], "_".join(family), False)
    return _Axis(column, _ALIASES.get(letter, letter), "_".join(rest), letter in _ALIASES)
