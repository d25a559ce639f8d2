import random

import numpy as np
import pytest

import sensorsel as ss
from sensorsel.sweep.definition.axes import AXES
from sensorsel.sweep.definition.bundled import bundled_sweeps, summary_of
from sensorsel.sweep.definition.stored_names import RESERVED, WALL_PROPERTY_NAMES
from sensorsel.sweep.definition.sweep import load_sweep
from sensorsel.sweep.store.format import COORDINATES, VARIABLES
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
    ({"seeds": None}, "'seeds' is missing"),
    ({"M": {"from": 4, "to": 8, "step": -1}}, "M: step is -1"),
    ({"noise": {"eta": {"from": 0, "to": 0.5, "points": 1}}}, "eta: points: 1 is out of range"),
    ({"scene": "ofice"}, "Did you mean 'office'?"),
    ({"model": "ranges"}, "line 7: 'ranges' names no function"),
    ({"model": "mine.py:ranges", "fix": "2d"}, "line 8: a model takes the place of fix"),
    ({"objective": "meen"}, "Did you mean 'mean'?"),
    ({"objective": {"outage": 1}}, "Did you mean 'outages'?"),
    ({"objective": {"outages": [0, 2]}}, "outages must be at most 1"),
    ({"objective": {"weights": [1, 2]}}, "2 values for 6 targets"),
    ({"objective": "mean", "problem": "dynamic"}, "over plays no part"),
    ({"constraints": {"max_cost": 5}}, "max_cost needs costs"),
    ({"constraints": {"costs": "price"}}, "column of one position file"),
    ({"constraints": {"include": [8]}}, "indices from 0 to 7"),
    ({"constraints": {"at_most": {"north": 1}}}, "needs groups"),
    ({"sensors": {"box": [[0, 0], [1, 1]]}}, "two opposite corners"),
    ({"targets": "z=1", "G": None}, "covers the sensors of a file or a box"),
    ({"targets": "0:9:3,0:9:3,1"}, "the grid has 9 targets. Remove G"),
    ({"only": [{"M": 6}]}, "M = 6 is not in the sweep"),
    ({"only": [{"Mmax": 8}]}, "Did you mean 'M_max'?"),
    ({"names": {"exhaustiv": "All"}}, "Did you mean 'exhaustive'?"),
    ({"names": {"exhaustive": "random"}}, "two contenders would be called"),
    (
        {"noise": {"measurements": ["toa", "aoa"], "sigma_aoa": 0.1}, "mse": {"trials": 9}},
        "bearings",
    ),
]


@pytest.mark.parametrize(("change", "message"), BAD, ids=[message for _, message in BAD])
def test_bad_input_names_its_place_and_writes_nothing(tmp_path, change, message):
    path = save(tmp_path / "study.yaml", SMALL | change)
    with pytest.raises(ss.InputError) as error:
        ss.run_sweep(path, tmp_path / "results" / "cube.zarr")
    assert str(error.value).startswith(str(path))
    assert message in str(error.value)
    assert list(tmp_path.iterdir()) == [path]


def test_a_number_may_be_in_quotes():
    given = {"noise": {"eta": "0.3", "max_walls": "2"}, "objective": {"outages": "1"}}
    settings = load_sweep(SMALL | given).outline.settings
    assert [settings[dim] for dim in ("eta", "max_walls", "outages")] == [0.3, 2, 1]


def test_a_users_function_is_checked_before_anything_runs(tmp_path):
    (tmp_path / "mine.py").write_text("def rows(sensors, targets, k, M=1): ...")
    for keys, message in (
        ({"model": "mine.py:rows"}, "needs the option k"),
        ({"model": "mine.py:rows(k=1, kk=2)"}, "no option 'kk'"),
        ({"model": "mine.py:rows(k=[1, big])"}, "mixes kinds"),
        ({"model": "mine.py:rows(k=1, M=[1, 2])"}, "M cannot become a dimension"),
        ({"model": "mine.py:rows(k=1)", "mse": {"trials": 9}}, "nothing to simulate"),
        ({"model": "mine.py:row"}, "Did you mean 'rows'"),
    ):
        with pytest.raises(ss.InputError, match=rf"s.yaml, line \d: .*{message}"):
            load_sweep(save(tmp_path / "s.yaml", SMALL | keys))


def test_no_option_can_take_the_name_of_an_array():
    assert {*VARIABLES, *COORDINATES} <= {*RESERVED, *AXES}


def test_no_property_of_walls_is_stored_under_the_name_of_an_axis():
    assert WALL_PROPERTY_NAMES.keys().isdisjoint(AXES)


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
    keys += ["scene", "model", "objective", "constraints", "only", "names", "per_target"]
    odd += [{"box": 3}, {"weights": "x"}, {"over": [[1]]}, {"groups": 3}, [{"M": {}}], [{"G": []}]]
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
