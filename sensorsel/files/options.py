"""Check and convert the options of a position file, which may be typed in several forms."""

import math
import os
from collections.abc import Mapping
from typing import Any

from sensorsel.errors import InputError
from sensorsel.files.points.names import triples_among
from sensorsel.files.request import ROWS, Request, Spelling, in_python, split_key
from sensorsel.files.units import checked_unit


def request_for(
    path: str | os.PathLike[str], options: Mapping[str, Any], spelling: Spelling = in_python
) -> Request:
    """The `Request` to read a file with the `options` of `read_positions`. None means not given."""
    name, key = split_key(path)
    request = Request(name, key, spelling=spelling)
    for option, value in options.items():
        if option == "columns" and isinstance(value, str) and value.startswith(ROWS):
            request.by_rows, value = True, value.removeprefix(ROWS)
        if value is not None:
            setattr(request, option, _CONVERTERS.get(option, str)(value))
    if key is not None and key != request.key:
        raise InputError(f"{name}: two keys are given, '{key}' and '{request.key}'. Keep one.")
    return request


def _listed(value: Any) -> list[Any]:
    """The items of a list, or of text with commas, semicolons or spaces between them."""
    if isinstance(value, str):
        return value.replace(";", ",").split("," if "," in value or ";" in value else None)
    return list(value) if hasattr(value, "__iter__") else [value]


def _columns(value: Any) -> tuple[str, ...]:
    names = tuple(str(name).strip() or "_" for name in _listed(value))
    if len(triples_among(names)) != 1:
        raise InputError(
            f"columns: '{','.join(names)}' must name x and y once each, or lat and lon. "
            "Write it like id,x,y,z, with _ for a column to skip."
        )
    return names


def _ids(value: Any) -> frozenset[str]:
    listed = value.split(",") if isinstance(value, str) else _listed(value)
    return frozenset(str(each).strip() for each in listed)


def _number(value: Any) -> float:
    try:
        return math.nan if isinstance(value, bool) else float(value)
    except (TypeError, ValueError):
        return math.nan


def _height(value: Any) -> float:
    if not abs(_number(value)) < 1e12:
        raise InputError(f"height: '{value}' is not a height. Give metres, like 2.5.")
    return _number(value)


def _origin(value: Any) -> tuple[float, float]:
    match list(map(_number, _listed(value))):
        case [latitude, longitude] if abs(latitude) <= 90 and abs(longitude) <= 360:
            return latitude, longitude
    raise InputError(
        f"origin: '{value}' is not a latitude and a longitude. Write it like 47.1,8.3."
    )


_CONVERTERS: dict[str, Any] = {
    "columns": _columns,
    "height": _height,
    "origin": _origin,
    "skip": _ids,
    "units": lambda value: checked_unit(value, "units"),
}
