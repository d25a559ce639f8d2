"""The meaning of columns that have no names, where it is beyond doubt."""

from collections.abc import Sequence

from sensorsel.errors import InputError
from sensorsel.files.cells import at
from sensorsel.files.dialect import Row
from sensorsel.files.headers import Roles
from sensorsel.files.numbers import is_number

_NO_UNITS = (None, None, None)


def guess_roles(rows: Sequence[Row], width: int, name: str) -> Roles:
    """Three columns of numbers are x, y, z. An id may stand first, or anywhere if it is text."""
    columns = list(
        zip(*(row.cells[:width] for row in rows if len(row.cells) >= width), strict=True)
    )
    numeric = [i for i, cells in enumerate(columns) if 2 * sum(map(is_number, cells)) > len(cells)]
    text = [i for i, cells in enumerate(columns) if i not in numeric and any(cells)]

    def refuse(cause: str) -> InputError:
        return InputError(
            f"{at(name, rows[0].line)}: {cause}. Add a header line that names the columns, "
            "such as id,x,y,z."
        )

    if len(numeric) == 2:
        raise InputError(
            f"{at(name, rows[0].line)}: two coordinates and no height. "
            "Add z: positions are three-dimensional."
        )
    if len(numeric) == 3:
        if not text and _counts_up(columns[numeric[0]]):
            raise refuse("the columns may be x, y, z, or else id, x, y with the height missing")
        return Roles(tuple(numeric), _NO_UNITS, text[0] if text else None)
    if len(numeric) == 4:
        first, last = columns[numeric[0]], columns[numeric[3]]
        whole = all(cell.isalnum() or not is_number(cell) for cell in first)
        leads = not text or numeric[0] < text[0]
        if whole and leads and (_counts_up(first) or not _counts_up(last)):
            return Roles(tuple(numeric[1:]), _NO_UNITS, numeric[0])
    raise refuse(f"{len(numeric)} columns hold numbers, and nothing says which are x, y and z")


def _counts_up(cells: Sequence[str]) -> bool:
    if len(cells) < 4 or not all(cell.isdecimal() and len(cell) < 20 for cell in cells):
        return False
    values = sorted(map(int, cells))
    return values == list(range(values[0], values[0] + len(values)))
