"""Estimate the runtime of a user's algorithm from a few short runs on the paper's layout."""

import math
from collections.abc import Callable

from sensorsel.algorithms.own.calling import Answers
from sensorsel.algorithms.runtime.clocks import clocks
from sensorsel.algorithms.runtime.question import Layout, Question
from sensorsel.algorithms.runtime.samples import sample
from sensorsel.errors import RunError

Size = tuple[int, int, int]  # M, M_max, G

_SMALLEST = (4, 10, 8)
# Seconds: the limit of the first trial, and of each further step up in size.
_FIRST_LIMIT, _STEP_LIMIT = 3.0, 0.5
# Seconds: a step is taken only if it should be this short, and while the steps' total allows.
_SHORT, _ALL_STEPS = 0.1, 1.5
_MOST_JUMPS = 2
_MOST_PAIRS = 1e6  # Of a sensor and a target, in a trial.
_SENDING_SECONDS = 1e-4


class Trials:
    """Estimates the runtime of a user's algorithm at any size, from a few short trial runs.

    The seconds are taken to be a power of M·M_max·G, fitted to the two nearest trials.
    """

    def __init__(self, run: Callable[[Question, Layout, float], Answers]) -> None:
        """`run(question, layout, time_limit)` calls the algorithm once."""
        self._run = run
        self._seconds: dict[float, float] = {}  # By the logarithm of that product.
        self._seconds_left, self._jumps_left = _ALL_STEPS, _MOST_JUMPS
        self._longest_wait = 0.0  # Limits are in wall time, which is longer on a busy machine.

    def cost(self, size: Size) -> float:
        """The estimated seconds of one call at this size. More trials are run if they are quick."""
        if not self._seconds:
            self._try(_between(size, 0), _FIRST_LIMIT)
        for share in (0.25, 0.5, 0.75, 1):
            step = _between(size, share)
            if self._seconds_left > 0 and self._gap(step) > 2 and self._guess(step) < _SHORT:
                self._try(step, _STEP_LIMIT)
        self._jump(size if size[1] * size[2] <= _MOST_PAIRS else _between(size, 0.5))
        return self._guess(size) + _SENDING_SECONDS

    def _jump(self, size: Size) -> None:
        """Run a trial at the full size, if it is far from all others and might end in time.

        An algorithm with a fixed number of steps takes hardly longer than at a small size.
        """
        limit = 3 * self._longest_wait + _STEP_LIMIT
        is_in_reach = len(self._seconds) == 1 or self._guess(size) < 10 * limit
        if self._jumps_left and self._gap(size) > 4 and is_in_reach and limit < 4 * _FIRST_LIMIT:
            self._jumps_left -= 1
            self._try(size, limit)

    def _try(self, size: Size, limit: float) -> None:
        """Run one trial within `limit` seconds, and record its time, or a guess if it fails."""
        start, log_size = clocks().wall(), _log_size(size)
        try:
            trial = self._run(*sample(*size), limit)
        except RunError:  # Its cells will say why, if they fail too.
            guess = self._guess(size) if self._seconds else _SENDING_SECONDS
            self._seconds.setdefault(log_size, guess)
            self._seconds_left, self._jumps_left = self._seconds_left - _ALL_STEPS / 2, 0
            return
        if trial.late:  # It shows only that the time is longer than this.
            guess = self._guess(size) if self._seconds else 3 * trial.seconds
            self._seconds[log_size] = max(guess, 2 * trial.seconds)
            self._seconds_left = self._jumps_left = 0
        else:
            self._seconds[log_size], waited = trial.seconds, clocks().wall() - start
            self._seconds_left -= waited
            self._longest_wait = max(self._longest_wait, waited, trial.seconds)

    def _gap(self, size: Size) -> float:
        """The factor between this size and the nearest trial."""
        return math.exp(min(abs(_log_size(size) - each) for each in self._seconds))

    def _guess(self, size: Size) -> float:
        """The seconds at this size, by the power law through the two nearest trials."""
        log_size = _log_size(size)
        near, *others = sorted(self._seconds, key=lambda each: abs(each - log_size))
        power = 1.0
        if others:
            power = math.log(self._seconds[others[0]] / self._seconds[near]) / (others[0] - near)
        return self._seconds[near] * math.exp(min(max(power, 0), 4) * (log_size - near))


def _log_size(size: Size) -> float:
    return math.log(math.prod(size))


def _between(size: Size, share: float) -> Size:
    """A size between the smallest (`share` 0) and `size` (`share` 1), on a log scale."""
    M, M_max, G = (
        round(min(least, each) ** (1 - share) * each**share)
        for least, each in zip(_SMALLEST, size, strict=True)
    )
    return min(M, M_max), M_max, G
