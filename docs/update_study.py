"""Rewrite the findings in docs/study.md, and all of docs/study-results.md, from the study's cubes.

sensorsel study && python docs/update_study.py [FOLDER [DOCS]]
"""

import sys
from collections.abc import Iterable, Iterator
from itertools import groupby
from pathlib import Path

import pandas as pd
import xarray as xr

import sensorsel as ss
from sensorsel.report import style
from sensorsel.report.tables.pareto import axes_of
from sensorsel.study.experiments import EXPERIMENTS, Experiment
from sensorsel.study.judge import by_form, circumstances, extremes, judge, tally
from sensorsel.study.lessons import lessons, one_row_per_claim
from sensorsel.sweep.store.cube import runs_of

# Of study.md, only the text between these two headings is generated.
FINDINGS, RUNNING = "\n## What we learned\n", "\n## Running it\n"
RESULTS_OPENING = """\
# The study's results

These are the claims and tables behind [the study's findings](study.md). A claim covers several
*cases*, such as each M. Its row shows the cases with the lowest and the highest figure, with 95%
intervals in brackets. [The method](study-method.md) defines the verdicts, and the *forms* in which
a claim is judged.
"""
MEASURES = {
    "crlb": ("Mean CRLB (m²)", style.number),
    "crlb_median": ("Median CRLB (m²)", style.number),
    "mse": ("Mean MSE (m²)", style.number),
    "runtime": ("Median runtime", style.seconds),
    "gap": ("Gap to the proven optimum", style.percent),
    "zero_penalty_rate": ("Zero-penalty rate", style.percent),
}
# For each experiment, the axis across its tables and what they show.
TABLES = {
    1: ("M", ["crlb", "mse"]),
    2: ("M", ["crlb"]),
    3: ("M", ["runtime"]),
    4: ("M_max", ["runtime"]),
    5: ("M", ["crlb", "crlb_median"]),
    6: ("M", ["runtime"]),
    7: ("M", ["crlb"]),
    8: ("M", ["zero_penalty_rate"]),
    9: ("M_max", ["gap", "runtime"]),
    11: ("wall_sigma", ["gap"]),
}


def markdown(heads: Iterable[str], rows: Iterable[Iterable[str]]) -> str:
    names = list(heads)
    return "\n".join(f"| {' | '.join(row)} |" for row in [names, ["---"] * len(names), *rows])


def figures_table(table: pd.DataFrame, across: str, measure: str) -> str:
    """A Markdown table of one measure of a Pareto table: contenders down, and an axis `across`."""
    title, text = MEASURES[measure]
    varying = [axis for axis in axes_of(table) if axis != across and table[axis].nunique() > 1]
    table = style.named(table).dropna(subset=measure)
    names = table["contender"]
    if across == "M_max" and "M" in varying:
        names = names + (table["M"] == table["M_max"]).map({True: ", all", False: ", half"})
    elif varying:
        names = names + ", " + list(map(style.setting, table[varying].to_dict("records")))
    grid = table.assign(name=names).pivot(index="name", columns=across, values=measure)
    first, *others = grid.columns
    rows = ([name, *map(text, grid.loc[name])] for name in names.unique())
    return markdown([title, f"{across} = {first}", *map(str, others)], rows)


def forms_table(name: str, forms: list[pd.DataFrame]) -> str:
    """A Markdown table of one claim's verdicts, with a row for each form."""
    choices = pd.DataFrame(
        dict(part.split(": ") for part in cases["form"].iloc[0].split("; ")) for cases in forms
    ).fillna("")
    rows = (
        [*made, "<br>".join(extremes(cases)), f"{cases['form_verdict'].iloc[0]}: {tally(cases)}"]
        for made, cases in zip(choices.to_numpy(), forms, strict=True)
    )
    first, *others = choices.columns
    return markdown([f"{name}, by {first}", *others, "Lowest and highest figure", "Verdict"], rows)


def claims_table(cases: pd.DataFrame) -> str:
    """A Markdown table with a row for each claim: its rule, its extreme figures and its verdict."""
    rows = (
        [
            f"{name}. {claim['statement'].iloc[0]}",
            f"{claim['measure'].iloc[0]}: {claim['wanted'].iloc[0]}",
            "see below" if by_form(claim) else "<br>".join(extremes(claim)),
            f"**{claim['verdict'].iloc[0]}**" + ("" if by_form(claim) else f": {tally(claim)}"),
        ]
        for name, claim in cases.groupby("claim")
    )
    return markdown(["Claim", "Rule", "Lowest and highest figure", "Verdict"], rows)


def section(cubes: list[tuple[Experiment, xr.Dataset]], cases: pd.DataFrame) -> Iterator[str]:
    """The heading, notes and tables for a group of sweeps that test the same claims."""
    first = cubes[0][0]
    cases = cases[cases["claim"].isin(first.named_claims())]
    yield f"## {first.number}. {first.title}"
    yield from (f"`{each.name}`. {circumstances(cube)}" for each, cube in cubes)
    yield claims_table(cases)
    yield from (
        forms_table(str(name), by_form(claim))
        for name, claim in cases.groupby("claim")
        if by_form(claim)
    )
    if first.number in TABLES:
        across, measures = TABLES[first.number]
        tables = [ss.pareto(cube) for _, cube in cubes]
        if len(tables) > 1:
            for table, (each, _) in zip(tables, cubes, strict=True):
                on = f" on {each.name.rpartition('-')[2]}"
                table["algorithm"] += on
        table = pd.concat(tables, ignore_index=True)
        yield from (figures_table(table, across, measure) for measure in measures)


def overview(cubes: Iterable[xr.Dataset], cases: pd.DataFrame) -> Iterator[str]:
    """The opening blocks of the results: how the study was run, and its claims by verdict."""
    runs = [run for cube in cubes for run in runs_of(cube)]
    minutes = sum(run.get("seconds", 0) for run in runs) / 60
    yield (
        f"Run with sensorsel {runs[-1]['versions']['sensorsel']} on "
        f"{style.count(max(run.get('workers', 1) for run in runs), 'worker')} "
        f"({style.listed(sorted({run['cpu'] for run in runs}))}): "
        f"{sum(run.get('cells', 0) for run in runs):,} cells in {minutes:.0f} minutes. "
        "`python docs/update_study.py` writes this page and the findings from the cubes."
    )
    each = one_row_per_claim(cases)
    rows = (
        [kind, *(", ".join(alike["claim"][alike["ours"] == ours]) for ours in (False, True))]
        for kind in ("holds", "holds in part", "depends on a choice", "does not hold", "undecided")
        if len(alike := each[each["kind"] == kind])
    )
    yield markdown(["Verdict", "The paper's claims", "Ours"], rows)


def with_findings(page: str, cases: pd.DataFrame) -> str:
    """The text of study.md, with its findings written afresh from `cases`."""
    learned = "\n".join(f"{n}. {line}" for n, line in enumerate(lessons(cases), 1))
    return f"{page[: page.index(FINDINGS)]}{FINDINGS}\n{learned}\n{page[page.index(RUNNING) :]}"


def results_page(cubes: list[tuple[Experiment, xr.Dataset]], cases: pd.DataFrame) -> str:
    """The text of study-results.md."""
    blocks = list(overview((cube for _, cube in cubes), cases))
    for _, alike in groupby(cubes, lambda pair: pair[0].title):
        blocks += section(list(alike), cases)
    return RESULTS_OPENING + "".join(f"\n{block}\n" for block in blocks)


def main(folder: str = "results/study", docs: str = str(Path(__file__).parent)) -> None:
    cubes = [(each, each.cube(Path(folder))) for each in EXPERIMENTS]
    cases, page = judge(cubes), Path(docs, "study.md")
    page.write_text(with_findings(page.read_text("utf-8"), cases), "utf-8")
    Path(docs, "study-results.md").write_text(results_page(cubes, cases), "utf-8")


if __name__ == "__main__":
    try:
        main(*sys.argv[1:])
    except ss.SensorselError as error:
        sys.exit(f"error: {error}")
