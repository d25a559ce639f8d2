from itertools import pairwise

import ezdxf
import numpy as np
import pytest

import sensorsel as ss
from tests.files.drawings.drawings import CENTRE_LINES, SIGHTS, draw

COUNTS = [count for *_, count in SIGHTS]


def counts(walls):
    return [int(walls.crossed(start, end)[0, 0]) for start, end, _ in SIGHTS]


@pytest.fixture
def path(tmp_path):
    return tmp_path / "floor.dxf"


@pytest.mark.parametrize("style", ["lines", "polylines", "rooms", "single", "block"])
def test_a_wall_counts_once_however_it_is_drawn(path, style):
    walls = ss.read_walls(draw(path, style, 1000, "mm"))
    assert counts(walls) == COUNTS
    assert 85 < walls.floor.area <= 96
    assert "unit mm (as the header says)" in walls.summary and "1 other layer" in walls.summary


@pytest.mark.parametrize("saved", ["binary", "crlf", "utf-16", "renamed layout"])
def test_a_drawing_reads_alike_however_it_is_saved(path, saved):
    text = draw(path).read_text()
    if saved == "binary":
        draw(path, fmt="bin")
    elif saved == "renamed layout":
        path.write_text(text.replace("\nModel\n", "\nDefault\n"))
    else:
        path.write_bytes(text.replace("\n", "\r\n").encode(saved.replace("crlf", "utf-8-sig")))
    assert counts(ss.read_walls(path)) == COUNTS


@pytest.mark.parametrize("header", ["mm", None])
def test_an_unlikely_unit_is_a_question(path, header):
    draw(path, scale=1 / 0.0254, header=header)
    with pytest.raises(ss.InputError, match=r"--wall-units in: 12\.2 x 8\.2 m"):
        ss.read_walls(path)
    assert counts(ss.read_walls(path, units="in")) == COUNTS


def test_a_drawing_that_is_not_to_scale_takes_a_number(path):
    assert counts(ss.read_walls(draw(path, scale=1 / 30), units=30)) == COUNTS


def test_two_layers_named_for_walls_are_a_question(path):
    draw(path, layers=["xref$0$A-WALL", "xref$0$S-STEM-WALL"])
    with pytest.raises(
        ss.InputError, match=r"(?s)--wall-layers NAME,NAME.*A-WALL.*S-STEM-WALL: \d+ lines"
    ):
        ss.read_walls(path)
    for layers in ("a-wall", ["xref$0$A-WALL"], ["*WALL"]):
        assert counts(ss.read_walls(path, layers=layers)) == COUNTS
    with pytest.raises(ss.InputError, match=r"no layer 'A-WAL' .*Did you mean 'A-WALL'"):
        ss.read_walls(path, layers="A-WAL")


@pytest.mark.parametrize(
    ("header", "separator", "scale"),
    [
        ("x1,y1,x2,y2", ",", 1),
        ("", " ", 1),
        ("Start X [mm];Start Y [mm];End X [mm];End Y [mm]", ";", 1e3),
    ],
)
def test_each_row_of_a_table_is_one_wall(path, header, separator, scale):
    rows = np.array(CENTRE_LINES) * scale
    np.savetxt(path, rows, "%g", separator, header=header, comments="")
    np.testing.assert_array_equal(ss.read_walls(path).segments, CENTRE_LINES)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"AC1032\0\0", "DWG files cannot be read"),
        (b"0\nSECTION\n2\nENTITIES\n0\nLINE\n", "cut short"),
        (b"x1,y1,x2,y2\n0,0,1,?\n", "line 2: y2 is '\\?'"),
        (b"x1,y1,x2,y2\n0,0,12000,0\n", "states no unit"),
        (b"x1,y1,x2,y2\n1,1,1,1\n", "every wall ends where it starts"),
    ],
    ids=range(5),
)
def test_what_is_no_drawing_is_refused_with_the_cause(path, content, message):
    path.write_bytes(content)
    with pytest.raises(ss.InputError, match=message):
        ss.read_walls(path)


@pytest.mark.parametrize(("inner", "message"), [("b0", "holds itself"), (None, "2,000,000 lines")])
def test_blocks_that_multiply_without_end_are_refused(path, inner, message):
    document = ezdxf.new()
    blocks = [document.blocks.new(f"b{level}") for level in range(9)]
    for block, child in pairwise(blocks):
        for copy in range(10):
            block.add_blockref(child.name, (copy, 0))
    if inner:
        blocks[-1].add_blockref(inner, (0, 0))
    blocks[-1].add_line((0, 0), (1, 1))
    document.modelspace().add_blockref("b0", (0, 0))
    document.saveas(path)
    with pytest.raises(ss.InputError, match=message):
        ss.read_walls(path)
