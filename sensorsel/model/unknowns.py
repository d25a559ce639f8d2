"""What is estimated of a target, and which part of that counts as its error."""

from functools import cache
from typing import NamedTuple


class Unknowns(NamedTuple):
    """An information row has `total` entries. The error is that of the first `counted`."""

    total: int
    counted: int


class Case(NamedTuple):
    """Unknowns as the lengths of tuples of nothing.

    Lengths are part of a type, so a kernel that takes a case is compiled for that case alone.
    """

    total: tuple[tuple[()], ...]
    counted: tuple[tuple[()], ...]


@cache
def case_of(unknowns: Unknowns) -> Case:
    return Case(((),) * unknowns.total, ((),) * unknowns.counted)


SPACE = Unknowns(3, 3)
IN_SPACE = case_of(SPACE)
