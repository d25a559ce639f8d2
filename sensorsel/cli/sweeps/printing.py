"""Progress, notes and tables of the sweep commands."""

from __future__ import annotations

import logging
import sys
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from sensorsel.sweep.execution.dispatch import Progress

LINE_SECONDS = 10.0


def duration(seconds: float) -> str:
    for unit, size in (("years", 31_557_600), ("days", 86_400), ("h", 3_600), ("min", 60)):
        if seconds >= 2 * size:
            return f"{seconds / size:.3g} {unit}"
    return f"{seconds:.0f} s" if seconds >= 10 else f"{seconds:.2g} s"


def print_table(rows: Sequence[Sequence[object]]) -> None:
    """Names to the left in the first column, and figures to the right in the others."""
    texts = [[f"{cell:,}" if isinstance(cell, int) else str(cell) for cell in row] for row in rows]
    first, *widths = (max(map(len, column)) for column in zip(*texts, strict=True))
    for name, *figures in texts:
        print(name.ljust(first), *map(str.rjust, figures, widths), sep="  ")


def dimensions(sizes: dict[str, int]) -> str:
    """Those with several labels."""
    several = [f"{dim} ({size:,})" for dim, size in sizes.items() if size > 1]
    return f"Dimensions: {' × '.join(several) or 'one label each'}"


class _Notes(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        # The stream is looked up each time, as the progress bar redirects it.
        print(record.getMessage(), file=sys.stderr)


@contextmanager
def notes_shown() -> Iterator[None]:
    """Send the package's notes and warnings to standard error."""
    log, handler = logging.getLogger("sensorsel"), _Notes()
    level = log.level
    if not log.handlers:
        log.addHandler(handler)
    log.setLevel(logging.INFO)
    try:
        yield
    finally:
        log.removeHandler(handler)
        log.setLevel(level)


def _describe(progress: Progress) -> str:
    parts = [f"{progress.done:,} of {progress.total:,} cells"]
    if progress.failed:
        parts.append(f"{progress.failed:,} failed")
    parts.append(f"{progress.workers} worker{'' if progress.workers == 1 else 's'}")
    if progress.eta is not None and progress.done < progress.total:
        parts.append(f"ETA {duration(max(progress.eta, 1))}")
    return ", ".join(parts)


@contextmanager
def progress_shown() -> Iterator[Callable[[Progress], None]]:
    """A bar on a terminal. In a log, a line now and then, ever less often."""
    if not sys.stderr.isatty():
        yield _Lines()
        return
    from rich import progress as bars
    from rich.console import Console

    columns = bars.BarColumn(), bars.TimeElapsedColumn(), bars.TextColumn("{task.description}")
    with bars.Progress(*columns, console=Console(stderr=True), refresh_per_second=4) as bar:
        task = bar.add_task("", visible=False)
        yield lambda now: bar.update(
            task, completed=now.done, total=now.total, description=_describe(now), visible=True
        )


class _Lines:
    def __init__(self) -> None:
        self._start = self._due = time.monotonic()

    def __call__(self, progress: Progress) -> None:
        now = time.monotonic()
        if (now >= self._due and progress.workers) or progress.done == progress.total:
            print(_describe(progress), file=sys.stderr, flush=True)
            self._due = now + max(LINE_SECONDS, (now - self._start) / 20)
