import base64
import io
import math
import re

import numpy as np
import pytest
from PIL import Image

from sensorsel import InputError
from sensorsel.files.positions import read_positions
from sensorsel.report.floorplan import error_map as maps
from sensorsel.report.floorplan.write import write_floorplan
from sensorsel.selection.curves import accuracy_curve
from sensorsel.selection.site import site_of
from tests.selection.plain_site import NOISE, SENSORS, TARGETS, worst

IDS = ["007", "<b>x</b>", "</script>", "<img src=x onerror=alert(1)>", "a&amp;", *"FGHI"]


@pytest.fixture(scope="module")
def curve():
    return accuracy_curve(SENSORS, TARGETS, [4, 9], noise=NOISE)


def test_the_map_shows_the_worst_height_with_north_up():
    frame = maps.Frame(np.array([0.0, 0.0]), np.array([20.0, 10.0]))
    field = maps.error_map(
        site_of(SENSORS, NOISE), np.arange(9), np.array([[1, 1, 0.5], [9, 9, 1.5]]), frame
    )
    assert field.errors.shape == (100, 200)
    expected = math.sqrt(worst(SENSORS, [[3.05, 8.95, 0.5], [3.05, 8.95, 1.5]]))
    assert field.errors[10, 30] == pytest.approx(expected, rel=1e-3)


def test_each_pixel_has_the_colour_of_its_band():
    uri = maps.picture(np.array([[0.5, 2.5, np.inf]]), np.arange(1.0, 8), np.zeros((1, 3), bool))
    image = Image.open(io.BytesIO(base64.b64decode(uri.partition(",")[2]))).convert("RGB")
    colours = ["#" + bytes(image.getpixel((x, 0))).hex() for x in (0, 8, 17)]
    assert colours == [maps.COLOURS[0], maps.COLOURS[2], maps.COLOURS[-1]]


def test_a_selection_for_other_noise_is_refused(tmp_path, curve):
    with pytest.raises(InputError, match="other sensors, targets or noise"):
        write_floorplan(tmp_path / "page.html", SENSORS, TARGETS, curve[4])
    assert not list(tmp_path.iterdir())


def test_a_set_that_locates_nothing_still_has_a_page(tmp_path):
    flat, target = SENSORS * [1, 1, 0], [1, 1, 0]
    page = write_floorplan(
        tmp_path / "page.html", flat, target, accuracy_curve(flat, target, [3, 4])
    )
    assert "<b>unbounded</b>" in page.read_text(encoding="utf-8")


@pytest.mark.parametrize("width", [360, 1200])
def test_the_page_in_a_browser(browser, tmp_path, curve, width):
    rows = (f"{name},{x},{y},{z}\n" for name, (x, y, z) in zip(IDS, SENSORS, strict=True))
    (tmp_path / "site.csv").write_text("id,x,y,z\n" + "".join(rows))
    anchors = read_positions(tmp_path / "site.csv")
    path = write_floorplan(tmp_path / "page.html", anchors, TARGETS, curve, NOISE)
    trouble = []
    with browser.new_page(viewport={"width": width, "height": 900}) as page:
        page.on("pageerror", lambda error: trouble.append(error))
        page.on("request", lambda call: call.url.startswith("http") and trouble.append(call.url))
        page.goto(path.as_uri())
        cells = page.locator("#chosen td:first-child").all_inner_texts()
        assert cells == [f"{number} {name}" for number, name in enumerate(IDS, 1)]
        assert page.evaluate("document.documentElement.scrollWidth") <= width
        page.locator("#map i.chosen").nth(2).hover(force=True)
        x, y, error = map(float, re.findall(r"-?[\d.]*\d", page.inner_text("#probe")))
    assert not trouble
    assert [x, y] == pytest.approx(SENSORS[2, :2], abs=0.2)
    assert error == pytest.approx(math.sqrt(worst(SENSORS, [x, y, 1])), rel=0.05)
