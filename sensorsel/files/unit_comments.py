"""The unit of length that a comment or a title states."""

import re
from collections.abc import Iterable

from sensorsel.errors import InputError
from sensorsel.files.request import Request
from sensorsel.files.units import unit_named
from sensorsel.files.wording import at, quoted, vocabulary, words

_SUBJECTS = vocabulary(
    "unit coordinate coord position pos location point waypoint anchor xyz x all everything value "
    "length dimension"
)
_OTHER_SUBJECTS = vocabulary(
    "sigma std error accuracy precision tolerance noise range ranging bias offset delay resolution "
    "radius speed velocity uncertainty threshold cable"
)
_DOUBTS = vocabulary("not no was were from originally previously formerly converted if or except")
_FILLERS = vocabulary("in are is given measured expressed")


def unit_in_comments(
    remarks: Iterable[tuple[int, str]], request: Request
) -> tuple[str, int] | None:
    """The coordinates' unit and its line, from comments and titles given as (line, text).

    If a comment names a unit but may mean something else, the user is asked for `units`.
    """
    clear: dict[str, int] = {}
    unclear: dict[str, tuple[int, str]] = {}
    for line, text in remarks:
        for clause in re.split(r"[;.]\s|,\s(?![yz]\b)", text[:500], flags=re.IGNORECASE):
            said = set(words(clause))
            rest = {word for word in said - _FILLERS if not unit_named(word)}
            for unit in _units_in(clause) if said.isdisjoint(_OTHER_SUBJECTS) else ():
                if said.isdisjoint(_DOUBTS) and (not rest or rest & _SUBJECTS):
                    clear.setdefault(unit, line)
                unclear.setdefault(unit, (line, text))
    if len(clear) == len(unclear) == 1:
        return next(iter(clear.items()))
    if request.units is None and (doubted := [unit for unit in unclear if unit != "m"]):
        line, text = unclear[doubted[0]]
        choices = " or ".join(request.spell("units", unit) for unit in (*doubted, "m"))
        raise InputError(
            f"{at(request.name, line)}: {quoted(text.strip())} may give the unit of the "
            f"coordinates. Say which it is: {choices}."
        )
    return None


def _units_in(clause: str) -> list[str]:
    """The units that a clause names, except in `5 cm` or `m/s`, or as the ordinary word `in`."""
    found = []
    for match in re.finditer(r"(?<![^\W_])(\d\s?)?([^\W\d_]+)(?![\w/^²-])", clause):
        before, after = (
            clause[: match.start()].rstrip().lower(),
            clause[match.end() :].strip(" ,;\t"),
        )
        unit = unit_named(match[2])
        announced = re.search(r"(units?\W*|[\[(]|\bin)$", before) and not after[:1].isalnum()
        if unit and not match[1] and (announced or match[2].lower() not in ("in", "m", "foot")):
            found.append(unit)
    return found
