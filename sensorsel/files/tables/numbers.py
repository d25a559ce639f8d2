"""Parse numbers as people type them: decimal points or commas, and marks between thousands."""

import math
import re
from collections.abc import Callable, Sequence
from itertools import chain

import numpy as np

from sensorsel.errors import InputError
from sensorsel.files.tables.cells import SHEET_ERROR, Cells, why_sheet_error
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
    """Whether the text is a number in any accepted notation, with or without a unit of length."""
    return len(text) < 100 and bool(_NUMBER.fullmatch(text) or _NUMBER.fullmatch(_bare(text)))


def take_unit_suffix(cells: Cells) -> None:
    """Move a unit that ends every number of a column, as in `2.5 m`, to that column's unit."""
    if isinstance(cells.numbers, np.ndarray):
        return
    columns, units = list(cells.numbers), list(cells.units)
    for index, texts in enumerate(columns):
        unit = unit_suffix(texts[0])
        if unit and units[index] in (None, unit):
            bare = {text: _bare(text) for text in set(texts)}
            if set(map(unit_suffix, bare)) <= {unit, None if units[index] else unit}:
                columns[index], units[index] = [bare[text] for text in texts], unit
    cells.numbers, cells.units = columns, tuple(units)


def unit_suffix(text: str) -> str | None:
    """The unit of length that follows a number, as in `2.5 m`, or None."""
    match = _WITH_UNIT.fullmatch(text) if text[-1:].isalpha() else None
    return match[2] if match and match[2] in METRES else None


def _bare(text: str) -> str:
    """The number without its unit, and with a full-width point or minus narrowed."""
    text = text if text.isascii() else text.replace("．", ".").replace("－", "-")
    return text.removesuffix(unit).rstrip() if (unit := unit_suffix(text)) else text


def parse_numbers(cells: Cells, name: str, units: Sequence[str] = ()) -> np.ndarray:
    """Parse the cells' numeric columns into an (n, k) array, in the file's own units."""
    if isinstance(cells.numbers, np.ndarray):
        return cells.numbers
    # Each different text is parsed once, as a log repeats most of its numbers.
    in_order = list(chain.from_iterable(zip(*cells.numbers, strict=True)))
    typed, width = list(dict.fromkeys(in_order)), len(cells.labels)

    def refuse(index: int, doubt: str | None = None) -> InputError:
        row, column = divmod(in_order.index(typed[index]), width)
        label, text = cells.labels[column], typed[index]
        cause = f"is {quoted(text)}, {doubt}" if doubt else _why_no_number(text, label)
        return InputError(f"{at(name, cells.lines[row])}: {label} {cause}")

    for index, text in enumerate(typed):
        if not is_number(text) or unit_suffix(text):
            raise refuse(index)
    texts = [text.translate(_PLAIN) for text in typed]
    mark = _decimal_mark(texts, cells.separator, refuse, small=not {"mm", "cm"}.isdisjoint(units))
    cells.decimal_commas = mark == "," and "," in "".join(texts)
    values = [float(text.replace(_OTHER[mark], "").replace(",", ".")) for text in texts]
    for index, value in enumerate(values):
        if not math.isfinite(value):
            raise refuse(index, "which is too large. Correct it.")
    value_of = dict(zip(typed, values, strict=True))
    return np.fromiter(map(value_of.get, in_order), float, len(in_order)).reshape(-1, width)


def could_group_thousands(text: str) -> bool:
    """Whether the one mark in a number, as in 1,234 or 1.234, may mark decimals or thousands."""
    return _EITHER_WAY.fullmatch(text) is not None


def _why_no_number(text: str, axis: str) -> str:
    """The end of a message about a cell that holds no number: its cause and its cure."""
    if not text:
        return f"is empty. Give {'a height' if axis == 'z' else 'a value'}, or remove the row."
    if SHEET_ERROR.fullmatch(text):
        return f"is {why_sheet_error(text)}"
    if unit_suffix(text):
        return f"is {quoted(text)}, unlike the others. Give every number the same unit, or none."
    if "°" in text:
        return f"is {quoted(text)}, an angle. Give decimal degrees, in columns named lat and lon."
    return f"is {quoted(text)}, not a number. Give a bare number, or remove the row."


def _decimal_mark(
    texts: list[str],
    separator: str | None,
    refuse: Callable[[int, str], InputError],
    *,
    small: bool,
) -> str:
    """The decimal mark of these numbers. 1,234 can be read in two ways, so the others decide.

    `refuse` makes the error for the number at an index. `small` says that the unit is mm or cm, in
    which thousands are likely.
    """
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
        raise refuse(max(proof.values()), mixed)
    if proof:
        (mark,) = proof
        if _OTHER[mark] in unsure and not grouped:
            raise refuse(unsure[_OTHER[mark]], mixed)
        return mark
    if len(unsure) == 2:
        raise refuse(max(unsure.values()), mixed)
    mark = next(iter(unsure), ".")
    natural = mark == "." and separator in (",", None)
    if unsure and not natural and (small or _looks_like_thousands(texts)):
        cause = f"where '{mark}' may mark decimals or thousands. Save it without thousands marks."
        raise refuse(unsure[mark], cause)
    return mark


def _looks_like_thousands(texts: list[str]) -> bool:
    """Whether numbers like 412 stand beside ones like 2,888, whose comma then marks thousands."""
    whole = max((abs(float(text)) for text in texts if not could_group_thousands(text)), default=0)
    marked = max(abs(float(t.replace(",", "."))) for t in texts if could_group_thousands(t))
    return whole >= 100 and whole > 2 * marked
