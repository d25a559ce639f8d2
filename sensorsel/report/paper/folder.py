"""Every figure and table of a cube as files, with a document that holds them all."""

import os
import re
from collections.abc import Callable, Iterator, Mapping, Sequence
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
from sensorsel.report.tables.cell_arrays import check_name, kept
from sensorsel.report.tables.findings import best_known, leading_setting, rows_of
from sensorsel.report.tables.profile import profile
from sensorsel.report.tables.standing import featured

MOST_FRAMES = 12
_MOST_ROWS = 50  # Of a table on one page.
_WIDTHS = (2, 20)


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
    catalogue = Catalogue(kept(cube, labels))
    if not catalogue.table["seeds"].any():
        raise InputError("There are no figures yet: no cell has finished with a finite CRLB.")
    paper = _Paper(catalogue, Path(folder).expanduser(), width, formats)
    paper.write()
    return paper.paths


class _Paper:
    def __init__(
        self, catalogue: Catalogue, folder: Path, width: float, formats: Sequence[str]
    ) -> None:
        self.catalogue, self.folder, self.width, self.formats = catalogue, folder, width, formats
        self.leading = catalogue.with_fraction(leading_setting(catalogue.table))
        self.paths: list[Path] = []
        self.floats: list[str] = []

    def write(self) -> None:
        for chart in self.catalogue.charts():
            self._figures(chart, 0 if chart.kind == "lines" else MOST_FRAMES)
            if chart.kind == "tiles":
                self._regimes(chart)
            elif chart.kind == "steps":
                self._profile()
        self._by_setting()
        if "pdf" in self.formats:
            self._add(write_text, "all-figures.tex", latex.document(self.floats))

    def _regimes(self, chart: Chart) -> None:
        self._csv("regimes", chart.data.drop(columns=["complete", "text"]))
        sides = [axis for axis in (chart.x.name, chart.y.name) if axis in self.catalogue.swept]
        for name, where, rows in self._frames(chart, MOST_FRAMES):
            caption = tables.REGIMES.format(best=best_known(rows))
            self._table(name, caption + where, rows, lambda part: tables.regimes(part, sides))

    def _profile(self) -> None:
        if len(steps := profile(self.catalogue.cube)):
            self._csv("profile", steps)
            self._add(write_text, "profile.tex", tables.profile(steps))
            self.floats.append(latex.floated("profile", tables.PROFILE, table=True, wide=False))

    def _by_setting(self) -> None:
        table, duels = self.catalogue.table, self.catalogue.duels
        self._csv("results", table.drop(columns=["contender", "complete"]))
        if len(duels):
            self._csv("comparison", duels)
        duels = duels[duels["first"].isin(featured(table))]
        settings = table[self.catalogue.axes].drop_duplicates().to_dict("records")
        for labels in settings if len(settings) <= MOST_FRAMES else [leading_setting(table)]:
            rows, (ending, where) = rows_of(table, labels), self._naming(labels)
            caption = tables.RESULTS.format(best=best_known(rows[rows["shared_seeds"] > 0]))
            rows = rows.sort_values("runtime")
            self._table(f"results{ending}", caption + where, rows, tables.results, wide=True)
            for first, own in rows_of(duels, labels).groupby("first", sort=False):
                name = f"comparison-{_slug(style.family(first))}{ending}"
                caption = tables.DUELS.format(first=first) + where
                self._table(name, caption, own, tables.duels, wide=True)

    def _frames(self, chart: Chart, most: int) -> Iterator[tuple[str, str, pd.DataFrame]]:
        """All of them, or if there are more than `most`, the one through the leading setting."""
        frames = list(islice(chart.frames(), most + 1))
        if len(frames) > most:
            frames = list(chart.frames({axis: self.leading.get(axis) for axis in chart.held}))
        for labels, rows in frames:
            ending, where = self._naming(labels)
            yield chart.name + ending, where, rows

    def _naming(self, labels: Mapping[Any, Any]) -> tuple[str, str]:
        """The end of a file's name, from the axes that are swept, and the end of its caption."""
        ending = "".join(
            f"-{axis}-{_slug(label if isinstance(label, str) else f'{label:.10g}')}"
            for axis, label in labels.items()
            if axis in (*self.catalogue.swept, "M_fraction")
        )
        return ending, f" At {style.setting(labels)}." if labels else ""

    def _figures(self, chart: Chart, most: int) -> None:
        for name, where, rows in self._frames(chart, most):
            for ending, content in rendered(chart, rows, self.width, self.formats).items():
                self._add(write_bytes, f"{name}.{ending}", content)
            wide = self.width > 1.3 * COLUMN
            self.floats.append(latex.floated(name, chart.caption + where, table=False, wide=wide))

    def _table(
        self,
        name: str,
        caption: str,
        rows: pd.DataFrame,
        setter: Callable[[pd.DataFrame], str],
        *,
        wide: bool = False,
    ) -> None:
        for part, start in enumerate(range(0, len(rows), _MOST_ROWS), start=1):
            own = name + f"-part-{part}" * (part > 1)
            self._add(write_text, f"{own}.tex", setter(rows.iloc[start : start + _MOST_ROWS]))
            self.floats.append(latex.floated(own, caption, table=True, wide=wide))

    def _csv(self, name: str, table: pd.DataFrame) -> None:
        self.paths.append(write_csv(table, self.folder / f"{name}.csv"))

    def _add(self, write: Callable[[Path, Any], Path], name: str, content: str | bytes) -> None:
        self.paths.append(write(self.folder / name, content))


def _slug(text: str) -> str:
    """Safe in a file's name and in LaTeX, and different for different names."""
    return re.sub(r"[^A-Za-z0-9_-]", lambda m: "p" if m[0] == "." else f"u{ord(m[0]):x}", text[:60])
