"""An invented building of 12 x 8 m, drawn as draughtsmen do.

Three rooms lie side by side. The wall at x = 4 has a door from y = 3 to 4, and that at x = 8 none.
"""

import ezdxf
import shapely

CENTRE_LINES = [
    *([0, y, 12, y] for y in (0, 8)),
    *([x, 0, x, 8] for x in (0, 8, 12)),
    [4, 0, 4, 3],
    [4, 4, 4, 8],
]
# From, to, and the walls between them.
SIGHTS = [
    ((1, 3.5), (7, 3.5), 0),
    ((1, 6), (7, 6), 1),
    ((1, 3.5), (11, 3.5), 1),
    ((1, 6), (11, 7), 2),
    ((1, 6), (14, 6), 3),
]
UNITS = {None: 0, "in": 1, "mm": 4, "m": 6}


def outlines(thickness=0.2):
    lines = shapely.multilinestrings([[each[:2], each[2:]] for each in CENTRE_LINES])
    solid = lines.buffer(thickness / 2, cap_style="square", join_style="mitre")
    return [shapely.get_coordinates(ring) for ring in shapely.get_rings(shapely.get_parts(solid))]


def draw(path, style="lines", scale=1.0, header="m", layers=("A-WALL",), **saving):
    document = ezdxf.new()
    document.header["$INSUNITS"] = UNITS[header]
    space = model = document.modelspace()
    model.add_circle((2 * scale, 2 * scale), 0.5 * scale, dxfattribs={"layer": "FURNITURE"})
    for layer in layers:
        attributes = {"layer": layer}
        if style == "block":
            space = document.blocks.new(f"{layer}-block")
            model.add_blockref(space.name, (0, 0), {**attributes, "rotation": 90, "xscale": 2})
            for ring in outlines():
                space.add_lwpolyline(ring[:, ::-1] * [scale / 2, -scale])
        elif style == "single":
            for x1, y1, x2, y2 in CENTRE_LINES:
                space.add_line((x1 * scale, y1 * scale), (x2 * scale, y2 * scale), attributes)
        for ring in outlines() if style in ("lines", "polylines", "rooms") else ():
            if style == "lines":
                for start, end in zip(ring[:-1] * scale, ring[1:] * scale, strict=True):
                    space.add_line(start, end, attributes)
            elif style == "polylines" or ring.min() > 0:
                space.add_lwpolyline(ring[:-1] * scale, close=True, dxfattribs=attributes)
    document.saveas(path, **saving)
    return path
