"""Warn of cells that may outlast their jobs, before any of a user's allocation is spent."""

import logging
import math

from sensorsel.sweep.cluster.queue import walltime
from sensorsel.sweep.cluster.settings import ClusterSettings
from sensorsel.sweep.definition.keys.schema import MAX_SPLIT
from sensorsel.sweep.durations import duration
from sensorsel.sweep.execution.workload import Workload

log = logging.getLogger("sensorsel")


def warn_of_long_cells(
    settings: ClusterSettings, workload: Workload, submitted: bool = False
) -> None:
    """Log a warning for each contender with cells that are estimated to outlast a worker's job.

    If the run is `submitted`, a cell must also fit in the run's job, whose end ends the workers.
    """
    lifetime, sweep = walltime.worker_lifetime(settings), workload.sweep
    name, key = "a job's walltime", walltime.WORKER_KEY
    if submitted:
        name, of_run = "a job's working time", walltime.run_walltime(settings)
        if of_run < lifetime:
            name, key = "the run's own job", walltime.RUN_KEY
        lifetime = min(lifetime, walltime.working_seconds(of_run))
    room = walltime.usable(lifetime)
    for share in workload.shares:
        splits = sweep.inputs.contenders[share.algorithm].splits
        splits = splits and sweep.inputs.problem == "robust"
        longest, parts = float(share.estimates.max(initial=0)), sweep.split if splits else 1
        if longest / parts <= room:
            continue
        cures = (
            f"Raise {key} in the cluster file, or put `time_limit: {0.8 * room:.0f}` in the sweep"
        )
        # Pieces differ in cost, so each is given a quarter of the room.
        if splits and 4 * longest / room <= MAX_SPLIT:
            cures += f", or `split: {math.ceil(4 * longest / room)}`"
        count = (share.estimates / parts > room).sum()
        log.warning(
            f"warning: {count:,} {share.algorithm} cell(s) may not fit in {name} of "
            f"{duration(lifetime)}, and would then fail: the longest takes about "
            f"{duration(longest)}. {cures}."
        )
