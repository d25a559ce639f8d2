"""Judge each claim of the study on its cubes, and put the results into words."""

import os
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

import pandas as pd
import xarray as xr

from sensorsel.errors import InputError
from sensorsel.report import style
from sensorsel.report.tables.cautions import cautions, solvers
from sensorsel.report.tables.pareto import pareto
from sensorsel.study.experiments import EXPERIMENTS, Experiment
from sensorsel.study.forms import forms
from sensorsel.study.verdicts import DEPENDS, Claim, Finding, outcome, verdict_over
from sensorsel.sweep.store.cube import cpus_of


def claims(folder: str | os.PathLike[str] = "results/study") -> pd.DataFrame:
    """The claims that the cubes of `sensorsel study` in `folder` test, one row for each case.

    A case is one `figure` of `measure` with its 95% interval `low` to `high`. Its `outcome` is
    agrees, disagrees or open, as the interval lies inside, outside or across the range `wanted`.
    The claim's `verdict` is holds, holds in part, does not hold or undecided. Where the paper
    leaves a choice open, the cases are measured in each `form`, which has its own `form_verdict`.
    If that changes between forms, `verdict` reads "depends on" and names the choices.
    """
    place = Path(folder).expanduser()
    present = [each for each in EXPERIMENTS if each.store(place).exists()]
    if not present:
        raise InputError(f"{folder}: no cubes of the study here. `sensorsel study` makes them.")
    return judge((each, each.cube(place)) for each in present)


def judge(results: Iterable[tuple[Experiment, xr.Dataset]]) -> pd.DataFrame:
    """The table of `claims`, from experiments and their cubes.

    A claim that several sweeps test gets one verdict, from the forms of them all.
    """
    tests: dict[tuple[str, Claim], list[tuple[str, xr.Dataset]]] = {}
    for experiment, cube in results:
        for key in experiment.named_claims().items():
            tests.setdefault(key, []).append((experiment.name, cube))
    return pd.DataFrame([row for key, cubes in tests.items() for row in _rows(*key, cubes)])


def _rows(name: str, claim: Claim, cubes: list[tuple[str, xr.Dataset]]) -> Iterator[dict[str, Any]]:
    """One claim's rows of the table of `claims`: a row for each case in each form."""
    found: list[Finding] = []
    origins = []
    for sweep, cube in cubes:
        for form in forms(cube, claim.varied, claim.counted):
            if all(form.choices != each.choices for each in found):
                found.append(Finding(form.choices, claim.cases(form.cube)))
                origins.append({"seeds": cube.sizes["seed"], "sweep": sweep})
    verdict = verdict_over(found, claim.wanted)
    varying = pd.DataFrame([each.choices for each in found]).nunique() > 1
    for finding, origin in zip(found, origins, strict=True):
        words = "; ".join(f"{key}: {x}" for key, x in finding.choices.items() if varying[key])
        for case, estimate in finding.cases.items():
            yield {
                "claim": name,
                "statement": claim.statement,
                "verdict": verdict,
                "measure": claim.measure,
                "wanted": claim.wanted.words,
                "case": case,
                **estimate._asdict(),
                "outcome": outcome(estimate, claim.wanted),
                **origin,
                "form": words,
                "form_verdict": finding.verdict(claim.wanted),
            }


def by_form(cases: pd.DataFrame) -> list[pd.DataFrame]:
    """A claim's cases split by form, or an empty list if its verdict does not depend on that."""
    if not cases["verdict"].iloc[0].startswith(DEPENDS):
        return []
    return [rows for _, rows in cases.groupby("form", sort=False)]


def circumstances(cube: xr.Dataset) -> str:
    """A note on how a cube was computed: its number of layouts, its solvers and any cautions."""
    table = pareto(cube)
    layouts = f"{style.count(cube.sizes['seed'], 'layout')}."
    return " ".join([layouts, *solvers(table), *cautions(table, cpus_of(cube))])


def tally(cases: pd.DataFrame) -> str:
    """A count of the outcomes of a claim's cases, such as "5 agree, 2 open"."""
    counts, forms_judged = cases["outcome"].value_counts(), cases["form"].nunique()
    outcomes = ", ".join(
        f"{counts[word]} {word if counts[word] == 1 else word.removesuffix('s')}"
        for word in ("agrees", "disagrees", "open")
        if word in counts
    )
    return f"{outcomes}, in {forms_judged} forms" if forms_judged > 1 else outcomes


def extremes(cases: pd.DataFrame) -> list[str]:
    """A claim's lowest and highest figure as text, each with its interval and its case."""
    known = cases.dropna(subset="figure").sort_values("figure", kind="stable")
    if known.empty:
        return ["no figure: cells are unfinished or infinite"]
    ends = known if len(known) == 1 else known.iloc[[0, -1]]
    places = ends["case"] + "; " + ends["form"] if cases["form"].nunique() > 1 else ends["case"]
    return [f"{_with_interval(case)} ({places[row]})" for row, case in ends.iterrows()]


def _with_interval(case: pd.Series) -> str:
    figure, low, high = (digits(case[name]) for name in ("figure", "low", "high"))
    return f"{figure} [no interval]" if pd.isna(case["low"]) else f"{figure} [{low}, {high}]"


def digits(value: float) -> str:
    """A figure as text. Below 2 it has three decimals, as ratios are judged to within 1%."""
    return f"{value:.3f}" if abs(value) < 2 else style.number(value)
