"""A line on standard error that shows how a long search is going."""

import math
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from rich.console import Console
from rich.live import Live
from rich.text import Text

from sensorsel.algorithms.plans.question import Standing
from sensorsel.cli.anchors.output import tell
from sensorsel.report.floorplan.text import gap, metres

QUIET_SECONDS = 1.0
LOG_SECONDS = 5.0


@contextmanager
def status_line() -> Iterator[Callable[[str], None]]:
    """Give a function that shows a search's status on standard error.

    A terminal gets one line that changes. A log gets a new line every few seconds.
    """
    console = Console(stderr=True)
    start = time.monotonic()
    due = start + QUIET_SECONDS
    live = Live(console=console, transient=True, auto_refresh=False, redirect_stdout=False)

    def show(message: str) -> None:
        nonlocal due
        now = time.monotonic()
        if now < due:
            return
        text = Text(f"{now - start:4.0f} s  {message}")
        if console.is_terminal:
            live.start()
            live.update(text, refresh=True)
        else:
            tell(text.plain)
        due = now + (0.1 if console.is_terminal else LOG_SECONDS)

    try:
        yield show
    finally:
        live.stop()


def plan_status(plan: Standing, is_priced: bool) -> str:
    cost = f" for {plan.cost:,.10g}" if is_priced else ""
    least = f"at least {plan.least:,.10g} {'must be spent' if is_priced else 'are needed'}"
    return f"{len(plan.indices)} anchors reach it{cost}; {least} (Ctrl-C keeps this plan)"


def search_status(size: int, best: float, lower_bound: float) -> str:
    found = f"best {metres(math.sqrt(best))}" if math.isfinite(best) else "searching"
    share = gap(best, lower_bound)
    if not math.isnan(share):
        found += f", bound {metres(math.sqrt(lower_bound))}, gap {share:.1%}"
    return f"M = {size}: {found} (Ctrl-C keeps the best so far)"
