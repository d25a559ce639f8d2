"""Checks of a sweep's positions against its axes, before anything runs."""

import itertools
import logging

from sensorsel.model.radio.noise import Noise
from sensorsel.model.radio.rows import radio_information
from sensorsel.sweep.definition.cell_inputs import Cell
from sensorsel.sweep.definition.layouts.layout_source import SENSOR_KINDS, STORED_WALLS
from sensorsel.sweep.definition.outline import Outline
from sensorsel.sweep.definition.source import Source

log = logging.getLogger("sensorsel")


def check_layouts(outline: Outline, source: Source) -> None:
    """Refuse labels that give no valid layout, and radii that are swept but change nothing."""
    layouts, axes = outline.layouts, outline.axes
    radii = outline.labels("d_s").ravel().tolist()
    # Where d_s is swept, the pairs with no room between them are skipped.
    outer = axes["d_max"][-1 if len(radii) > 1 else 0]
    if layouts.has_shell and outer <= radii[0]:
        raise source.error(
            f"d_max = {outer:g} is not above d_s = {radii[0]:g}, and targets lie "
            "between the two. Raise d_max, or lower d_s.",
            "d_max" if source.has("d_max") else "d_s",
        )
    unused = [] if layouts.has_shell else ["d_max"]
    if unused and layouts.sensor_kind not in SENSOR_KINDS:
        unused.append("d_s")
    for dim in unused:
        if len(axes.get(dim, ())) > 1:
            kinds = {"office": "a scene's", "scene": "a scene's", "box": "a box's"}
            whose = kinds.get(layouts.target_kind, "a file's")
            raise source.error(f"{dim} plays no part with {whose} targets. Remove it.", dim)
    if layouts.target_kind == "lattice":
        with source.at("G" if source.has("G") else "targets"):
            for G, d_s, d_max in itertools.product(axes["G"], radii, axes["d_max"]):
                if d_s < d_max:
                    layouts.targets_of(Cell(seed=0, G=G, d_s=d_s, d_max=d_max))
    if "model" in outline.definition:
        return
    if layouts.sensor_count and layouts.target_count:
        with source.at("targets"):
            for d_s in radii:
                layout = layouts.layout_of(Cell(M_max=axes["M_max"][-1], G=axes["G"][-1], d_s=d_s))
                radio_information(layout.sensors, layout.targets, Noise())
    _warn_of_unused_walls(outline, source)


def _warn_of_unused_walls(outline: Outline, source: Source) -> None:
    if outline.layouts.sensor_kind == "scene" or outline.definition.get("walls") == STORED_WALLS:
        return  # Whether there are walls is not known yet.
    has_walls = bool(outline.layouts.common.walls) or outline.layouts.sensor_kind == "office"
    walls_matter = (
        outline.labels("wall_sigma").any() or outline.settings.get("max_walls", 0) is not None
    )
    if has_walls != walls_matter:
        cure = "Give noise a wall_sigma or max_walls" if has_walls else "Add walls, or a scene"
        what = "the walls change" if has_walls else "wall_sigma and max_walls change"
        log.warning("warning: %s: %s nothing here. %s.", source.name, what, cure)
