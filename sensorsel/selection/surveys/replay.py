"""A set's measured error: locate the tag from that set's readings, and compare with the truth."""

import math
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from sensorsel.errors import InputError
from sensorsel.files.surveys import Survey
from sensorsel.model.crlb import crlb_in_numpy
from sensorsel.model.geometry.points import Fix, unknowns_of
from sensorsel.model.information import unknowns_in
from sensorsel.model.radio.noise import Noise
from sensorsel.model.radio.rows import radio_information
from sensorsel.selection.surveys.calibration import Calibration, calibration_of
from sensorsel.selection.surveys.matching import MatchedSurvey, match_anchors
from sensorsel.selection.surveys.multilateration import Readings, multilaterate
from sensorsel.selection.surveys.places import rmse_interval

_BATCH = 200_000  # Readings that are solved at once.


@dataclass(frozen=True, eq=False)
class Replay:
    """The errors with which one set located a survey's tag, in metres.

    All figures but `coverage` are over the instants at which the tag was located.

    Attributes:
        errors: (N,), at each instant. NaN where too few of the set's anchors were heard.
        bounds: (N,), the root of the calibrated CRLB of the anchors heard at each instant. NaN
            where there is no fix, and throughout if there was no calibration.
        places: (N,), the number of each instant's place. A place is up to 1 m in radius.
    """

    errors: np.ndarray
    bounds: np.ndarray
    places: np.ndarray | None = None

    @property
    def coverage(self) -> float:
        """The share of the instants at which the tag was located."""
        return float(np.isfinite(self.errors).mean())

    @property
    def rmse(self) -> float:
        """The root-mean-square error of the fixes, or inf if there were none."""
        return math.sqrt(np.nanmean(self.errors**2)) if self.coverage else math.inf

    @property
    def rmse_interval(self) -> tuple[float, float]:
        """A 95% interval of the RMSE over the whole site, of which these places are a sample."""
        places = np.arange(len(self.errors)) if self.places is None else self.places
        return rmse_interval(self.errors, places)

    @property
    def median(self) -> float:
        """The median error of the fixes, or inf if there were none."""
        return float(np.nanmedian(self.errors)) if self.coverage else math.inf

    @property
    def p95(self) -> float:
        """The error that 95% of the fixes are within."""
        return float(np.nanpercentile(self.errors, 95)) if self.coverage else math.inf

    @property
    def predicted(self) -> float:
        """The RMSE that the calibrated bound predicts."""
        known = self.bounds[~np.isnan(self.bounds)]
        return math.sqrt(np.mean(known**2)) if known.size else math.nan

    def __repr__(self) -> str:
        figures = (f"{name}={getattr(self, name):.4g}" for name in ("rmse", "median", "coverage"))
        return f"Replay({', '.join(figures)})"


def replay(
    anchors: ArrayLike,
    survey: Survey,
    indices: ArrayLike | None = None,
    *,
    fix: Fix = "3d",
    remove_bias: bool = False,
    tdoa: bool = False,
    calibration: Calibration | None = None,
) -> Replay:
    """Locate the tag at each instant of the survey by least squares, from the given anchors alone.

    A fix takes one anchor more than there are unknowns, as fewer leave two solutions.

    anchors: as for `calibrate`.
    indices: the set, counted from 0. The default is all the anchors.
    fix: as for `crlb`. With "2d", the height is the survey's.
    remove_bias: subtract each anchor's bias first.
    tdoa: use only the differences between an instant's ranges.
    calibration: gives the biases, the path loss for RSSI, and the result's `predicted`. Where one
        is needed and not given it is fitted to this same survey, which flatters the result.
    """
    walk = match_anchors(anchors, survey)
    chosen = _as_indices(indices, len(walk.sensors))
    if calibration is None and (remove_bias or walk.kind == "rssi"):
        calibration = calibration_of(walk)
    engine = Engine(fix, remove_bias, tdoa, calibration)
    engine.check(walk)
    return engine.replay(walk, chosen)


class Engine(NamedTuple):
    """A positioning engine: the settings by which the user's system turns readings into a fix."""

    fix: Fix
    remove_bias: bool
    tdoa: bool
    calibration: Calibration | None

    @property
    def least_heard(self) -> int:
        """How many anchors a fix needs: one more than there are unknowns."""
        return unknowns_of(self.fix, Noise()).total + self.tdoa + 1

    @property
    def noise(self) -> Noise:
        """The calibrated noise as this engine meets it: with or without biases, and any TDoA."""
        assert self.calibration is not None
        noise = self.calibration.noise if self.remove_bias else self.calibration.raw_noise
        return replace(noise, measurements="tdoa") if self.tdoa else noise

    def check(self, walk: MatchedSurvey) -> None:
        fit, unit = self.calibration, "m" if walk.kind == "range" else "dB"
        if self.tdoa and walk.kind == "rssi":
            raise InputError("TDoA needs a survey of ranges, and this one is of RSSI.")
        if fit is not None and not (
            isinstance(fit, Calibration) and (fit.unit, len(fit.bias)) == (unit, len(walk.sensors))
        ):
            raise InputError(f"calibration must be of these anchors, from a survey of {walk.kind}.")
        if (most := np.isfinite(walk.readings).sum(axis=1).max()) < self.least_heard:
            raise InputError(
                f"survey: a fix takes {self.least_heard} anchors, and no instant has over {most}. "
                "Give the rows of one round of readings the same t."
            )

    def replay(self, walk: MatchedSurvey, chosen: np.ndarray) -> Replay:
        """Locate the tag with the chosen anchors, and return the errors with their bounds."""
        errors = self.errors(walk, chosen)
        bounds = np.full(len(errors), np.nan)
        if self.calibration is not None:
            sensors, noise = walk.sensors[chosen], self.noise.of_sensors(chosen)
            for batch in _batches(np.isfinite(errors), len(chosen)):
                places = walk.positions[batch]
                # A tag held against an anchor has no direction from it.
                places[(np.abs(places[:, None] - sensors) < 1e-6).all(axis=2).any(axis=1)] += 1e-3
                information = radio_information(sensors, places, noise, fix=self.fix)
                heard = np.isfinite(walk.readings[np.ix_(batch, chosen)])
                rows = information.rows * heard[..., None]
                bounds[batch] = np.sqrt(crlb_in_numpy(rows, unknowns_in(information)))
        return Replay(errors, bounds, walk.places)

    def errors(self, walk: MatchedSurvey, chosen: np.ndarray) -> np.ndarray:
        """The chosen anchors' position error at each instant, (N,); NaN where there is no fix."""
        values, fit = walk.readings[:, chosen], self.calibration
        if fit and self.remove_bias:
            values = values - fit.bias[chosen]
        if fit and fit.pathloss:
            values = (fit.power - values) * math.log(10) / (10 * fit.pathloss)
        errors, box = np.full(len(values), np.nan), _box(walk)
        sensors, counted = walk.sensors[chosen], unknowns_of(self.fix, Noise()).counted
        for batch in _batches(np.isfinite(values).sum(axis=1) >= self.least_heard, len(chosen)):
            truth = walk.positions[batch]
            heights = truth[:, 2] if self.fix == "2d" else None
            readings = Readings(sensors, values[batch], walk.kind == "rssi", self.tdoa, heights)
            misses = multilaterate(readings, box) - truth
            errors[batch] = np.linalg.norm(misses[:, :counted], axis=1)
        return errors


def _batches(wanted: np.ndarray, M: int) -> list[np.ndarray]:
    """The indices of the `wanted` instants, in batches small enough to solve with M anchors."""
    instants, size = np.flatnonzero(wanted), max(_BATCH // M, 1)
    return [instants[start : start + size] for start in range(0, len(instants), size)]


def _box(walk: MatchedSurvey) -> np.ndarray:
    """The corners of the box in which a fix may lie: twice the site's length around the walk.

    Without a box, a TDoA fit can run to infinity.
    """
    reach = 2 * np.ptp(np.vstack([walk.sensors, walk.positions]), axis=0).max()
    return walk.positions.mean(axis=0) + np.array([[-reach], [reach]])


def _as_indices(indices: ArrayLike | None, M_max: int) -> np.ndarray:
    chosen = np.arange(M_max) if indices is None else np.asarray(indices)
    whole = chosen.ndim == 1 and chosen.size and chosen.dtype.kind in "iu"
    if not (whole and chosen.min() >= 0 and chosen.max() < M_max and len({*chosen}) == chosen.size):
        raise InputError(
            f"indices must be different whole numbers from 0 to {M_max - 1}, not {indices!r}. "
            "For ids, use anchors.indices(ids)."
        )
    return chosen
