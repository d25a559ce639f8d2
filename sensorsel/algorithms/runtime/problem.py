"""What an algorithm of one's own is given."""

import math
import time
from collections.abc import Callable
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from sensorsel.algorithms.kernels.batch import worst_of_each
from sensorsel.errors import InputError
from sensorsel.model import checks
from sensorsel.model.geometry import geometry_of
from sensorsel.model.noise import PAPER_NOISE, Noise
from sensorsel.model.unknowns import Unknowns, case_of


class Problem:
    """Choose `M` of the sensors, so that the worst CRLB over the targets is least.

    Attributes:
        sensors: (M_max, 3) in metres, read-only.
        targets: (G, 3) in metres, read-only. In a dynamic sweep G is 1.
        M: How many to choose.
        rows: (G, M_max, k), read-only. Target g's Fisher information is the sum of a·aᵀ over the
            chosen sensors' rows a. k is 3 unless `fix` or TDoA changes the unknowns.
        counted: The CRLB sums this many leading entries of the inverse's diagonal.
        evaluations: How many sets `crlb` has been given.
    """

    def __init__(
        self,
        sensors: np.ndarray,
        targets: np.ndarray,
        M: int,
        rows: np.ndarray,
        counted: int = 3,
        seed: int = 0,
        expired: Callable[[], bool] = bool,
    ) -> None:
        self.sensors, self.targets, self.M, self.rows = sensors, targets, M, rows
        self.counted, self.evaluations = counted, 0
        self._seed, self._expired = seed, expired
        self._scoring = rows, case_of(Unknowns(rows.shape[2], counted)), M
        self._best: tuple[float, np.ndarray | None] = math.inf, None
        self._seeding_seconds = 0.0

    @classmethod
    def of(
        cls,
        sensors: ArrayLike,
        targets: ArrayLike,
        M: int,
        noise: Noise = PAPER_NOISE,
        seed: int = 0,
        *,
        walls: ArrayLike | None = None,
        fix: str = "3d",
    ) -> "Problem":
        """The problem that `select` would pose, to call a function directly or in a debugger."""
        geometry = geometry_of(sensors, targets, noise, walls, fix)  # type: ignore[arg-type]
        M = checks.whole_number(M, "M", least=1, most=len(geometry.sensors))
        for array in (geometry.sensors, geometry.targets, geometry.rows):
            array.flags.writeable = False
        counted = geometry.unknowns.counted
        return cls(geometry.sensors, geometry.targets, M, geometry.rows, counted, seed)

    @cached_property
    def rng(self) -> np.random.Generator:
        """Seeded by `select`'s seed, or by the cell's labels."""
        start = time.thread_time()
        generator = np.random.default_rng(self._seed)
        self._seeding_seconds = time.thread_time() - start
        return generator

    def crlb(self, indices: ArrayLike) -> float | np.ndarray:
        """The worst CRLB over the targets in m², inf where singular.

        One set (M,) gives a float, and many (n, M) give (n,). Sets may have other sizes than M.
        """
        rows, case, M = self._scoring
        given = np.asarray(indices)
        if given.ndim not in (1, 2) or (given.dtype.kind not in "iu" and given.size):
            raise InputError(
                "crlb takes whole numbers in the shape (M,) or (n, M), "
                f"not {given.dtype} in the shape {given.shape}."
            )
        sets = np.array(given, np.int64, order="C", ndmin=2)
        values = np.empty(len(sets))
        best = worst_of_each(rows, sets, values, case)
        if best < 0:
            raise InputError(
                f"crlb takes sets of distinct indices, 0 to {rows.shape[1] - 1}, "
                f"not {sets[~best].tolist()}."
            )
        self.evaluations += len(sets)
        if len(sets) and sets.shape[1] == M and values[best] <= self._best[0]:
            self._best = values[best], sets[best]
        return values if given.ndim == 2 else float(values[0])

    def expired(self) -> bool:
        """Whether it is time to answer: the budget or time limit is spent, or Ctrl-C came."""
        return self._expired()
