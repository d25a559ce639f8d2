"""Sweeps over the noise, the unknowns and the walls."""

import dataclasses
import itertools
import signal

import numpy as np
import pytest
import xarray as xr

import sensorsel as ss
from sensorsel.model.radio.measurements import AOA, MEASUREMENTS, RSS, MeasurementKind
from sensorsel.sweep.definition.axes import DIMS, NOISE_FIELDS
from sensorsel.sweep.definition.sweep import load_sweep
from tests.sweep.helpers import (
    SMALL,
    all_ended,
    assert_same_numbers,
    descendants,
    finished,
    invoke,
    running,
    save,
    wait_for,
    with_faults,
)

NOISY = SMALL | {
    "algorithms": ["exhaustive", "bnb(budget=60)", "swap(starts=[1, 30])"],
    "seeds": 2,
    "noise": {"eta": [0, 0.3, 0.6], "measurements": ["toa", "hybrid"]},
}


def every_cell(cube):
    dims = cube.status.dims
    for labels in itertools.product(*(cube[dim].values.tolist() for dim in dims)):
        yield cube.sel(dict(zip(dims, labels, strict=True)))


def brute_force(cell, **conditions):
    """The CRLB of the cell's own set, and the least of any."""
    sensors, targets = ss.scenario(cell)
    values = {
        subset: ss.crlb(sensors[list(subset)], targets, **conditions).max()
        for subset in itertools.combinations(range(len(sensors)), int(cell.M))
    }
    return values[tuple(np.flatnonzero(cell.selected.values))], min(values.values())


@pytest.fixture(scope="module")
def noisy(client, tmp_path_factory):
    return ss.run_sweep(NOISY, tmp_path_factory.mktemp("noisy") / "cube.zarr", client)


def test_every_field_of_the_noise_is_an_axis():
    assert set(NOISE_FIELDS) == {field.name for field in dataclasses.fields(ss.Noise)}


def test_noise_axes_and_variants_agree_with_brute_force(noisy):
    assert noisy.crlb.dims == (*DIMS, "measurements", "eta")
    labels = ["exhaustive", "bnb(budget=60)", "swap(starts=1)", "swap(starts=30)"]
    assert noisy.algorithm.values.tolist() == labels and (noisy.status == 1).all()
    for cell in every_cell(noisy):
        noise = ss.Noise(eta=float(cell.eta), measurements=cell.measurements.item())
        own, best = brute_force(cell, noise=noise)
        assert float(cell.crlb) == pytest.approx(own, rel=1e-9)
        assert own == pytest.approx(best, rel=1e-9) or cell.algorithm.item().startswith("swap")
    assert len(np.unique(noisy.crlb.sel(algorithm="exhaustive", seed=0, M=4))) == 4


def test_such_a_sweep_survives_a_kill(noisy, client, store, tmp_path, computed):
    sweep = save(tmp_path / "noisy.yaml", NOISY)
    with running("run", sweep, "--out", store, "--workers", 1, env=with_faults(seconds=0.2)) as run:
        wait_for(lambda: finished(store))
        others = descendants(run)
        run.send_signal(signal.SIGKILL)
    wait_for(lambda: all_ended(others))
    kept = finished(store)
    assert_same_numbers(ss.run_sweep(sweep, store, client), noisy)
    assert 0 < len(computed) == noisy.status.size - kept


def test_a_cube_grows_a_dimension_and_keeps_its_cells(client, store, tmp_path, computed):
    first = ss.run_sweep(SMALL | {"noise": {"eta": 0.3}}, store, client)
    more = SMALL | {"noise": {"eta": [0, 0.3]}, "d_s": [2, 4]}
    grown = ss.run_sweep(more, store, client)
    assert len(computed) == grown.status.size
    assert (first.attrs["format_version"], grown.attrs["format_version"]) == (1, 2)
    xr.testing.assert_equal(grown.sel(eta=0.3, d_s=4, drop=True), first)
    assert_same_numbers(grown, ss.run_sweep(more, tmp_path / "once", client))
    third = ss.run_sweep(SMALL | {"noise": {"eta": 0.5}}, store, client)
    assert (third.status.sel(eta=0.5) == (third.d_s == 4)).all()


def test_a_changed_setting_is_refused_with_a_cure_that_works(client, store, tmp_path):
    ss.run_sweep(SMALL, store, client)
    with pytest.raises(ss.InputError, match="list them as") as refusal:
        ss.run_sweep(SMALL | {"noise": {"eta": 0.2}}, store, client)
    sweep = save(tmp_path / "both.yaml", SMALL)
    cure = str(refusal.value).partition("list them as ")[2].removesuffix(".")
    sweep.write_text(f"{sweep.read_text()}noise:\n  {cure}\n")
    assert ss.run_sweep(sweep, store, client).eta.values.tolist() == [0, 0.2]


@pytest.mark.parametrize(
    ("keys", "dim", "labels"),
    [
        (
            {"M_max": {"from": 10, "to": 1000, "points": 5, "log": True}},
            "M_max",
            [10, 32, 100, 316, 1000],
        ),
        ({"d_s": {"from": 1, "to": 4, "points": 3, "log": True}}, "d_s", [1, 2, 4]),
        ({"noise": {"eta": {"from": 0, "to": 0.6, "points": 3}}}, "eta", [0, 0.3, 0.6]),
        ({"noise": {"sigma_toa": {"values": [0.2, 0.1]}}}, "sigma_toa", [0.1, 0.2]),
        ({"noise": {"max_range": [20, None]}}, "max_range", [20, np.inf]),
        ({"noise": {"sigma_toa": [0.1] * 8}}, "sigma_toa", None),
    ],
)
def test_the_forms_of_an_axis(keys, dim, labels):
    assert load_sweep(SMALL | keys).axes.get(dim) == labels


@pytest.mark.parametrize("text", ["10m", "10 min", "600", "600s", "00:10:00", "9m 60s"])
def test_a_time_limit_may_have_a_unit(text):
    assert load_sweep(SMALL | {"time_limit": text}).inputs.time_limit == 600


def test_the_fix_can_be_swept_and_algorithms_that_need_space_are_skipped(client, store):
    sweep = SMALL | {"problem": "dynamic", "algorithms": ["exhaustive", "gss_t"], "G": 1, "M": 5}
    cube = ss.run_sweep(sweep | {"seeds": 1, "fix": ["3d", "2d"]}, store, client)
    assert cube.status.squeeze().values.tolist() == [[1, 1], [1, 2]]
    for cell in every_cell(cube.sel(algorithm=["exhaustive"])):
        assert float(cell.crlb) == pytest.approx(brute_force(cell, fix=cell.fix.item())[1])


def test_an_entry_in_the_table_of_measurements_is_enough_to_sweep(client, store, monkeypatch):
    monkeypatch.setitem(MEASUREMENTS, "compass", MeasurementKind("directions", (RSS, AOA)))
    noise = {"measurements": "compass", "sigma_aoa": 0.03}
    sweep = SMALL | {"algorithms": "exhaustive", "seeds": 1, "M": 2, "noise": noise}
    cell = ss.run_sweep(sweep, store, client).squeeze()
    assert float(cell.crlb) == pytest.approx(brute_force(cell, noise=ss.Noise(**noise))[1])
    assert cell.attrs["format_version"] == 3
    with pytest.raises(ss.InputError, match="not bearings"):
        load_sweep(sweep | {"mse": {"trials": 9}})


def test_walls_from_a_file_are_kept_in_the_cube(client, store, tmp_path):
    walls, noise = (
        tmp_path / "walls.csv",
        {"sigma_toa": 0.1, "measurements": "toa", "wall_sigma": 1},
    )
    walls.write_text("x1,y1,x2,y2\n0.5,-20,0.5,20\n")
    sweep = SMALL | {"algorithms": "exhaustive", "seeds": 1, "M": 4, "walls": walls, "noise": noise}
    cell = ss.run_sweep(sweep, store, client).squeeze()
    _, best = brute_force(cell, noise=ss.Noise(**noise), walls=[[0.5, -20, 0.5, 20]])
    assert float(cell.crlb) == pytest.approx(best)
    assert best > brute_force(cell, noise=ss.Noise(**noise))[1]
    walls.write_text("x1,y1,x2,y2\n1.5,-20,0.5,20\n")
    with pytest.raises(ss.InputError, match=r"'walls' has other positions.*walls: stored"):
        ss.run_sweep(sweep, store, client)
    walls.unlink()
    more = ss.run_sweep(sweep | {"walls": "stored", "algorithms": "bnb"}, store, client)
    assert float(more.crlb.sel(algorithm="bnb").squeeze()) == pytest.approx(best)
    assert brute_force(cell, **ss.conditions(cell))[1] == pytest.approx(best)


def test_an_office_is_drawn_for_each_seed(client, store):
    noise = {"sigma_toa": 0.1, "measurements": "toa", "wall_sigma": 0.25}
    sweep = SMALL | {"algorithms": "exhaustive", "seeds": 2, "M": 4, "noise": noise, "fix": "2d"}
    cube = ss.run_sweep(sweep | {"scene": "office", "mse": {"trials": 400}}, store, client)
    for cell in every_cell(cube):
        assert float(cell.crlb) == pytest.approx(brute_force(cell, **ss.conditions(cell))[1])
        assert float(cell.mse) == pytest.approx(float(cell.crlb), rel=0.3)
    assert not np.array_equal(*(ss.conditions(cube, seed=n)["walls"].segments for n in (0, 1)))


def test_status_names_a_failure_by_the_cubes_own_dimensions(client, store, monkeypatch, capsys):
    def broken(problem):
        raise ValueError("no")

    sweep = SMALL | {"algorithms": [broken], "seeds": 1, "M": 4, "noise": {"eta": [0, 0.5]}}
    ss.run_sweep(sweep, store, client)
    assert "eta=0.5" in invoke(monkeypatch, capsys, "status", store)[1]
