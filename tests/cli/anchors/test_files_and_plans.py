import json
import re
import shutil
from pathlib import Path

import numpy as np
import pytest

import sensorsel as ss
from tests.files.drawings.drawings import CENTRE_LINES, draw
from tests.files.test_position_cases import ANCHORS, CASES, ROUTE

UWB = ss.Noise(measurements="toa", sigma_toa=0.1)


@pytest.fixture
def answer(sensorsel):
    shutil.copytree(CASES, ".", dirs_exist_ok=True)

    def answer(line):
        code, out, err = sensorsel(f"{line} --json")
        assert code == 0, err
        return json.loads(out)

    return answer


@pytest.mark.parametrize(
    "targets", ["route_beside_start.yaml", "tum_track.txt", "log_no_header.csv"]
)
def test_targets_are_read_as_anchors_are(answer, sensorsel, targets):
    line = f"select two_layouts.yaml#east -M 4 --noise 0.1 --targets {targets}"
    code, _, err = sensorsel(line)
    assert (code != 0) == targets.startswith("log")
    cure = re.search(r"--[\w-]*columns \S+", err)[0] if code else ""
    assert answer(f"{line} {cure}")["error"] == pytest.approx(0.368, abs=5e-4)


def test_a_height_and_an_id_column_are_options(answer):
    flat = answer("select plan_2d.csv --height 3 -M 8 --noise 0.1 --targets clean_route.csv")
    assert flat["crlb"] == pytest.approx(ss.crlb(ANCHORS * [1, 1, 0] + [0, 0, 3], ROUTE, UWB).max())
    assert answer("select id_node_vs_addr.tsv --id addr -M 8 --targets z=1")["ids"][0] == "30:a1"


def test_our_own_grid_steps_aside_for_an_anchor(answer):
    assert answer("select grid_hits_anchor.csv -M 4 --noise 0.1 --targets z=1.2")["optimal"]


def test_the_model_reaches_select_and_track(answer):
    np.savetxt("walls.csv", CENTRE_LINES, delimiter=",")
    model = "--fix 2d --walls walls.csv --noise 0.1,measurements=tdoa,wall_sigma=0.25,max_range=22"
    noise = ss.Noise(measurements="tdoa", sigma_toa=0.1, wall_sigma=0.25, max_range=22)
    same = {"noise": noise, "walls": CENTRE_LINES, "fix": "2d"}
    best = answer(f"select clean.csv --targets clean_route.csv -M 5 {model}")
    assert best["crlb"] == pytest.approx(ss.select(ANCHORS, ROUTE, 5, "exhaustive", **same).crlb)
    steps = answer(f"track clean.csv --targets clean_route.csv -M 4 {model}")["steps"]
    each = [ss.select(ANCHORS, place, 4, "exhaustive", **same).crlb for place in ROUTE]
    assert [step["crlb"] for step in steps] == pytest.approx(each)


def test_one_command_leads_from_a_drawing_to_mounting_points(answer):
    draw("floor.dxf", scale=1000, header="mm")
    model = "--fix 2d --noise 0.1,max_walls=0 --spacing 4 --height 2.7"
    best = answer(f"select floor.dxf --accuracy 0.3 {model} --out mount.csv --page floor.html")
    mounted = ss.read_positions("mount.csv")
    assert mounted.ids == tuple(best["ids"]) and (mounted.xyz[:, 2] == 2.7).all()
    assert best["holds"] and best["error"] <= 0.3
    assert (mounted.xyz[:, 0] > 8).sum() >= 2  # The room without a door hears no other.
    assert "heard" in Path("floor.html").read_text("utf-8")
