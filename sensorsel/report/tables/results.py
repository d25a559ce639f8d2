"""The tables and captions of a cube that the terminal, the page and a paper share."""

from collections.abc import Callable, Mapping
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from sensorsel.report import style
from sensorsel.report.tables import captions
from sensorsel.report.tables.answer import answer_columns
from sensorsel.report.tables.cautions import is_skewed
from sensorsel.report.tables.cell_arrays import CellArrays
from sensorsel.report.tables.compare import against
from sensorsel.report.tables.drift import Drift
from sensorsel.report.tables.intervals import SURE_SEEDS
from sensorsel.report.tables.pareto import LEFT_OUT, Columns, columns_of, table_of
from sensorsel.report.tables.standing import with_verdicts
from sensorsel.sweep.store.cube import skips_of

_MOST_DUELS = 10_000


class ReportTables:
    """The tables and captions of a report on one cube, each computed once.

    `table` is the Pareto table with the answer's columns, and without intervals of means. A duel is
    a comparison of two contenders in one setting, as `compare` makes it.
    """

    def __init__(self, cube: xr.Dataset) -> None:
        self.arrays = arrays = CellArrays(cube)
        self.cube, self.definition, self.axes = arrays.cube, arrays.definition, arrays.axes
        self.drift = Drift(arrays)
        columns = columns_of(arrays, self.drift)
        columns |= _shown(arrays, columns)
        self.columns = columns | answer_columns(arrays, self.drift, columns)
        self.table = table_of(arrays, self.columns)
        self.table["skewed"] = is_skewed(self.table)
        self.swept = [axis for axis in self.axes if self.table[axis].nunique() > 1]
        self.names = dict(arrays.contenders[["contender", "name"]].itertuples(index=False))

    @cached_property
    def leading_setting(self) -> dict[str, Any]:
        """The labels of the setting that a report shows first.

        It has the most contenders with results, then the largest M_max, G and d_max, and the least
        M.
        """
        ranked = self.arrays.settings.assign(seeds=(self.columns["seeds"] > 0).sum(axis=1))
        ranked = ranked.merge(self.table[self.axes].drop_duplicates())
        order = ["seeds", "M_max", "G", "d_max", "M"]
        ranked = ranked.sort_values(order, ascending=[name == "M" for name in order])
        return dict(ranked[self.axes].head(1).to_dict("records")[0])

    @cached_property
    def duels(self) -> pd.DataFrame:
        """The comparisons of pairs of contenders that the page shows, without ratios of means."""
        return self.all_duels(with_means=False)

    def all_duels(self, with_means: bool) -> pd.DataFrame:
        """A table that compares every contender with every other, in each setting.

        In a large cube, only the contenders that are featured most often are compared with the
        rest.
        """
        started = np.flatnonzero(self.arrays.started.any(axis=(0, 2)))
        if len(started) < 2:
            return pd.DataFrame(columns=[*self.axes, "first", "second"])
        firsts = started[np.argsort(-self.columns["featured"].sum(axis=0)[started], kind="stable")]
        users = int((self.columns["own_line"] != "").any(axis=0).sum())
        most = max(_MOST_DUELS // len(self.table), min(users, 3), 1)
        contenders = list(self.names)
        return pd.concat(
            [self.duels_of(contenders[k], with_means) for k in firsts[:most]], ignore_index=True
        )

    def duels_of(self, contender: str, with_means: bool = False) -> pd.DataFrame:
        """A table that compares one contender with each of the others, with verdicts.

        `with_means` adds the ratios of mean CRLBs, whose intervals are slow to compute.
        """
        first = list(self.names).index(contender)
        others = [k for k in range(len(self.names)) if k != first]
        return with_verdicts(against(self.arrays, self.drift, first, others, with_means=with_means))

    @cached_property
    def skips(self) -> dict[str, str]:
        """Why each algorithm that cannot run everywhere was skipped, by its label."""
        reasons = skips_of(self.cube) if self.definition and "failure" in self.cube else {}
        never_run = set(self.arrays.contenders["algorithm"]) - set(self.table["algorithm"].unique())
        unknown = dict.fromkeys(sorted(never_run), "The cube does not record why.")
        return unknown | {label: " ".join(why) for label, why in reasons.items()}

    def setting(self, labels: Mapping[Any, Any]) -> str:
        """A setting as text, such as "M = 4, G = 152", without the axes that play no part."""
        return style.setting({axis: labels[axis] for axis in labels if self.matters(axis)})

    def matters(self, axis: str) -> bool:
        """Whether an axis is swept or affects the results, so that a report should name it."""
        return axis in self.swept or not captions.plays_no_part(self.definition, axis)

    def measured(self, labels: Mapping[Any, Any]) -> str:
        """A caption: what was measured in the settings with these labels, on how many layouts."""
        rows = rows_of(self.table, {axis: labels[axis] for axis in labels if axis in self.axes})
        fixed = {axis: rows[axis].iloc[0] for axis in self.axes if rows[axis].nunique() == 1}
        counts = rows.groupby(self.axes)["shared_layouts"].max()
        fewest, most = counts[counts > 0].min() if counts.any() else 0, counts.max()
        layouts = captions.layouts_text(fewest, most, rows["shared_seeds"].max())
        return captions.measured(self.definition, fixed, layouts)

    def measured_by_row(self) -> np.ndarray:
        """For each row of `table`, the caption that says what was measured in its setting."""
        described = [axis for axis in self.axes if axis in captions.DESCRIBED_AXES]
        counts = self.table.groupby(self.axes)[["shared_layouts", "shared_seeds"]].transform("max")

        def text(labels: dict[Any, Any]) -> str:
            most, runs = labels["shared_layouts"], labels["shared_seeds"]
            layouts = captions.layouts_text(most, most, runs)
            return captions.measured(self.definition, labels, layouts)

        return _for_each_row(pd.concat([self.table[described], counts], axis=1), text)


def rows_of(table: pd.DataFrame, labels: Mapping[Any, Any]) -> pd.DataFrame:
    for axis, label in labels.items():
        table = table[table[axis] == label]
    return table


def best_known(rows: pd.DataFrame) -> str:
    """What the rows' excess is measured from: "proven optimum" or "best known value"."""
    proven = rows["best_proven"][rows["shared_seeds"] > 0]
    return "proven optimum" if len(proven) and proven.all() else "best known value"


def _shown(arrays: CellArrays, columns: Columns) -> Columns:
    """The further columns that reports show, such as the typical excess and the missed cells."""
    few = (~np.isnan(arrays.without_repeats(arrays.delivered))).sum(axis=2) < SURE_SEEDS
    counts = pd.DataFrame({name: columns[name].ravel() for name in ("seeds", *LEFT_OUT)})
    shown = {
        "contender": arrays.contenders["contender"].to_numpy(object),
        "complete": arrays.complete,
        "missed": _for_each_row(counts, _missed).reshape(few.shape),
        "typical_excess": columns["ratio"] - 1,
        "rms_error": np.sqrt(columns["shared_crlb"]),
    }
    for end in ("_low", "_high"):
        shown[f"typical_excess{end}"] = np.where(few, np.nan, columns[f"ratio{end}"] - 1)
    for end in ("", "_low", "_high"):
        shown[f"shared_median{end}"] = columns[f"error{end}"] ** 2
    return shown


def _missed(counts: dict[Any, Any]) -> str:
    """The cells that have no finite result, in words: "2 failed, 1 timed out of 8 seeds"."""
    parts = [f"{counts[name]:,} {word}" for name, word in LEFT_OUT.items() if counts[name]]
    return f"{', '.join(parts)} of {style.count(sum(counts.values()), 'seed')}" if parts else ""


def _for_each_row(table: pd.DataFrame, text: Callable[[dict[Any, Any]], str]) -> np.ndarray:
    """`text(row)` for each row of a table, called only once for rows that are equal."""
    kinds = table.groupby(list(table), sort=False).ngroup().to_numpy()
    firsts = table.iloc[np.unique(kinds, return_index=True)[1]]
    return np.array([text(row) for row in firsts.to_dict("records")], object)[kinds]
