"""Match the anchor ids in a survey to the anchors of a site."""

import logging
import re
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from sensorsel.errors import InputError
from sensorsel.files.surveys import Kind, Survey, check_readings
from sensorsel.files.wording import some
from sensorsel.model.geometry.points import as_points
from sensorsel.selection.surveys.places import places_of

_log = logging.getLogger("sensorsel")


class MatchedSurvey(NamedTuple):
    """A survey whose readings have one column for each of the site's anchors, in their order."""

    sensors: np.ndarray  # (M_max, 3)
    names: tuple[str, ...]
    positions: np.ndarray  # (N, 3)
    readings: np.ndarray  # (N, M_max), NaN where not heard
    kind: Kind
    places: np.ndarray  # (N,), the number of each instant's place

    def of_instants(self, chosen: np.ndarray) -> "MatchedSurvey":
        return self._replace(
            positions=self.positions[chosen],
            readings=self.readings[chosen],
            places=self.places[chosen],
        )

    def named(self, mask: np.ndarray) -> str:
        return some([self.names[m] for m in np.flatnonzero(mask)])


def match_anchors(anchors: ArrayLike, survey: Survey) -> MatchedSurvey:
    """Match a survey's readings to the anchors by id. Ids that match none get a warning."""
    if not isinstance(survey, Survey):
        raise InputError(f"survey must be what read_survey returns, not a {type(survey).__name__}.")
    sensors, positions = as_points(anchors, "anchors"), as_points(survey.positions, "survey")
    check_readings(len(survey), len(sensors), "survey")
    names = getattr(anchors, "ids", None) or _numbered(len(sensors), survey)
    exact = {name: m for m, name in enumerate(names)}
    alike: dict[str, int] = {}
    for m, name in enumerate(names):
        alike[_plain(name)] = -1 if _plain(name) in alike else m
    columns = np.array([exact.get(each, alike.get(_plain(each), -1)) for each in survey.ids])
    unmatched = some([each for each, m in zip(survey.ids, columns, strict=True) if m < 0])
    if (columns < 0).all():
        raise InputError(
            f"survey: its anchors, {unmatched}, are not among {some(names)}. Use the same ids."
        )
    if unmatched:
        _log.warning(f"warning: the survey's {unmatched} are not among the anchors. Left out.")
    readings = np.full((len(survey), len(sensors)), np.nan)
    for m, column in zip(columns, survey.readings.T, strict=True):
        if m >= 0:  # One anchor may be spelled in two ways.
            readings[:, m] = np.where(np.isnan(readings[:, m]), column, readings[:, m])
    return MatchedSurvey(
        sensors, tuple(names), positions, readings, survey.kind, places_of(positions, sensors)
    )


def _numbered(M_max: int, survey: Survey) -> tuple[str, ...]:
    """Ids for the rows of a plain array: from 1, or from 0 if the survey has an anchor 0.

    A survey with any other id is refused.
    """
    ids = set(map(_plain, survey.ids))
    first = 0 if "0" in ids else 1
    names = tuple(map(str, range(first, first + M_max)))
    if unmatched := sorted(ids - set(names)):
        raise InputError(
            f"survey: the rows of a plain array are the anchors {first} to {names[-1]}, but it has "
            f"{some(unmatched)}. Give the anchors as read_positions returns them, with their ids."
        )
    return names


def _plain(name: str) -> str:
    """An id in a standard form, for matching: lower case, and 7 for 07 or 7.0."""
    number = re.fullmatch(r"0*(\d+?)(\.0+)?", name)
    return number[1] if number else name.casefold()
