"""`sensorsel status`: how far a cube has come."""

import json
from collections import defaultdict
from pathlib import Path
from typing import Annotated, Any

import typer

from sensorsel.cli.sweeps import options
from sensorsel.cli.sweeps.printing import dimensions, print_table

EXAMPLE = "Example: sensorsel status results/quick.zarr"

CELLS_PER_REASON = 5
JOB_STATES = {
    "submitted": "Its run was submitted as job {id}, and has not started. Stop it with `{cancel}`.",
    "queued": "Its run waits in the queue as job {id}. Stop it with `{cancel}`.",
    "started": "Its run is alive as job {id}. Stop it with `{cancel}`.",
    "ended": "Its run's job {id} has ended before it was done. The log says why.",
}


def status(
    store: options.Store,
    as_json: Annotated[bool, typer.Option("--json", help="Print JSON.")] = False,
) -> None:
    """Count a cube's cells, give each failure's reason, and say whether a run is alive.

    This works during a run.
    """
    from sensorsel.sweep.summary import skips_in_words, summarise
    from sensorsel.sweep.urls import is_url

    summary = summarise(store)
    summary |= {"writer": None, "job": None} if is_url(store) else _run_of(Path(store).expanduser())
    if as_json:
        # JSON has no infinity, which is the label of a swept limit that is off.
        print(json.dumps(json.loads(json.dumps(summary), parse_constant=str), indent=2))
        return
    if is_url(store):
        state = "a URL does not show whether a run is writing to it"
    elif summary["writer"]:
        state = f"a run is writing to it ({summary['writer']})"
    else:
        state = "no run is writing to it"
    print(f"{summary['store']}: {summary['cells']:,} cells; {state}.")
    if job := summary["job"]:
        print(_printable(JOB_STATES[job["state"]].format(**job)))
        print(_printable("Resumed {resumed} of at most {resumes} times. Log: {log}".format(**job)))
    print(dimensions(summary["dimensions"]), end="\n\n")
    rows = {**summary["algorithms"], "total": summary["counts"]}
    print_table([["algorithm", *summary["counts"]], *([k, *v.values()] for k, v in rows.items())])
    if summary["skips"]:
        print("", *map(_printable, skips_in_words(summary["skips"])), sep="\n")
    _print_failures(summary["failures"])


def _run_of(store: Path) -> dict[str, Any]:
    """The process that is writing to the store, and its submitted job. Either may be None."""
    from sensorsel.sweep.cluster.queue.job_record import job_of
    from sensorsel.sweep.store.lock import holder_of

    job = job_of(store)
    return {
        "writer": holder_of(store),
        "job": job and job.model_dump() | {"state": job.state(store)},
    }


def _printable(text: str) -> str:
    return "".join(filter(str.isprintable, text))


def _print_failures(failures: list[dict[str, Any]]) -> None:
    by_reason = defaultdict(list)
    for failure in failures:
        by_reason[failure.pop("reason")].append(failure)
    for reason, cells in by_reason.items():
        print(f"\n{len(cells):,} failed: {_printable(reason)}")
        for labels in cells[:CELLS_PER_REASON]:
            print("  " + ", ".join(f"{k}={v}" for k, v in labels.items() if v is not None))
        if len(cells) > CELLS_PER_REASON:
            print(f"  and {len(cells) - CELLS_PER_REASON:,} more, which --json lists")
