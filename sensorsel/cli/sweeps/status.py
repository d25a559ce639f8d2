"""`sensorsel status`: how far a cube has come."""

import json
from collections import defaultdict
from pathlib import Path
from typing import Annotated, Any

import typer

from sensorsel.cli.sweeps.printing import print_table

EXAMPLE = "Example: sensorsel status results/quick.zarr"

CELLS_PER_REASON = 5


def status(
    store: Annotated[Path, typer.Argument(metavar="STORE", help="A cube.")],
    as_json: Annotated[bool, typer.Option("--json", help="Print JSON.")] = False,
) -> None:
    """Count a cube's cells by status and algorithm, and give each failure's reason.

    This works during a run.
    """
    from sensorsel.sweep.summary import summarise

    summary = summarise(store)
    if as_json:
        print(json.dumps(summary, indent=2))
        return
    state = "a run is writing to it" if summary["running"] else "no run is writing to it"
    print(f"{store}: {summary['cells']:,} cells; {state}.\n")
    rows = {**summary["algorithms"], "total": summary["counts"]}
    print_table([["algorithm", *summary["counts"]], *([k, *v.values()] for k, v in rows.items())])
    _print_failures(summary["failures"])


def _print_failures(failures: list[dict[str, Any]]) -> None:
    by_reason = defaultdict(list)
    for failure in failures:
        by_reason[failure.pop("reason")].append(failure)
    for reason, cells in by_reason.items():
        print(f"\n{len(cells):,} failed: {''.join(filter(str.isprintable, reason))}")
        for labels in cells[:CELLS_PER_REASON]:
            print("  " + ", ".join(f"{k}={v}" for k, v in labels.items() if v is not None))
        if len(cells) > CELLS_PER_REASON:
            print(f"  and {len(cells) - CELLS_PER_REASON:,} more, which --json lists")
