"""Print the progress, notes and tables of the sweep commands."""

from __future__ import annotations

import logging
import sys
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from typing import TYPE_CHECKING

from sensorsel.sweep.durations import duration

if TYPE_CHECKING:
    from sensorsel.sweep.execution.dispatch import SweepProgress

LINE_SECONDS = 10.0


def aligned(rows: Sequence[Sequence[object]]) -> list[str]:
    """The lines of a table, with its first column aligned left and the others right."""
    texts = [[f"{cell:,}" if isinstance(cell, int) else str(cell) for cell in row] for row in rows]
    first, *widths = (max(map(len, column)) for column in zip(*texts, strict=True))
    return ["  ".join([name.ljust(first), *map(str.rjust, rest, widths)]) for name, *rest in texts]


def print_table(rows: Sequence[Sequence[object]]) -> None:
    print(*aligned(rows), sep="\n")


def counts_in_words(counts: dict[str, int]) -> str:
    """Cell counts by status as text, such as "1,200 ok, 3 failed"."""
    return ", ".join(f"{n:,} {name}" for name, n in counts.items() if n)


def dimensions(sizes: dict[str, int]) -> str:
    """A line of text that lists the dimensions with more than one label, and their sizes."""
    several = [f"{dim} ({size:,})" for dim, size in sizes.items() if size > 1]
    return f"Dimensions: {' × '.join(several) or 'one label each'}"


class _NoteHandler(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        # The stream is looked up each time, as the progress bar redirects it.
        print(record.getMessage(), file=sys.stderr)


@contextmanager
def notes_shown() -> Iterator[None]:
    """A block in which the package's notes and warnings are printed on standard error."""
    log, handler = logging.getLogger("sensorsel"), _NoteHandler()
    level = log.level
    if not log.handlers:
        log.addHandler(handler)
    log.setLevel(logging.INFO)
    try:
        yield
    finally:
        log.removeHandler(handler)
        log.setLevel(level)


def _describe(progress: SweepProgress) -> str:
    parts = [f"{progress.done:,} of {progress.total:,} cells"]
    if progress.failed:
        parts.append(f"{progress.failed:,} failed")
    parts.append(f"{progress.workers} worker{'' if progress.workers == 1 else 's'}")
    if progress.eta is not None and progress.done < progress.total:
        parts.append(f"ETA {duration(max(progress.eta, 1))}")
    return ", ".join(parts)


@contextmanager
def progress_shown() -> Iterator[Callable[[SweepProgress], None]]:
    """Yield a function that shows progress: as a bar on a terminal, or else as lines."""
    if not sys.stderr.isatty():
        yield _ProgressLines()
        return
    from rich import progress as bars
    from rich.console import Console

    columns = bars.BarColumn(), bars.TimeElapsedColumn(), bars.TextColumn("{task.description}")
    with bars.Progress(*columns, console=Console(stderr=True), refresh_per_second=4) as bar:
        task = bar.add_task("", visible=False)
        yield lambda now: bar.update(
            task, completed=now.done, total=now.total, description=_describe(now), visible=True
        )


class _ProgressLines:
    """Prints a run's progress to a log, a line at a time, and ever less often."""

    def __init__(self) -> None:
        self._start = self._due = time.monotonic()

    def __call__(self, progress: SweepProgress) -> None:
        now = time.monotonic()
        if (now >= self._due and progress.workers) or progress.done == progress.total:
            print(_describe(progress), file=sys.stderr, flush=True)
            self._due = now + max(LINE_SECONDS, (now - self._start) / 20)
