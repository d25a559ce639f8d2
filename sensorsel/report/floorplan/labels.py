"""Where each anchor's label goes, so that it covers no other label or anchor."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from sensorsel.report.floorplan.error_map import Frame

# In percent of the frame's longer side.
_CHARACTER, _PADDING, _HEIGHT, _GAP, _SAME_PLACE = 1.0, 1.2, 2.4, 0.8, 0.3
_SIDES = np.array([(1, 1), (-1, 1), (1, -1), (-1, -1)])


class Label(NamedTuple):
    at: np.ndarray  # The point that it names, (2,) in metres.
    text: str
    right: bool
    above: bool


def placed_labels(texts: Sequence[str], points: np.ndarray, frame: Frame) -> list[Label]:
    """Place a label beside each point, each in turn at the corner where it covers least.

    Points with the same x and y share one label.
    """
    unit = frame.size.max() / 100
    places = (points[:, :2] - frame.corner) / unit
    shared: dict[int, list[str]] = {}
    for place, text in zip(places, texts, strict=True):
        first = int((np.abs(places - place).max(axis=1) < _SAME_PLACE).argmax())
        shared.setdefault(first, []).append(text)
    taken, labels = np.hstack([places - _GAP, places + _GAP]), []
    for index, names in shared.items():
        text = ", ".join(names)
        near = places[index] + _SIDES * _GAP
        far = near + _SIDES * [_PADDING + _CHARACTER * len(text), _HEIGHT]
        low, high = np.minimum(near, far), np.maximum(near, far)
        overlap = np.minimum(high[:, None], taken[:, 2:]) - np.maximum(low[:, None], taken[:, :2])
        covered = overlap.clip(0).prod(axis=2).sum(axis=1).round(6)
        is_cut_off = (low < 0).any(axis=1) | (high > frame.size / unit).any(axis=1)
        best = int(np.lexsort([covered, is_cut_off])[0])
        taken = np.vstack([taken, [*low[best], *high[best]]])
        labels.append(Label(points[index, :2], text, *(_SIDES[best] > 0)))
    return labels
