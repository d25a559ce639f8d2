"""Draw the layouts of a user's scene, once each, before the cells that need them run."""

import logging
from collections.abc import Mapping

import numpy as np

from sensorsel.errors import InputError
from sensorsel.sweep.definition.axes import within
from sensorsel.sweep.definition.cell_inputs import Cell
from sensorsel.sweep.definition.keys.functions import options_at
from sensorsel.sweep.definition.layouts.scene import StoredLayout, draw
from sensorsel.sweep.definition.sweep import Sweep

MAX_POINTS = 5_000_000  # Sensors, targets and walls in all the layouts of a cube.

log = logging.getLogger("sensorsel")


def with_drawn(
    sweep: Sweep, stored: Mapping[str, StoredLayout | str]
) -> dict[str, StoredLayout | str]:
    """The stored layouts, and those that the sweep needs beside them.

    Where the scene fails, its message stands in place of the layout.
    """
    layouts, outline, axes = dict(stored), sweep.outline, sweep.axes
    if sweep.scene is None:
        return layouts
    dims = [dim for dim in axes if dim in outline.placement.layout_dims]
    wanted = within(axes, axes, *dims) & outline.possible() & sweep.asked(axes)
    wanted = wanted.any(axis=tuple(n for n, dim in enumerate(axes) if dim not in dims))
    cells = [
        Cell(**outline.settings, **{dim: axes[dim][n] for dim, n in zip(dims, place, strict=True)})
        for place in np.argwhere(wanted)[: MAX_POINTS // 2 + 1]
    ]
    lacking = {key: c for c in cells if (key := outline.placement.key_of(c)) not in layouts}
    points = sum(map(_points_in, layouts.values())) + sum(c.M_max + c.G for c in lacking.values())
    if lacking:
        log.info("Drawing %s layout(s) with %s.", f"{len(lacking):,}", sweep.scene.name)
    for key, cell in lacking.items():
        if points > MAX_POINTS:
            raise InputError(
                f"The layouts of {sweep.scene.name} would hold more than the limit of "
                f"{MAX_POINTS:,} points. Use fewer seeds, or divide them between several stores."
            )
        try:
            options = options_at(sweep.scene, cell)
            layouts[key] = layout = draw(sweep.scene, cell.seed, cell.M_max, cell.G, options)
            points += len(layout.walls or ())
        except InputError as error:
            layouts[key] = str(error)
    return layouts


def _points_in(layout: StoredLayout | str) -> int:
    if isinstance(layout, str):
        return 0
    return len(layout.sensors) + len(layout.targets) + len(layout.walls or ())
