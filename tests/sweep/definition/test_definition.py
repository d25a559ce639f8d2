import random

import numpy as np
import pytest

import sensorsel as ss
from sensorsel.sweep.definition.bundled import bundled_sweeps, summary_of
from sensorsel.sweep.definition.sweep import load_sweep
from tests.sweep.helpers import SMALL, save


def test_axes_take_values_lists_and_ranges():
    given = {"M": {"from": 4, "to": 9, "step": 2}, "M_max": np.array([12, 10, 12]), "G": "5"}
    ranges = {"kappa": {"from": 0.1, "to": 0.3, "step": 0.1}, "seeds": range(7, 9)}
    axes = load_sweep(SMALL | given | ranges).axes
    assert [axes[dim] for dim in ("M", "M_max", "G")] == [[4, 6, 8], [10, 12], [5]]
    assert (axes["kappa"], axes["seed"], axes["d_max"]) == ([0.1, 0.2, 0.3], [7, 8], [14])


def test_defaults_are_the_papers():
    sweep = load_sweep({"problem": "dynamic", "algorithms": "bof", "seeds": 2, "M": 4})
    assert [sweep.axes[dim] for dim in ("M_max", "G", "kappa")] == [[14], [152], [0.5]]
    assert sweep.definition["targets"] == "random"


def test_fractions_are_floored_exactly():
    sweep = load_sweep(SMALL | {"M": None, "M_fraction": [0.29, 1], "M_max": [10, 100]})
    assert sweep.sizes == {(10, 10), (29, 100), (100, 100)}
    assert sweep.axes["M"] == [10, 29, 100]


def test_a_stored_definition_is_itself_a_sweep():
    sweep = load_sweep(SMALL | {"seeds": 50, "algorithms": ["dcp"], "mse": {"trials": 5}})
    assert load_sweep(sweep.definition).definition == sweep.definition


BAD = [
    ({"Mmax": 9}, "line 7: unknown key 'Mmax'. Did you mean 'M_max'?"),
    ({"algorithms": ["exhaustiv"]}, "Did you mean 'exhaustive'?"),
    ({"algorithms": []}, "line 2: algorithms is empty"),
    ({"problem": "robst"}, "Did you mean 'robust'?"),
    ({"problem": None}, "'problem' is missing"),
    ({"M": None}, "'M' is missing"),
    ({"M": 2}, "line 4: M: 2 is out of range. It must be at least 3"),
    ({"M": 4.5}, "not a whole number"),
    ({"M": True}, "not a finite number"),
    ({"M": "4-8"}, "a range like"),
    ({"M": {"from": 8, "to": 4}}, "run upwards"),
    ({"M": {"form": 4, "to": 8}}, "Did you mean 'from'?"),
    ({"M_fraction": 0.5}, "not both"),
    ({"seeds": 0}, "at least 1"),
    ({"seeds": [-1]}, "at least 0"),
    ({"seeds": {"from": 0, "to": 4e9}}, "longer than the limit"),
    ({"seeds": 10**6, "G": {"from": 1, "to": 1000}}, "past the limit of 10,000,000"),
    ({"G": 10**6, "M_max": 100}, "G × M_max"),
    ({"d_max": 4}, "line 7: d_max = 4 is not above d_s = 4"),
    ({"d_s": -1}, "greater than 0"),
    ({"time_limit": "soon"}, "'soon' is not a time"),
    ({"targets": "lattice", "G": 150}, "line 6: No cubic lattice"),
    ({"targets": "evn"}, "Did you mean 'even'?"),
    ({"sensors": "prisms"}, "Did you mean 'prism'?"),
    ({"sensors": "absent.csv"}, "no such file"),
    ({"units": "mm"}, "none is named"),
    ({"noise": {"etta": 0.1}}, "Did you mean 'eta'?"),
    ({"noise": {"eta": 1.5}}, "eta"),
    ({"noise": {"sigma_toa": [0.1, 0.2]}}, "2 values for 8 sensors"),
    ({"options": {"dcp": {"restart": 3}}}, "Did you mean 'restarts'?"),
    ({"options": {"dcp": {"kappa": 3}}}, "kappa is an axis"),
    ({"mse": {"trial": 3}}, "Did you mean 'trials'?"),
    ({"name": "../up"}, "file name"),
    ({"problem": "dynamic", "split": 4}, "robust problem only"),
]


@pytest.mark.parametrize(("change", "message"), BAD, ids=[message for _, message in BAD])
def test_bad_input_names_its_place_and_writes_nothing(tmp_path, change, message):
    path = save(tmp_path / "study.yaml", SMALL | change)
    with pytest.raises(ss.InputError) as error:
        ss.run_sweep(path, tmp_path / "results" / "cube.zarr")
    assert str(error.value).startswith(str(path))
    assert message in str(error.value)
    assert list(tmp_path.iterdir()) == [path]


def test_a_target_on_a_sensor_is_refused(tmp_path):
    (tmp_path / "a.csv").write_text("x,y,z\n0,0,0\n5,0,1\n0,5,2\n5,5,3\n")
    (tmp_path / "t.csv").write_text("x,y,z\n1,1,1\n5,0,1\n")
    files = {"sensors": "a.csv", "targets": "t.csv", "M_max": None, "G": None}
    with pytest.raises(ss.InputError, match=r"line 8: .*target"):
        load_sweep(save(tmp_path / "s.yaml", SMALL | files))


def test_no_odd_value_gives_a_traceback():
    odd = [None, -1, 0, 3, 1e300, 10**400, float("nan"), "", "x", [], [[4]], [None], {}, {1: 2}]
    odd += [True, {"from": "a", "to": None}, {"dcp": 3}, {"eta": "x"}, {"sigma_toa": [[1], 2]}]
    keys, draw, refused = list(load_sweep(SMALL).definition), random.Random(0), 0
    for _ in range(600):
        try:
            load_sweep(SMALL | {draw.choice([*keys, "M_fraction"]): draw.choice(odd)})
        except ss.InputError:
            refused += 1
    assert 300 < refused < 600


@pytest.mark.parametrize("name", bundled_sweeps())
def test_every_bundled_sweep_loads_and_describes_itself(name):
    assert load_sweep(name).name == name
    assert summary_of(bundled_sweeps()[name])


def test_a_mistyped_sweep_name_gets_a_suggestion():
    with pytest.raises(ss.InputError, match="Did you mean 'quick'"):
        load_sweep("quik")
