import shutil
from pathlib import Path

import pytest
import xarray as xr

import sensorsel as ss
from sensorsel.sweep.store.cube import check_cube, runs_of
from tests.sweep.helpers import SMALL, assert_same_numbers, contents, invoke


@pytest.fixture
def made(client, tmp_path):
    def make(name, **keys):
        ss.run_sweep(SMALL | keys, tmp_path / name, client)
        return tmp_path / name

    return make


def test_the_union_equals_one_run_and_keeps_each_cells_run(made, store, client, computed):
    parts = [made("a", seeds=[0, 1]), made("b", seeds=[1, 2], time_limit=77)]
    merged = ss.merge_cubes(parts, store)
    assert_same_numbers(merged, ss.open_cube(made("once")))
    limits = [
        runs_of(merged)[int(merged.run.sel(seed=n).max()) - 1]["time_limit"] for n in range(3)
    ]
    assert limits == [None, None, 77] and check_cube(store)
    xr.testing.assert_equal(merged.runtime.sel(seed=2), ss.open_cube(parts[1]).runtime.sel(seed=2))
    computed.clear()
    ss.run_sweep(SMALL, store, client)
    assert not computed


def test_a_setting_joins_an_axis_and_new_impossible_cells_are_skipped(made, store):
    parts = [made("a", M=4, M_max=4), made("b", M=5, noise={"eta": [0, 0.3]})]
    status = ss.merge_cubes(parts, store).status.sel(algorithm="random", seed=0).squeeze()
    assert status.sel(eta=0).values.tolist() == [[1, 0], [2, 1]]
    assert status.sel(eta=0.3).values.tolist() == [[0, 0], [2, 1]]


def test_different_meanings_are_refused(made, store):
    with pytest.raises(
        ss.InputError, match=r"'problem' is \"dynamic\" in .*b but \"robust\" in .*a"
    ):
        ss.merge_cubes([made("a"), made("b", problem="dynamic")], store)
    assert not store.exists()


@pytest.mark.filterwarnings("ignore")
def test_conflicting_cells_are_named_and_the_cure_works(made, store, tmp_path, monkeypatch, capsys):
    first = made("a")
    other = ss.open_cube(first).drop_encoding()
    other.crlb.loc[{"algorithm": "random", "seed": 1, "M": 5}] *= 2
    other.to_zarr(tmp_path / "b")
    command = "merge", first, tmp_path / "b", "--out", store
    code, _, said = invoke(monkeypatch, capsys, *command)
    assert code == 2 and "algorithm=random, seed=1, M=5" in said and "--keep-first" in said
    assert invoke(monkeypatch, capsys, *command, "--keep-first")[0] == 0
    xr.testing.assert_equal(ss.open_cube(store), ss.open_cube(first))


def test_a_finished_cell_beats_a_time_out(made, store):
    keys = {"algorithms": "exhaustive", "seeds": 1, "M": 8, "M_max": 36}
    late, done = made("late", **keys, time_limit=1e-6), made("done", **keys)
    assert ss.open_cube(late).status == 3
    assert_same_numbers(ss.merge_cubes([late, done], store), ss.open_cube(done))


def test_out_is_new_or_one_of_the_cubes(made):
    a, b, c = made("a", seeds=[0]), made("b", seeds=[1]), made("c")
    before = contents(c)
    with pytest.raises(ss.InputError, match="exists already"):
        ss.merge_cubes([a, b], c)
    assert contents(c) == before and ss.merge_cubes([a, b], a).sizes["seed"] == 2


def test_a_cube_of_format_1_merges(store, tmp_path):
    old = shutil.copytree(Path(__file__).with_name("format1") / "cube.zarr", tmp_path / "old")
    cube = ss.open_cube(old)
    xr.testing.assert_equal(ss.merge_cubes([old, old], store)[list(cube)], cube)
