"""Format 2 is frozen: the committed cube must open, report, resume and grow for good."""

import shutil
from pathlib import Path

import pytest
import xarray as xr

import sensorsel as ss
from sensorsel.report.page.report import write_report
from sensorsel.sweep.store.cube import check_cube

FIXTURE = Path(__file__).with_name("format2")


@pytest.fixture
def old(store):
    shutil.copytree(FIXTURE / "cube.zarr", store)
    return ss.open_cube(store)


@pytest.mark.parametrize(("fix", "measurements"), [("3d", "toa"), ("2d", "tdoa")])
def test_it_opens_whole_with_its_conditions(old, store, fix, measurements):
    assert old.attrs["format_version"] == 2 and check_cube(store)
    assert [int((old.status == code).sum()) for code in range(3)] == [72, 144, 72]
    cell = old.sel(algorithm="exhaustive", seed=1, M=5, M_max=8, kappa=0.5)
    cell = cell.sel(fix=fix, measurements=measurements).squeeze()
    sensors, targets = ss.scenario(cell)
    noise = ss.Noise(measurements=measurements, sigma_toa=0.1, wall_sigma=0.25)
    chosen = sensors[cell.selected.values == 1]
    for conditions in (
        {"noise": noise, "walls": [[0.5, -20, 0.5, 20]], "fix": fix},
        ss.conditions(cell),
    ):
        assert ss.crlb(chosen, targets, **conditions).max() == pytest.approx(float(cell.crlb))


def test_it_reports(old, tmp_path):
    assert set(ss.pareto(old)["seeds"]) == {2}
    assert "first(skip=1)" in write_report(old, tmp_path / "page.html").read_text(encoding="utf-8")


def test_it_resumes_and_grows(old, store, client, computed, tmp_path):
    resumed = ss.run_sweep(FIXTURE / "sweep.yaml", store, client)
    assert {cell.seed for cell in computed} == {2} and not (resumed.status == 0).any()
    shutil.copy(FIXTURE / "mine.py", tmp_path)
    text = (FIXTURE / "sweep.yaml").read_text().replace("M: [5, 7]", "M: [4, 5, 7]\nd_s: [2, 4]")
    (tmp_path / "more.yaml").write_text(text.replace("seeds: 3", "seeds: 1"))
    grown = ss.run_sweep(tmp_path / "more.yaml", store, client)
    assert not (grown.status.sel(seed=0) == 0).any()
    kept = grown.sel(d_s=4, drop=True).sel(old.indexes)
    xr.testing.assert_equal(kept.sel(seed=[0, 1]), old.sel(seed=[0, 1]))
