"""Rewrite the results in docs/study.md, and docs/images/pareto.png, from the study's cubes.

    sensorsel study && python docs/update_study.py [FOLDER [DOCS]]

The picture is taken from a report by a headless Chromium, through Playwright.
"""

import shutil
import sys
from collections.abc import Iterable, Iterator
from pathlib import Path
from tempfile import TemporaryDirectory

import pandas as pd
import xarray as xr
from playwright.sync_api import sync_playwright

import sensorsel as ss
from sensorsel.report import style
from sensorsel.report.page.report import write_report
from sensorsel.report.tables import findings
from sensorsel.report.tables.cell_arrays import SETTING
from sensorsel.study.experiments import EXPERIMENTS, Experiment
from sensorsel.study.judge import circumstances, claims, extremes, figure_of, tally
from sensorsel.sweep.store.cube import runs_of

HEADING = "\n## Results\n"
PICTURED = "study-09-gap-robust"
MEASURES = {
    "crlb": ("Mean CRLB (m²)", style.number),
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
    5: ("M", ["crlb"]),
    6: ("M", ["runtime"]),
    7: ("M", ["crlb"]),
    8: ("M", ["crlb", "zero_penalty_rate"]),
    9: ("M_max", ["gap", "runtime"]),
}


def markdown(heads: Iterable[str], rows: Iterable[Iterable[str]]) -> str:
    names = list(heads)
    return "\n".join(f"| {' | '.join(row)} |" for row in [names, ["---"] * len(names), *rows])


def figures_table(table: pd.DataFrame, across: str, measure: str) -> str:
    title, text = MEASURES[measure]
    table = style.named(table).dropna(subset=measure)
    varying = [axis for axis in SETTING if axis != across and table[axis].nunique() > 1]
    names = table["contender"]
    if across == "M_max" and "M" in varying:
        names = names + (table["M"] == table["M_max"]).map({True: ", all", False: ", half"})
    elif varying:
        names = names + ", " + list(map(style.setting, table[varying].to_dict("records")))
    grid = table.assign(name=names).pivot(index="name", columns=across, values=measure)
    first, *others = grid.columns
    rows = ([name, *map(text, grid.loc[name])] for name in names.unique())
    return markdown([title, f"{across} = {first}", *map(str, others)], rows)


def cases_table(cases: pd.DataFrame) -> str:
    texts = cases.assign(text=[figure_of(case) for _, case in cases.iterrows()])
    grid = texts.assign(case=texts["case"].str.replace(r"eta|rho", "correlation", regex=True))
    grid = grid.pivot(index="case", columns="claim", values="text")
    return markdown(["Case", *grid.columns], ([case, *row] for case, row in grid.iterrows()))


def claims_table(cases: pd.DataFrame) -> str:
    rows = (
        [
            f"{name}. {own['statement'].iloc[0]}",
            f"{own['measure'].iloc[0]}: {own['wanted'].iloc[0]}",
            "<br>".join(extremes(own)),
            f"**{own['verdict'].iloc[0]}**: {tally(own)}",
        ]
        for name, own in cases.groupby("claim")
    )
    return markdown(["Claim", "Rule", "Lowest and highest figure", "Verdict"], rows)


def section(experiment: Experiment, cube: xr.Dataset, cases: pd.DataFrame) -> Iterator[str]:
    table = ss.pareto(cube)
    yield f"### {experiment.number}. {experiment.title}"
    yield f"`{experiment.name}`. {circumstances(cube)}"
    yield claims_table(cases)
    if experiment.number in TABLES:
        across, measures = TABLES[experiment.number]
        yield from (figures_table(table, across, measure) for measure in measures)
    else:
        yield cases_table(cases)


def overview(cubes: Iterable[xr.Dataset], cases: pd.DataFrame) -> Iterator[str]:
    runs = [run for cube in cubes for run in runs_of(cube)]
    minutes = sum(run.get("seconds", 0) for run in runs) / 60
    yield (
        f"Run with sensorsel {runs[-1]['versions']['sensorsel']} on "
        f"{style.count(max(run.get('workers', 1) for run in runs), 'worker')} "
        f"({style.listed(sorted({run['cpu'] for run in runs}))}): "
        f"{sum(run.get('cells', 0) for run in runs):,} cells in {minutes:.0f} minutes. "
        "`python docs/update_study.py` writes this section from the cubes."
    )
    each = cases.drop_duplicates("claim")
    ours = each["claim"].str[:-1].astype(int) > 8
    rows = (
        [
            word,
            *(
                ", ".join(each[whose & (each["verdict"] == word)]["claim"])
                for whose in (~ours, ours)
            ),
        ]
        for word in ("holds", "holds in part", "does not hold", "undecided")
    )
    yield markdown(["Verdict", "The paper's claims", "Ours"], rows)


def take_picture(cube: xr.Dataset, path: Path) -> None:
    where = style.setting(findings.leading_setting(ss.pareto(cube)))
    caption = f"Worst-case CRLB against runtime at {where}, over {cube.sizes['seed']} layouts"
    browsers = filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome")))
    with TemporaryDirectory() as folder, sync_playwright() as driver:
        browser = driver.chromium.launch(executable_path=next(browsers, None))
        page = browser.new_page(viewport={"width": 860, "height": 1600}, device_scale_factor=2)
        page.goto(write_report(cube, Path(folder, "report.html")).as_uri())
        page.wait_for_selector("body[data-ready]")
        page.evaluate("text => summary.textContent = text", caption)
        page.wait_for_timeout(1000)
        top, plot = (page.locator(name).bounding_box() for name in ("#summary", "#front"))
        height = plot["y"] + plot["height"] - top["y"] + 10
        page.screenshot(path=path, clip={"x": 0, "y": top["y"] - 6, "width": 860, "height": height})


def main(folder: str = "results/study", docs: str = str(Path(__file__).parent)) -> None:
    cubes = {each.name: ss.open_cube(each.store(Path(folder))) for each in EXPERIMENTS}
    cases = claims(folder)
    blocks = list(overview(cubes.values(), cases))
    for each in EXPERIMENTS:
        blocks += section(each, cubes[each.name], cases[cases["sweep"] == each.name])
    take_picture(cubes[PICTURED], Path(docs, "images", "pareto.png"))
    page = Path(docs, "study.md")
    method = page.read_text(encoding="utf-8").partition(HEADING)[0]
    page.write_text(method + HEADING + "\n" + "\n\n".join(blocks) + "\n", encoding="utf-8")


if __name__ == "__main__":
    try:
        main(*sys.argv[1:])
    except ss.SensorselError as error:
        sys.exit(f"error: {error}")
