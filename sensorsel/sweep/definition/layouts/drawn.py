"""Draw the layouts of a user's scene, once each, before the cells that need them run."""

import logging
from dataclasses import replace

import numpy as np

from sensorsel.errors import InputError
from sensorsel.sweep.definition.axes import within
from sensorsel.sweep.definition.cell_inputs import Cell
from sensorsel.sweep.definition.keys.functions import options_at
from sensorsel.sweep.definition.layouts.layout_source import LayoutSource
from sensorsel.sweep.definition.layouts.scene import Scene, draw
from sensorsel.sweep.definition.sweep import Sweep

MAX_POINTS = 5_000_000  # Sensors, targets and walls in all the layouts of a cube.

log = logging.getLogger("sensorsel")


def with_drawn(layouts: LayoutSource, sweep: Sweep) -> LayoutSource:
    """A copy of `layouts` that also stores those which the sweep's scene had still to draw.

    Where the scene fails, its message is kept in place of the layout.
    """
    if sweep.scene is None:
        return layouts
    outline, axes = sweep.outline, sweep.axes
    dims = [dim for dim in axes if dim in layouts.stored_dims]
    wanted = within(axes, axes, *dims) & outline.possible() & sweep.asked(axes)
    wanted = wanted.any(axis=tuple(n for n, dim in enumerate(axes) if dim not in dims))
    cells = [
        Cell(**outline.settings, **{dim: axes[dim][n] for dim, n in zip(dims, place, strict=True)})
        for place in np.argwhere(wanted)[: MAX_POINTS // 2 + 1]
    ]
    stored, failures = dict(layouts.stored), {}
    lacking = {key: cell for cell in cells if (key := layouts.key_of(cell)) not in stored}
    points = sum(map(_points_in, stored.values()))
    points += sum(cell.M_max + cell.G for cell in lacking.values())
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
            stored[key] = layout = draw(sweep.scene, cell.seed, cell.M_max, cell.G, options)
            points += len(layout.walls or ())
        except InputError as error:
            failures[key] = str(error)
    return replace(layouts, stored=stored, failures=failures)


def _points_in(layout: Scene) -> int:
    return len(layout.sensors) + len(layout.targets) + len(layout.walls or ())
