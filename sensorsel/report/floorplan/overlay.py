"""The chosen anchors as a DXF file, to lay over the drawing that they were planned on."""

import io
import re
from collections.abc import Sequence

import numpy as np

from sensorsel.model.geometry.drawing import as_drawing
from sensorsel.model.geometry.walls import Walls

LAYER = "SENSORSEL-ANCHORS"
_RADIUS, _TEXT_HEIGHT = 0.15, 0.25  # Metres.
_RED = 1  # The format's code for the colour.


def overlay_dxf(xyz: np.ndarray, ids: Sequence[str], walls: Walls | None) -> bytes:
    """A DXF file with a point, a circle and the id of each anchor, in the drawing's unit."""
    import ezdxf

    drawing = as_drawing(walls)
    # The header repeats the drawing's even if that is wrong, or CAD would rescale on inserting.
    scale, code = drawing.scale, drawing.unit_code
    document = ezdxf.new("R2010", units=code if 0 <= code <= 24 else 0)
    document.layers.add(LAYER, color=_RED)
    space, on_layer = document.modelspace(), {"layer": LAYER}
    places, radius = xyz / scale, _RADIUS / scale
    for place, name in zip(places, ids, strict=True):
        space.add_point(place, on_layer)
        space.add_circle(place, radius, on_layer)
        label = space.add_text(_literal(name), height=_TEXT_HEIGHT / scale, dxfattribs=on_layer)
        label.set_placement(np.add(place, [radius, radius, 0]))
    low, high = places[:, :2].min(axis=0), places[:, :2].max(axis=0)
    document.set_modelspace_vport(1.2 * (high - low).max() + 20 * radius, tuple((low + high) / 2))
    text = io.StringIO()
    document.write(text)
    return text.getvalue().encode(errors="replace")


def _literal(name: str) -> str:
    """Escape an id for a DXF text, in which ^ and %% start codes and a line break ends a value."""
    name = re.sub(r"[\x00-\x1f]", " ", name).replace("^", "^ ")
    return name.replace("%", "%%%") if "%%" in name else name
