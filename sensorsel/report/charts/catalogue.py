"""The charts of a cube: the Pareto front, trends, the regime map, profiles and errors."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from sensorsel.errors import InputError
from sensorsel.model.checks import non_negative
from sensorsel.report import style
from sensorsel.report.charts.chart import Channel, Chart, Unit
from sensorsel.report.charts.curves import curves
from sensorsel.report.charts.looks import Look, looks_of
from sensorsel.report.charts.options import by_option, options_of, swept_options
from sensorsel.report.charts.scales import LEAST_EXCESS
from sensorsel.report.tables.captions import OBJECTIVE_AXES
from sensorsel.report.tables.cell_arrays import check_name
from sensorsel.report.tables.distribution import pooled_errors
from sensorsel.report.tables.profile import profile
from sensorsel.report.tables.regimes import WITHIN, regimes
from sensorsel.report.tables.results import ReportTables, best_known, rows_of

_LOG_SPAN = 8  # Values that differ by more than this factor go on a log scale.
# A report draws the distribution of errors for at most so many cells, and pairs of a sensor and a
# target. In a larger cube it draws the first setting alone, on its first layouts.
_MOST_CDF_CELLS, _MOST_CDF_PAIRS = 1_000, 20_000_000
_BARS = "Bars are 95% intervals."
_SCALE = f"An excess of {100 * LEAST_EXCESS:g}% or less is drawn at 0."
# Plots show the figures that all contenders have on the same layouts.
_COLUMNS = {
    "crlb": "shared_crlb",
    "crlb_median": "shared_median",
    "runtime": "shared_runtime",
    "ratio": "typical_excess",
}
_OF_THE_OBJECTIVE = ("error", "rms_error", "crlb", "crlb_median", "mse")


class Catalogue:
    """Makes each kind of chart for one cube, from one set of tables, its `results`."""

    def __init__(self, cube: xr.Dataset) -> None:
        self.results = results = ReportTables(cube)
        self.table, self.axes, self.swept = results.table, results.axes, results.swept
        rows = self.table.drop_duplicates("contender")
        self._own_families = set(rows[rows["own"]]["algorithm"].map(style.family))
        present = set(rows["contender"])
        self.looks = self._looks({k: name for k, name in results.names.items() if k in present})
        self.fractions = results.definition.get("M_fraction") or []

    def charts(self) -> Iterator[Chart]:
        """The charts that a report on this cube shows, in their order."""
        if not self.table["shared_seeds"].any():
            return
        several = len(self.looks) > 1
        yield self.front("ratio")
        if several and self.swept:
            yield self.regimes()
        with suppress(InputError):  # The cube may not hold what the errors at the targets need.
            yield self._affordable_cdf()
        if several:
            yield self.profile()
        yield from self._trends()

    def labels(self, axis: str, table: pd.DataFrame | None = None) -> list[Any]:
        """The labels of an axis that a table has: numbers sorted, words in the cube's order."""
        labels = (self.table if table is None else table)[axis].unique().tolist()
        return labels if any(isinstance(each, str) for each in labels) else sorted(labels)

    def front(self, y: str = "crlb") -> Chart:
        check_name("y", y, ["crlb", "ratio", "gap", "excess"])
        x = Channel("runtime", "shared_runtime", "Runtime", "log", "seconds")
        measure = "excess" if y == "gap" else y
        caption = (
            f"{style.MEASURES[measure]} against median runtime. Filled marks, on the grey "
            f"staircase, are the Pareto front. Thin lines join an algorithm's variants. {_BARS}"
        )
        side = self._channel(measure, self.table)
        name, filled = "front-crlb", "on_ratio_front" if y == "ratio" else "on_front"
        if y != "crlb":
            name, caption = "front-gap", f"{caption} {_SCALE}"
            side = side if y == "ratio" else replace(side, name="gap")
        chart = Chart(name, "front", self.table, x, side, self.axes, self.looks, caption)
        return replace(chart, filled=filled, cropped=y != "crlb")

    def along(self, axis: str, y: str, *, by_fraction: bool = True, beside: str = "") -> Chart:
        """The chart of the measure `y` along an axis or an option, with a line for each contender.

        `by_fraction` keeps M a fraction of M_max in a sweep over M_fraction. `beside` names a
        second column to draw.
        """
        check_name("axis", axis, [*self.axes, "kappa", *options_of(self.results)])
        check_name("y", y, [*style.MEASURES])
        if axis in OBJECTIVE_AXES and axis in self.swept and y in _OF_THE_OBJECTIVE:
            raise InputError(
                f"Each {axis} is another objective, so their values of {y} do not compare. "
                "Plot ratio or runtime along it, or keep one of its labels."
            )
        table, held = self.table, [name for name in self.axes if name != axis]
        series, looks = "contender", self.looks
        if axis == "M_max" and self.fractions and by_fraction:
            table, held[0] = self._by_fraction, "M_fraction"
        elif axis not in self.axes:
            series, table = "algorithm", table[table["kappa"].notna()]
            if axis != "kappa":
                series, table = "series", by_option(self.results, axis)
            names = self.results.definition.get("names") or {}
            looks = self._looks({each: names.get(each, each) for each in table[series].unique()})
        sides = self._channel(axis, table), self._channel(y, table)
        if y == "crlb":
            sides = sides[0], replace(sides[1], title=style.MEASURES[y])
        notes = {
            f"{style.MEASURES[y]} against {axis}.": True,
            _BARS: f"{sides[1].column}_low" in table,
            _SCALE: sides[1].scale == "excess",
            "Crosses are the estimator's mean squared error.": beside,
            "Hollow or missing marks did not finish every layout.": not table["complete"].all(),
        }
        caption = " ".join(note for note, applies in notes.items() if applies)
        name = f"{'excess' if y == 'ratio' else y}-along-{axis}"
        chart = Chart(name, "lines", table, *sides, held, looks, caption, series)
        return replace(chart, beside=beside, cropped=sides[1].scale == "excess")

    def _trends(self) -> Iterator[Chart]:
        """The charts of error, excess and runtime along each axis or option that is swept."""
        table, axes = self.table, list(self.swept)
        if self.fractions and "M" in axes and table.groupby("M_max")["M"].nunique().max() == 1:
            axes.remove("M")
        if table["kappa"].nunique() > 1:
            axes.append("kappa")
        mse = "mse" if table["mse"].notna().any() else ""
        for axis in axes + swept_options(self.results):
            if axis not in OBJECTIVE_AXES:
                yield replace(self.along(axis, "error"), cropped=True)
                yield replace(self.along(axis, "crlb", beside=mse), cropped=True)
            if len(self.looks) > 1:
                yield self.along(axis, "ratio")
            yield self.along(axis, "runtime")
            if axis == "kappa" and table["zero_penalty_rate"].notna().any():
                yield self.along(axis, "zero_penalty_rate")

    def regimes(self, x: str | None = None, y: str | None = None, within: float = WITHIN) -> Chart:
        """The chart that maps, over two axes, the fastest contender that is accurate enough.

        An axis that is not given is the first swept one of M_max, M and the others.
        """
        free = [axis for axis in dict.fromkeys(["M_max", "M", *self.axes]) if axis not in (x, y)]
        free.sort(key=lambda axis: axis not in self.swept)
        x, y = x or free.pop(0), y or free.pop(0)
        for axis in (x, y):
            check_name("axis", axis, self.axes)
        if x == y:
            raise InputError(f"x and y are both {x}. Name two axes of {', '.join(self.axes)}.")
        results, within = self.results, non_negative(within, "within")
        table = regimes(results.arrays, results.drift, results.columns, within)
        table["complete"] = table["rival"] == ""
        texts = {name: _tile_text(name, look.name) for name, look in self.looks.items()}
        texts[""] = "none"
        table["text"] = table["contender"].map(texts) + np.where(table["complete"], "", " ≈")
        caption = (
            f"The fastest contender within {100 * within:g}% of the most accurate, among those "
            "that answered on every layout, with its median runtime."
        )
        if not table["complete"].all():
            caption += " Where another may be as fast, the cell has ≈ or a hollow mark."
        held = [axis for axis in self.axes if axis not in (x, y)]
        sides = self._categories(x, self.table), self._categories(y, self.table)
        if len(sides[1].labels) <= 2:  # Too low for a long title.
            sides = sides[0], replace(sides[1], title=sides[1].title.partition(",")[0])
        return Chart("regimes", "tiles", table, *sides, held, self.looks, caption)

    def profile(self) -> Chart:
        held, frames = [axis for axis in self.swept if axis in OBJECTIVE_AXES], []
        for labels in self.table[held].drop_duplicates().to_dict("records") if held else [{}]:
            profiles = profile(self.results.arrays, labels)
            steps = {
                str(name): (rows["factor"].to_numpy() - 1, rows["share"].to_numpy())
                for name, rows in profiles.groupby("contender", sort=False)
            }
            if steps:
                frames.append(curves(steps, LEAST_EXCESS, 120).assign(**labels))
        best = best_known(self.table)
        caption = (
            "The share of layouts, over all settings, on which a contender's CRLB is within a "
            f"given excess of the {best}. A layout that it did not finish counts against it. "
            f"{_SCALE}"
        )
        x = Channel("gap", "excess", f"Excess over the {best}", "excess", "percent")
        return self._curves("profile", frames, x, "Share of layouts", held, caption)

    def cdf(self, labels: dict[str, Any] | None = None, most_seeds: int | None = None) -> Chart:
        """The chart of the share of targets within each error, with a frame for each setting.

        `labels` limits the settings, and `most_seeds` the layouts.
        """
        arrays, frames = self.results.arrays, []
        if "selected" not in arrays.cube:
            raise InputError("This slice has lost the variable selected. Pass the whole cube.")
        settings = rows_of(arrays.settings[arrays.shared.any(axis=(1, 2))], labels or {})
        for setting, its_labels in settings.to_dict("index").items():
            errors = pooled_errors(arrays, setting, most_seeds)
            steps = {name: (x, np.arange(1, len(x) + 1) / len(x)) for name, x in errors.items()}
            if np.isfinite(least := min(x[0] for x in errors.values())):
                frames.append(curves(steps, 0.95 * least, 60).assign(**its_labels))
        layouts = "all the layouts"
        if most_seeds and most_seeds < arrays.cube.sizes["seed"]:
            layouts = f"the first {style.count(most_seeds, 'layout')}"
        caption = (
            f"The share of the targets of {layouts} whose error, the root of their CRLB, is within "
            "a given distance. A layout on which a contender has no set counts against it."
        )
        if self.results.definition.get("objective"):
            caption += " Whatever the objective, these are unweighted, with every sensor alive."
        x = Channel("error", "error", "Error (m)", "log")
        return self._curves("cdf", frames, x, "Share of targets", self.axes, caption)

    def _affordable_cdf(self) -> Chart:
        """The chart of `cdf`, cut to one setting and a few layouts if the cube is large."""

        def load(rows: pd.DataFrame) -> float:
            cells, pairs = rows["shared_seeds"], rows["shared_seeds"] * rows["G"] * rows["M"]
            return float(max(cells.sum() / _MOST_CDF_CELLS, pairs.sum() / _MOST_CDF_PAIRS))

        if load(self.table) <= 1:
            return self.cdf()
        labels = self.results.leading_setting
        rows = rows_of(self.table, labels)
        return self.cdf(labels, max(1, int(rows["shared_seeds"].max() / max(load(rows), 1))))

    def _curves(
        self, name: str, frames: list[pd.DataFrame], x: Channel, y: str, held: list[str], text: str
    ) -> Chart:
        """A chart of cumulative shares against `x`. `y` is their title, and `text` the caption."""
        empty = pd.DataFrame(columns=[*held, "contender", "x", "share", "marked", "complete"])
        table = pd.concat(frames or [empty]).rename(columns={"x": x.column})
        share = Channel("share", "share", y, "linear", "percent")
        return Chart(name, "curves", table, x, share, held, self.looks, text)

    def with_fraction(self, labels: dict[str, Any]) -> dict[str, Any]:
        """A setting's labels, with the M_fraction that gives its M added if there is one."""
        for share in self.fractions:
            if _has_fraction(labels, share):
                return labels | {"M_fraction": share}
        return labels

    def _looks(self, names: dict[str, str]) -> dict[str, Look]:
        return looks_of(names, {each for each in names if style.family(each) in self._own_families})

    @cached_property
    def _by_fraction(self) -> pd.DataFrame:
        """The table's rows with a column M_fraction, repeated for each fraction that fits."""
        table = self.table
        return pd.concat(
            table[_has_fraction(table, share)].assign(M_fraction=share) for share in self.fractions
        )

    def _channel(self, name: str, table: pd.DataFrame) -> Channel:
        """A plot's side for a measure or an axis, with the scale that suits its values."""
        column, title = _COLUMNS.get(name, name), style.title(name)
        if name in ("excess", "ratio"):
            title = f"{'Excess' if name == 'excess' else title} over the {best_known(table)}"
            return Channel(column, column, title, "excess", "percent")
        if name in ("gap", "zero_penalty_rate"):
            return Channel(name, column, title, unit="percent" if name == "gap" else "")
        values, is_measure = table[column].dropna(), name in style.MEASURES
        if not is_measure and (values.dtype.kind not in "iuf" or np.isinf(values).any()):
            return self._categories(name, table)
        values = values[np.isfinite(values)]
        wide = 0 < _LOG_SPAN * values.min() < values.max()
        labels = [] if is_measure else np.unique(values).tolist()
        unit: Unit = "seconds" if name == "runtime" else ""
        return Channel(name, column, title, "log" if wide else "linear", unit, tuple(labels))

    def _categories(self, axis: str, table: pd.DataFrame) -> Channel:
        """A plot's side that has the labels of an axis at even steps."""
        labels = self.labels(axis, table)
        texts = tuple(style.label(axis, each, unit=False) for each in labels)
        return Channel(axis, axis, style.title(axis), "category", "", tuple(labels), texts)


def _has_fraction(settings: pd.DataFrame | dict[str, Any], share: float) -> Any:
    """Whether M is this share of M_max, rounded down, in one setting or in each row of a table."""
    return settings["M"] == np.floor(share * settings["M_max"] + 1e-9)


def _tile_text(contender: str, name: str) -> str:
    """A contender's text in a tile: its display name, or its algorithm and options, a line each."""
    lines = [style.family(contender), *style.variant(contender).split(",")]
    return "\n".join(filter(None, lines)) if name == contender else name
