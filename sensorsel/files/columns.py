"""Read a position file's columns other than the coordinates: prices, weights or groups."""

import re

from sensorsel.errors import InputError, suggest
from sensorsel.files.positions import Positions
from sensorsel.files.tables.numbers import could_group_thousands
from sensorsel.files.wording import at, quoted


def text_column(
    positions: Positions, name: str, *, noun: str = "anchor", flag: str | None = None
) -> tuple[str, ...]:
    """The text of the column `name`, for each position. The name may differ in case.

    `noun` and `flag` word the error, as they do for `numeric_column`.
    """
    folded = {label.lower(): cells for label, cells in positions.columns.items()}
    cells = positions.columns.get(name) or folded.get(name.lower())
    if cells is None:
        cause = f"the {noun}s have no column '{name}'. {suggest(name, positions.columns)}"
        raise _error(flag, positions._file, cause)
    return cells


def numeric_column(
    positions: Positions, name: str, *, noun: str = "anchor", flag: str | None = None
) -> list[float]:
    """The numbers of the column `name`, for each position. A decimal comma is read as a point.

    A cell that could be two numbers is refused. `1,200` always could. So could `1.200` in a file
    with decimal commas, unless another cell of the column, such as `89.99`, settles it.

    An error calls one position a `noun`, and begins with the `flag` that asked for the column. A
    sweep gives no flag, and calls this inside `source.at(key)`, which puts the key's place there.
    """
    cells = text_column(positions, name, noun=noun, flag=flag)
    has_commas = positions._decimal_commas or any("," in cell for cell in cells)
    has_points = any("." in cell and not could_group_thousands(cell) for cell in cells)
    doubtful = ",." if has_commas and not has_points else ","
    numbers = []
    for row, cell in enumerate(cells):
        try:
            numbers.append(_number(cell, doubtful))
        except InputError as error:
            place = at(positions._file, positions._lines[row]) if positions._file else None
            raise _error(flag, place, f"{name} of {noun} {positions.ids[row]} {error}") from None
    return numbers


def _number(cell: str, doubtful: str) -> float:
    """The number in a cell, where the marks in `doubtful` may stand between thousands.

    An error's message continues a sentence whose subject is the cell.
    """
    try:
        number = float(cell.replace(",", "."))
    except ValueError:
        bare = ", with no unit and no mark between thousands" if re.search(r"\d", cell) else ""
        raise InputError(f"is {quoted(cell) if cell else 'empty'}. Give a number{bare}.") from None
    if could_group_thousands(cell) and cell[-4] in doubtful:
        decimal = f"{number:g}"
        if "." in doubtful and could_group_thousands(decimal):
            decimal += "0"  # A fourth decimal shows that the point marks no thousands.
        either = f"{cell[:-4]}{cell[-3:]} or {decimal}"
        raise InputError(f"is '{cell}', which could be {either}. Write one of those.")
    return number


def _error(flag: str | None, place: str | None, cause: str) -> InputError:
    return InputError(": ".join(filter(None, (flag, place, cause))))
