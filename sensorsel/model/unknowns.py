"""What is estimated of a target, and which part of that counts as its error."""

from typing import NamedTuple


class Unknowns(NamedTuple):
    """An information row has `total` entries. The error is that of the first `counted`."""

    total: int
    counted: int


SPACE = Unknowns(3, 3)
