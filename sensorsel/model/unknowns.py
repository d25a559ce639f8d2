"""What is estimated of a target, and which part of that counts as its error."""

from functools import cache
from typing import NamedTuple


class Unknowns(NamedTuple):
    """How many unknowns a target has, and how many leading ones count as its error.

    is_balanced: the directions of a set's rows show whether it is singular; see model/balance.py.
    """

    total: int
    counted: int
    is_balanced: bool = True


class StaticDims(NamedTuple):
    """The total and counted numbers of unknowns, encoded as tuple lengths.

    numba treats a tuple's length as a constant. So a kernel that takes these is compiled once
    for each size of matrix, with its loops unrolled.
    """

    total: tuple[tuple[()], ...]
    counted: tuple[tuple[()], ...]


@cache
def dims_of(unknowns: Unknowns) -> StaticDims:
    return StaticDims(((),) * unknowns.total, ((),) * unknowns.counted)


SPACE = Unknowns(3, 3)
IN_SPACE = dims_of(SPACE)
