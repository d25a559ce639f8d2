import numpy as np
import pytest

import sensorsel as ss
from sensorsel.sweep.definition.cell_inputs import Cell
from sensorsel.sweep.definition.sweep import load_sweep
from sensorsel.sweep.store.compatibility import differences, joined
from tests.files.position_shapes import IDS, XYZ, rows
from tests.sweep.helpers import save

SWEEP = {"problem": "robust", "algorithms": "bnb", "seeds": 1, "M": 4}
TWO = "".join(
    f"{name}:\n" + rows("  {i}: [{x}, {y}, {z}]", scale) for name, scale in ((1, 1), (2, 2))
)


@pytest.fixture
def load(tmp_path):
    def load(text, encoding="utf-8", route=None, **keys):
        (tmp_path / "site.txt").write_text(text, encoding)
        (tmp_path / "route.txt").write_text(route or "")
        return load_sweep(save(tmp_path / "sweep.yaml", SWEEP | {"sensors": "site.txt"} | keys))

    return load


@pytest.mark.parametrize(
    ("text", "options"),
    [
        (TWO, {"key": 1}),
        (TWO, {"file": "site.txt#1"}),
        ("id,mac,x,y,z\n" + rows("{n},{i},{x},{y},{z}"), {"id": "mac"}),
        (rows("{n}.5,{i},-70,{z},{x},{y}"), {"columns": ["_", "id", "_", "z", "x", "y"]}),
        (rows("{i},{x},{y},{z}", 100), {"units": "cm"}),
        ("id,x,y,z\n" + rows("{i},{x},{y},{z}").replace(",5.5", ","), {"height": 5.5}),
    ],
    ids=range(6),
)
def test_the_options_stand_beside_the_file(load, text, options):
    outline = load(text, sensors={"file": "site.txt"} | options).outline
    np.testing.assert_array_equal(outline.layouts.common.sensors, XYZ)
    assert outline.sensor_ids == list(IDS)


def test_an_encoding_is_given(load):
    given = {"file": "site.txt", "encoding": "cp1250"}
    sweep = load(rows("Łódź{n},{x},{y},{z}"), "cp1250", sensors=given)
    assert sweep.outline.sensor_ids[0] == "Łódź1"


def test_a_refusal_is_spelt_for_the_sweep_file(load):
    with pytest.raises(ss.InputError, match=r'(?s)sweep.yaml, line 5: .*`key: "2"` beside `file:`'):
        load(TWO)
    with pytest.raises(ss.InputError, match=r"line 6: .*route.txt.*`height: 2.5` beside"):
        load(rows("{x},{y},{z}"), route="x,y\n1,2", targets="route.txt")


def test_files_in_degrees_share_the_origin_of_the_sensors(load):
    anchors = "lat,lon,alt\n60,10,3\n60.001,10,3\n60,10.001,4\n60.001,10.001,5\n"
    route = {"file": "route.txt", "height": 1}
    layouts = load(anchors, route="lat,lon\n60.001,10\n", targets=route).outline.layouts
    # A thousandth of a degree of latitude is 111.41 m at 60° north.
    np.testing.assert_allclose(layouts.common.targets, [[0, 111.41, 1]], atol=0.01)


def test_a_cube_keeps_ids_that_it_took_from_another_column(load):
    text = "node,x,y,z,addr\n" + rows("N{n},{x},{y},{z},{i}")
    stored, now = load(text, sensors={"file": "site.txt", "id": "addr"}).outline, load(text).outline
    assert not list(differences(stored, now))
    assert joined(stored, now).sensor_ids == list(IDS)
    asked = load(text, sensors={"file": "site.txt", "id": "node"}).outline
    renamed = load(text.replace("007", "008")).outline
    for other in (asked, renamed):
        assert [each.key for each in differences(stored, other)] == ["sensors"]


def priced(price):
    return f'id,x,y,z,price\nA,0,0,3,"{price}"\nB,12,0,2,300\nC,12,9,4,300\nD,0,9,2,300\n'


@pytest.mark.parametrize(
    "keys",
    [
        {"constraints": {"costs": "price", "max_cost": 1300}},
        {"constraints": {"costs": "price", "max_cost": 1300}, "sensors": ["site.txt"]},
        {"objective": {"weights": "price"}, "sensors": "random", "targets": "site.txt"},
    ],
    ids=["prices", "prices in a list of files", "weights"],
)
def test_a_comma_that_may_group_thousands_is_refused(load, keys):
    with pytest.raises(ss.InputError, match=r"sweep.yaml, line 6: .*site.txt.*1200 or 1\.2\."):
        load(priced("1,200"), **keys)


def test_a_cube_resumes_with_any_spelling_of_its_prices(load):
    def outline(price):
        return load(priced(price), constraints={"costs": "Price", "max_cost": 1300}).outline

    stored = outline("1,2")
    assert stored.definition["constraints"]["costs"] == [1.2, 300, 300, 300]
    assert not list(differences(stored, outline("1.200")))
    assert [each.key for each in differences(stored, outline("1200"))] == ["constraints.costs"]


def test_a_lattice_steps_aside_for_an_anchor(load):
    corners = "7,7,0\n-7,-7,0\n0,7,7\n0,-7,-7\n"
    layouts = load(corners, targets="lattice", G=32).outline.layouts
    targets = layouts.targets_of(Cell(G=32, d_s=4, d_max=14))
    nearest = np.linalg.norm(targets[:, None] - layouts.common.sensors, axis=2).min(axis=0)
    assert ((nearest > 0.005) & (nearest < 0.02)).all()
