"""Cumulative curves, such as the share of targets within an error, sampled for a plot."""

import numpy as np
import pandas as pd

from sensorsel.report import style

_MARKS = 3


def curves(
    steps: dict[str, tuple[np.ndarray, np.ndarray]], least: float, points: int
) -> pd.DataFrame:
    """A table of each contender's step curve (x, share), sampled evenly on a log scale of x.

    The points run from `least` to the last finite step of any contender but the baseline. Curves
    often coincide, so each is `marked` at a few points that the others do not use.
    """
    ends = {name: x[np.isfinite(x)].max(initial=least) for name, (x, _) in steps.items()}
    serious = [end for name, end in ends.items() if style.family(name) != style.BASELINE]
    grid = np.geomspace(least, max(*(serious or ends.values()), 1.2 * least) * 1.05, points)
    frames = []
    for k, (name, (x, share)) in enumerate(steps.items()):
        marks = (points * (np.arange(_MARKS) + (k + 0.5) / len(steps)) / _MARKS).astype(int)
        within = np.append(0, share)[np.searchsorted(x, grid, side="right")]
        marked = np.isin(np.arange(points), marks)
        frames.append(
            pd.DataFrame({"contender": name, "x": grid, "share": within, "marked": marked})
        )
    return pd.concat(frames).assign(complete=True)
