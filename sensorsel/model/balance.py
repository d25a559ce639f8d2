"""Whether a model's rows are balanced, so that their directions show which sets are singular.

That quick test fails in two ways. An unknown in a very different unit makes all rows seem to point
one way. And a set may leave an uncounted unknown open, yet determine the counted ones.
"""

import numpy as np

from sensorsel.model.factors import CANCELLED, DETERMINING, counted_rows, directions

# Units are odd if one unknown's typical entry is over this many times another's.
MOST_UNIT_MISMATCH = 1e3

# Directions are narrow if their mean square along some axis is below a limit. The wider limit
# applies if units may be the cause.
_NARROW, _NARROW_IN_UNEVEN_UNITS, _UNEVEN_UNITS = 1e-10, 1e-6, 10

# All the candidates together must determine an unknown by this much, which is ten times what a set
# needs. Nearer to that limit, one more sensor could make a set singular, and mislead a search.
_CLEARLY = 10 * DETERMINING


def is_balanced(rows: np.ndarray, prior_rows: np.ndarray | None, counted: int) -> bool:
    """Whether the unknowns are in like units, and no uncounted one can drop out of any set."""
    stacked = _stacked(rows, prior_rows)
    towards, heard = directions(stacked), stacked.any(axis=2).sum(axis=1)
    mismatch = _mismatch(_typical_entries(stacked))
    if ((mismatch > MOST_UNIT_MISMATCH) & (heard >= counted)).any():
        return False
    limit = np.where(mismatch > _UNEVEN_UNITS, _NARROW_IN_UNEVEN_UNITS, _NARROW)
    is_narrow = _least_spread(towards) < limit * heard
    if is_narrow.any() and counted_rows(stacked[is_narrow], counted, _CLEARLY)[1].any():
        return False
    if counted == rows.shape[-1]:
        return True
    if prior_rows is not None:  # An unknown that the prior determines is never left open.
        towards = towards[_least_spread(directions(prior_rows)[..., counted:]) < DETERMINING]
    return not _may_leave_open(towards, counted)


def barely_located(rows: np.ndarray, prior_rows: np.ndarray | None, counted: int) -> np.ndarray:
    """The indices of the targets at which all the rows together are only nearly singular."""
    stacked = _stacked(rows, prior_rows)
    limit = _NARROW_IN_UNEVEN_UNITS * stacked.shape[1]
    narrow = np.flatnonzero(_least_spread(directions(stacked)) < limit)
    if not len(narrow):
        return narrow
    corner, is_clear = counted_rows(stacked[narrow], counted, _CLEARLY)
    return narrow[~is_clear & np.diagonal(corner, axis1=1, axis2=2).all(axis=1)]


def relative_units(rows: np.ndarray, prior_rows: np.ndarray | None, counted: int) -> np.ndarray:
    """Each unknown's typical entry over the counted ones' geometric mean, (G, k).

    The result is 1 at a target whose units are not odd, and for an unknown that no row touches.
    """
    typical = _typical_entries(_stacked(rows, prior_rows))
    is_odd = (typical > 0) & (_mismatch(typical) > MOST_UNIT_MISMATCH)[:, None]
    logarithms = np.log(np.where(is_odd, typical, 1))
    mean = logarithms[:, :counted].mean(axis=1, keepdims=True)
    return np.where(is_odd, np.exp(logarithms - mean), 1)


def _stacked(rows: np.ndarray, prior_rows: np.ndarray | None) -> np.ndarray:
    """All the rows of each target, the prior's among them, (G, n, k)."""
    stacked = rows.reshape(len(rows), -1, rows.shape[-1])
    return stacked if prior_rows is None else np.concatenate([stacked, prior_rows], axis=1)


def _typical_entries(stacked: np.ndarray) -> np.ndarray:
    """The upper quartile of each column's absolute entries, zeros apart, (G, k); 0 if it has none.

    A quartile ignores both a very near sensor and the rounding error in entries that should be 0.
    """
    entries = np.abs(stacked.swapaxes(1, 2), order="C")
    entries[entries < 1e-100] = 0  # Their squares must not underflow.
    entries.sort(axis=2)
    place = -1 - np.count_nonzero(entries, axis=2) // 4
    return np.take_along_axis(entries, place[..., None], axis=2)[..., 0]


def _mismatch(typical: np.ndarray) -> np.ndarray:
    """The ratio of the largest typical entry to the least that is not 0, at each target."""
    return typical.max(axis=1) / typical.min(axis=1, where=typical > 0, initial=np.inf)


def _least_spread(towards: np.ndarray) -> np.ndarray:
    """The least eigenvalue of Σ u·uᵀ over each target's directions u, (G,)."""
    return np.linalg.eigvalsh(towards.swapaxes(1, 2) @ towards)[:, 0]


def _may_leave_open(towards: np.ndarray, counted: int) -> bool:
    """Whether some rows may determine the counted unknowns without all the uncounted ones.

    towards: the directions of each target's rows, (G, n, k).
    """
    uncounted, heard = towards[..., counted:], towards.any(axis=2, keepdims=True)
    if uncounted.shape[2] > 2:  # The subsets are too many to try.
        return len(towards) > 0
    lacks = (np.abs(uncounted) < DETERMINING) & heard
    if (lacks.sum(axis=1) >= counted).any():
        return True
    if uncounted.shape[2] == 1:
        return False
    # Rows whose two uncounted entries are in one ratio see only one combination of the two.
    with np.errstate(all="ignore"):
        angles = np.sort(np.arctan(uncounted[..., 0] / uncounted[..., 1]), axis=1)
    are_parallel = angles[:, counted:] - angles[:, :-counted] < 10 * CANCELLED
    return bool(are_parallel.any() or lacks.all(axis=2).any())
