"""The table of criteria: the ways to make one number of a target's covariance bound C.

Whatever names a criterion, or gives its unit, reads it here.
"""

from typing import NamedTuple


class Criterion(NamedTuple):
    """How a criterion is named and averaged."""

    name: str  # of its value
    error_name: str  # of the root of its value
    meaning: str  # of that root; {where} stands for words such as "in x and y"
    is_geometric: bool = False  # whether its mean over the targets is a geometric mean
    unit: str = "m²"  # of its value
    error_unit: str = "m"


CRITERIA = {
    "A": Criterion(
        name="CRLB",
        error_name="error",
        meaning="the least root-mean-square error {where} that an unbiased estimator can have",
    ),
    "D": Criterion(
        name="D criterion (the geometric mean of the CRLB matrix's eigenvalues)",
        error_name="error by criterion D",
        meaning="the least standard deviation {where} as a geometric mean over the axes of the "
        "error's ellipsoid (criterion D)",
        is_geometric=True,
    ),
    "E": Criterion(
        name="E criterion (the CRLB matrix's largest eigenvalue)",
        error_name="error by criterion E",
        meaning="the least standard deviation {where} along the worst direction (criterion E)",
    ),
}


def number_of(criterion: str) -> int:
    """The criterion's place in the table, by which compiled code knows it."""
    return list(CRITERIA).index(criterion)
