"""The verdict of the study's cubes on each claim."""

import os
from collections.abc import Iterable, Iterator
from pathlib import Path
from string import ascii_lowercase
from typing import Any

import pandas as pd
import xarray as xr

from sensorsel.errors import InputError
from sensorsel.report import style
from sensorsel.report.tables import findings
from sensorsel.report.tables.pareto import pareto
from sensorsel.study.experiments import EXPERIMENTS, Experiment
from sensorsel.study.verdicts import outcome, verdict
from sensorsel.sweep.store.cube import cpus_of, open_cube


def claims(folder: str | os.PathLike[str] = "results/study") -> pd.DataFrame:
    """The claims that the cubes of `sensorsel study` in `folder` test, one row for each case.

    A case is one `figure` of `measure` with its 95% interval `low` to `high`. Its `outcome` is
    agrees, disagrees or open, as the interval lies inside, outside or across the range `wanted`.
    The claim's `verdict` is holds, holds in part, does not hold or undecided.
    """
    place = Path(folder).expanduser()
    present = [each for each in EXPERIMENTS if each.store(place).exists()]
    if not present:
        raise InputError(f"{folder}: no cubes of the study here. `sensorsel study` makes them.")
    return judge((each, open_cube(each.store(place))) for each in present)


def judge(results: Iterable[tuple[Experiment, xr.Dataset]]) -> pd.DataFrame:
    return pd.DataFrame([row for experiment, cube in results for row in _rows(experiment, cube)])


def _rows(experiment: Experiment, cube: xr.Dataset) -> Iterator[dict[str, Any]]:
    earlier = EXPERIMENTS[: EXPERIMENTS.index(experiment)]
    skip = sum(len(each.claims) for each in earlier if each.number == experiment.number)
    for letter, claim in zip(ascii_lowercase[skip:], experiment.claims, strict=False):
        cases = claim.cases(cube)
        outcomes = {case: outcome(estimate, claim.wanted) for case, estimate in cases.items()}
        for case, estimate in cases.items():
            yield {
                "claim": f"{experiment.number}{letter}",
                "statement": claim.statement,
                "verdict": verdict(outcomes.values()),
                "measure": claim.measure,
                "wanted": claim.wanted.words,
                "case": case,
                **estimate._asdict(),
                "outcome": outcomes[case],
                "seeds": cube.sizes["seed"],
                "sweep": experiment.name,
            }


def circumstances(cube: xr.Dataset) -> str:
    """What to know of an experiment beside its verdicts: layouts, solvers and cells left out."""
    table = pareto(cube)
    layouts = f"{style.count(cube.sizes['seed'], 'layout')}."
    return " ".join([layouts, *findings.solvers(table), *findings.cautions(table, cpus_of(cube))])


def tally(cases: pd.DataFrame) -> str:
    """A claim's outcomes, such as "5 agree, 2 open"."""
    counts = cases["outcome"].value_counts()
    return ", ".join(
        f"{counts[word]} {word if counts[word] == 1 else word.removesuffix('s')}"
        for word in ("agrees", "disagrees", "open")
        if word in counts
    )


def extremes(cases: pd.DataFrame) -> list[str]:
    """A claim's lowest and highest figure, each with its interval and its case."""
    known = cases.dropna(subset="figure").sort_values("figure", kind="stable")
    if known.empty:
        return ["no figure: cells are unfinished or infinite"]
    ends = known if len(known) == 1 else known.iloc[[0, -1]]
    return [f"{figure_of(case)} ({case['case']})" for _, case in ends.iterrows()]


def figure_of(case: pd.Series) -> str:
    figure, low, high = (_digits(case[name]) for name in ("figure", "low", "high"))
    return f"{figure} [no interval]" if pd.isna(case["low"]) else f"{figure} [{low}, {high}]"


def _digits(value: float) -> str:
    """Ratios near 1 are judged at 1%, which three digits would hide."""
    return f"{value:.3f}" if abs(value) < 2 else style.number(value)
