"""The definition of a plot, whatever draws it: a table, and which column goes where."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any, Literal

import pandas as pd

from sensorsel.report.charts.looks import Look
from sensorsel.report.tables.results import rows_of

Unit = Literal["", "seconds", "percent"]


@dataclass(frozen=True)
class Channel:
    """One side of a plot: the column along it, its title and its scale.

    The column has an interval if COLUMN_low and COLUMN_high exist. An "excess" scale is
    logarithmic, with 0 for all up to `scales.LEAST_EXCESS`. A "category" scale has `labels` at even
    steps, with the `texts` that stand for them.
    """

    name: str
    column: str
    title: str
    scale: Literal["linear", "log", "excess", "category"] = "linear"
    unit: Unit = ""
    labels: tuple[Any, ...] = ()
    texts: tuple[str, ...] = ()


@dataclass(frozen=True, eq=False)
class Chart:
    """The definition of a plot: its rows, the columns along x and y, its looks and its caption.

    It has one frame, a picture of its own, for each combination of the `held` columns.

    A "front" joins each algorithm's variants, and the `filled` marks by a staircase. "lines" join
    each series along x, and so do "curves", which have marks only on their `marked` rows. "tiles"
    shade a cell by its series, and write `text` and the runtime in it.
    """

    name: str
    kind: Literal["front", "lines", "curves", "tiles"]
    data: pd.DataFrame
    x: Channel
    y: Channel
    held: list[str]
    looks: dict[str, Look]
    caption: str
    series: str = "contender"
    filled: str = "complete"
    beside: str = ""  # A second column for y, drawn with dots and crosses.
    cropped: bool = False  # The baseline sets no scale, and is named where it lies beyond one.

    def frames(
        self, only: Mapping[str, Any] | None = None
    ) -> Iterator[tuple[dict[str, Any], pd.DataFrame]]:
        """The labels and rows of each frame that has a point to draw. `only` keeps some labels."""
        rows = rows_of(self.data, only or {}).dropna(subset=[self.x.column, self.y.column])
        if self.y.scale != "category":
            rows = rows[rows[self.y.column] < math.inf]
        if not self.held and len(rows):
            yield {}, rows
        for values, frame in rows.groupby(self.held, sort=False) if self.held else ():
            yield dict(zip(self.held, values, strict=True)), frame
