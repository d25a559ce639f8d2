"""Coordinates as people type them: decimal points or commas, and marks between thousands."""

import math
import re
from collections.abc import Sequence

import numpy as np

from sensorsel.errors import InputError
from sensorsel.files.tables.cells import Cells
from sensorsel.files.units import METRES
from sensorsel.files.wording import at, quoted

_SPACES = " \u00a0\u202f\u2009'’"
_NUMBER = re.compile(
    rf"[-+−–]?(?:\d+(?:[.,]\d*)?|[.,]\d+)(?:[eE][-+−]?\d+)?"
    rf"|[-+−–]?[1-9]\d{{0,2}}(?P<mark>[.,{_SPACES}])\d{{3}}(?:(?P=mark)\d{{3}})*"
    rf"(?:(?!(?P=mark))[.,]\d+)?",
)
_EITHER_WAY = re.compile(r"[-+]?[1-9]\d{0,2}[.,]\d{3}")
_PLAIN = str.maketrans("−–－．", "---.", _SPACES)
_WITH_UNIT = re.compile(r"(.*\d)\s?([a-z]{1,2})")
_OTHER = {".": ",", ",": "."}


def is_number(text: str) -> bool:
    return len(text) < 100 and bool(_NUMBER.fullmatch(text) or _NUMBER.fullmatch(_bare(text)))


def take_unit_suffix(cells: Cells) -> None:
    """Where every coordinate ends in one unit, as in `2.5 m`, make that the file's unit."""
    if isinstance(cells.numbers, np.ndarray):
        return
    unit = _suffix(cells.numbers[0][0])
    if unit and set(cells.units) <= {None, unit}:
        suffixes = {_suffix(text) for column in cells.numbers for text in column}
        if suffixes == {unit} or (set(cells.units) == {unit} and suffixes == {unit, None}):
            cells.units = (unit,) * len(cells.units)
            cells.numbers = [list(map(_bare, column)) for column in cells.numbers]


def _suffix(text: str) -> str | None:
    match = _WITH_UNIT.fullmatch(text) if text[-1:].isalpha() else None
    return match[2] if match and match[2] in METRES else None


def _bare(text: str) -> str:
    """The number without its unit, and with a full-width point or minus narrowed."""
    text = text if text.isascii() else text.replace("．", ".").replace("－", "-")
    return text.removesuffix(unit).rstrip() if (unit := _suffix(text)) else text


def parse_numbers(cells: Cells, name: str, units: Sequence[str] = ()) -> np.ndarray:
    """The (n, k) numbers, in the file's own units."""
    if isinstance(cells.numbers, np.ndarray):
        return cells.numbers
    typed = [text for point in zip(*cells.numbers, strict=True) for text in point]
    width = len(cells.labels)

    def refuse(index: int, cause: str) -> InputError:
        row, column = divmod(index, width)
        return InputError(f"{at(name, cells.lines[row])}: {cells.labels[column]} {cause}")

    for index, text in enumerate(typed):
        if not is_number(text) or _suffix(text):
            raise refuse(index, _why_no_number(text, cells.labels[index % width]))
    texts = [text.translate(_PLAIN) for text in typed]
    try:
        mark = _decimal_mark(texts, cells.separator, small=not {"mm", "cm"}.isdisjoint(units))
    except _Unclear as unclear:
        index, cause = unclear.args
        raise refuse(index, f"is {quoted(typed[index])}, {cause}") from None
    values = [float(text.replace(_OTHER[mark], "").replace(",", ".")) for text in texts]
    for index, value in enumerate(values):
        if not math.isfinite(value):
            raise refuse(index, f"is {quoted(typed[index])}, which is too large. Correct it.")
    return np.array(values).reshape(-1, width)


def could_group_thousands(text: str) -> bool:
    return _EITHER_WAY.fullmatch(text) is not None


class _Unclear(Exception):
    """The index of a number that can be read in two ways, and why."""


def _why_no_number(text: str, axis: str) -> str:
    if not text:
        return f"is empty. Give {'a height' if axis == 'z' else 'a value'}, or remove the row."
    if _suffix(text):
        return f"is {quoted(text)}, unlike the others. Give every number the same unit, or none."
    if "°" in text:
        return f"is {quoted(text)}, an angle. Give decimal degrees, in columns named lat and lon."
    return f"is {quoted(text)}, not a number. Give a bare number, or remove the row."


def _decimal_mark(texts: list[str], separator: str | None, *, small: bool) -> str:
    """The file's one decimal mark. Numbers like 1,234 prove nothing, so the others decide."""
    proof: dict[str, int] = {}
    unsure: dict[str, int] = {}
    grouped = False
    for index, text in enumerate(texts):
        marks = re.findall("[.,]", text)
        if len(marks) > 1:
            grouped = True
            proof.setdefault(_OTHER[marks[0]], index)
        elif marks:
            (unsure if could_group_thousands(text) else proof).setdefault(marks[0], index)
    mixed = "but other numbers use the other decimal mark. Use a point or a comma throughout."
    if len(proof) == 2:
        raise _Unclear(max(proof.values()), mixed)
    if proof:
        (mark,) = proof
        if _OTHER[mark] in unsure and not grouped:
            raise _Unclear(unsure[_OTHER[mark]], mixed)
        return mark
    if len(unsure) == 2:
        raise _Unclear(max(unsure.values()), mixed)
    mark = next(iter(unsure), ".")
    natural = mark == "." and separator in (",", None)
    if unsure and not natural and (small or _dwarfed(texts)):
        cause = f"where '{mark}' may mark decimals or thousands. Save it without thousands marks."
        raise _Unclear(unsure[mark], cause)
    return mark


def _dwarfed(texts: list[str]) -> bool:
    """Whether whole numbers like 412 stand beside ones like 2,888, as grouped millimetres do."""
    whole = max((abs(float(text)) for text in texts if not could_group_thousands(text)), default=0)
    marked = max(abs(float(t.replace(",", "."))) for t in texts if could_group_thousands(t))
    return whole >= 100 and whole > 2 * marked
