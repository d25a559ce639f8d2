"""What a finished cube holds."""

import itertools
import subprocess
import sys
import warnings

import numpy as np
import pytest
import xarray as xr

import sensorsel as ss
from sensorsel.model.radio.estimator import mean_squared_error
from sensorsel.sweep.definition.axes import DIMS
from sensorsel.sweep.store.cube import cpus_of, runs_of
from tests.sweep.helpers import SMALL, assert_same_numbers

WIDE = SMALL | {
    "algorithms": ["exhaustive", "dcp", "random", "gss_t"],
    "seeds": [0, 5],
    "M": [4, 7],
    "M_max": [6, 8],
    "G": [3, 6],
    "kappa": [0.2, 1],
    "d_max": [9, 14],
    "noise": {"eta": 0.3},
}
HALL = "id,x,y,z\n007,0,0,3\nB,9,0,2\nC,9,7,3\nD,0,7,1\nE,4,0,0.5\nF,5,7,2.5\n"


@pytest.fixture(scope="module")
def wide(client, tmp_path_factory):
    path = tmp_path_factory.mktemp("wide") / "cube.zarr"
    return path, ss.run_sweep(WIDE, path, client)


def cells_of(cube):
    for labels in itertools.product(*(cube[dim].values.tolist() for dim in DIMS)):
        yield cube.sel(dict(zip(DIMS, labels, strict=True)))


@pytest.mark.parametrize("consolidated", [None, False])
def test_plain_xarray_opens_the_cube_quietly(wide, consolidated):
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        plain = xr.open_zarr(wide[0], consolidated=consolidated).load()
    xr.testing.assert_identical(plain, wide[1])
    assert (plain.crlb.dims, plain.selected.dims) == (DIMS, (*DIMS, "sensor"))
    assert plain.status.dtype == np.int8
    assert plain.status.attrs["flag_meanings"] == "pending ok skipped timeout failed"
    assert all({"units", "long_name"} <= each.attrs.keys() for each in plain.data_vars.values())
    assert plain.attrs["format_version"] == 1
    assert cpus_of(plain) == [runs_of(plain)[0]["cpu"]]


def test_the_best_algorithm_can_be_asked_for_by_name(wide):
    best = wide[1].crlb.sel(algorithm=["exhaustive", "random"], M=4).idxmin("algorithm")
    assert (best == "exhaustive").all()


def test_every_cell_can_be_recomputed(wide):
    noise = ss.Noise(eta=0.3)
    for cell in cells_of(wide[1]):
        name, M = cell.algorithm.item(), int(cell.M)
        if cell.M_max < M or name == "gss_t":
            assert cell.status == 2 and np.isnan(cell.crlb) and cell.selected.isnull().all()
            continue
        sensors, targets = ss.scenario(cell)
        chosen = np.flatnonzero(cell.selected.values)
        assert cell.status == 1 and len(chosen) == M and cell.runtime > 0
        assert ss.crlb(sensors[chosen], targets, noise).max() == pytest.approx(float(cell.crlb))
        options = {"kappa": float(cell.kappa)} if name == "dcp" else {}
        again = ss.select(sensors, targets, M, name, noise, seed=int(cell.seed), **options)
        assert again.indices.tolist() == chosen.tolist()


def test_a_cell_does_not_depend_on_the_other_labels(wide, client, store):
    labels = {"M": [4], "M_max": [8], "G": [6], "kappa": [1.0], "d_max": [14.0]}
    narrow = WIDE | labels | {"algorithms": ["random", "dcp"], "seeds": [5]}
    part = wide[1].sel(labels).sel(algorithm=["random", "dcp"], seed=[5])
    assert_same_numbers(ss.run_sweep(narrow, store, client), part)


def test_a_script_without_a_main_guard_gets_the_same_numbers_from_two_workers(wide, tmp_path):
    script = f"import sensorsel as ss\nprint('start')\nss.run_sweep({WIDE}, workers=2)\n"
    (tmp_path / "script.py").write_text(script)
    done = subprocess.run(
        [sys.executable, "script.py"], cwd=tmp_path, capture_output=True, text=True
    )
    assert (done.returncode, done.stdout) == (0, "start\n"), done.stderr
    assert "Traceback" not in done.stderr
    assert_same_numbers(ss.open_cube(tmp_path / "results" / "sweep.zarr"), wide[1])


@pytest.mark.slow
def test_a_notebook_can_run_a_sweep(tmp_path):
    import nbclient
    import nbformat

    code = f"import sensorsel as ss\nint((ss.run_sweep({SMALL}, workers=1).status == 1).sum())"
    notebook = nbformat.v4.new_notebook(cells=[nbformat.v4.new_code_cell(code)])
    nbclient.NotebookClient(notebook, resources={"metadata": {"path": tmp_path}}).execute()
    assert notebook.cells[0].outputs[-1].data["text/plain"] == "12"


def test_an_algorithm_that_ignores_kappa_runs_once(client, store, computed):
    cube = ss.run_sweep(SMALL | {"kappa": [0.2, 0.5, 1]}, store, client)
    assert len(computed) == 12
    assert (cube.runtime == cube.runtime.isel(kappa=0)).all()


def test_the_dynamic_problem_averages_over_targets(client, store):
    sweep = SMALL | {"problem": "dynamic", "algorithms": ["exhaustive"], "seeds": [2], "M": 4}
    cell = ss.run_sweep(sweep, store, client).squeeze()
    sensors, targets = ss.scenario(cell)
    subsets = np.array(list(itertools.combinations(range(8), 4)))
    values = np.array([ss.crlb(sensors[subset], targets) for subset in subsets])
    shares = np.bincount(subsets[values.argmin(axis=0)].ravel(), minlength=8) / 6
    assert float(cell.crlb) == pytest.approx(values.min(axis=0).mean())
    np.testing.assert_allclose(cell.selected, shares, rtol=1e-6)


def test_fractions_run_their_own_cells_and_leave_the_rest_for_later(client, store):
    sizes = {"M_max": [8, 10], "seeds": 1, "algorithms": ["random"]}
    cube = ss.run_sweep(SMALL | sizes | {"M": None, "M_fraction": 0.5}, store, client)
    assert cube.status.squeeze().values.tolist() == [[1, 2], [2, 1]]
    assert (ss.run_sweep(SMALL | sizes, store, client).status == 1).all()


def test_mse_is_the_estimators_worst_case(client, store):
    sweep = SMALL | {"algorithms": ["exhaustive"], "seeds": [1], "M": 6, "mse": {"trials": 30}}
    cell = ss.run_sweep(sweep, store, client).squeeze()
    sensors, targets = ss.scenario(cell)
    chosen = sensors[cell.selected.values == 1]
    errors = mean_squared_error(chosen, targets, ss.Noise(), trials=30, seed=1)
    assert float(cell.mse) == pytest.approx(errors.mse.max())
    assert cell.diverged == errors.diverged.sum()


def test_the_prism_is_the_same_for_every_seed(client, store):
    cube = ss.run_sweep(SMALL | {"sensors": "prism", "M_max": [14, 15]}, store, client)
    best = cube.crlb.sel(algorithm="exhaustive", M_max=14)
    assert (best == best.isel(seed=0)).all() and (cube.status.sel(M_max=15) == 2).all()
    assert np.linalg.norm(ss.scenario(cube, seed=1, M_max=14)[0], axis=1).max() == pytest.approx(4)


@pytest.mark.parametrize("from_file", [False, True])
def test_a_cube_of_real_anchors_stands_alone(client, store, tmp_path, from_file):
    anchors, points = tmp_path / "hall.csv", tmp_path / "points.csv"
    anchors.write_text(HALL)
    points.write_text("x,y,z\n2,2,1\n6,5,1\n")
    sigmas = [0.1, 0.2, 0.1, 0.3, 0.1, 0.1]
    sweep = SMALL | {"sensors": anchors, "M_max": None, "noise": {"sigma_toa": sigmas}}
    sweep |= {"targets": points, "G": None} if from_file else {}
    ss.run_sweep(sweep, store, client)
    anchors.write_text(HALL.replace("9,7,3", "9,7,3.1"))
    with pytest.raises(ss.InputError, match="'sensors' has other positions"):
        ss.run_sweep(sweep, store, client)
    anchors.unlink()
    cube = ss.open_cube(store)
    sensors, targets = ss.scenario(cube, seed=0)
    assert cube.sensor_id.values[0] == "007" and sensors[2].tolist() == [9, 7, 3]
    assert (targets.tolist() == [[2, 2, 1], [6, 5, 1]]) == from_file
    best = ss.select(sensors, targets, 4, "exhaustive", ss.Noise(sigma_toa=sigmas))
    assert cube.crlb.sel(algorithm="exhaustive", seed=0, M=4).item() == pytest.approx(best.crlb)
    assert len(ss.pareto(cube)) == 4


def test_a_split_cell_has_the_same_optimum_and_is_marked(client, tmp_path):
    sweep = SMALL | {"algorithms": ["exhaustive", "dmo", "bnb", "random"], "M_max": 16, "M": 5}
    whole = ss.run_sweep(sweep | {"seeds": 2}, tmp_path / "whole", client)
    split = ss.run_sweep(sweep | {"seeds": 2, "split": 4}, tmp_path / "split", client)
    xr.testing.assert_allclose(split.crlb, whole.crlb, rtol=1e-9)
    xr.testing.assert_equal(split.optimal, whole.optimal)
    assert (whole.parts == 1).all() and (split.parts.sel(algorithm="random") == 1).all()
    assert (split.parts.sel(algorithm=["exhaustive", "dmo"]) == 4).all()


def test_scenario_refuses_labels_that_the_cube_lacks(wide):
    with pytest.raises(ss.InputError, match=r"no seed = 3\. Pass seed= one of 0, 5"):
        ss.scenario(wide[1], seed=3, M_max=8, G=6, d_max=14)
    with pytest.raises(ss.InputError, match="several values of M_max"):
        ss.scenario(wide[1], seed=0)
