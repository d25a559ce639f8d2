"""Read a survey: what each anchor measured while a tag was at known positions."""

import os
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from datetime import UTC, datetime
from typing import Literal

import numpy as np

from sensorsel.errors import InputError, suggest
from sensorsel.files.request import Limit
from sensorsel.files.tables.named import Columns, read_columns
from sensorsel.files.wording import at, quoted, warn
from sensorsel.model import checks

Kind = Literal["range", "rssi"]
MAX_READINGS = 20_000_000  # Instants times anchors.

_LIMIT = Limit(2**30, MAX_READINGS, "readings")
_COLUMNS = {
    "t": ("time", "timestamp", "epoch", "instant", "seconds"),
    "anchor": ("anchor_id", "sensor", "sensor_id", "ap", "bssid", "mac", "beacon", "node", "id"),
    "range": ("distance", "dist", "measured_range", "measured_distance"),
    "rssi": ("rss", "signal", "power"),
    **{
        axis: (f"true_{axis}", f"{axis}_true", f"tag_{axis}", f"pos_{axis}", f"gt_{axis}")
        for axis in "xyz"
    },
}
_MOST_DRIFT = 1.0  # Metres that the tag may move within an instant.


@dataclass(frozen=True, eq=False)
class Survey:
    """What each anchor measured of a tag at N instants, in order of time, and where the tag was.

    Attributes:
        positions: (N, 3), where the tag truly was, in metres.
        ids: The K anchors that were heard.
        readings: (N, K), in metres or dBm. NaN where an anchor was not heard.
        kind: "range" or "rssi".
    """

    positions: np.ndarray
    ids: tuple[str, ...]
    readings: np.ndarray
    kind: Kind = "range"

    def __len__(self) -> int:
        return len(self.positions)

    def of_instants(self, chosen: slice | np.ndarray) -> "Survey":
        """The part of the survey at the instants that a slice, a mask or indices pick."""
        return replace(self, positions=self.positions[chosen], readings=self.readings[chosen])


def read_survey(
    path: str | os.PathLike[str],
    *,
    units: str | None = None,
    kind: Kind | None = None,
    height: float | None = None,
    window: float = 0.0,
    encoding: str | None = None,
) -> Survey:
    """Read a survey from a table with one row per reading: t, anchor, range (or rssi), x, y, z.

    Args:
        path: The file. Rows with one t are one instant. An empty reading is an anchor not heard.
        units: Of the lengths whose unit the file does not state. The default is metres.
        kind: Which column to use. The default is range, where there is one.
        height: Of the tag in metres, for a file with no z.
        window: Rows up to this long after an instant's first join it, in the unit of t.
        encoding: In place of a guess.
    """
    name = str(path)
    if kind not in (None, "range", "rssi"):
        raise InputError(f"kind: unknown kind {kind!r}. {suggest(kind, ('range', 'rssi'))}")
    table = read_columns(
        path, _COLUMNS, optional=("range", "rssi", "z"), encoding=encoding, limit=_LIMIT
    )
    wanted, kind = kind or "range or rssi", kind or ("range" if "range" in table else "rssi")
    if kind not in table:
        raise InputError(f"{name}: no column is named {wanted}. Name the readings' column so.")
    places = _places(table, units, height, name)
    values = _values(table, kind, units, name)
    instant = _instants(_times(table, name), checks.non_negative(window, "window"))
    rows = np.flatnonzero(np.isfinite(values))
    if not rows.size:
        raise InputError(f"{name}: there are no readings. Fill in the column {kind}.")
    _warn_of_placeholders(values[rows], kind, name)
    texts = np.array(table.texts("anchor"), object)[rows]
    for row in rows[texts == ""]:
        raise InputError(f"{at(name, table.lines[row])}: the anchor is empty. Give its id.")
    ids = {each: column for column, each in enumerate(sorted(set(texts)))}
    anchor = np.fromiter(map(ids.get, texts), int, len(texts))
    N, K = instant.max() + 1, len(ids)
    check_readings(N, K, name)
    positions = _positions(places, instant, table, name)
    cells, first = np.unique(instant[rows] * K + anchor, return_index=True)
    if repeats := len(rows) - len(first):
        warn([f"{name}: {repeats:,} readings repeat an anchor within an instant. Left out."], name)
    readings = np.full((N, K), np.nan)
    readings.flat[cells] = values[rows[first]]
    return Survey(positions, tuple(ids), readings, kind)


def check_readings(N: int, K: int, name: str) -> None:
    if N * K > MAX_READINGS:
        raise InputError(
            f"{name}: {N:,} instants of {K:,} anchors are more than {MAX_READINGS:,} readings. "
            "Thin them out."
        )


def _places(table: Columns, units: str | None, height: float | None, name: str) -> np.ndarray:
    """The tag's x, y and z in each row, in metres. `height` stands in for a missing column z."""
    if "z" in table:
        return table.metres(("x", "y", "z"), units)
    if height is None:
        raise InputError(f"{name}: no column is named z. Add one, with the tag's height.")
    xy = table.metres(("x", "y"), units)
    return np.column_stack([xy, np.full(len(xy), checks.finite(height, "height"))])


def _values(table: Columns, kind: Kind, units: str | None, name: str) -> np.ndarray:
    """The checked reading of each row, in metres or dBm, with NaN for an empty cell."""
    if kind == "range":
        if table.unit("x") not in (None, "m") and not (table.unit("range") or units):
            raise InputError(
                f"{name}: x is in {table.unit('x')}, but range states no unit. "
                f"State it in the header, as in range_m or range_{table.unit('x')}."
            )
        return table.metres(("range",), units, blank=True)[:, 0]
    values = table.numbers("rssi", blank=True)
    for row in np.flatnonzero((values > 30) | (values < -200)).tolist():
        raise InputError(
            f"{at(name, table.lines[row])}: rssi is {values[row]:g}, which is no power in dBm. "
            "If it stands for an anchor not heard, empty the cell."
        )
    return values


def _warn_of_placeholders(values: np.ndarray, kind: Kind, name: str) -> None:
    """Warn if many readings are exactly 0 or -1, which may be a logger's sign for "not heard"."""
    for value in (0, -1):
        if (count := np.sum(values == value)) > 1 + len(values) / 200:
            cure = "If that stands for an anchor not heard, empty those cells."
            warn([f"{name}: {kind} is {value} in {count:,} rows. {cure}"], name)


def _times(table: Columns, name: str) -> np.ndarray:
    """The time of each row: a number as it is, and a date or a time of day in seconds."""
    texts: Sequence[str] = table.texts("t")
    if not any(":" in text for text in texts[:1]):
        return table.numbers("t")
    seconds = {text: _seconds(text) for text in set(texts)}
    times = np.array([seconds[text] for text in texts])
    for row in np.flatnonzero(np.isnan(times)).tolist():
        raise InputError(
            f"{at(name, table.lines[row])}: t is {quoted(texts[row])}. "
            "Give seconds, or a time such as 2025-01-31 14:05:09.25."
        )
    return times


def _seconds(text: str) -> float:
    """An ISO date and time, or a time of day, in seconds. It is NaN for any other text."""
    for day in ("", "2000-01-01T", "2000-01-01T0") if ":" in text else ():
        with suppress(ValueError):
            moment = datetime.fromisoformat(day + text)
            return moment.replace(tzinfo=moment.tzinfo or UTC).timestamp()
    return np.nan


def _instants(times: np.ndarray, window: float) -> np.ndarray:
    """The number of each row's instant. Rows within `window` of an instant's first join it."""
    starts: list[float] = []
    for time in np.unique(times).tolist():
        if not starts or time > starts[-1] + window:
            starts.append(time)
    return np.searchsorted(starts, times, side="right") - 1


def _positions(places: np.ndarray, instant: np.ndarray, table: Columns, name: str) -> np.ndarray:
    """The tag's position at each instant: the mean of its rows, which must agree within 1 m."""
    first = np.unique(instant, return_index=True)[1]
    drift = places - places[first[instant]]
    apart = np.linalg.norm(drift, axis=1)
    for row in np.flatnonzero(apart > _MOST_DRIFT).tolist():
        raise InputError(
            f"{at(name, table.lines[row])}: the tag is {apart[row]:.3g} m from where line "
            f"{table.lines[first[instant[row]]]} has it at the same instant. x, y and z are the "
            "tag's true position. If these are two walks or two tags, give each its own times."
        )
    sums = np.column_stack([np.bincount(instant, each) for each in drift.T])
    return places[first] + sums / np.bincount(instant)[:, None]
