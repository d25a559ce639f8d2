"""The report in a real headless browser with its network off."""

import itertools
import os
import re
import subprocess
import sys
from contextlib import contextmanager

import numpy as np
import pytest
from PIL import Image

from benchmarks.cubes import random_cube
from benchmarks.reports import large_cube
from sensorsel.report import style
from sensorsel.report.page.report import write_report
from sensorsel.report.tables.answer import answer
from sensorsel.report.tables.results import ReportTables, rows_of

DRAWN = "([name, kind]) => plots.get(name).sources[kind].data"
PIXELS_OF_COLOUR = """(canvases, colour) => canvases.reduce((total, canvas) => {
    const data = canvas.getContext('2d').getImageData(0, 0, canvas.width, canvas.height).data;
    return total + data.filter((_, k) => k % 4 == 0 && colour.every((c, i) => data[k + i] == c)).length;
}, 0)"""  # noqa: E501
FRONT = "front-gap"


@pytest.fixture
def opened(browser, tmp_path):
    @contextmanager
    def open_report(cube, width=1280, **device):
        address, faults = write_report(cube, tmp_path / "report.html").as_uri(), []
        size = {"width": width, "height": 800}
        with browser.new_context(offline=True, viewport=size, **device) as context:
            page = context.new_page()
            page.on("console", lambda m: m.type in ("error", "warning") and faults.append(m.text))
            page.on("pageerror", lambda error: faults.append(error))
            page.on("request", lambda r: r.url.startswith(("http", "ws")) and faults.append(r.url))
            page.add_init_script("onunhandledrejection = () => document.body.dataset.ready = false")
            page.goto(address)
            wait(page)
            assert faults == []
            yield page
        assert faults == []

    return open_report


def wait(page):
    page.wait_for_selector("body[data-ready]", timeout=120_000)


def choose(page, **labels):
    for axis, label in labels.items():
        page.select_option(f"#{axis}", str(label))
    wait(page)


def drawn(page, chart=FRONT, kind="marks"):
    return page.evaluate(DRAWN, [chart, kind])


def table_of(page):
    """For each contender, whether it has a star, and its error, excess and runtime."""
    cells = "rows => rows.map(row => [...row.cells].map(cell => cell.firstChild.textContent))"
    _, *rows = page.locator("#results-table tr").evaluate_all(cells)
    return {row[0].split("\u00a0")[0]: ["★" in row[0], *row[1:4]] for row in rows}


def swept_cube(**axes):
    return random_cube(algorithm=["bnb", "ico", "dcp", "mine"], seed=range(8), **axes)


def test_the_answer_the_plot_and_the_table_agree_in_every_setting_despite_time_outs(opened):
    cube = swept_cube(M=[4, 6], M_max=[10, 14])
    cube["status"].loc[{"algorithm": "dcp", "M_max": 14, "seed": range(2, 8)}] = 3
    cube["status"].loc[{"algorithm": "bnb", "M": 6, "M_max": 10, "seed": 0}] = 3
    with opened(cube) as page:
        for place in ("#the-menus", "#the-answer", f"[data-chart={FRONT}]"):
            box = page.locator(place).bounding_box()
            assert box["y"] + box["height"] < 800
        for M, M_max in itertools.product([4, 6], [10, 14]):
            choose(page, M=M, M_max=M_max)
            part = cube.sel(M=M, M_max=M_max).squeeze()
            table, marks = table_of(page), drawn(page)
            assert len(table) == len(marks["name"]) == 4
            for name, x, y, fill in zip(*map(marks.get, ["name", "x", "y", "fill"]), strict=True):
                cells = part.sel(algorithm=name.split()[0])
                excess = np.exp(np.log(cells.crlb / part.crlb.min("algorithm")).mean().item()) - 1
                late = (cells.status == 3).any()
                assert y == pytest.approx(max(excess, 1e-4), rel=1e-6)
                assert late or x == pytest.approx(cells.runtime.median().item(), rel=1e-6)
                assert table[name] == [
                    fill != "white" and not late,
                    style.number(np.sqrt(cells.crlb.median().item())),
                    style.percent(excess),
                    ("≥\u00a0" if late else "") + style.seconds(x),
                ]
                assert (name in page.inner_text("#front-cautions")) == late
            lines = page.locator("#the-answer p").all_inner_texts()
            assert lines == answer(rows_of(ReportTables(cube).table, {"M": M, "M_max": M_max}))
            for line, name in zip(
                lines, page.locator("#the-answer b").all_inner_texts(), strict=True
            ):
                figures = re.findall(r"(?<=error )[\d.]+|[\d.]+%(?= above)|[\d.]+ [mµ]?s", line)
                assert set(figures) <= set(table[name]) and (figures or "itself" in line)
        page.wait_for_timeout(500)
        for chart in page.locator("figure:not([data-chart=regimes])").all():
            dcp_orange = [0xD5, 0x5E, 0x00]
            assert chart.locator("canvas").evaluate_all(PIXELS_OF_COLOUR, dcp_orange) > 10


def test_a_reader_hides_reloads_zooms_resets_and_saves(opened):
    with opened(swept_cube(M=[4, 6])) as page:
        choose(page, M=6)
        page.locator(".legend button[value=ico]").first.click()
        wait(page)
        page.reload()
        wait(page)
        assert page.input_value("#M") == "6"
        assert "ico" not in page.inner_text("#results-table") + page.inner_text("#duels-table")
        for chart in (FRONT, "profile", "error-along-M"):
            assert set(drawn(page, chart)["name"]) == {"bnb", "dcp κ=0.5", "mine"}

        figure = page.locator(f"[data-chart={FRONT}]")
        figure.scroll_into_view_if_needed()
        start = f"plots.get('{FRONT}').figure.x_range.start"
        whole, box = page.evaluate(start), figure.bounding_box()
        page.mouse.move(box["x"] + 400, box["y"] + 100)
        page.mouse.down()
        page.mouse.move(box["x"] + 700, box["y"] + 250, steps=4)
        page.mouse.up()
        page.wait_for_function(f"{start} > {1.1 * whole}")
        figure.locator("[title=Reset]").click()
        page.wait_for_function(f"{start} == {whole}")
        with page.expect_download() as download:
            figure.locator("[title=Save]").click()
        assert Image.open(download.value.path()).height > box["height"]


def test_on_a_phone_all_fits_and_a_tap_shows_a_points_values(opened):
    names = ["bnb", *(f"mine(power={k})" for k in range(9))]
    with opened(random_cube(algorithm=names, seed=range(6)), 360, has_touch=True) as page:
        assert page.evaluate("document.documentElement.scrollWidth") == 360
        figure = page.locator(f"[data-chart={FRONT}]")
        page.wait_for_function(f"plots.get('{FRONT}').sources.words.data.text.length > 2")
        boxes = page.evaluate(
            """name => { const plot = plots.get(name);
            const { x, y, dx, dy, text } = plot.sources.words.data;
            return text.map((words, k) => { const [u, v] = plot.pixels({ x: x[k], y: y[k] });
                return [u + dx[k], v + dy[k], widthOf(words, 12)]; }); }""",
            FRONT,
        )
        for (u, v, width), (u2, v2, width2) in itertools.combinations(boxes, 2):
            assert abs(u - u2) >= (width + width2) / 2 - 1 or abs(v - v2) >= 12
        x, y = page.evaluate(f"(plot => plot.pixels(plot.marks[0]))(plots.get('{FRONT}'))")
        figure.tap(position={"x": x, "y": y})
        assert figure.inner_text().strip().endswith(f"bnb 0% in {table_of(page)['bnb'][3]}")


def test_a_single_cell_is_drawn_and_users_text_stays_text(opened):
    text = "</script><b id=mine>{{ 7 }} {error} & $$x$$"
    with opened(random_cube({"name": text}, algorithm=[text])) as page:
        assert page.inner_text("h1") == text
        assert text in page.inner_text("#results-table") and text in page.inner_text("#the-answer")
        assert drawn(page)["name"] == [text]
        assert page.locator("#mine").count() == 0


@pytest.mark.parametrize("finished", [0, 2])
def test_unfinished_cells_are_shown(opened, finished):
    cube = swept_cube(M=[4, 6])
    cube["status"][:, finished:] = 0
    cube["status"][1, 2] = 3
    cube["status"].loc[{"M": 6}] = 0
    with opened(cube) as page:
        assert f"{7 - finished} pending, 1 timed out" in page.inner_text("#results-table")
        choose(page, M=6)
        assert "No cell has finished" in page.inner_text("#the-answer")
        assert page.locator(".legend").first.inner_text() == ""


def test_along_M_max_a_fraction_of_the_sensors_stays_chosen(opened):
    cube = random_cube({"M_fraction": [0.5, 1]}, M=[5, 10, 20], M_max=[10, 20])
    kept = (cube.M_max == cube.M) | (cube.M_max == 2 * cube.M)
    cube["status"] = cube.status.where(kept, np.int8(2))
    with opened(cube) as page:
        assert page.locator("#M option").all_inner_texts() == ["10", "20"]
        expected = [cube.crlb.sel(M=M, M_max=2 * M).item() for M in (5, 10)]
        assert drawn(page, "crlb-along-M_max")["y"] == pytest.approx(expected)


def test_the_page_writes_numbers_as_python_does(opened):
    """Only where neither writes an exponent, as the two do that in different ways."""
    values = [0, np.inf, np.nan, 0.9994, 0.9996, 99.96, *np.geomspace(1.1e-4, 9e3, 200).tolist()]
    with opened(random_cube()) as page:
        for name in ("number", "seconds", "percent", "ratio"):
            written = page.evaluate(f"values => values.map(value => {name}(value))", values)
            assert written == list(map(getattr(style, name), values))


@pytest.mark.parametrize(("CI", "outcome"), [("", "1 skipped"), ("true", "1 error")])
def test_a_missing_browser_is_skipped_except_in_ci(tmp_path, CI, outcome):
    test = f"{__file__}::{test_the_page_writes_numbers_as_python_does.__name__}"
    command = [sys.executable, "-m", "pytest", "-rEs", "-p", "no:cacheprovider", test]
    environment = os.environ | {"PATH": str(tmp_path), "CI": CI}
    printed = subprocess.run(command, env=environment, capture_output=True, text=True).stdout
    assert outcome in printed and "apt install chromium" in printed


@pytest.mark.slow
def test_a_report_on_100_000_cells_opens_and_is_under_10_MB(opened, tmp_path):
    with opened(large_cube(100_000, 1)) as page:
        choose(page, M_max=77)
        assert len(drawn(page, "crlb-along-M_max")["y"]) == 1000
    assert (tmp_path / "report.html").stat().st_size < 10e6
