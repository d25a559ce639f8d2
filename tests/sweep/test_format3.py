"""Format 3 is frozen: the committed cubes must open, report, resume and grow for good."""

import shutil
from pathlib import Path

import numpy as np
import pytest
import xarray as xr

import sensorsel as ss
from sensorsel.sweep.definition.axes import AXES
from sensorsel.sweep.definition.stored_names import RESERVED
from sensorsel.sweep.store.cube import check_cube, skips_of

FIXTURE = Path(__file__).with_name("format3")


@pytest.fixture
def folder(tmp_path):
    return Path(shutil.copytree(FIXTURE, tmp_path / "copy"))


def test_it_opens_whole_and_reports_without_the_users_file(folder):
    (folder / "mine.py").unlink()
    old = ss.open_cube(folder / "cube.zarr")
    assert old.attrs["format_version"] == 3 and check_cube(folder / "cube.zarr")
    assert [int((old.status == code).sum()) for code in range(3)] == [16, 16, 64]
    cell = old.sel(algorithm="exhaustive", seed=1, M=2, over="mean", width=40, spread=2).squeeze()
    sensors, targets = ss.scenario(cell)
    line = targets[:, None] - sensors[cell.selected.values == 1]
    rows = line / np.linalg.norm(line, axis=2, keepdims=True) / 0.1
    traces = np.einsum("gii->g", np.linalg.inv(np.eye(3) / 4 + rows.transpose(0, 2, 1) @ rows))
    assert float(cell.crlb) == pytest.approx(traces @ [1, 2, 1] / 4)
    assert ss.target_errors(cell) == pytest.approx(np.sqrt(traces))
    assert "cheapest 4" in skips_of(old)["exhaustive"][0]
    assert "Every set" in ss.write_report(old, folder / "page.html").read_text(encoding="utf-8")


def test_no_option_can_take_the_name_of_a_column():
    cube = ss.open_cube(FIXTURE / "cube.zarr")
    columns = {*ss.pareto(cube), *ss.compare(cube, "exhaustive", "ico")}
    assert columns - {*RESERVED, *AXES} == {"width", "spread"}


def test_it_resumes_and_grows(folder, client, computed):
    store, sweep = folder / "cube.zarr", folder / "sweep.yaml"
    old = ss.open_cube(store)
    resumed = ss.run_sweep(sweep, store, client)
    assert {cell.seed for cell in computed} == {2} and not (resumed.status == 0).any()
    text = sweep.read_text().replace("seeds: 3", "seeds: 1").replace("[20, 40]", "[12.5, 20]")
    sweep.write_text(text.replace("[0.5, 2]", "2, sigma=[0.1, 0.3]"))
    grown = ss.run_sweep(sweep, store, client)
    assert (grown.status.sel(algorithm="exhaustive", seed=0, M=2, width=12.5, spread=2) == 1).all()
    kept = grown.sel(sigma=0.1, drop=True).sel(old.indexes).sel(seed=[0, 1])
    stored = old.sel(seed=[0, 1])
    xr.testing.assert_equal(kept.reset_coords(drop=True), stored.reset_coords(drop=True))
    for side, was in zip(*(ss.scenario(c, seed=2, width=40) for c in (grown, old)), strict=True):
        assert np.array_equal(side, was)


def test_a_list_of_files_and_a_box_give_the_stored_values_and_grow(folder, client, computed):
    store, sweep = folder / "files.zarr", folder / "files.yaml"
    cell = ss.open_cube(store).sel(seed=1, anchor_sigma=0.2).squeeze()
    sensors, targets = ss.scenario(cell)
    assert np.array_equal(sensors, ss.read_positions(folder / "b.csv").xyz)
    noise = ss.Noise(measurements="toa", sigma_toa=np.hypot(0.1, 0.2))
    value = ss.crlb(sensors[cell.selected.values == 1], targets, noise).max()
    assert float(cell.crlb) == pytest.approx(value)
    sweep.write_text(sweep.read_text().replace("b.csv", "b.csv, a.csv"))
    grown = ss.run_sweep(sweep, store, client)
    assert {cell.seed for cell in computed} == {2} and (grown.status == 1).all()
