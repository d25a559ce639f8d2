"""Careful timing: short cells run again and again, and each keeps its least runtime.

A machine changes speed for seconds at a time, and not alike for all algorithms, so repeats help
only if they are spread out. A round therefore lasts ROUND_SECONDS, with as many passes as fit.
"""

import logging
import time
from collections.abc import Callable
from dataclasses import replace

from sensorsel.sweep.execution.plan import ROUND_SECONDS, ROUNDS, Plan, retiming_plan
from sensorsel.sweep.store.records import Results
from sensorsel.sweep.store.writer import Writer

log = logging.getLogger("sensorsel")


class Retimer:
    """Stands in for the writer during one pass."""

    def __init__(self, writer: Writer, opens_round: bool) -> None:
        self._writer, self.opens_round = writer, opens_round

    def write(self, batches: list[Results]) -> None:
        self._writer.retime([replace(each, reasons={}) for each in batches], self.opens_round)


def time_in_rounds(writer: Writer, dispatch: Callable[[Plan, Retimer], None]) -> None:
    for number in range(2, ROUNDS + 1):
        plan = retiming_plan(writer.sweep, writer.outline, writer.values)
        if not plan.to_run:
            return
        log.info("Timing %s short cells again: round %d of %d.", f"{plan.to_run:,}", number, ROUNDS)
        end = time.monotonic() + ROUND_SECONDS
        dispatch(plan, Retimer(writer, opens_round=True))
        while time.monotonic() < end:
            dispatch(plan, Retimer(writer, opens_round=False))
