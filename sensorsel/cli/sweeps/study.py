"""`sensorsel study`: run the paper's experiments and ours, and judge each claim."""

from __future__ import annotations

import sys
import textwrap
from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from sensorsel.cli.sweeps import options
from sensorsel.errors import RunError

if TYPE_CHECKING:
    import pandas as pd

EXAMPLE = "Example: sensorsel study --only 2 --only 5"


class StudySize(StrEnum):
    smoke = "smoke"
    default = "default"
    full = "full"


def study(
    out: Annotated[
        Path, typer.Option(metavar="FOLDER", help="Where the cubes, reports and claims.csv go.")
    ] = Path("results/study"),
    size: Annotated[
        StudySize,
        typer.Option(
            help="smoke only shows that all runs, and writes to FOLDER/smoke. "
            "full has the paper's 10,000 timed runs, and wants a cluster."
        ),
    ] = StudySize.default,
    only: Annotated[
        list[int] | None,
        typer.Option(metavar="N", min=1, max=11, help="Run only experiment N. May be repeated."),
    ] = None,
    workers: options.Workers = None,
    cluster: options.Cluster = None,
) -> None:
    """Run the eleven experiments, or what is left of them, and judge each claim of the paper."""
    from sensorsel.cli.sweeps.run import run_with_progress
    from sensorsel.report.export import write_csv
    from sensorsel.report.page.report import write_report
    from sensorsel.report.tables.cell_arrays import FAILED
    from sensorsel.study.experiments import EXPERIMENTS
    from sensorsel.study.judge import circumstances, claims

    folder = out.expanduser() / "smoke" if size is StudySize.smoke else out.expanduser()
    chosen = [each for each in EXPERIMENTS if not only or each.number in only]
    failed, tested = [], {}
    headings: dict[str, list[str]] = {}
    for experiment in chosen:
        title = f"Experiment {experiment.number}: {experiment.title}."
        print(title, file=sys.stderr)
        store = experiment.store(folder)
        run_with_progress(
            experiment.sweep(size), store, workers=workers, cluster=cluster, retry=["failed"]
        )
        cube = experiment.cube(folder)
        write_report(cube, store.with_suffix(".html"))
        headings.setdefault(title, []).append(circumstances(cube))
        tested[title] = experiment.named_claims()
        if (cube["status"] == FAILED).any():
            failed.append(store)
    table = claims(folder)
    written = write_csv(table, folder / "claims.csv")
    for title, notes in headings.items():
        print(textwrap.fill(f"{title} {' And on '.join(notes)}", 100))
        for name in tested[title]:
            _print_claim(table[table["claim"] == name])
        print()
    if size is StudySize.smoke:
        print("The smoke size is far below the paper's settings: do not quote these verdicts.")
    print(f"Brackets are 95% intervals. Every case is in {written}, with the reports beside it.")
    if failed:
        raise RunError(f"Some cells failed. `sensorsel status {failed[0]}` gives the reasons.")


def _print_claim(cases: pd.DataFrame) -> None:
    from sensorsel.study.judge import by_form, extremes, tally

    claim = cases.iloc[0]
    lines = [
        f"{claim['verdict'].upper()}: {tally(cases)}",
        f"{claim['measure']} should be {claim['wanted']}",
    ]
    for group in by_form(cases) or [cases]:
        if group is not cases:
            lines.append(f"- {group['form'].iloc[0]} ({group['form_verdict'].iloc[0]})")
        lines.append(
            ("from " if group["figure"].count() > 1 else "") + " to ".join(extremes(group))
        )
    indent = " " * 7
    start = f"  {claim['claim']:<5}"
    print(textwrap.fill(claim["statement"], 100, initial_indent=start, subsequent_indent=indent))
    for line in lines:
        print(textwrap.fill(line, 100, initial_indent=indent, subsequent_indent=indent))
