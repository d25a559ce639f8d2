"""How noisy a sensor's two measurements of distance d are.

σ_T² = c²·d^ξ / (8π·W²)                  time of arrival, in m²
σ_R² = (ln 10 / (10·ξ))² · shadowing_var  signal strength, as the variance of ln d
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from numbers import Real
from typing import Any, Literal, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from sensorsel.errors import InputError, suggest
from sensorsel.model import checks

SPEED_OF_LIGHT = 299_792_458.0
_MEASUREMENTS = ("hybrid", "toa", "rss", "tdoa", "aoa", "toa+aoa")
_SIGMAS = ("sigma_toa", "sigma_rss", "sigma_aoa")


class Precision(NamedTuple):
    """Inverse ranging errors: toa / d^exponent and rss / d, for all sensors or for each."""

    toa: np.ndarray
    exponent: float
    rss: np.ndarray
    eta: float


@dataclass(frozen=True, kw_only=True)
class Noise:
    """The measurement model. The defaults are the paper's.

    bandwidth: W, in Hz.
    pathloss: the exponent ξ.
    shadowing_var: the variance of the received power, in dB².
    eta: the correlation between a sensor's two measurements, in [0, 1).
    measurements: which of the two the sensors take. "tdoa" is "toa" with the target's clock
        unknown, so that only differences between arrivals tell anything. "aoa" is a bearing, and
        "toa+aoa" a range with a bearing.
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
    measurements: Literal["hybrid", "toa", "rss", "tdoa", "aoa", "toa+aoa"] = "hybrid"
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
        object.__setattr__(self, "anchor_sigma", _as_anchor_sigma(self.anchor_sigma))
        for name in _SIGMAS:
            object.__setattr__(self, name, _as_sigma(getattr(self, name), name))
        object.__setattr__(self, "max_range", _as_max_range(self.max_range))
        object.__setattr__(self, "wall_sigma", _as_wall_sigma(self.wall_sigma))
        object.__setattr__(self, "max_walls", _as_max_walls(self.max_walls))
        if self.measurements not in _MEASUREMENTS:
            hint = suggest(self.measurements, _MEASUREMENTS)
            raise InputError(f"measurements: unknown kind {self.measurements!r}. {hint}")

    @property
    def minds_walls(self) -> bool:
        """Whether walls make any difference."""
        return self.wall_sigma > 0 or self.max_walls is not None

    def of_sensors(self, indices: ArrayLike) -> "Noise":
        """The noise of the given sensors alone, where sigmas are given for each."""
        chosen: dict[str, Any] = {
            name: np.asarray(getattr(self, name))[np.asarray(indices)]
            for name in _SIGMAS
            if isinstance(getattr(self, name), tuple)
        }
        return replace(self, **chosen) if chosen else self

    def _at_one_metre(self) -> tuple[np.ndarray, float, np.ndarray]:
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
        return Precision(
            toa=(self.measurements != "rss") / toa,
            exponent=exponent,
            rss=(self.measurements in ("hybrid", "rss")) / rss,
            eta=self.eta if self.measurements == "hybrid" else 0.0,
        )


def takes_bearings(noise: Noise) -> bool:
    return noise.measurements in ("aoa", "toa+aoa")


def check_bearings(noise: Noise) -> None:
    """Check the fields that bearings depend on.

    `Noise` cannot do this itself, because a sweep validates its fields one at a time.
    """
    if takes_bearings(noise) and noise.sigma_aoa is None:
        raise InputError(
            f"measurements={noise.measurements!r} needs sigma_aoa, a bearing's error in radians, "
            "such as 0.035 for 2°."
        )
    if takes_bearings(noise) and noise.rho:
        raise InputError("rho correlates ranges, and has no meaning for bearings. Leave it out.")


def precision_of(noise: Noise, M_max: int) -> Precision:
    if not isinstance(noise, Noise):
        raise InputError(f"noise must be a Noise, such as Noise(eta=0.2), not {noise!r}.")
    _check_sensor_count(noise, M_max)
    return noise._precision


def sigmas_of(noise: Noise, distances: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """σ_T in metres and σ_R of ln d, each shaped like `distances`, (..., M_max)."""
    _check_sensor_count(noise, distances.shape[-1])
    toa, exponent, rss = noise._at_one_metre()
    return toa * distances**exponent, rss * np.ones_like(distances)


def _check_sensor_count(noise: Noise, M_max: int) -> None:
    for name in _SIGMAS:
        sigma = getattr(noise, name)
        if isinstance(sigma, tuple) and len(sigma) != M_max:
            raise InputError(
                f"{name} has {len(sigma)} values for {M_max} sensors. "
                "Give one number, or one for each sensor."
            )


def _as_sigma(value: Any, name: str) -> float | tuple[float, ...] | None:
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


def _as_wall_sigma(value: Any) -> float:
    sigma = checks.non_negative(value, "wall_sigma")
    if sigma > 1e12:
        raise InputError(f"wall_sigma is {sigma:g} m. To make walls opaque, give max_walls=0.")
    return sigma


def _as_anchor_sigma(value: Any) -> float:
    sigma = checks.non_negative(value, "anchor_sigma")
    if sigma > 1e12:
        raise InputError(f"anchor_sigma is {sigma:g} m. Check the unit.")
    return sigma


def _as_max_walls(value: Any) -> int | None:
    if isinstance(value, float) and value.is_integer():  # A sweep axis with inf has floats.
        value = int(value)
    return None if _is_no_limit(value) else checks.whole_number(value, "max_walls", 0)


PAPER_NOISE = Noise()
