import math
import re
import shutil
import subprocess

import ezdxf
import numpy as np
import pytest

import sensorsel as ss
from sensorsel.report.floorplan.error_map import Frame
from sensorsel.report.floorplan.labels import placed_labels
from sensorsel.report.floorplan.wall_distances import wall_distances
from tests.files.drawings.drawings import CENTRE_LINES, draw

UWB = ss.Noise(measurements="toa", sigma_toa=0.1, wall_sigma=0.3)
IDS = ["007", "=1+1", "Süd $x^2$", "50%%d", "E", "F"]
XYZ = np.array([[1, 1], [11, 1], [11, 7], [1, 7], [6, 0.5], [6.5, 7.25]]) @ np.eye(2, 3) + [
    0,
    0,
    2.5,
]
TARGETS = ss.grid([1.5, 1.5, 1], [10.5, 6.5, 1], [4, 3, 1])


@pytest.fixture
def anchors(tmp_path):
    rows = (f"{name},{x},{y},{z}\n" for name, (x, y, z) in zip(IDS, XYZ, strict=True))
    (tmp_path / "site.csv").write_text("id,x,y,z\n" + "".join(rows), encoding="utf-8")
    return ss.read_positions(tmp_path / "site.csv")


@pytest.mark.parametrize(
    ("header", "unit", "scale"), [("mm", None, 1000), ("mm", "in", 1 / 0.0254)]
)
def test_the_dxf_lies_over_the_drawing(tmp_path, anchors, header, unit, scale):
    walls = ss.read_walls(draw(tmp_path / "floor.dxf", scale=scale, header=header), units=unit)
    pick = ss.select(anchors, TARGETS, 6, "exhaustive", UWB)
    document = ezdxf.readfile(ss.write_anchors(tmp_path / "fit.DXF", anchors, pick, walls=walls))
    space = document.modelspace()
    np.testing.assert_allclose([each.dxf.location for each in space.query("POINT")], XYZ * scale)
    assert [each.plain_text() for each in space.query("TEXT")][:3] == IDS[:3]
    assert {each.dxf.layer for each in space} == {"SENSORSEL-ANCHORS"}
    assert document.units == ezdxf.readfile(tmp_path / "floor.dxf").units
    assert not document.audit().has_errors


def test_the_csv_reads_back(tmp_path, anchors):
    pick = ss.select(anchors, TARGETS, 6, "exhaustive", UWB)
    again = ss.read_positions(ss.write_anchors(tmp_path / "fit.csv", anchors, pick))
    assert list(again.ids) == IDS and (again.xyz == XYZ).all()


@pytest.mark.parametrize("turn", [0, 0.3])
def test_distances_run_across_and_along_the_nearest_wall(turn):
    rotation = np.array([[math.cos(turn), math.sin(turn)], [-math.sin(turn), math.cos(turn)]])
    walls = ss.Walls((np.reshape(CENTRE_LINES, (-1, 2)) @ rotation).reshape(-1, 4))

    def at(*place):
        return list(map(str, wall_distances(walls, place @ rotation)))

    assert at(6.5, 7.25) == ["↑ 0.75 m", "→ 1.50 m"]
    assert at(8, 2) == ["on the wall", "↓ 2.00 m"]
    assert at(3.9, 3.1) == ["→ 0.10 m", "↓ 3.10 m"]  # Just past a doorpost.


def test_the_sheet_has_the_plan_and_the_whole_list(tmp_path, anchors):
    pdftotext = shutil.which("pdftotext") or pytest.skip("needs pdftotext")
    model = {"noise": UWB, "walls": CENTRE_LINES, "fix": "2d"}
    pick = ss.select(anchors, TARGETS, 6, "exhaustive", **model)
    path = ss.write_floorplan(tmp_path / "fit.pdf", anchors, TARGETS, pick, **model)
    done = subprocess.run([pdftotext, "-layout", path, "-"], capture_output=True, encoding="utf-8")
    assert all(name in done.stdout for name in IDS)
    assert re.search(r"F +6\.5 +7\.25 +2\.5 +↑ 0\.75 m +→ 1\.50 m", done.stdout)
    assert f"{math.sqrt(pick.crlb):.3f} m" in done.stdout
    assert "Scale 1:60" in done.stdout and "The floor has 96 m²" in done.stdout


@pytest.mark.slow
def test_the_page_switches_sets_and_shows_the_objective(browser, tmp_path, anchors):
    model = {"noise": UWB, "walls": CENTRE_LINES, "fix": "2d"}
    dead = {"objective": ss.Objective(outages=1)}
    shaft = [(9, 3), (11, 3), (11, 5), (9, 5)]
    advice = ss.advise(anchors, TARGETS, M=[4, 5], areas=[(shaft, None)], **model, **dead)
    path = ss.write_floorplan(
        tmp_path / "p.html", anchors, TARGETS, advice, judged=[0, 1, 2], **model
    )
    sets = [advice.curve[4].indices, advice.curve[5].indices, [0, 1, 2]]
    with browser.new_page(viewport={"width": 1280, "height": 800}) as page:
        page.goto(path.as_uri())

        def reading(x, y):
            page.locator("#map").scroll_into_view_if_needed()
            plan, walls = (page.locator(each).bounding_box() for each in ("#map", "#floor .floor"))
            left, down = x / 12 * walls["width"], (1 - y / 8) * walls["height"]
            page.mouse.move(walls["x"] + left, walls["y"] + down)
            assert plan["height"] < 800 and 0 <= page.locator("#probe").bounding_box()["y"] < 780
            return page.inner_text("#probe")

        page.click("#show-floor")
        for number in (0, 2, 1):
            page.click(f"#sets input[value='{number}']")
            chosen = XYZ[sets[number]]
            assert page.locator("#map i.chosen").count() == len(chosen)
            assert page.locator("#chosen tr").count() == len(chosen) + 1
            assert "with any one anchor dead" in page.inner_text(".finding")
            rest = (np.delete(chosen, lost, axis=0) for lost in range(len(chosen)))
            expected = max(ss.crlb(each, [6, 5.5, 1], **model).max() for each in rest) ** 0.5
            error = float(re.search(r"error is ([\d.]+)", reading(6, 5.5))[1])
            assert error == pytest.approx(expected, rel=0.03)
        assert "no accuracy is asked" in reading(10, 4)
        assert "no accuracy is asked" in reading(-0.4, 4)
        page.emulate_media(media="print")
        assert page.evaluate("getComputedStyle(plan).printColorAdjust") == "exact"


def test_labels_of_neighbours_go_to_different_sides():
    points = np.array([[5, 5, 2], [5, 5.1, 2], [5, 5, 3], [10, 10, 2]])
    labels = placed_labels(list("ABCD"), points, Frame(np.zeros(2), np.full(2, 10.0)))
    assert [label[1:] for label in labels] == [("A, C", 1, 1), ("B", 0, 1), ("D", 0, 0)]
