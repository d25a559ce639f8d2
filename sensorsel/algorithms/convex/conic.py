"""The relaxation as a semidefinite program for cvxpy and Clarabel. Runs in the side process.

Each target's rows are whitened, ã = W·a, so that Σ ã·ãᵀ = I at even weights. With B for the
counted columns of W,

    CRLB ≤ tr Z   exactly when   [[F̃, B], [Bᵀ, Z]] ⪰ 0.
"""

import warnings
from itertools import combinations
from typing import Literal

import cvxpy as cp
import numpy as np
from scipy import sparse

from sensorsel.algorithms.tolerances import SAFETY

ProgramForm = Literal["plain", "parametric", "lifted"]
Answer = tuple[np.ndarray, float, np.ndarray | None]

# The duals of targets that do not bind are noise, which a very near sensor magnifies. So the bound
# is computed with and without the smallest, and the better one is kept.
_LEAST_SHARES = (0.0, 1e-7)

# Clarabel sometimes fails at the tight tolerances, so looser settings are tried next.
_ATTEMPTS: tuple[dict[str, float], ...] = (
    {"tol_gap_abs": 1e-9, "tol_gap_rel": 1e-9, "tol_feas": 1e-9},
    {},
    {"max_step_fraction": 0.9},
)


class ConicProgram:
    """The relaxation of one plain question, as a cvxpy problem.

    The form `parametric` is compiled once for many solves. `lifted` adds W ⪰ c·cᵀ with diag W = c.
    """

    def __init__(
        self, rows: np.ndarray, M: int, form: ProgramForm, counted: int, forced: np.ndarray
    ) -> None:
        _, M_max, total = rows.shape
        _, singular, axes = np.linalg.svd(rows * np.sqrt(M / M_max), full_matrices=False)
        self._M, self._forced = M, forced
        self._white = rows @ axes.transpose(0, 2, 1) / singular[:, None]
        # If every axis counts they may be turned, and B is then diagonal.
        B = (np.eye(total) if counted == total else axes[..., :counted]) / singular[..., None]
        self._unit = float(np.sum(B**2, axis=(1, 2)).max())
        self._B = B / np.sqrt(self._unit)
        self._c, worst = cp.Variable(M_max), cp.Variable()
        self._cones, Z = self._schur_cones()
        self._epigraphs = cp.sum(Z[:, :counted], axis=1) <= worst
        constraints = [self._cones, self._epigraphs, cp.sum(self._c) == M, self._c <= 1]
        self._least_weights, self._linear = cp.Parameter(M_max), cp.Parameter(M_max)
        objective = worst + self._linear @ self._c if form == "parametric" else worst
        constraints.append(
            self._c >= (self._least_weights if form == "parametric" else forced * 1.0)
        )
        self._lifting = cp.Variable((M_max + 1, M_max + 1), PSD=True) if form == "lifted" else None
        if self._lifting is not None:
            W = self._lifting
            constraints += [W[-1, -1] == 1, W[-1, :-1] == self._c, cp.diag(W)[:-1] == self._c]
        self._problem = cp.Problem(cp.Minimize(objective), constraints)

    def _schur_cones(self) -> tuple[cp.Constraint, cp.Variable]:
        """The constraint [[F̃, B], [Bᵀ, Z]] ⪰ 0 at every target, and the variable that holds each Z.

        The cones are made in one batch, which cvxpy compiles 15 times faster.
        """
        G, M_max, total = self._white.shape
        size = total + self._B.shape[2]
        corner = range(total, size)
        places = [*((i, i) for i in corner), *combinations(corner, 2)]
        of_c, constant = np.zeros((G, size, size, M_max)), np.zeros((G, size, size))
        of_c[:, :total, :total] = np.einsum("gmi,gmj->gijm", self._white, self._white)
        of_Z = np.zeros((len(places), size, size))
        for entry, (i, j) in enumerate(places):
            of_Z[entry, i, j] = of_Z[entry, j, i] = 1
        constant[:, :total, total:], constant[:, total:, :total] = self._B, self._B.swapaxes(1, 2)
        Z = cp.Variable((G, len(places)))
        entries = sparse.csr_array(of_c.reshape(-1, M_max)) @ self._c + constant.ravel()
        entries += cp.vec(Z @ of_Z.reshape(len(places), -1), order="C")
        return cp.PSD(cp.reshape(entries, (G, size, size), order="C")), Z

    def solve(self, fixed: np.ndarray, linear: np.ndarray) -> Answer | None:
        """The relaxed weights, a lower bound on the optimum and the lifted W; None on failure."""
        self._least_weights.value, self._linear.value = fixed.astype(float), linear / self._unit
        if not any(map(self._attempt, _ATTEMPTS)):
            return None
        lifting = None if self._lifting is None else np.asarray(self._lifting.value)[:-1, :-1]
        return (
            np.clip(np.asarray(self._c.value), 0, 1),
            max(map(self._bound, _LEAST_SHARES)),
            lifting,
        )

    def _attempt(self, settings: dict[str, float]) -> bool:
        """Run Clarabel with these settings, and say whether it found a solution."""
        try:
            with warnings.catch_warnings(action="ignore"):
                # A warm start would keep the settings of the first attempt.
                reuse = settings is _ATTEMPTS[0]
                self._problem.solve(
                    cp.CLARABEL, canon_backend="COO", warm_start=reuse, max_threads=1, **settings
                )
        except cp.SolverError:
            return False
        return self._problem.status in (cp.OPTIMAL, cp.OPTIMAL_INACCURATE)

    def _bound(self, least_share: float) -> float:
        """A lower bound on the optimum from the solver's duals, valid even if they are poor.

        It is that of kernels/relaxation/tangents.py. Targets with a share below `least_share` are
        left out.
        """
        total = self._B.shape[1]
        shares = np.maximum(self._epigraphs.dual_value, 1e-300)
        corners = (
            -self._cones.dual_value[:, :total, total:] * (shares >= least_share)[:, None, None]
        )
        mean = np.einsum("gij,gij->", corners, self._B)
        scores = (np.sum((self._white @ corners) ** 2, axis=2) / shares[:, None]).sum(axis=0)
        taken = np.argsort(np.where(self._forced, np.inf, scores))[-self._M :]
        supply = scores[taken].sum() * shares.sum()
        bound = self._unit * mean**2 / supply * (1 - SAFETY)
        return float(bound) if np.isfinite(bound) else 0.0


_last_program: list[ConicProgram] = []


def solve(
    program: tuple[np.ndarray, int, ProgramForm, int, np.ndarray] | None,
    fixed: np.ndarray,
    linear: np.ndarray,
) -> Answer | None:
    """Build a ConicProgram from the arguments in `program` and solve it. None reuses the last."""
    if program is not None:
        _last_program[:] = [ConicProgram(*program)]
    return _last_program[0].solve(fixed, linear)
