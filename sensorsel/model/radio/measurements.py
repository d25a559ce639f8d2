"""The table of the kinds of measurement: what a sensor observes in each, and what that is called.

Whatever depends on the kind reads it here. The command line's help does too, so this module must
not import NumPy.
"""

from collections.abc import Callable
from typing import Any, Literal, NamedTuple


class Observable(NamedTuple):
    """One quantity that a sensor can observe of a target, such as a time of arrival.

    Given a `Noise`, `formula` words the settings that give the error where the field `sigma` is
    None. An observable with no formula needs its field.
    """

    name: str  # In words.
    sigma: str  # The field of `Noise` that holds its error.
    unit: str  # Of that error, as it is printed after a number.
    formula: Callable[[Any], str] | None = None
    angles: int = 0  # How many angles it gives, if it is a bearing. It is 0 for a range.


def _toa_settings(noise: Any) -> str:
    return f"{noise.bandwidth / 1e6:g} MHz bandwidth, path loss exponent {noise.pathloss:g}"


def _rss_settings(noise: Any) -> str:
    return f"shadowing variance {noise.shadowing_var:g}, path loss exponent {noise.pathloss:g}"


OBSERVABLES = (
    TOA := Observable("time of arrival", "sigma_toa", "m", _toa_settings),
    RSS := Observable("signal strength", "sigma_rss", "in ln d", _rss_settings),
    AOA := Observable("angle of arrival", "sigma_aoa", "rad", angles=2),
)
# The fields of `Noise` that take one error for all the sensors, or one for each.
SIGMAS = {each.sigma: each for each in OBSERVABLES}


class MeasurementKind(NamedTuple):
    words: str  # They follow "Sensors measure" in a caption.
    observables: tuple[Observable, ...]
    # Whether the target's clock is a further unknown. TOA must then be the only range, because a
    # sensor's ranges share one row.
    has_clock: bool = False

    @property
    def ranges(self) -> tuple[Observable, ...]:
        return tuple(each for each in self.observables if not each.angles)

    @property
    def bearings(self) -> tuple[Observable, ...]:
        return tuple(each for each in self.observables if each.angles)


KindName = Literal["hybrid", "toa", "rss", "tdoa", "aoa", "toa+aoa"]
MEASUREMENTS = {
    "hybrid": MeasurementKind("time of arrival and signal strength", (TOA, RSS)),
    "toa": MeasurementKind("time of arrival", (TOA,)),
    "rss": MeasurementKind("signal strength", (RSS,)),
    "tdoa": MeasurementKind("time differences of arrival", (TOA,), has_clock=True),
    "aoa": MeasurementKind("bearings", (AOA,)),
    "toa+aoa": MeasurementKind("time of arrival and bearings", (TOA, AOA)),
}
