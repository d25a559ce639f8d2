"""`sensorsel plan`: what a run would do."""

from __future__ import annotations

from typing import TYPE_CHECKING

from sensorsel.cli.sweeps import options
from sensorsel.cli.sweeps.printing import dimensions, notes_shown, print_table
from sensorsel.sweep.durations import duration

if TYPE_CHECKING:
    from sensorsel.sweep.execution.workload import Workload

EXAMPLE = "Example: sensorsel plan quick --cluster cluster.yaml"


def plan(
    sweep: options.SweepName,
    out: options.Out = None,
    workers: options.Workers = None,
    cluster: options.Cluster = None,
    retry: options.Retry = None,
    redo: options.Redo = None,
    algorithm: options.Algorithm = None,
    submit: options.Submit = False,
) -> None:
    """Show a sweep's cells, those already done, its CPU time and its job script.

    Nothing is submitted or written.
    """
    from sensorsel.sweep import submission
    from sensorsel.sweep.cluster.queue.job_scripts import worker_script
    from sensorsel.sweep.cluster.queue.long_cells import warn_of_long_cells
    from sensorsel.sweep.cluster.settings import cluster_settings
    from sensorsel.sweep.definition.sweep import load_sweep
    from sensorsel.sweep.execution.workload import preview, retried_statuses

    with notes_shown():
        loaded = load_sweep(sweep, algorithm or ())
        store, settings = loaded.store_path(out), cluster_settings(cluster, workers)
        arguments = options.job_arguments(
            sweep, out=store, workers=workers, cluster=cluster, retry=retry, algorithm=algorithm
        )
        run_script = submission.run_script(settings, store, arguments) if submit else None
        script = worker_script(settings) if settings.is_queue else None
        workload = preview(loaded, store, retried_statuses(options.statuses(retry)), redo or ())
        warn_of_long_cells(settings, workload, submitted=submit)
    print(f"{loaded.name}: the {loaded.inputs.problem} problem, into {store}")
    print(dimensions({dim: len(labels) for dim, labels in workload.axes.items()}), end="\n\n")
    _print_cells(workload)
    if run_script:
        print(f"The run's own job:\n\n{run_script.rstrip()}\n")
    if script:
        print(f"{settings.jobs} {settings.kind} job(s) of {settings.job.cores} worker(s), each:\n")
        print(script.rstrip())
    elif settings.kind == "address":
        print(f"Workers: those of the scheduler at {settings.address}. There is no job script.")
    else:
        print(f"Workers: {settings.workers or 'one a core'}, local. There is no job script.")


def _print_cells(workload: Workload) -> None:
    from sensorsel.sweep.summary import skips_in_words

    rows: list[list[object]] = [["algorithm", "cells", "skipped", "done", "to run", "CPU time"]]
    counts = [[each.cells, each.skipped, each.done, len(each.numbers)] for each in workload.shares]
    for share, row in zip(workload.shares, counts, strict=True):
        rows.append([share.algorithm, *row, duration(share.estimates.sum())])
    if workload.retiming_seconds:
        rows.append(["further rounds", "", "", "", "", duration(workload.retiming_seconds)])
    total = duration(workload.seconds)
    print_table([*rows, ["total", *map(sum, zip(*counts, strict=True)), total]])
    if workload.skips:
        print("", *skips_in_words(workload.skips), sep="\n")
    longest = duration(workload.estimates.max(initial=0))
    print(f"\nEstimated CPU time: {total}. Longest cell: {longest}.")
    if count := workload.retiming:
        print(f"{count:,} finished cells lack rounds of careful timing, and will get them.")
