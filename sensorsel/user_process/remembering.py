"""Time the work of a function that remembers its answers, and not its look-up.

A sweep calls a function on the same problem several times: to rehearse, in each round of careful
timing, and for each seed where the positions are fixed. A later call may be quicker because the
process has warmed up, which is wanted, or because the answer was kept. To tell these apart, the
function is also timed on a copy of the problem that is slightly enlarged, and so new to it.
"""

from collections.abc import Callable, Hashable

# A call is suspect if it is this many times quicker than on the same problem before,
_SUSPECT = 1.5
# or this many times quicker than on the same positions with another M or other options.
_FAR_QUICKER = 10.0
# Answers may be kept on disk from an earlier run, so a first call is suspect too if it is short.
_SHORT_SECONDS = 0.05
_MOST_PROBLEMS = 200_000


class WorkTimes:
    """Remembers an algorithm's time on each problem, to catch calls that reuse an old answer."""

    def __init__(self) -> None:
        self._by_problem: dict[Hashable, float] = {}
        self._by_positions: dict[int, float] = {}  # The longest, for any M and options.
        self._remembers: dict[bytes, bool] = {}  # By options.

    def checked(
        self,
        seconds: float,
        positions: int,
        M: int,
        options: bytes,
        time_copy: Callable[[], float | None],
    ) -> float:
        """The seconds to record for a call that took `seconds`. `positions` is a hash.

        `time_copy` calls the function on a new copy of the problem, and gives None if it cannot.
        """
        problem = positions, M, options
        before, longest = self._by_problem.get(problem), self._by_positions.get(positions, 0.0)
        if options not in self._remembers:
            self._remembers[options] = False
            is_suspect = seconds < _SHORT_SECONDS or _FAR_QUICKER * seconds < longest
        elif before is None:
            is_suspect = self._remembers[options] or _FAR_QUICKER * seconds < longest
        else:
            is_suspect = _SUSPECT * seconds < before
        if is_suspect:
            on_copy = time_copy()
            if on_copy is None:
                seconds = before or seconds
            elif on_copy > _FAR_QUICKER * seconds:
                self._remembers[options], seconds = True, on_copy
            elif on_copy > _SUSPECT * seconds:
                seconds = min(on_copy, before or max(longest, seconds))
        if len(self._by_problem) >= _MOST_PROBLEMS:
            self._by_problem, self._by_positions = {}, {}
        self._by_problem[problem] = min(seconds, before or seconds)
        self._by_positions[positions] = max(seconds, longest)
        return seconds
