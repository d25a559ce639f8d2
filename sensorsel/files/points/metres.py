"""Convert the chosen set's text to (n, 3) metres, handling units, missing heights and degrees."""

from typing import NamedTuple

import numpy as np

from sensorsel.errors import InputError
from sensorsel.files.points import crs, degrees
from sensorsel.files.points.choice import Points
from sensorsel.files.points.tree_units import names_unit
from sensorsel.files.request import Request
from sensorsel.files.tables.cells import NULLS, Cells
from sensorsel.files.tables.numbers import is_number, parse_numbers, take_unit_suffix
from sensorsel.files.unit_comments import unit_in_comments
from sensorsel.files.units import checked_unit, in_metres, unit_named
from sensorsel.files.wording import at, quoted

MAX_COORDINATE = 1e12


class Metres(NamedTuple):
    """Points in metres, with how they were read."""

    xyz: np.ndarray
    units: str
    stated: bool  # Whether the file gives every unit.
    origin: tuple[float, float] | None
    account: list[str]  # Phrases that say how the numbers were read.


def metres_of(points: Points, request: Request, *, sensors: bool) -> Metres:
    """Convert points from text to metres. `sensors` says that they are sensors, not targets."""
    cells, place = points.cells, at(request.name, points.cells.lines[0])
    missing = _fill_heights(points, request)
    geographic = points.frame == "geographic"
    if geographic and not isinstance(cells.numbers, np.ndarray):
        angles = [[text.removesuffix("°") for text in each] for each in cells.numbers[:2]]
        cells.numbers = [*angles, *cells.numbers[2:]]
    source = _find_units(points, request)
    stated = cells.units
    units = [unit or request.units or "m" for unit in stated]
    numbers = parse_numbers(cells, request.name, () if geographic else units)
    _check_size(numbers, cells, request.name)
    if points.crs in crs.WEB_MERCATOR and not geographic:
        numbers, geographic = crs.from_web_mercator(numbers), True
    elif points.crs and not geographic and not degrees.could_be_degrees(numbers):
        if not (any(stated) or request.units):
            crs.check_unit_known(points.crs, request)
            source = f"the crs EPSG:{points.crs}"
    elif points.frame == "geojson":
        geographic = degrees.could_be_degrees(numbers) and not any(stated) and request.units != "m"
        numbers = numbers[:, [1, 0, 2][: len(units)]] if geographic else numbers
        if not (geographic or any(stated) or request.units):
            request.notes.append(
                f"{place}: these are not a site's degrees, so they were read as metres."
            )
    if geographic:
        stated = ("m", "m", *(unit or "m" for unit in stated[2:]))
        units, source = list(map(str, stated)), None
    elif request.units is None and None in stated and set(stated) - {None, "m"}:
        offers = " or ".join(request.spell("units", unit) for unit in dict.fromkeys(units))
        raise InputError(
            f"{request.name}: only some of x, y and z state their unit. Give the others': {offers}."
        )
    elif not (request.units or any(stated)):
        degrees.check_not_degrees(numbers, points.column_names, place, request, sensors=sensors)
    if not all(stated):
        request.takes.add("units")
    xyz = in_metres(numbers, units)
    account = [
        f"unit from {source}" if source else "unit as given" if request.units else "no unit stated"
    ]
    if missing is not None:
        xyz = xyz if len(units) == 3 else np.column_stack([xyz, xyz[:, 0]])
        xyz[missing, 2] = request.height
        account.append(f"height of {missing.sum():,} given as {request.height:g} m")
    if not geographic:
        return Metres(xyz, "/".join(dict.fromkeys(units)), all(stated), None, account)
    origin = request.origin or (float(xyz[0, 0]), float(xyz[0, 1]))
    account[0] = f"degrees turned into east, north and up from {origin[0]:.10g}, {origin[1]:.10g}"
    return Metres(degrees.to_local(xyz, origin, place, request.notes), "m", True, origin, account)


def _fill_heights(points: Points, request: Request) -> np.ndarray | None:
    """A mask of the points that lack a height, or None if none does.

    Their empty cells are given another cell's text, so that they parse. A missing height is refused
    unless the request gives one.
    """
    cells = points.cells
    if len(cells.labels) == 2:
        missing = np.ones(len(cells.lines), bool)
    elif isinstance(cells.numbers, np.ndarray) or NULLS.isdisjoint(cells.numbers[2]):
        request.unused["height"] = "every point has a height"
        return None
    else:
        x, y, z = cells.numbers
        missing = np.array([text in NULLS for text in z])
        stand_in = next((text for text in z if text not in NULLS), "0")
        cells.numbers = [x, y, [stand_in if text in NULLS else text for text in z]]
    request.takes.add("height")
    if request.height is None:
        cause = "there is no height" if missing.all() else "z is empty"
        cure = f"Give a height in metres, as in {request.spell('height', 2.5)}"
        spare = [name for name, texts in cells.others.items() if is_number(texts[0])]
        if len(cells.labels) == 2 and spare and points.column_names[-1] == "_":
            names = ",".join([*points.column_names[:-1], "z"])
            cure += f"; or, if the last column holds it, {request.spell('columns', names)}"
        raise InputError(
            f"{at(request.name, cells.lines[int(missing.argmax())])}: {cause}. {cure}."
        )
    request.used.add("height")
    return missing


def _find_units(points: Points, request: Request) -> str | None:
    """Fill in the cells' missing units from elsewhere in the file, and return where they stood."""
    cells = points.cells
    source = points.unit_from if any(cells.units) else None
    take_unit_suffix(cells)
    source = source or ("the numbers" if any(cells.units) else None)
    if all(cells.units):
        return source
    unit = None
    if column := _unit_column(cells, request.name):
        unit, place = column
    elif remarked := unit_in_comments(points.remarks, request):
        unit, place = remarked[0], f"line {remarked[1]}"
    cells.units = tuple(stated or unit for stated in cells.units)
    return source or (place if unit else None)


def _unit_column(cells: Cells, name: str) -> tuple[str, str] | None:
    """The unit in a column such as `units`, and that column's quoted name, or None."""
    for label, texts in cells.others.items():
        if names_unit(label) and any(map(unit_named, set(texts))):
            unit = checked_unit(texts[0], at(name, cells.lines[0]))
            for line, text in zip(cells.lines, texts, strict=True):
                if checked_unit(text, at(name, line)) != unit:
                    raise InputError(
                        f"{at(name, line)}: the unit differs from the first. Use one unit."
                    )
            return unit, quoted(label)
    return None


def _check_size(numbers: np.ndarray, cells: Cells, name: str) -> None:
    if np.abs(numbers).max() > MAX_COORDINATE:
        line = cells.lines[int(np.abs(numbers).argmax()) // numbers.shape[1]]
        raise InputError(
            f"{at(name, line)}: a coordinate is beyond {MAX_COORDINATE:g}. Correct it."
        )
