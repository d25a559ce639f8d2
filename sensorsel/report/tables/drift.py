"""How far a runtime, or the ratio of two, may move in another run of the same sweep.

A machine changes speed for seconds at a time. That does not average out over layouts, does not
slow all algorithms alike, and goes unseen by a run that lay wholly in one state. So what the
reference kernel saw may raise the drift above a minimum, but never lowers it.
"""

from typing import NamedTuple

import numpy as np

from sensorsel.report.tables import intervals
from sensorsel.report.tables.cell_arrays import OK, CellArrays, mean_where


class LeastDrift(NamedTuple):
    """The least factors by which runtimes are taken to drift, for one way of timing.

    `time` widens a runtime's interval, so that those of two runs meet. `ratio` is the whole move of
    a ratio of runtimes between two runs.
    """

    time: float
    ratio: float


CAREFUL = LeastDrift(1.2, 1.2)
QUICK = LeastDrift(1.7, 1.5)
UNREFERENCED = LeastDrift(1.8, 2.0)  # With no reference times, algorithms were timed in turn.
FEWEST_ROUNDS = 3  # Of careful timing. Fewer rounds may all miss the machine's fastest state.
_RARE = 0.05  # The share of reference times at either end that is put down to chance.


class Ratios(NamedTuple):
    """Each contender's runtime over a rival's, with its interval, as (setting, contender).

    `careful_low` and `careful_high` are the interval that careful timing would give.
    """

    value: np.ndarray
    low: np.ndarray
    high: np.ndarray
    careful_low: np.ndarray
    careful_high: np.ndarray


class Drift:
    """How far a cube's runtimes may move in another run, as the machine changes speed.

    `faster` and `slower` hold the factors, each (setting, contender).
    """

    def __init__(self, arrays: CellArrays) -> None:
        finished = (arrays.status == OK) & (arrays.runtime > 0)
        references = np.where(finished, arrays.values("reference"), np.nan)
        referenced = references > 0
        rounds = arrays.values("rounds")
        if "rounds" not in arrays.cube and arrays.definition.get("timing") == "careful":
            rounds[:] = FEWEST_ROUNDS
        # A row counts as carefully timed if most of its cells are, as those decide its median.
        careful = mean_where(referenced & (rounds >= FEWEST_ROUNDS), finished) > 0.5
        minima = np.array([UNREFERENCED, QUICK, CAREFUL])
        kind = np.where(careful, 2, mean_where(referenced, finished) > 0.5)
        least_time, least_ratio = np.moveaxis(minima[kind], -1, 0)

        self._reference = intervals.median(np.where(referenced, references, np.nan))[0]
        fastest = _quantile(references[referenced], _RARE)
        slowest = np.where(
            careful,
            _quantile(references[referenced & careful[..., None]], 1 - _RARE),
            _quantile(references[referenced], 1 - _RARE),
        )
        self.faster = np.fmax(least_time, self._reference / fastest)
        self.slower = np.fmax(least_time, slowest / self._reference)
        # A state that slows everything by s moves ratios by up to about √s.
        self._ratio = np.fmax(least_ratio, np.sqrt(slowest / fastest))
        self._logs = np.log(np.where(finished, arrays.runtime, np.nan))
        self._uncounted = (finished & (arrays.values("uncounted") == 1)).any(axis=2)
        # Careful timing repeats only short cells, so a second careful run would not improve these.
        self._retimed = careful | ((arrays.definition.get("timing") == "careful") & (kind > 0))

    def median(self, runtimes: np.ndarray) -> np.ndarray:
        """The median runtime over the seeds as (value, low, high), widened by the drift.

        Where the seeds are too few for an interval, the drift widens their whole range.
        """
        value, low, high = intervals.median(runtimes)
        low = np.where(np.isnan(low), np.fmin.reduce(runtimes, axis=2, initial=np.nan), low)
        high = np.where(np.isnan(high), np.fmax.reduce(runtimes, axis=2, initial=np.nan), high)
        return np.array([value, low / self.faster, high * self.slower])

    def ratios(self, rival: int | np.ndarray, wanted: np.ndarray) -> Ratios:
        """The geometric mean over the wanted layouts of each runtime over that of `rival`.

        `rival` is one contender, or one for each setting. The interval is Student's, on the
        logarithms, times the drift. A time that was not measured fully leaves it open.
        """

        def rivals(values: np.ndarray) -> np.ndarray:
            return values[np.arange(len(values)), rival][:, None]

        logs = np.where(wanted, self._logs - rivals(self._logs), np.nan)
        centre, half = intervals.student(logs)
        with np.errstate(over="ignore"):
            value, layouts = np.exp(centre), np.exp(np.nan_to_num(half))
        layouts = np.where(self._uncounted | rivals(self._uncounted), np.inf, layouts)
        low, high = value / layouts, value * layouts
        unequal_states = np.exp(np.abs(np.log(self._reference / rivals(self._reference))))
        drift = np.maximum(self._ratio, rivals(self._ratio)) * np.fmax(unequal_states, 1)
        least = np.where(self._retimed & rivals(self._retimed), drift, CAREFUL.ratio)
        return Ratios(value, low / drift, high * drift, low / least, high * least)


def _quantile(values: np.ndarray, share: float) -> float:
    return float(np.quantile(values, share)) if values.size else np.nan
