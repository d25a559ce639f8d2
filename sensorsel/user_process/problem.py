"""What a user's algorithm is given: the question, with the positions behind it."""

import math
from collections.abc import Callable
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from sensorsel.algorithms.runtime.clocks import thread_time
from sensorsel.algorithms.runtime.question import Layout, Question, question_of
from sensorsel.algorithms.runtime.scoring import scorer
from sensorsel.errors import InputError
from sensorsel.model import checks
from sensorsel.model.geometry.points import Fix, as_points
from sensorsel.model.objective import Objective
from sensorsel.model.radio.noise import PAPER_NOISE, Noise
from sensorsel.selection.models import ModelLike
from sensorsel.selection.site import site_of


class Problem:
    """What a user's algorithm is given. It must choose `M` sensors so that `crlb` is least.

    Attributes:
        sensors: (M_max, 3) in metres, read-only.
        targets: (G, 3) in metres, read-only. In a dynamic sweep G is 1.
        M: How many to choose.
        rows: (G, M_max, k), read-only; or (G, M_max, r, k) if a sensor has several. Target g's
            Fisher information is its prior plus the sum of a·aᵀ over the chosen sensors' rows a.
            k is 3 unless `fix`, TDoA or a model changes the unknowns.
        counted: How many leading unknowns count as error.
        objective: The `Objective` in force.
        evaluations: How many sets `crlb` has been given.
    """

    def __init__(
        self, question: Question, layout: Layout, seed: int = 0, expired: Callable[[], bool] = bool
    ) -> None:
        self.sensors, self.targets = layout
        self.M, self.rows, self.objective = question.M, question.rows, question.objective
        self.counted, self.evaluations = question.unknowns.counted, 0
        self._question, self._seed, self._expired = question, seed, expired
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
        fix: Fix = "3d",
        model: ModelLike | None = None,
        objective: Objective | str | None = None,
    ) -> "Problem":
        """The problem that `select` would pose, to call a function directly or in a debugger."""
        site = site_of(sensors, noise, walls, fix, model=model, objective=objective)
        scenario = site.at(as_points(targets, "targets"))
        M = checks.whole_number(M, "M", least=1, most=len(site.sensors))
        question = question_of(scenario.information, M, site.objective)
        for array in (*scenario.layout, question.rows):
            array.flags.writeable = False
        return cls(question, scenario.layout, seed)

    @cached_property
    def prior(self) -> np.ndarray:
        """The information that each target has without any sensor, (G, k, k). Zeros for none."""
        rows, k = self._question.prior_rows, self.rows.shape[-1]
        return np.zeros((len(self.rows), k, k)) if rows is None else rows.swapaxes(1, 2) @ rows

    @cached_property
    def rng(self) -> np.random.Generator:
        """A random generator, seeded by `select`'s seed or by the cell's."""
        start = thread_time()
        generator = np.random.default_rng(self._seed)
        self._seeding_seconds = thread_time() - start
        return generator

    @cached_property
    def _score(self) -> Callable[[np.ndarray, np.ndarray], int]:
        """The function that scores sets, made on first use so that its set-up is timed."""
        return scorer(self._question)

    def crlb(self, indices: ArrayLike) -> float | np.ndarray:
        """The value of a set in m², inf where singular. By default that is the worst CRLB.

        One set (M,) gives a float, and many (n, M) give (n,). Sets may have other sizes than M.
        """
        given = np.asarray(indices)
        if given.ndim not in (1, 2) or (given.dtype.kind not in "iu" and given.size):
            raise InputError(
                "crlb takes whole numbers in the shape (M,) or (n, M), "
                f"not {given.dtype} in the shape {given.shape}."
            )
        sets = np.array(given, np.int64, order="C", ndmin=2)
        values = np.empty(len(sets))
        best = self._score(sets, values)
        if best < 0:
            raise InputError(
                f"crlb takes sets of distinct indices, 0 to {self._question.rows.shape[1] - 1}, "
                f"not {sets[~best].tolist()}."
            )
        self.evaluations += len(sets)
        if len(sets) and sets.shape[1] == self._question.M and values[best] <= self._best[0]:
            self._best = values[best], sets[best]
        return values if given.ndim == 2 else float(values[0])

    def expired(self) -> bool:
        """Whether it is time to answer: the budget or time limit is spent, or Ctrl-C came."""
        return self._expired()
