"""Cautions on a Pareto table, such as time-outs, few layouts or mixed CPUs."""

from typing import Literal, NamedTuple

import pandas as pd

from sensorsel.report import style
from sensorsel.report.tables.intervals import SURE_SEEDS
from sensorsel.report.tables.pareto import axes_of

SKEWED = 1.5  # A mean this many times the median is mostly a few bad layouts.


class Caution(NamedTuple):
    """A caution on some `rows` of a Pareto table, shown `beside` the front or the table.

    In its `line`, {names} stands for the contenders of those rows. `detail` explains the line.
    """

    rows: pd.Series
    beside: Literal["front", "table"]
    line: str
    detail: str


def is_skewed(table: pd.DataFrame) -> pd.Series:
    """Which rows have a mean CRLB that a few bad layouts decide."""
    return (table["shared_crlb"] > SKEWED * table["error"] ** 2) & (table["ratio"] < float("inf"))


def cautions_of(table: pd.DataFrame, cpus: list[str]) -> list[Caution]:
    """The cautions that apply to at least one row of a Pareto table."""
    layouts, seeds = table["shared_layouts"], table["shared_seeds"]
    baselines = [x for x in table["algorithm"].unique() if style.family(x) == style.BASELINE]
    fallbacks = [each for each in table["solver"].unique() if "fallback" in each]
    every = [
        Caution(
            (table["timed_out"] > 0) & ~table["on_ratio_front"],
            "front",
            "Timed out, and so off the front: {names}.",
            "Where it timed out, its figures count the best set and the time so far. The others "
            "keep all their layouts. To finish it, raise time_limit and run with --retry timeout.",
        ),
        Caution(
            (table["failed"] + table["infinite"] > 0) & ~(table["ratio"] < float("inf")),
            "front",
            "No finite result on some layouts, and so off the front: {names}.",
            "It failed there, or chose sensors that cannot locate some target. Those layouts count "
            "as an infinite error for it, and the others keep them.",
        ),
        Caution(
            table["pending"] > 0,
            "front",
            "Still to run on some seeds: {names}.",
            "Until then, all are compared on the seeds that every contender with a result has run.",
        ),
        Caution(
            (layouts == 1) & (seeds > 1),
            "front",
            "Every seed gives the same layout, so the figures hold for that layout alone.",
            "An algorithm that gives the same result each time counts once. For one that draws at "
            "random, the intervals are over its runs.",
        ),
        Caution(
            seeds.between(1, SURE_SEEDS - 1),
            "front",
            f"Fewer than {SURE_SEEDS} layouts give no interval of accuracy, and no sure win.",
            "Raise seeds in the sweep file and run it again. Only the new cells are computed.",
        ),
        Caution(
            table["mixed_cpus"],
            "front",
            f"Runtimes come from different CPUs, so may not compare: {'; '.join(cpus)}.",
            "Run the sweep into a new cube on one kind of machine before you publish its runtimes.",
        ),
        Caution(
            is_skewed(table) & ~table["algorithm"].isin(baselines),
            "table",
            "A few bad layouts decide the mean CRLB of {names}.",
            f"The mean is over {SKEWED} times the median, and other seeds may give quite another. "
            "The median error and the typical excess are steadier.",
        ),
        Caution(
            table["uncounted"] > 0,
            "table",
            "The runtime could not be measured fully for {names}.",
            "It started threads or processes, so its true runtime may be longer or shorter.",
        ),
        Caution(
            table["solver"].isin(fallbacks),
            "table",
            "Some cells of {names} fell back on cvxpy, which is slower.",
            "The native solver did not converge there. The runtime includes both attempts.",
        ),
        Caution(
            table["diverged"] > 0,
            "table",
            "Some estimator trials diverged for {names}, and the MSE omits them.",
            "The column diverged of the CSV counts them.",
        ),
    ]
    return [each for each in every if each.rows.any()]


def cautions(table: pd.DataFrame, cpus: list[str]) -> list[str]:
    """A line of text for each caution that applies to a Pareto table, in any of its settings."""
    lines, axes = [], axes_of(table)
    settings = len(table[axes].drop_duplicates())
    for caution in cautions_of(table, cpus):
        rows = table[caution.rows]
        line = caution.line.replace("{names}", style.listed(rows["name"].unique(), most=20))
        concerned = len(rows[axes].drop_duplicates())
        if concerned < settings:
            line = f"{line[:-1]} (in {concerned:,} of {settings:,} settings)."
        lines.append(line)
    return lines


def solvers(table: pd.DataFrame) -> list[str]:
    """A sentence for each convex solver, naming the algorithms that used it.

    Runtimes depend on the solver. Fallbacks are left to `cautions`.
    """
    rows = table[table["solver"] != ""]
    asked = rows["solver"].str.replace(r"(native\+)?fallback", "native", regex=True)
    return [
        f"Convex solver of {style.listed(users.unique())}: {solver}."
        for solver, users in rows.groupby(asked)["algorithm"]
    ]
