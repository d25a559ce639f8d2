"""Invented files in the shapes of public ones. Each holds the points of a clean file."""

import logging
from pathlib import Path

import numpy as np
import pytest
from scipy.spatial.distance import pdist

import sensorsel as ss

CASES = Path(__file__).with_name("cases")
ANCHORS = np.loadtxt(CASES / "clean.csv", delimiter=",", skiprows=1, usecols=(1, 2, 3))
ROUTE = np.loadtxt(CASES / "clean_route.csv", delimiter=",", skiprows=1)


@pytest.fixture(autouse=True)
def _beside_the_files(monkeypatch, caplog):
    monkeypatch.chdir(CASES)
    caplog.set_level(logging.INFO, "sensorsel")


@pytest.mark.parametrize(
    ("file", "ids", "said"),
    [
        ("list_beside_settings.yaml", "A{}", "left out 'tag_position'"),
        ("id_node_vs_addr.tsv", "{}", "ids from 'node'"),
        ("id_missing_mac.json", "A{}", "ids from 'node'"),
        ("id_same_addr.tsv", "A{}", "ids from 'node'"),
        ("id_key_vs_id.yaml", "A{}", "ids from 'id'"),
        ("ids_beside.yaml", "A{}", "ids from 'anchor_ids'"),
        ("ids_cp1251.csv", "Стена{}", "guessed as cp1251"),
        ("stray_byte.csv", "Süd{}", "line 10: a stray byte"),
        ("count_beside_points.yaml", None, "left out 'anchor_count'"),
        ("flat_list.yaml", "A{}", "anchor_positions"),
        ("opencv_directive.yaml", "A{}", "8 positions"),
        ("odd_point_key.yaml", "A{}", "from 'p_world'"),
        ("messages.jsonl", "A{}", "configuration.anchor.position"),
        ("array.xml", "A{}", "ids from 'Name'"),
        ("labelled_json.dev", "A{}", "8 positions"),
    ],
)
def test_the_anchors_are_read_and_accounted_for(caplog, file, ids, said):
    positions = ss.read_positions(file)
    np.testing.assert_array_equal(positions.xyz, ANCHORS)
    assert ids is None or positions.ids == tuple(ids.format(n) for n in range(1, 9))
    assert said in caplog.text


@pytest.mark.parametrize(
    ("file", "option", "value", "expected"),
    [
        ("flat_beside_origin.yaml", "key", "numbered", ANCHORS),
        ("rooms_and_nodes.yaml", "key", "nodes.point", ANCHORS),
        ("two_layouts.yaml", "key", "east", ANCHORS),
        ("poses_then_quats.txt", "key", "lines1-8", ANCHORS),
        ("plan_2d.csv", "height", 2.5, ANCHORS * [1, 1, 0] + [0, 0, 2.5]),
        ("log_no_header.csv", "columns", "_,id,_,_,x,y,z", ROUTE),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_doubt_names_the_option_that_settles_it(file, option, value, expected):
    with pytest.raises(ss.InputError) as refusal:
        ss.read_positions(file)
    assert f"{option}={value}" in str(refusal.value).replace('"', "")
    np.testing.assert_array_equal(ss.read_positions(file, **{option: value}).xyz, expected)


def test_a_route_is_read_and_not_its_start(caplog):
    route = ss.read_positions("route_beside_start.yaml")
    assert "left out 'start_position'" in caplog.text
    pick = ss.select(ANCHORS, route, 4, noise=ss.Noise(measurements="toa", sigma_toa=0.1))
    assert pick.crlb**0.5 == pytest.approx(0.368, abs=5e-4)


def test_comments_name_units_and_columns():
    extent = np.ptp(ss.read_positions("comment_cm.csv").xyz, axis=0)
    np.testing.assert_allclose(extent, [3.9, 2.3, 3.5])
    np.testing.assert_array_equal(ss.read_positions("tum_track.txt").xyz, ROUTE)


@pytest.mark.parametrize("file", ["latlon_header.csv", "lonlat.geojson"])
def test_named_degrees_become_metres(file):
    np.testing.assert_allclose(pdist(ss.read_positions(file).xyz), pdist(ANCHORS), atol=0.1)


def test_unnamed_degrees_are_never_metres():
    with pytest.raises(ss.InputError, match='columns="id,lat,lon,z"'):
        ss.read_positions("latlon_nohead.csv")
    for file, columns in (("latlon_nohead.csv", "id,lat,lon,z"), ("lonlat_records.json", None)):
        extent = np.ptp(ss.read_positions(file, columns=columns).xyz, axis=0)
        np.testing.assert_allclose(extent[:2], [2340, 1380], rtol=0.01)


def test_a_first_column_that_rises_evenly_may_be_time(caplog):
    ss.read_positions("txy.txt")
    assert "rises in equal steps" in caplog.text and 'columns="id,x,y"' in caplog.text
    route = ss.read_positions("txy.txt", columns="id,x,y", height=1.2)
    np.testing.assert_array_equal(route.xyz, ROUTE)


def test_a_key_follows_the_name_and_any_column_can_give_the_ids():
    assert ss.read_positions("two_layouts.yaml#west").xyz[0].tolist() == [23.6, 0.6, 2.9]
    assert ss.read_positions("id_node_vs_addr.tsv", id="addr").ids[0] == "30:a1"
    assert ss.read_positions("id_key_vs_id.yaml", id="key").ids[0] == "slot1"
