"""Two ways to factorise the information F = Σ a·aᵀ from its rows a, for many sets at once."""

import numpy as np

# An entry that cancels to below this share of the terms that formed it is rounding error.
CANCELLED = 1e-11

# A row determines an unknown if more than this share of its entry is left once the earlier
# unknowns are eliminated.
DETERMINING = 1e-6


def directions(rows: np.ndarray) -> np.ndarray:
    """The rows scaled to length 1. A row of zeros stays as it is."""
    lengths = np.linalg.norm(rows, axis=-1, keepdims=True)
    return rows / np.where(lengths > 0, lengths, 1)


def orthogonalised(rows: np.ndarray, counted: int) -> tuple[np.ndarray, np.ndarray]:
    """The factors T and |q|² of F⁻¹ = T·diag(1/|q|²)·Tᵀ, by modified Gram-Schmidt.

    rows·T has the orthogonal columns q. Returns the counted entries of each column of T,
    (k, ..., counted), and the pivots |q|², (k, ...).
    """
    total = rows.shape[-1]
    columns = np.moveaxis(rows, -1, 0).copy()
    T = np.eye(total, counted).reshape(total, *[1] * (rows.ndim - 2), counted)
    T = T * np.ones((*rows.shape[:-2], 1))
    pivots = np.empty((total, *rows.shape[:-2]))
    for i, column in enumerate(columns):
        products = np.einsum("k...m,...m->k...", columns[i:], column)
        pivots[i] = products[0]
        shares = (products[1:] / products[0])[..., None]
        columns[i + 1 :] -= shares * column
        T[i + 1 :] -= shares * T[i]
    return T, pivots


def counted_rows(
    rows: np.ndarray, counted: int, determining: float = DETERMINING
) -> tuple[np.ndarray, np.ndarray]:
    """Eliminate the uncounted unknowns from each set of rows, (sets, n, k), whatever their units.

    Returns rows with the information that is left on the counted unknowns, in reverse order,
    (sets, counted, counted); and whether each set determines them all, (sets,).
    """
    R, determined = echelon_form(rows, determining=determining)
    corner = R[:, -counted:, -counted:]
    is_regular = np.asarray(determined[:, -counted:].all(axis=1))
    # A very long row can drown the others' share in a pivot. Among directions it cannot.
    doubtful = ~is_regular & np.diagonal(corner, axis1=1, axis2=2).all(axis=1)
    if doubtful.any():
        determined = echelon_form(directions(rows[doubtful]), determining=determining)[1]
        is_regular[doubtful] = determined[:, -counted:].all(axis=1)
    return corner, is_regular


def echelon_form(
    rows: np.ndarray, sizes: np.ndarray | None = None, determining: float = DETERMINING
) -> tuple[np.ndarray, np.ndarray]:
    """The triangle R with F = Rᵀ·R, by Givens rotations, and which unknowns the rows determine.

    The unknowns are in reverse order in both. An unknown that no row tells apart from the earlier
    ones has a row of zeros in R. Each entry is compared only with the terms that formed it, which
    are in its own column, so units play no part.

    rows: (sets, n, k).
    sizes: the size of the terms that formed each entry of `rows`, if not the entry itself.
    """
    count, n, k = rows.shape
    R, terms_of_R = np.zeros((2, k, k, count))
    determined = np.zeros((k, count), bool)
    squares = (rows if sizes is None else np.broadcast_to(sizes, rows.shape)) ** 2
    for m in range(n):
        a, terms = rows[:, m, ::-1].T.copy(), squares[:, m, ::-1].T.copy()
        for i in range(k):
            is_left = a[i] ** 2 > CANCELLED**2 * terms[i]
            determined[i] |= a[i] ** 2 > determining**2 * terms[i]
            length = np.where(is_left, np.hypot(R[i, i], a[i]), 1)
            cos, sin = np.where(is_left, R[i, i] / length, 1), is_left * a[i] / length
            R[i, i:], a[i:] = cos * R[i, i:] + sin * a[i:], cos * a[i:] - sin * R[i, i:]
            terms_of_R[i], terms = (
                cos**2 * terms_of_R[i] + sin**2 * terms,
                cos**2 * terms + sin**2 * terms_of_R[i],
            )
    R *= (CANCELLED**2 * terms_of_R < R**2) | np.eye(k, dtype=bool)[..., None]
    return np.moveaxis(R, 2, 0), determined.T
