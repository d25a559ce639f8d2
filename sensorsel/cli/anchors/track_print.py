"""The result of `track`, as text, JSON and CSV."""

from pathlib import Path
from typing import Any

import numpy as np

from sensorsel.cli.anchors.output import summary
from sensorsel.files.positions import Positions
from sensorsel.report.floorplan.text import metres
from sensorsel.selection.tracking import Track
from sensorsel.selection.words import point

MAX_STRETCHES_SHOWN = 40


def as_json(track: Track, anchors: Positions, route: Positions) -> dict[str, Any]:
    errors = np.sqrt(track.crlb)
    return {
        "switches": track.switches,
        "worst_error": errors.max(),
        "mean_error": errors.mean(),
        "optimal": track.optimal.all(),
        "stopped": track.stopped,
        "sensors": summary(anchors),
        "targets": summary(route),
        "steps": _steps(track, anchors, route),
    }


def write_steps(path: Path, track: Track, anchors: Positions, route: Positions) -> None:
    """Write a CSV file with a row for each position: its coordinates, anchors and error."""
    import pandas as pd

    from sensorsel.report.export import write_csv

    frame = pd.DataFrame(_steps(track, anchors, route)).drop(columns="indices")
    for column, axis in enumerate("xyz"):
        frame.insert(column, f"{axis}_m", route.xyz[: len(frame), column])
    # In one cell, so that a spreadsheet cannot take 007 for a number.
    frame["ids"] = frame["ids"].map(" | ".join)
    write_csv(frame.drop(columns="position"), path)


def print_track(track: Track, anchors: Positions, route: Positions) -> None:
    errors, count = np.sqrt(track.crlb), len(track.crlb)
    starts = [0, *np.flatnonzero(track.switched).tolist()]
    print(f"{'positions':>13}  {'error':>9}  anchors")
    for start, stop in zip(starts[:MAX_STRETCHES_SHOWN], [*starts[1:], count], strict=False):
        span = f"{start + 1}..{stop}" if stop > start + 1 else str(stop)
        ids = ", ".join(anchors.ids[index] for index in track.indices[start])
        print(f"{span:>13}  {metres(errors[start:stop].max()):>9}  {ids}")
    if len(starts) > MAX_STRETCHES_SHOWN:
        print(f"and {len(starts) - MAX_STRETCHES_SHOWN:,} more sets; --out and --json give all")
    worst = int(errors.argmax())
    print(
        f"\nWorst error: {metres(errors[worst])} at {point(route.xyz[worst])}, position {worst + 1}"
    )
    print(f"Mean error: {metres(errors.mean())}")
    print(f"Switches: {track.switches:,} anchors, at {len(starts) - 1:,} positions")
    print(f"The set is proven best at {track.optimal.sum():,} of {count:,} positions.")
    if np.isinf(errors[worst]):
        print(
            "An unbounded error means that the target may hear too few of the anchors, "
            "or lie in one plane or line with them."
        )
    if track.stopped == "interrupt":
        print(f"Interrupted after {count:,} of {len(route):,} positions.")


def _steps(track: Track, anchors: Positions, route: Positions) -> list[dict[str, Any]]:
    """A record for each position of the track: its set, its error and what is proven of it."""
    switched = track.switched
    return [
        {
            "position": route.xyz[step],
            "ids": [anchors.ids[index] for index in indices],
            "indices": indices,
            "error": np.sqrt(track.crlb[step]),
            "crlb": track.crlb[step],
            "lower_bound": track.lower_bound[step],
            "optimal": track.optimal[step],
            "switched": switched[step],
        }
        for step, indices in enumerate(track.indices)
    ]
