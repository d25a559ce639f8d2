"""Fisher information, in the one form to which every measurement model is converted.

    F_g = prior_g + Σ a·aᵀ over the chosen sensors' rows a for target g

The bound on the error covariance is the corner of F_g⁻¹ that belongs to the counted unknowns.
"""

import math
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from sensorsel.errors import InputError
from sensorsel.model import checks
from sensorsel.model.balance import MOST_UNIT_MISMATCH, barely_located, is_balanced
from sensorsel.model.factors import echelon_form
from sensorsel.model.unknowns import Unknowns

MAX_UNKNOWNS = MAX_ROWS = 8

# Limits on a row's length. Determinants contain its eighth power, which must fit in a float.
_SHORTEST, _LONGEST = 1e-20, 1e20

# After a prior is scaled to a unit diagonal, eigenvalues between these two are rounding error.
_ZERO_EIGENVALUE, _LEAST_EIGENVALUE = 1e-14, -1e-9


@dataclass(frozen=True, eq=False)
class Information:
    """What a model returns if it has a prior, or unknowns that do not count as error.

    rows: (G, M_max, k), or (G, M_max, r, k) for r independent rows that a sensor gives together.
        A row is the gradient of a measurement over its standard deviation. k and r are 1 to 8.
        A row that is zero, or masked in a masked array, is not heard.
    prior: the information that there is without any sensor, (k, k) or (G, k, k).
    counted: how many leading unknowns count as error. The default is all.
    """

    rows: np.ndarray
    prior: np.ndarray | None = None
    counted: int | None = None


class UnbalancedInformation(Information):
    """Information with unknowns in odd units, or with uncounted ones that a set may leave open.

    Make changed copies with `dataclasses.replace`, which keeps the class.
    """


def unknowns_in(information: Information) -> Unknowns:
    total, balanced = information.rows.shape[-1], not isinstance(information, UnbalancedInformation)
    return Unknowns(total, information.counted or total, balanced)


def least_size(information: Information, outages: int) -> int:
    """The size below which a set has too few rows, and so is singular."""
    unknowns, prior_rows = unknowns_in(information), prior_rows_of(information)
    needed = unknowns.total if unknowns.is_balanced else unknowns.counted
    lacking = needed - (0 if prior_rows is None else prior_rows.shape[1])
    if lacking <= 0:
        return 1
    return math.ceil(lacking / math.prod(information.rows.shape[2:-1])) + outages


def of_targets(information: Information, kept: np.ndarray) -> Information:
    prior = information.prior
    prior = prior if prior is None or prior.ndim == 2 else prior[kept]
    return replace(information, rows=information.rows[kept], prior=prior)


def joined(first: Information, second: Information) -> Information:
    """The information on the targets of both, which come from two calls of one model."""
    prior = None
    if first.prior is not None or second.prior is not None:
        prior = np.concatenate([_prior_of_each(first), _prior_of_each(second)])
    stricter = second if unknowns_in(first).is_balanced else first
    return replace(stricter, rows=np.concatenate([first.rows, second.rows]), prior=prior)


def _prior_of_each(information: Information) -> np.ndarray:
    """The prior at each target, (G, k, k), with zeros if there is none."""
    G, k = len(information.rows), information.rows.shape[-1]
    return np.broadcast_to(0.0 if information.prior is None else information.prior, (G, k, k))


def prior_rows_of(information: Information) -> np.ndarray | None:
    """Rows whose a·aᵀ sum to the prior, (G, rank, k), or None if there is none."""
    if information.prior is None:
        return None
    scale, eigenvalues, axes = _scaled_eigenvectors(information.prior)
    lengths = np.sqrt(np.where(eigenvalues > _ZERO_EIGENVALUE, eigenvalues, 0))
    rows = lengths[..., None] * axes.swapaxes(-1, -2) * scale[..., None, :]
    if isinstance(information, UnbalancedInformation) and not lengths.all():
        # Rounding error in an eigenvector must not pass for a view of an unknown in a small unit.
        k = rows.shape[-1]
        rows = echelon_form(rows.reshape(-1, k, k), scale.reshape(-1, 1, k))[0][..., ::-1]
    rows = np.broadcast_to(rows, (len(information.rows), *rows.shape[-2:]))
    rows = rows[:, rows.any(axis=(0, 2))]
    return np.ascontiguousarray(rows) if rows.size else None


def _scaled_eigenvectors(prior: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The scale that gives a prior a unit diagonal, and the eigenvalues and vectors after it.

    Scaling first makes the result independent of the unknowns' units.
    """
    scale = np.sqrt(np.abs(np.diagonal(prior, axis1=-2, axis2=-1)))
    divisor = np.where(scale > 0, scale, 1)
    return scale, *np.linalg.eigh(prior / divisor[..., None] / divisor[..., None, :])


def checked_information(returned: Any, name: str, G: int, M_max: int) -> Information:
    """Check what the model `name` returned, and copy it into floats. Errors name the model."""
    given = returned if isinstance(returned, Information) else Information(returned)
    try:
        rows = _checked_rows(given.rows, G, M_max)
        k = rows.shape[-1]
        counted = k
        if given.counted is not None:
            counted = checks.whole_number(given.counted, "counted", 1, k)
        prior = None if given.prior is None else _checked_prior(given.prior, G, k)
    except InputError as cause:
        raise InputError(f"the model {name}: {cause}") from None
    information = _in_comparable_units(rows, prior, counted)
    if is_balanced(information.rows, prior_rows_of(information), counted):
        return information
    information = UnbalancedInformation(information.rows, information.prior, counted)
    barely = barely_located(information.rows, prior_rows_of(information), counted)
    return _made_singular(information, barely) if len(barely) else information


def _made_singular(information: Information, targets: np.ndarray) -> Information:
    """A copy that says nothing of the first unknown at these targets, so no set locates them."""
    rows, prior = information.rows.copy(), None
    rows[targets, ..., 0] = 0
    if information.prior is not None:
        prior = _prior_of_each(information).copy()
        prior[targets, 0] = prior[targets, :, 0] = 0
    return replace(information, rows=rows, prior=prior)


def _as_floats(given: Any, what: str) -> np.ndarray:
    """A fresh array of finite floats, from what a model gave as its rows or its prior."""
    try:
        array = np.asarray(given)
        if array.dtype.kind not in "fiub":
            raise TypeError
    except (TypeError, ValueError):
        raise InputError(f"{what} must be an array of real numbers, not {given!r:.60}.") from None
    array = array.astype(np.float64, order="C")
    if not np.isfinite(array).all():
        place = np.argwhere(~np.isfinite(array))[0].tolist()
        raise InputError(f"{what}{place} is {array[*place]}. Every entry must be finite.")
    return array


def _without_masked_rows(given: Any, place: tuple[int, ...] = ()) -> Any:
    """The rows, with zeros for those that are masked. `place` is that of a part of nested lists."""
    if not checks.has_mask(given):
        return given
    if isinstance(given, list | tuple) and not all(map(_is_number, given)):
        return [_without_masked_rows(each, (*place, i)) for i, each in enumerate(given)]
    given = np.ma.stack(given) if isinstance(given, list | tuple) else given
    mask = np.atleast_1d(given.mask)
    if len(partly := np.argwhere(mask.any(axis=-1) & ~mask.all(axis=-1))):
        raise InputError(
            f"rows{[*place, *partly[0].tolist()]} is only partly masked. Mask the whole row if it "
            "is not heard, or give 0 for an unknown that it does not depend on."
        )
    return given.filled(0)


def _is_number(given: Any) -> bool:
    return not isinstance(given, list | tuple) and np.ndim(given) == 0


def _checked_rows(given: Any, G: int, M_max: int) -> np.ndarray:
    rows = _as_floats(_without_masked_rows(given), "rows")
    sizes_fit = all(1 <= size <= MAX_ROWS for size in rows.shape[2:])
    if rows.ndim not in (3, 4) or rows.shape[:2] != (G, M_max) or not sizes_fit:
        raise InputError(
            f"rows has the shape {rows.shape}. For {G} targets and {M_max} sensors it must be "
            f"({G}, {M_max}, k) or ({G}, {M_max}, r, k), with r and k from 1 to {MAX_ROWS}."
        )
    lengths = np.abs(rows).max(axis=-1)
    if lengths.max() > _LONGEST:
        place = np.argwhere(lengths > _LONGEST)[0].tolist()
        raise InputError(f"rows{place} has an entry above {_LONGEST:g}. Check the units.")
    if 0 < lengths.max() < _SHORTEST:
        raise InputError(f"no entry of rows is above {_SHORTEST:g}. Check the units.")
    rows[lengths < _SHORTEST] = 0  # As from a signal that fades exponentially.
    return rows[:, :, 0] if rows.shape[2:-1] == (1,) else rows


def _checked_prior(given: Any, G: int, k: int) -> np.ndarray:
    if checks.has_mask(given):
        raise InputError("prior has masked entries. Give 0 where there is no information.")
    prior = _as_floats(given, "prior")
    if prior.shape not in ((k, k), (G, k, k)):
        raise InputError(
            f"prior has the shape {prior.shape}. It must be ({k}, {k}) or ({G}, {k}, {k})."
        )
    scale, eigenvalues, _ = _scaled_eigenvectors(prior)
    mirrored = prior.swapaxes(-1, -2)
    if scale.max() > _LONGEST:
        raise InputError(f"prior has an entry above {_LONGEST**2:g}. Check the units.")
    if (np.abs(prior - mirrored) > 1e-6 * scale[..., None] * scale[..., None, :]).any():
        raise InputError("prior is not symmetric. Give the inverse of a covariance.")
    if eigenvalues.min() < _LEAST_EIGENVALUE:
        where = f" at target {eigenvalues.min(axis=1).argmin()}" if prior.ndim == 3 else ""
        raise InputError(
            f"prior is not positive semidefinite{where}. Give the inverse of a covariance."
        )
    return (prior + mirrored) / 2


def _in_comparable_units(rows: np.ndarray, prior: np.ndarray | None, counted: int) -> Information:
    """Rescale uncounted unknowns whose unit is far from the others', such as a clock in seconds.

    That changes no bound, and keeps the rows balanced, so that the fastest kernels can take them.
    """
    k = rows.shape[-1]
    entries = np.abs(rows.reshape(-1, k))
    factors = np.ones(k)
    for axis in range(counted, k):
        uncounted, others = entries[:, axis], entries[:, :counted].max(axis=1)
        if (both := (uncounted > 0) & (others > 0)).any():
            ratio = np.median(others[both] / uncounted[both])
            if not 1 / MOST_UNIT_MISMATCH < ratio < MOST_UNIT_MISMATCH:
                factors[axis] = 2.0 ** round(np.log2(ratio))
    if prior is not None:
        prior = prior * factors[:, None] * factors
    return Information(rows * factors, prior, counted)
