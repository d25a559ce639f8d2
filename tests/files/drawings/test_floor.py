"""The floor that is read is the real one, or a warning says what is missing."""

from pathlib import Path

import ezdxf
import numpy as np
import pytest
import shapely
from ezdxf.xclip import XClip

import sensorsel as ss
from sensorsel.files.drawings import dxf, morphology, read, tags
from sensorsel.files.drawings.structure import structure_of

CASES = Path(__file__).with_name("cases")
HALL = [(0, 0), (20, 0), (20, 10), (0, 10)]


def partitions(walls, y=4):
    """The whole x of each wall that a walk along the hall meets."""
    return [x for x in range(1, 20) if walls.crossed((x - 0.5, y), (x + 0.5, y))[0, 0]]


def on_floor(walls, x, y):
    return bool(ss.floor_zone(walls).contains(np.array([[x, y]]))[0])


class Sketch:
    def __init__(self, path):
        self.path, self.document = path, ezdxf.new(units=6)
        self.space = self.document.modelspace()

    def line(self, *points, layer="WALLS", close=False):
        self.space.add_lwpolyline(points, close=close, dxfattribs={"layer": layer})

    def solid(self, *points, thickness=0.2):
        band = shapely.LineString(points).buffer(thickness / 2, cap_style=2, join_style=2)
        for ring in shapely.get_rings(band):
            self.line(*ring.coords)

    def read(self, fmt="asc", **options):
        self.document.saveas(self.path, fmt=fmt)
        return ss.read_walls(self.path, **options)


@pytest.fixture
def sketch(tmp_path):
    return Sketch(tmp_path / "floor.dxf")


@pytest.fixture
def hall(sketch):
    sketch.line(*HALL, close=True)
    return sketch


@pytest.mark.parametrize(
    ("name", "expected", "said"),
    [
        ("frozen-block", [5], "off or frozen ('DEMOLISHED')"),
        ("clipped-block", [5, 17], "200 m² of floor"),
        ("layer-off", [5], "off or frozen ('WALLS-OLD')"),
        ("mpolygon", [5, 12], "198 m² of floor"),
        ("unbound-xref", [5], "'partitions.dwg'"),
        ("worktops", [5, 9], "200 m² of floor"),
        ("glazed-room", [], "'GLAZING' encloses more floor, which is left out: 63 m² at (8.5,"),
    ],
)
def test_the_cases(name, expected, said, caplog):
    walls = ss.read_walls(CASES / f"{name}.dxf")
    assert partitions(walls) == expected
    assert said in walls.summary + caplog.text
    assert bool(walls.warnings) == (name in ("unbound-xref", "glazed-room"))


def test_a_hidden_layer_is_read_only_by_its_whole_name():
    assert partitions(ss.read_walls(CASES / "layer-off.dxf", layers="WALL*")) == [5]
    both = ss.read_walls(CASES / "layer-off.dxf", layers=["WALLS", "walls-old"])
    assert partitions(both) == [5, 12]


def test_a_layer_that_is_off_hides_only_what_lies_on_it(hall):
    hall.document.layers.add("OLD").off()
    block = hall.document.blocks.new("wing")
    block.add_line((5, 0), (5, 8))
    block.add_line((12, 0), (12, 8), {"layer": "WALLS"})
    hall.space.add_blockref("wing", (0, 0), {"layer": "OLD"})
    assert partitions(hall.read()) == [12]


def test_a_clip_cuts_a_wall_and_moves_with_its_block(hall):
    hall.document.blocks.new("wing").add_line((0, -2), (0, -4.5))
    insert = hall.space.add_blockref("wing", (7, 0), {"layer": "WALLS", "yscale": -2})
    XClip(insert).set_wcs_clipping_path([(6, 0), (8, 6)])
    walls = hall.read()
    assert [partitions(walls, y) for y in (5.9, 6.1)] == [[7], []]


def test_the_frame_of_a_spline_is_no_wall(hall):
    spline = hall.space.add_polyline2d([], dxfattribs={"layer": "WALLS", "flags": 4})
    spline.append_vertices([(5, 1), (15, 5), (5, 9)], {"flags": 16})
    spline.append_vertices([(5, 1), (9, 4), (9, 6), (5, 9)], {"flags": 8})
    assert partitions(hall.read(), 5) == [9]


def test_faces_in_3d_are_named(sketch):
    block = sketch.document.blocks.new("model")
    block.add_3dface([(5, 0, 0), (5, 8, 0), (5, 8, 3), (5, 0, 3)])
    sketch.space.add_blockref("model", (0, 0), {"layer": "WALLS"})
    with pytest.raises(ss.InputError, match="no lines, only what cannot be read: '3DFACE'"):
        sketch.read()
    sketch.line(*HALL, close=True)
    assert "1 3DFACE object on layer 'WALLS'" in sketch.read().warnings[0]


@pytest.mark.parametrize(("code", "metres"), [(21, 1200 / 3937), (10, 0.9144), (14, 0.1)])
def test_the_rarer_units_of_a_header(sketch, code, metres):
    sketch.document.units = code
    sketch.line(*(np.add(HALL, 1e5) / metres), close=True)
    assert sketch.read().segments.min() == pytest.approx(1e5, abs=1e-3)


@pytest.mark.parametrize("fmt", ["asc", "bin"])
@pytest.mark.parametrize("version", ["R2000", "R2018"])
def test_a_layer_name_in_another_script(sketch, fmt, version):
    sketch.document.dxfversion = version
    sketch.line(*HALL, close=True, layer="Стены")
    sketch.line((1, 1), (2, 2), layer="Möbel")
    assert "on layer Стены" in sketch.read(fmt).summary


def test_a_worktop_is_floor(hall):
    hall.line((9, 0), (9, 10))
    hall.line((0.6, 0), (0.6, 4), (0, 4))
    assert hall.read().floor.area == pytest.approx(200)


def test_a_thick_wall_counts_once_and_its_doorway_not_at_all(sketch):
    sketch.solid(*HALL, HALL[0], thickness=0.7)
    sketch.solid((5, 0), (5, 3.6), thickness=0.6)
    sketch.solid((5, 4.4), (5, 10), thickness=0.6)
    walls = sketch.read()
    assert walls.crossed([(8, 4), (8, 8), (-3, 4)], (2, 4)).tolist() == [[0, 1, 1]]


def test_a_room_that_stands_free_in_a_hall_is_floor(hall):
    hall.line((8, 3), (12, 3), (12, 7), (8, 7), close=True)
    assert on_floor(hall.read(), 10, 5)


@pytest.mark.parametrize("posts", [False, True])
def test_single_lines_close_a_room_unless_posts_make_it_a_terrace(sketch, posts):
    sketch.solid(*HALL, HALL[0])
    sketch.line((20.1, 2), (24, 2), (24, 7), (20.1, 7))
    for y in (2.2, 6.8) if posts else ():
        sketch.solid((23.7, y), (23.85, y), thickness=0.15)
    walls = sketch.read()
    assert on_floor(walls, 22, 4) == (not posts)
    assert walls.crossed((22, 4), (26, 4))[0, 0] == (not posts)
    assert ("m² at (22.1, 4.5)" in "".join(walls.warnings)) == posts


def test_a_room_with_a_whole_side_of_glass_is_floor(sketch):
    sketch.solid((6, 10), (0, 10), (0, 0), (20, 0), (20, 10), (11, 10))
    sketch.solid((6, 10), (6, 6), (11, 6), (11, 10))
    assert on_floor(sketch.read(), 8.5, 8)


def test_stairs_that_become_solid_are_warned_of(hall):
    for x in np.arange(8, 11.1, 0.3):
        hall.line((x, 4), (x, 6))
    assert "solid wall, and not as floor: 6 m² at (9.5, 5.0)" in hall.read().warnings[0]


def test_a_frame_round_the_drawing_is_no_room(hall):
    hall.line((-5, -5), (25, -5), (25, 15), (-5, 15), close=True, layer="FRAME")
    hall.line((0, 0), (-2, -2), layer="FRAME")
    assert not hall.read().warnings


def test_outlines_take_the_place_of_the_guess(tmp_path):
    walls = ss.read_walls(CASES / "glazed-room.dxf")
    (tmp_path / "floor.csv").write_text(
        "room,x [cm],y [cm]\na,0,0\na,800,0\na,800,1000\na,0,1000\n"
        "b,400,1000\nb,1300,1000\nb,1300,1700\nb,400,1700\n"
    )
    outlines = ss.read_outlines(tmp_path / "floor.csv")
    places = np.array([[8, 14], [4, 5], [15, 5], [5, 9.85]])
    assert ss.floor_zone(walls, outlines=outlines).contains(places).tolist() == [1, 1, 0, 0]
    assert ss.mounting_points(walls, outlines=outlines[0])[:, 0].max() < 8
    with pytest.raises(ss.InputError, match="away from the walls"):
        ss.floor_zone(walls, outlines=[outlines[1] * 1000])
    with pytest.raises(
        ss.InputError, match=r"'GLAZING': the line that ends at .* closes no outline"
    ):
        ss.read_outlines(CASES / "glazed-room.dxf", "GLAZING")


def test_working_in_tiles_loses_no_wall(monkeypatch):
    grid = [[(a, b), (a, b + 3)] for a in range(0, 21, 4) for b in range(0, 17, 4)]
    grid += [[(0, b), (20, b)] for b in range(0, 21, 4)]
    solid = shapely.MultiLineString(grid).buffer(0.1, cap_style=3, join_style=2)
    segments = morphology.segments_of(shapely.affinity.rotate(solid, 20).boundary)
    monkeypatch.setattr(morphology, "_TILE_VERTICES", 20)
    tiled = structure_of(segments)
    assert shapely.length(morphology.lines_of(tiled.lines)).sum() < 0.2  # A seam may nick a corner.
    assert (tiled.solids ^ shapely.affinity.rotate(solid, 20)).area < 0.05
    assert tiled.floor.area == pytest.approx(20.2**2 - solid.area, abs=0.05)


def test_large_layers_are_parsed_only_if_they_are_used(hall, monkeypatch):
    parsed, segments = [], dxf._segments
    monkeypatch.setattr(dxf, "_segments", lambda entity: parsed.append(1) or segments(entity))
    monkeypatch.setattr(tags, "SPARE_ENTITIES", 5)
    for x in range(2, 20, 2):
        hall.space.add_polyline2d([(x, 0), (x, 8)], dxfattribs={"layer": "SHELVES"})
    assert "too large to show or check: 'SHELVES'" in hall.read().summary
    assert len(parsed) == 1
    assert partitions(hall.read(layers="*")) == list(range(2, 20, 2))
    monkeypatch.setattr(read, "MAX_LINES", 8)
    parsed.clear()
    with pytest.raises(ss.InputError, match="9 lines, and the limit is 8"):
        hall.read(layers="SHELVES")
    assert len(parsed) == 1


def test_lines_that_cross_too_often_are_refused(sketch):
    for at in range(250):
        sketch.space.add_line((at, -1), (at, 250))
        sketch.space.add_line((-1, at), (250, at))
    with pytest.raises(ss.InputError, match=r"cross about 6\d,000 times"):
        sketch.read(units="m")


def test_a_decimal_comma_is_refused_and_not_cut_off(hall):
    hall.line((5.75, 0), (5.75, 8))
    hall.read()
    hall.path.write_text(hall.path.read_text().replace("5.75", "5,75"))
    with pytest.raises(ss.InputError, match="5,75 has a decimal comma"):
        ss.read_walls(hall.path)
