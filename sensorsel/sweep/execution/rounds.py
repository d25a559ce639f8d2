"""Careful timing: short cells run again and again, and each keeps its least runtime.

Whatever shares a core, such as another worker or another virtual machine, slows it for seconds at
a time, and does not slow all algorithms alike. So the repeats are spread out:

- over time: a round lasts ROUND_SECONDS, with as many passes over the cells as fit;
- over processes and cores: each pass picks its workers and their cores at random, and uses no more
  workers than it needs to fit in a round.

If the reference kernel shows that the machine was slow throughout, passes go on for a while.
"""

import logging
import math
import time
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from sensorsel.sweep.execution import reference
from sensorsel.sweep.execution.workload import ROUND_SECONDS, ROUNDS, Workload, retiming_workload
from sensorsel.sweep.store.records import Results
from sensorsel.sweep.store.writer import Writer

# The machine is slow if the reference kernel takes this many times as long as at its best.
SLOW = 1.2
EXTRA_ROUNDS = 4  # The longest wait for a slow machine, in rounds.

log = logging.getLogger("sensorsel")


class Retimer:
    """A stand-in for the cube's writer during careful timing: cells keep their least runtime."""

    def __init__(self, writer: Writer) -> None:
        self._writer = writer
        self.opens_round = False
        self.references: dict[str, list[float]] = {}  # The median of each batch, by processor.

    def write(self, batches: list[Results]) -> None:
        self._writer.retime([replace(each, reasons={}) for each in batches], self.opens_round)
        for each in batches:
            times = each.records["reference"]
            if (times > 0).any():
                self.references.setdefault(each.cpu, []).append(float(np.nanmedian(times)))


def workers_needed(workload: Workload) -> float:
    """The number of workers with which one pass over the workload fits in a round."""
    return math.ceil(workload.seconds / ROUND_SECONDS) if ROUND_SECONDS else math.inf


def time_in_rounds(writer: Writer, dispatch: Callable[[Workload, Retimer], None]) -> None:
    """Time the cube's short cells again until each has had ROUNDS. `dispatch` runs one pass."""
    retimer, workload, pass_seconds = Retimer(writer), None, math.inf
    for number in range(2, ROUNDS + 1):
        due = retiming_workload(writer.sweep, writer.outline, writer.values)
        if not due.to_run:
            break
        log.info("Timing %s short cells again: round %d of %d.", f"{due.to_run:,}", number, ROUNDS)
        workload, start, retimer.opens_round = due, time.monotonic(), True
        dispatch(workload, retimer)
        pass_seconds, retimer.opens_round = time.monotonic() - start, False
        while time.monotonic() < start + ROUND_SECONDS:
            dispatch(workload, retimer)
    # Reference times of different processors cannot be compared.
    if workload is None or len(retimer.references) != 1:
        return
    end = time.monotonic() + EXTRA_ROUNDS * ROUND_SECONDS
    while (slowness := _slowness(writer, workload, retimer)) > SLOW:
        if time.monotonic() + pass_seconds > end:
            log.info(
                "The machine ran %.1f times slower than at its best, so these runtimes may not "
                "repeat. If other programs were busy, time the sweep again with --redo.",
                slowness,
            )
            return
        dispatch(workload, retimer)


def _slowness(writer: Writer, workload: Workload, retimer: Retimer) -> float:
    """How many times slower than at its best the machine was, when it gave the stored runtimes."""
    ((cpu, seen),) = retimer.references.items()
    kept = float(np.nanmedian(writer.values("reference").ravel()[workload.numbers]))
    return kept / min(reference.best_seconds(cpu, kept), float(np.quantile(seen, 0.1)))
