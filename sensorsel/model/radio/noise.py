"""The noise settings of the radio model, and the ranging errors that they give at a distance d.

σ_T² = c²·d^ξ / (8π·W²)                  time of arrival, in m²
σ_R² = (ln 10 / (10·ξ))² · shadowing_var  signal strength, as the variance of ln d
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from numbers import Real
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from sensorsel.errors import InputError, suggest
from sensorsel.model import checks
from sensorsel.model.radio.measurements import (
    MEASUREMENTS,
    RSS,
    SIGMAS,
    TOA,
    KindName,
    MeasurementKind,
)

SPEED_OF_LIGHT = 299_792_458.0
_CURES_FOR_HUGE = {
    "anchor_sigma": "Check the unit.",
    "wall_sigma": "To make walls opaque, give max_walls=0.",
}


class Precision(NamedTuple):
    """Inverse ranging errors at a distance d, which are toa / d^exponent and rss / d.

    `toa` and `rss` hold one value for all the sensors, or one for each. They are 0 if not measured.
    """

    toa: np.ndarray
    exponent: float
    rss: np.ndarray
    eta: float


@dataclass(frozen=True, kw_only=True)
class Noise:
    """The settings of the radio model: what is measured, and how well. Defaults are the paper's.

    bandwidth: W, in Hz.
    pathloss: the exponent ξ.
    shadowing_var: the variance of the received power, in dB².
    eta: the correlation between a sensor's time of arrival and signal strength, in [0, 1).
    measurements: what the sensors measure. "toa" is time of arrival, "rss" signal strength, and
        "hybrid" both. "tdoa" is "toa" with the target's clock unknown, so that only differences
        between arrivals tell anything. "aoa" is a bearing, and "toa+aoa" a range with a bearing.
    sigma_toa: a ranging error in metres in place of the formula, for all sensors or for each.
    sigma_rss: likewise for signal strength, as the error of ln d: 0.05 is about 5% of the range.
    max_range: a sensor farther than this many metres gives nothing. None is no limit.
    wall_sigma: each wall in the line of sight adds its square to the variance of the range, in m².
    max_walls: a sensor behind more walls than this gives nothing. None is no limit.
    rho: the correlation between the ranging errors of any two sensors, in [0, 1).
    sigma_aoa: a bearing's error in radians in each direction, for all sensors or for each.
    anchor_sigma: the error in each coordinate of a sensor's own position, in metres.
    """

    bandwidth: float = 500e6
    pathloss: float = 2.0
    shadowing_var: float = 0.83
    eta: float = 0.0
    measurements: KindName = "hybrid"
    sigma_toa: float | Sequence[float] | None = None
    sigma_rss: float | Sequence[float] | None = None
    max_range: float | None = None
    wall_sigma: float = 0.0
    max_walls: int | None = None
    rho: float = 0.0
    sigma_aoa: float | Sequence[float] | None = None
    anchor_sigma: float = 0.0

    def __post_init__(self) -> None:
        for name in ("bandwidth", "pathloss", "shadowing_var"):
            object.__setattr__(self, name, checks.positive(getattr(self, name), name))
        for name in ("eta", "rho"):
            object.__setattr__(self, name, checks.correlation(getattr(self, name), name))
        for name, cure in _CURES_FOR_HUGE.items():
            sigma = checks.non_negative(getattr(self, name), name)
            if sigma > 1e12:
                raise InputError(f"{name} is {sigma:g} m. {cure}")
            object.__setattr__(self, name, sigma)
        for name in SIGMAS:
            object.__setattr__(self, name, _as_sigma(getattr(self, name), name))
        object.__setattr__(self, "max_range", _as_max_range(self.max_range))
        object.__setattr__(self, "max_walls", _as_max_walls(self.max_walls))
        if not isinstance(self.measurements, str) or self.measurements not in MEASUREMENTS:
            hint = suggest(self.measurements, MEASUREMENTS)
            raise InputError(f"measurements: unknown kind {self.measurements!r}. {hint}")

    @property
    def minds_walls(self) -> bool:
        """Whether walls affect the measurements, by adding an error or by blocking a sensor."""
        return self.wall_sigma > 0 or self.max_walls is not None

    def of_sensors(self, indices: ArrayLike) -> "Noise":
        """This noise for the sensors at `indices`: any sigma given per sensor is cut to those."""
        chosen: dict[str, Any] = {
            name: np.asarray(getattr(self, name))[np.asarray(indices)]
            for name in SIGMAS
            if isinstance(getattr(self, name), tuple)
        }
        return replace(self, **chosen) if chosen else self

    def _at_one_metre(self) -> tuple[np.ndarray, float, np.ndarray]:
        """σ_T at 1 m, the power of the distance by which it grows, and σ_R."""
        toa, exponent, rss = self.sigma_toa, 0.0, self.sigma_rss
        if toa is None:
            toa = SPEED_OF_LIGHT / (math.sqrt(8 * math.pi) * self.bandwidth)
            exponent = self.pathloss / 2
        if rss is None:
            rss = math.log(10) / (10 * self.pathloss) * math.sqrt(self.shadowing_var)
        return np.atleast_1d(toa), exponent, np.atleast_1d(rss)

    @cached_property
    def _precision(self) -> Precision:
        toa, exponent, rss = self._at_one_metre()
        # Bearings alone borrow TOA's rows, whose checks refuse a target on top of a sensor.
        ranges = kind_of(self).ranges or (TOA,)
        return Precision(
            toa=(TOA in ranges) / toa,
            exponent=exponent,
            rss=(RSS in ranges) / rss,
            eta=self.eta if len(ranges) > 1 else 0.0,
        )


def kind_of(noise: Noise) -> MeasurementKind:
    return MEASUREMENTS[noise.measurements]


def takes_bearings(noise: Noise) -> bool:
    return bool(kind_of(noise).bearings)


def check_bearings(noise: Noise) -> None:
    """Raise an InputError if bearings are measured without their sigma, or with `rho`.

    `Noise` cannot do this itself, because a sweep validates its fields one at a time.
    """
    for bearing in kind_of(noise).bearings:
        if getattr(noise, bearing.sigma) is None:
            raise InputError(
                f"measurements={noise.measurements!r} needs {bearing.sigma}, a bearing's error in "
                "radians, such as 0.035 for 2°."
            )
    if takes_bearings(noise) and noise.rho:
        raise InputError("rho correlates ranges, and has no meaning for bearings. Leave it out.")


def precision_of(noise: Noise, M_max: int) -> Precision:
    """The inverse ranging errors, after checking that `noise` is a Noise for M_max sensors."""
    if not isinstance(noise, Noise):
        raise InputError(f"noise must be a Noise, such as Noise(eta=0.2), not {noise!r}.")
    _check_sensor_count(noise, M_max)
    return noise._precision


def sigmas_of(noise: Noise, distances: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The errors σ_T (in metres) and σ_R (of ln d) at `distances`, each (..., M_max) like them."""
    _check_sensor_count(noise, distances.shape[-1])
    toa, exponent, rss = noise._at_one_metre()
    return toa * distances**exponent, rss * np.ones_like(distances)


def _check_sensor_count(noise: Noise, M_max: int) -> None:
    for name in SIGMAS:
        sigma = getattr(noise, name)
        if isinstance(sigma, tuple) and len(sigma) != M_max:
            raise InputError(
                f"{name} has {len(sigma)} values for {M_max} sensors. "
                "Give one number, or one for each sensor."
            )


def _as_sigma(value: Any, name: str) -> float | tuple[float, ...] | None:
    """A checked error: None, one number above 0, or a tuple with one for each sensor."""
    if value is None:
        return None
    if hasattr(value, "tolist"):
        value = value.tolist()
    if isinstance(value, list | tuple):
        return tuple(checks.positive(each, f"{name}[{m}]") for m, each in enumerate(value))
    return checks.positive(value, name)


def _is_no_limit(value: Any) -> bool:
    return value is None or (isinstance(value, Real) and value == math.inf)


def _as_max_range(value: Any) -> float | None:
    return None if _is_no_limit(value) else checks.positive(value, "max_range")


def _as_max_walls(value: Any) -> int | None:
    if isinstance(value, float) and value.is_integer():  # A sweep axis with inf has floats.
        value = int(value)
    return None if _is_no_limit(value) else checks.whole_number(value, "max_walls", 0)


PAPER_NOISE = Noise()
