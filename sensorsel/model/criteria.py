"""The table of criteria: the ways to make one number of a target's covariance bound C.

Whatever names a criterion, gives its unit or computes it in NumPy reads it here. Its compiled forms
are in algorithms/kernels/matrices/criteria.py and algorithms/kernels/misses.py.

The command line's help reads the table too, so NumPy is loaded only when a value is computed.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING, NamedTuple

if TYPE_CHECKING:
    import numpy as np


class Criterion(NamedTuple):
    name: str  # of its value
    error_name: str  # of the root of its value
    meaning: str  # of that root; {where} stands for words such as "in x and y"
    # From sets of rows, (..., n, k), and the number of counted unknowns. For a singular set it may
    # give anything, but must not raise.
    value: Callable[[np.ndarray, int], np.ndarray]
    is_geometric: bool = False  # whether its mean over the targets is a geometric mean
    is_smooth: bool = True  # whether it has a gradient at every regular information
    unit: str = "m²"  # of its value
    error_unit: str = "m"


def trace_of_bound(rows: np.ndarray, counted: int) -> np.ndarray:
    """The trace of the covariance bound C, for each set of rows."""
    import numpy as np

    from sensorsel.model.factors import orthogonalised

    T, pivots = orthogonalised(rows, counted)
    return np.sum(np.sum(T**2, axis=-1) / pivots, axis=0)


def _root_of_determinant(rows: np.ndarray, counted: int) -> np.ndarray:
    """The geometric mean of the eigenvalues of the covariance bound C, for each set of rows."""
    import numpy as np

    from sensorsel.model.factors import orthogonalised

    # With the counted unknowns taken last, det C is 1 over the product of their pivots.
    pivots = orthogonalised(rows[..., ::-1], 1)[1][-counted:]
    return np.exp(-np.log(pivots).mean(axis=0))


def _largest_eigenvalue(rows: np.ndarray, counted: int) -> np.ndarray:
    """The largest eigenvalue of the covariance bound C, for each set of rows."""
    import numpy as np

    from sensorsel.model.factors import orthogonalised

    T, pivots = orthogonalised(rows, counted)
    C = np.einsum("k...i,k...j,k...->...ij", T, T, 1 / pivots)
    is_finite = np.isfinite(C).all(axis=(-2, -1))
    largest = np.linalg.eigvalsh(np.where(is_finite[..., None, None], C, 0))[..., -1]
    return np.where(is_finite, largest, np.inf)


CRITERIA = {
    "A": Criterion(
        name="CRLB",
        error_name="error",
        meaning="the least root-mean-square error {where} that an unbiased estimator can have",
        value=trace_of_bound,
    ),
    "D": Criterion(
        name="D criterion (the geometric mean of the CRLB matrix's eigenvalues)",
        error_name="error by criterion D",
        meaning="the least standard deviation {where} as a geometric mean over the axes of the "
        "error's ellipsoid (criterion D)",
        value=_root_of_determinant,
        is_geometric=True,
    ),
    "E": Criterion(
        name="E criterion (the CRLB matrix's largest eigenvalue)",
        error_name="error by criterion E",
        meaning="the least standard deviation {where} along the worst direction (criterion E)",
        value=_largest_eigenvalue,
        is_smooth=False,
    ),
}


def number_of(criterion: str) -> int:
    """The criterion's place in the table, by which compiled code knows it."""
    return list(CRITERIA).index(criterion)
