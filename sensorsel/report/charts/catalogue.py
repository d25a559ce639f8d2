"""The plots of a cube: the front, trends, the regime map and the performance profile."""

from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from sensorsel.errors import InputError
from sensorsel.report import style
from sensorsel.report.charts.chart import Channel, Chart, Unit
from sensorsel.report.charts.looks import looks_of
from sensorsel.report.tables.cell_arrays import check_name
from sensorsel.report.tables.findings import best_known
from sensorsel.report.tables.pareto import LEFT_OUT, axes_of, pareto
from sensorsel.report.tables.profile import profile
from sensorsel.report.tables.regimes import WITHIN, regimes
from sensorsel.report.tables.standing import featured, head_to_head, leading
from sensorsel.sweep.store.cube import definition_of

_LOG_SPAN = 8  # Values that differ by more than this factor go on a log scale.
_MOST_STEPS = 500
_MOST_DUELS = 10_000
_BARS = "Bars are 95% intervals; those of runtimes include the machine's drift."
_SCALE = "The scale of the excess is linear up to 0.1% and logarithmic above."


class Catalogue:
    """The charts of one cube, which share its Pareto `table`."""

    def __init__(self, cube: xr.Dataset) -> None:
        self.cube, table = cube, style.named(pareto(cube))
        self.table = table.assign(complete=~table[list(LEFT_OUT)].any(axis=1))
        self.axes, self.looks = axes_of(table), looks_of(table)
        self.swept = [axis for axis in self.axes if table[axis].nunique() > 1]
        definition = definition_of(cube) if "definition" in cube.attrs else {}
        self.fractions = definition.get("M_fraction") or []

    def charts(self) -> Iterator[Chart]:
        """All that are worth showing, in the order of the report."""
        if not self.table["seeds"].any():
            return
        several = len(self.looks) > 1
        if several and self.swept:
            yield self.regimes()
        if several:
            yield self.front("gap")
        yield replace(self.front("crlb"), cropped=True)
        if several:
            yield self.profile()
        yield from self._trends()

    @cached_property
    def duels(self) -> pd.DataFrame:
        """Every contender against every other, or in a large cube, the featured ones."""
        few = len(self.table) * len(self.looks) <= _MOST_DUELS
        return head_to_head(self.cube, self.table, (leading if few else featured)(self.table))

    def labels(self, axis: str) -> list[Any]:
        """Numbers ascend, and words keep the cube's order."""
        labels = self.table[axis].unique().tolist()
        return labels if any(isinstance(each, str) for each in labels) else sorted(labels)

    def front(self, y: str = "crlb") -> Chart:
        check_name("y", y, ["crlb", "gap", "excess"])
        x = Channel("runtime", "shared_runtime", "Runtime", "log", "seconds")
        caption = (
            "against median runtime. Filled marks, on the grey staircase, are the Pareto front. "
            f"Thin lines join the variants of an algorithm. {_BARS}"
        )
        if y == "crlb":
            side, caption = self._channel("crlb", "shared_crlb"), f"Mean CRLB {caption}"
        else:
            y, side = "gap", Channel("gap", "excess", self._excess_title, "excess", "percent")
            caption = f"Excess of the mean CRLB {caption} {_SCALE}"
        name, table = f"front-{y}", self.table
        chart = Chart(name, "front", table, x, side, self.axes, self.looks, caption)
        return replace(chart, filled="on_front", cropped=y == "gap")

    def along(self, axis: str, y: str, *, by_fraction: bool = True, beside: str = "") -> Chart:
        check_name("axis", axis, [*self.axes, "kappa"])
        check_name("y", y, [*style.MEASURES])
        table, held = self.table, [name for name in self.axes if name != axis]
        series = "algorithm" if axis == "kappa" else "contender"
        if axis == "M_max" and self.fractions and by_fraction:
            table, held[0] = self._by_fraction, "M_fraction"
        caption = f"{style.MEASURES[y]} against {axis}."
        caption += f" {_BARS}" * (f"{y}_low" in table) + f" {_SCALE}" * (y == "excess")
        caption += " Crosses are the estimator's mean squared error." * bool(beside)
        caption += " Hollow or missing marks lack some layouts." * (not table["complete"].all())
        looks = looks_of(table, series) if axis == "kappa" else self.looks
        sides = self._channel(axis), self._channel(y)
        name = f"{y}-along-{axis}"
        chart = Chart(name, "lines", table, *sides, held, looks, caption, series)
        return replace(chart, beside=beside, cropped=y == "excess")

    def _trends(self) -> Iterator[Chart]:
        """What is worth plotting along each axis that has more than one label."""
        table, axes = self.table, list(self.swept)
        if self.fractions and "M" in axes and table.groupby("M_max")["M"].nunique().max() == 1:
            axes.remove("M")
        mse = "mse" if table["mse"].notna().any() else ""
        for axis in axes + ["kappa"] * (table["kappa"].nunique() > 1):
            yield replace(self.along(axis, "crlb", beside=mse), cropped=True)
            if len(self.looks) > 1 and axis != "kappa":
                yield self.along(axis, "excess")
            yield self.along(axis, "runtime")
            if axis == "kappa" and table["zero_penalty_rate"].notna().any():
                yield self.along(axis, "zero_penalty_rate")

    def regimes(self, x: str | None = None, y: str | None = None, within: float = WITHIN) -> Chart:
        """An axis that is not given is the first swept one of M_max, M and the others."""
        ranked = dict.fromkeys(["M_max", "M", *self.axes])
        free = [
            axis for axis in sorted(ranked, key=lambda a: a not in self.swept) if axis not in (x, y)
        ]
        x, y = x or free.pop(0), y or free.pop(0)
        for axis in (x, y):
            check_name("axis", axis, self.axes)
        if x == y:
            raise InputError(f"x and y are both {x}. Name two axes of {', '.join(self.axes)}.")
        table = regimes(self.cube, within)
        table["complete"] = table["rival"] == ""
        table["text"] = list(map(_tile, table["contender"], table["rival"], table["runtime"]))
        caption = (
            f"The fastest contender whose mean CRLB is within {100 * within:g}% of the "
            f"{best_known(table)}, and which answered on every layout, with its median runtime."
        )
        if not table["complete"].all():
            caption += (
                " Where another is too close in time to call, the cell has ≈ or a hollow mark."
            )
        held = [axis for axis in self.axes if axis not in (x, y)]
        sides = self._categories(x), self._categories(y)
        return Chart("regimes", "tiles", table, *sides, held, self.looks, caption)

    def profile(self) -> Chart:
        table = profile(self.cube)
        curves = table.groupby("contender")["factor"]
        position, length = curves.cumcount(), curves.transform("size")
        table = table[(position % (1 + length // _MOST_STEPS) == 0) | (position == length - 1)]
        caption = (
            f"The share of {style.count(table['layouts'].max() if len(table) else 0, 'layout')}, "
            "of all settings, on which a contender's CRLB is within a given excess of the "
            f"{best_known(table)}. A layout that it did not answer counts against it. {_SCALE}"
        )
        x = Channel("gap", "excess", _excess_title(table), "excess", "percent")
        y = Channel("share", "share", "Share of layouts", "linear", "percent")
        table = table.assign(excess=table["factor"] - 1, complete=True)
        return Chart("profile", "steps", table, x, y, [], self.looks, caption, cropped=True)

    def with_fraction(self, labels: dict[str, Any]) -> dict[str, Any]:
        """A setting with the M_fraction that leads to it, if one does."""
        for share in self.fractions:
            if labels["M"] == np.floor(share * labels["M_max"] + 1e-9):
                return labels | {"M_fraction": share}
        return labels

    @cached_property
    def _excess_title(self) -> str:
        return _excess_title(self.table[self.table["shared_seeds"] > 0])

    @cached_property
    def _by_fraction(self) -> pd.DataFrame:
        table = self.table
        return pd.concat(
            table[table["M"] == np.floor(share * table["M_max"] + 1e-9)].assign(M_fraction=share)
            for share in self.fractions
        )

    def _channel(self, name: str, column: str | None = None) -> Channel:
        column, title = column or name, style.title(name)
        if name == "excess":
            return Channel(name, column, self._excess_title, "excess", "percent")
        if name in ("gap", "zero_penalty_rate"):
            return Channel(name, column, title, unit="percent" if name == "gap" else "")
        values = self.table[column].dropna()
        if name in self.axes and (values.dtype.kind not in "iuf" or np.isinf(values).any()):
            return self._categories(name)
        values = values[np.isfinite(values)]
        wide = 0 < _LOG_SPAN * values.min() < values.max()
        labels = np.unique(values).tolist() if name not in style.MEASURES else []
        unit: Unit = "seconds" if name == "runtime" else ""
        return Channel(name, column, title, "log" if wide else "linear", unit, tuple(labels))

    def _categories(self, axis: str) -> Channel:
        labels = self.labels(axis)
        texts = tuple(style.label(axis, each, unit=False) for each in labels)
        return Channel(axis, axis, style.title(axis), "category", "", tuple(labels), texts)


def _excess_title(table: pd.DataFrame) -> str:
    return f"Excess over the {best_known(table)}"


def _tile(contender: str, rival: str, runtime: float) -> str:
    if not contender:
        return "none"
    lines = [style.family(contender) + " ≈" * bool(rival), *style.variant(contender).split(",")]
    return "\n".join(filter(None, [*lines, style.seconds(runtime)]))
