"""Write every figure and table of a cube to a folder, with a document that holds them all."""

import os
import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace
from functools import partial
from itertools import islice
from pathlib import Path
from typing import Any

import pandas as pd
import xarray as xr

from sensorsel.errors import InputError
from sensorsel.model.checks import positive
from sensorsel.report import style
from sensorsel.report.charts.catalogue import Catalogue
from sensorsel.report.charts.chart import Chart
from sensorsel.report.export import write_bytes, write_csv, write_text
from sensorsel.report.paper import latex, tables
from sensorsel.report.paper.figure import COLUMN, rendered
from sensorsel.report.tables.cell_arrays import check_name, slice_cube
from sensorsel.report.tables.pareto import pareto
from sensorsel.report.tables.profile import profile
from sensorsel.report.tables.results import best_known, rows_of

MOST_FRAMES = 12
_MOST_ROWS = 50  # A longer table is split, to fit on a page.
_WIDTHS = (2, 20)  # The least and greatest width of a figure, in inches.


def write_figures(
    cube: xr.Dataset,
    folder: str | os.PathLike[str],
    *,
    width: float = COLUMN,
    formats: Sequence[str] = ("pdf", "svg"),
    **labels: Any,
) -> list[Path]:
    """Write each figure in `formats` (pdf, svg, png), and each table as LaTeX and CSV.

    Figures are `width` inches wide, with 8-point type. all-figures.tex holds them all, with
    captions. Keywords keep labels of any axis, as in `M=6`. With more than 12 settings, fronts and
    tables are written for the report's first setting alone; trends always pass through that one.
    Returns the paths written.
    """
    formats = [formats] if isinstance(formats, str) else formats
    for ending in formats:
        check_name("format", ending, ["pdf", "svg", "png"])
    if not _WIDTHS[0] <= positive(width, "width") <= _WIDTHS[1]:
        raise InputError(f"width is in inches, from {_WIDTHS[0]} to {_WIDTHS[1]}, not {width:g}.")
    catalogue = Catalogue(slice_cube(cube, labels))
    if not catalogue.table["seeds"].any():
        raise InputError("There are no figures yet: no cell has finished with a finite CRLB.")
    writer = _FolderWriter(catalogue, Path(folder).expanduser(), width, formats)
    writer.write()
    return writer.paths


class _FolderWriter:
    def __init__(
        self, catalogue: Catalogue, folder: Path, width: float, formats: Sequence[str]
    ) -> None:
        self.catalogue, self.folder, self.width, self.formats = catalogue, folder, width, formats
        self.results = catalogue.results
        self.leading = catalogue.with_fraction(self.results.leading_setting)
        self.paths: list[Path] = []
        self.floats: list[str] = []

    def write(self) -> None:
        by_mean = replace(self.catalogue.front("crlb"), cropped=True)
        for chart in [*self.catalogue.charts(), by_mean]:
            self._figures(chart)
            if chart.kind == "tiles":
                self._regimes(chart)
            elif chart.name == "profile":
                self._profile(chart)
            elif chart.name == "cdf":
                self._csv("cdf", chart.data[[*chart.held, "contender", "error", "share"]])
        self._by_setting()
        if "pdf" in self.formats:
            self._tex("all-figures", latex.document(self.floats))

    def _regimes(self, chart: Chart) -> None:
        self._csv("regimes", chart.data.drop(columns=["complete", "text"]))
        sides = [axis for axis in (chart.x.name, chart.y.name) if axis in self.results.swept]
        for name, where, rows in self._frames(chart):
            self._table(name, tables.REGIMES + where, rows, partial(tables.regimes, axes=sides))

    def _profile(self, chart: Chart) -> None:
        every = []
        for labels, _ in chart.frames():
            steps, (ending, where) = profile(self.results.arrays, labels), self._naming(labels)
            every.append(steps.assign(**labels))
            self._tex(f"profile{ending}", tables.profile(steps, self.results.names))
            caption = tables.PROFILE + where
            self.floats.append(latex.floated(f"profile{ending}", caption, table=True, wide=False))
        if every:
            self._csv("profile", pd.concat(every))

    def _by_setting(self) -> None:
        """Write the results and the comparisons: one CSV of each, and LaTeX for each setting."""
        results, table = self.results, self.results.table
        self._csv("results", pareto(results.cube))
        if len(duels := results.all_duels(with_means=True)):
            self._csv("comparison", duels)
        settings = table[results.axes].drop_duplicates().to_dict("records")
        for labels in settings if len(settings) <= MOST_FRAMES else [results.leading_setting]:
            rows, (ending, where) = rows_of(table, labels), self._naming(labels)
            caption = tables.RESULTS.format(best=best_known(rows))
            rows = rows.sort_values("shared_runtime")
            self._table(f"results{ending}", caption + where, rows, tables.results, wide=True)
            families = rows["contender"].map(style.family)
            for first in rows[rows["featured"]]["contender"]:
                caption = tables.DUELS.format(first=results.names[first])
                if (variants := (families == style.family(first)).sum()) > 1:
                    caption += tables.PICKED.format(count=variants)
                name = f"comparison-{_slug(style.family(first))}{ending}"
                duels = rows_of(results.duels_of(first), labels)
                to_latex = partial(tables.duels, names=results.names)
                self._table(name, caption + where, duels, to_latex, wide=True)

    def _frames(self, chart: Chart) -> Iterator[tuple[str, str, pd.DataFrame]]:
        """The file name, the end of the caption and the rows of each frame of a chart.

        A trend, or a chart with too many frames, gives only that of the leading setting.
        """
        most = 0 if chart.kind == "lines" else MOST_FRAMES
        frames = list(islice(chart.frames(), most + 1))
        if len(frames) > most:
            frames = list(chart.frames({axis: self.leading.get(axis) for axis in chart.held}))
        for labels, rows in frames:
            ending, where = self._naming(labels)
            yield chart.name + ending, where, rows

    def _naming(self, labels: Mapping[Any, Any]) -> tuple[str, str]:
        """The ends of the file name and of the caption that tell which setting is shown."""
        ending = "".join(
            f"-{axis}-{_slug(label if isinstance(label, str) else f'{label:.10g}')}"
            for axis, label in labels.items()
            if axis in (*self.results.swept, "M_fraction")
        )
        setting, measured = self.results.setting(labels), self.results.measured(labels)
        return ending, f" At {setting}. {measured}" if setting else f" {measured}"

    def _figures(self, chart: Chart) -> None:
        for name, where, rows in self._frames(chart):
            for ending, content in rendered(chart, rows, self.width, self.formats).items():
                self.paths.append(write_bytes(self.folder / f"{name}.{ending}", content))
            wide = self.width > 1.3 * COLUMN
            self.floats.append(latex.floated(name, chart.caption + where, table=False, wide=wide))

    def _table(
        self,
        name: str,
        caption: str,
        rows: pd.DataFrame,
        to_latex: Callable[[pd.DataFrame], str],
        *,
        wide: bool = False,
    ) -> None:
        """Write rows as a LaTeX table, in several files if they would not fit on a page."""
        for part, start in enumerate(range(0, len(rows), _MOST_ROWS), start=1):
            stem = f"{name}-part-{part}" if part > 1 else name
            self._tex(stem, to_latex(rows.iloc[start : start + _MOST_ROWS]))
            self.floats.append(latex.floated(stem, caption, table=True, wide=wide))

    def _csv(self, name: str, table: pd.DataFrame) -> None:
        self.paths.append(write_csv(table, self.folder / f"{name}.csv"))

    def _tex(self, name: str, text: str) -> None:
        self.paths.append(write_text(self.folder / f"{name}.tex", text))


def _slug(text: str) -> str:
    """The text in a form that is safe in a file name and in LaTeX.

    It is cut to 60 characters. Other signs are encoded, not dropped, to keep names apart.
    """
    return re.sub(r"[^A-Za-z0-9_-]", lambda m: "p" if m[0] == "." else f"u{ord(m[0]):x}", text[:60])
