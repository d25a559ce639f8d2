"""Read a further column of a position file, such as prices, weights or groups."""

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

    Args:
        positions: What a position file held.
        name: The column's name, in any case.
        noun: What an error calls one position: "anchor", "sensor" or "target".
        flag: The flag that asked for the column, with which an error then begins. A sweep gives
            none, and calls this inside `source.at(key)`, which puts the key's place there.

    Raises:
        InputError: Naming the file, the row and the cause, if the column is missing, or a cell is
            no number, or could be two numbers, as `1,200` could.
    """
    numbers = []
    for row, cell in enumerate(text_column(positions, name, noun=noun, flag=flag)):
        try:
            numbers.append(_number(cell))
        except InputError as error:
            place = at(positions._file, positions._lines[row]) if positions._file else None
            raise _error(flag, place, f"{name} of {noun} {positions.ids[row]} {error}") from None
    return numbers


def _number(cell: str) -> float:
    """The number in a cell. An error's message continues a sentence whose subject is the cell."""
    try:
        number = float(cell.replace(",", "."))
    except ValueError:
        raise InputError(f"is {quoted(cell) if cell else 'empty'}. Give a number.") from None
    if "," in cell and could_group_thousands(cell):
        either = f"{cell.replace(',', '')} or {number:g}"
        raise InputError(f"is '{cell}', which could be {either}. Write one of those.")
    return number


def _error(flag: str | None, place: str | None, cause: str) -> InputError:
    return InputError(": ".join(filter(None, (flag, place, cause))))
