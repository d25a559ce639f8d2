"""The report in a real headless browser with its network off."""

import shutil
from contextlib import contextmanager

import numpy as np
import pytest

import sensorsel as ss
from benchmarks.cubes import random_cube
from benchmarks.reports import large_cube
from sensorsel.report import style
from sensorsel.report.page.report import write_report

playwright = pytest.importorskip("playwright.sync_api")

POINTS = "name => Bokeh.documents[0].get_model_by_name(name + ' marks').data"
PIXELS_OF_COLOUR = """(canvases, colour) => canvases.reduce((total, canvas) => {
    const data = canvas.getContext('2d').getImageData(0, 0, canvas.width, canvas.height).data;
    return total + data.filter((_, k) => k % 4 == 0 && colour.every((c, i) => data[k + i] == c)).length;
}, 0)"""  # noqa: E501


@pytest.fixture(scope="module")
def browser():
    paths = map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))
    with playwright.sync_playwright() as driver:
        yield driver.chromium.launch(executable_path=next(filter(None, paths), None))


@pytest.fixture
def opened(browser, tmp_path):
    @contextmanager
    def open_report(cube, width=1200):
        address, faults = write_report(cube, tmp_path / "report.html").as_uri(), []
        with browser.new_context(offline=True, viewport={"width": width, "height": 800}) as context:
            page = context.new_page()
            page.on("console", lambda m: m.type in ("error", "warning") and faults.append(m.text))
            page.on("pageerror", lambda error: faults.append(error))
            page.on("request", lambda r: r.url.startswith(("http", "ws")) and faults.append(r.url))
            page.add_init_script("onunhandledrejection = () => document.body.dataset.ready = false")
            page.goto(address)
            page.wait_for_selector("body[data-ready]", timeout=120_000)
            assert faults == []
            yield page
        assert faults == []

    return open_report


def swept_cube():
    return random_cube(
        algorithm=["bnb", "ico", "dcp"], seed=range(5), M=[4, 6], M_max=[10, 14], kappa=[0.2, 0.5]
    )


def test_the_plots_are_drawn_and_follow_the_setting(opened):
    cube = swept_cube()
    with opened(cube) as page:
        for M, M_max in [(4, 14), (6, 14), (6, 10)]:
            page.select_option("#M", str(M))
            page.select_option("#M_max", str(M_max))
            rows = style.named(ss.pareto(cube.sel(M=M, M_max=M_max))).sort_values("runtime")
            page.select_option("#height", "front-crlb")
            points = page.evaluate(POINTS, "front")
            assert dict(zip(points["name"], points["y"], strict=True)) == pytest.approx(
                dict(zip(rows.contender, rows.crlb, strict=True))
            )
            assert page.locator("tr.front").count() == rows.on_front.sum()
            shown = page.locator("#table td:nth-child(5)").all_inner_texts()
            assert [text.split("\n")[0] for text in shown] == list(map(style.seconds, rows.runtime))
            trend = ss.pareto(cube.sel(M_max=M_max)).crlb
            assert sorted(page.evaluate(POINTS, "crlb-along-M")["y"]) == pytest.approx(
                sorted(trend)
            )
        page.wait_for_timeout(500)
        for chart in page.locator("#front, #profile, .charts figure > div").all():
            dcp_orange = [0xD5, 0x5E, 0x00]
            assert chart.locator("canvas").evaluate_all(PIXELS_OF_COLOUR, dcp_orange) > 10
        page.locator(".legend button[value=ico]:enabled").first.click()
        assert "ico" not in page.evaluate(POINTS, "front")["name"]


def test_on_a_phone_nothing_is_wider_than_the_screen(opened):
    with opened(swept_cube(), width=360) as page:
        assert page.evaluate("document.documentElement.scrollWidth") == 360
        assert page.locator("#front canvas").first.bounding_box()["width"] > 300


def test_a_single_cell_is_drawn_and_users_text_stays_text(opened):
    text = "</script><b id=mine>{{ 7 }} & $$x$$"
    with opened(random_cube({"name": text}, algorithm=[text])) as page:
        assert page.inner_text("h1") == text
        assert text in page.inner_text("#table")
        assert page.evaluate(POINTS, "front")["name"] == [text]
        assert page.locator("#mine").count() == 0


@pytest.mark.parametrize("finished", [0, 2])
def test_unfinished_cells_are_shown(opened, finished):
    cube = swept_cube()
    cube["status"][:, finished:] = 0
    cube["status"][1, 2] = 3
    cube["status"].loc[{"M": 6}] = 0
    with opened(cube) as page:
        assert f"{4 - finished} pending, 1 timed out" in page.inner_text("#table")
        page.select_option("#M", "6")
        assert "no front" in page.inner_text("#summary")


def test_along_M_max_a_fraction_of_the_sensors_stays_chosen(opened):
    cube = random_cube({"M_fraction": [0.5, 1]}, M=[5, 10, 20], M_max=[10, 20])
    kept = (cube.M_max == cube.M) | (cube.M_max == 2 * cube.M)
    cube["status"] = cube.status.where(kept, np.int8(2))
    with opened(cube) as page:
        assert page.locator("#M option").all_inner_texts() == ["10", "20"]
        expected = [cube.crlb.sel(M=M, M_max=2 * M).item() for M in (5, 10)]
        assert page.evaluate(POINTS, "crlb-along-M_max")["y"] == pytest.approx(expected)


@pytest.mark.slow
def test_a_report_on_100_000_cells_opens_and_is_under_10_MB(opened, tmp_path):
    with opened(large_cube(100_000, 1)) as page:
        page.select_option("#M_max", "77")
        assert len(page.evaluate(POINTS, "crlb-along-M_max")["y"]) == 1000
    assert (tmp_path / "report.html").stat().st_size < 10e6
