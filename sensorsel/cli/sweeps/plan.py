"""`sensorsel plan`: what a run would do."""

from __future__ import annotations

from typing import TYPE_CHECKING

from sensorsel.cli.sweeps import options
from sensorsel.cli.sweeps.printing import dimensions, duration, notes_shown, print_table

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
    from sensorsel.sweep.cluster.queue.script import preview_script
    from sensorsel.sweep.cluster.queue.walltime import warn_of_long_cells
    from sensorsel.sweep.cluster.settings import cluster_settings
    from sensorsel.sweep.definition.sweep import load_sweep
    from sensorsel.sweep.execution.workload import preview, retried_statuses

    with notes_shown():
        loaded = load_sweep(sweep, algorithm or ())
        store, settings = loaded.store_path(out), cluster_settings(cluster, workers)
        arguments = options.job_arguments(
            sweep, out=store, workers=workers, cluster=cluster, retry=retry, algorithm=algorithm
        )
        own_script = submission.run_script(settings, store, arguments) if submit else None
        script = preview_script(settings) if settings.is_queue else None
        planned = preview(loaded, out, retried_statuses(options.statuses(retry)), redo or ())
        (submission.warn_of_long_cells if submit else warn_of_long_cells)(settings, planned)
    print(f"{loaded.name}: the {loaded.inputs.problem} problem, into {store}")
    print(dimensions({dim: len(labels) for dim, labels in planned.axes.items()}), end="\n\n")
    _print_cells(planned)
    if own_script:
        print(f"The run's own job:\n\n{own_script.rstrip()}\n")
    if script:
        print(f"{settings.jobs} {settings.kind} job(s) of {settings.job.cores} worker(s), each:\n")
        print(script.rstrip())
    elif settings.kind == "address":
        print(f"Workers: those of the scheduler at {settings.address}. There is no job script.")
    else:
        print(f"Workers: {settings.workers or 'one a core'}, local. There is no job script.")


def _print_cells(planned: Workload) -> None:
    from sensorsel.sweep.summary import skips_in_words

    shares = planned.shares
    counts = [[each.cells, each.skipped, each.done, len(each.numbers)] for each in shares]
    seconds = [float(each.costs.sum()) for each in shares]
    rounds = ["further rounds", "", "", "", "", duration(planned.retiming_seconds)]
    print_table(
        [
            ["algorithm", "cells", "skipped", "done", "to run", "CPU time"],
            *(
                [each.algorithm, *row, duration(cost)]
                for each, row, cost in zip(shares, counts, seconds, strict=True)
            ),
            *([rounds] if planned.retiming_seconds else []),
            ["total", *map(sum, zip(*counts, strict=True)), duration(planned.seconds)],
        ]
    )
    if planned.skips:
        print("", *skips_in_words(planned.skips), sep="\n")
    longest = max(float(each.costs.max(initial=0)) for each in shares)
    print(f"\nEstimated CPU time: {duration(planned.seconds)}. Longest cell: {duration(longest)}.")
    if planned.retiming:
        print(
            f"{planned.retiming:,} finished cells lack rounds of careful timing, and will get them."
        )
