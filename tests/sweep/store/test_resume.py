"""Running again: resuming, growing, and refusing."""

import pytest
import xarray as xr

import sensorsel as ss
from sensorsel.sweep.store import disk, format
from sensorsel.sweep.store.cube import runs_of
from sensorsel.sweep.store.lock import holder_of, locked
from tests.sweep.helpers import SMALL, assert_same_numbers, contents

FIRST = SMALL | {
    "options": {"dcp": {"restarts": 2}},
    "algorithms": ["dcp", "random"],
    "seeds": [1, 4],
    "M": [5],
}
GROWN = FIRST | {
    "algorithms": ["exhaustive", "random", "dcp"],
    "seeds": [4, 0, 2, 1],
    "M": [9, 4, 5],
    "M_max": [10, 8],
    "G": [6, 2],
    "kappa": [0.5, 0.1],
    "d_max": [14, 7],
}


def test_a_second_run_computes_and_writes_nothing(client, store, computed):
    ss.run_sweep(SMALL, store, client)
    before, count = contents(store), len(computed)
    ss.run_sweep(SMALL | {"algorithms": ["random", "exhaustive"], "M": [5]}, store, client)
    assert (contents(store), len(computed)) == (before, count)


@pytest.mark.parametrize(("chunk_cells", "exchanges"), [(32_768, True), (40, False)])
def test_growing_every_axis_equals_one_run(
    client, store, tmp_path, computed, monkeypatch, chunk_cells, exchanges
):
    monkeypatch.setattr(format, "CHUNK_CELLS", chunk_cells)
    if not exchanges:
        monkeypatch.setattr(disk, "exchange", lambda *_: False)
    first = ss.run_sweep(FIRST, store, client)
    grown = ss.run_sweep(GROWN, store, client)
    in_two_runs = len(computed)
    assert [path.name for path in tmp_path.iterdir()] == [store.name]
    assert_same_numbers(grown, ss.run_sweep(GROWN, tmp_path / "once", client))
    assert len(computed) == 2 * in_two_runs
    xr.testing.assert_equal(grown.sel(first.indexes), first)
    assert len(runs_of(grown)) == 2


def test_the_store_keeps_the_union(client, store):
    ss.run_sweep(SMALL | {"seeds": [0], "M": [4]}, store, client)
    cube = ss.run_sweep(SMALL | {"seeds": [1], "M": [5], "algorithms": "random"}, store, client)
    assert cube.status.sel(algorithm="random").squeeze().values.tolist() == [[1, 0], [0, 1]]
    assert cube.status.sel(algorithm="exhaustive").squeeze().values.tolist() == [[1, 0], [0, 0]]


@pytest.mark.parametrize(
    ("change", "key"),
    [
        ({"noise": {"eta": 0.2}}, "noise.eta"),
        ({"noise": {"sigma_toa": 0.1}}, "noise.sigma_toa"),
        ({"problem": "dynamic"}, "problem"),
        ({"d_s": 3}, "d_s"),
        ({"targets": "random"}, "targets"),
        ({"sensors": "prism"}, "sensors"),
        ({"mse": {"trials": 5}}, "mse"),
        ({"options": {"dcp": {"restarts": 3}}}, "options.dcp.restarts"),
    ],
)
def test_a_change_of_meaning_is_refused(client, store, tmp_path, change, key):
    ss.run_sweep(FIRST, store, client)
    ss.run_sweep(FIRST | {"algorithms": ["random"], "seeds": [7]}, store, client)
    before = contents(tmp_path)
    with pytest.raises(ss.InputError, match=f"'{key}' is"):
        ss.run_sweep(FIRST | {"seeds": 9} | change, store, client)
    assert contents(tmp_path) == before


def test_spelled_out_defaults_a_new_version_and_a_new_limit_change_nothing(
    client, store, monkeypatch
):
    ss.run_sweep(FIRST | {"time_limit": 50}, store, client)
    monkeypatch.setattr(ss, "__version__", "9.9")
    same = {
        "noise": {"eta": 0},
        "options": {"dcp": {"restarts": 2, "tolerance": 0.05}},
        "targets": "even",
        "d_s": 4,
    }
    cube = ss.run_sweep(FIRST | same | {"time_limit": 99, "M": [4, 5]}, store, client)
    assert (cube.status == 1).all()
    assert [run["time_limit"] for run in runs_of(cube)] == [50, 99]


def test_a_second_writer_is_refused_and_a_dead_ones_lock_is_not_in_the_way(client, store):
    with locked(store), pytest.raises(ss.InputError, match=r"another run .*process \d+"):
        ss.run_sweep(SMALL, store, client)
    disk.beside(store, "lock").write_text("process 1 on elsewhere")
    assert holder_of(store) is None
    assert (ss.run_sweep(SMALL, store, client).status == 1).all()


def test_other_peoples_files_are_never_overwritten(client, store):
    store.mkdir()
    (store / "thesis.tex").write_text("mine")
    for path in (store, store / "thesis.tex"):
        with pytest.raises(ss.InputError, match="not a sensorsel cube"):
            ss.run_sweep(SMALL, path, client)
    assert list(contents(store.parent).values()) == [b"mine"]


@pytest.mark.filterwarnings("ignore")
def test_a_copy_saved_by_xarray_can_be_grown_unless_that_loses_something(client, store, tmp_path):
    cube = ss.run_sweep(SMALL, store, client).drop_encoding()
    cube.chunk(seed=2).to_zarr(tmp_path / "copy")
    more = SMALL | {"seeds": 4}
    assert_same_numbers(
        ss.run_sweep(more, tmp_path / "copy", client), ss.run_sweep(more, store, client)
    )
    cube.assign(mine=cube.crlb * 2).to_zarr(tmp_path / "added")
    cube.sel(M=4).to_zarr(tmp_path / "slice")
    for name, message in (("added", "would drop its variable 'mine'"), ("slice", "is a slice")):
        with pytest.raises(ss.InputError, match=message):
            ss.run_sweep(more, tmp_path / name, client)


def test_a_linked_store_grows_where_it_is(client, store, tmp_path):
    ss.run_sweep(SMALL, store, client)
    (tmp_path / "link").symlink_to(store)
    ss.run_sweep(SMALL | {"seeds": 4}, tmp_path / "link", client)
    assert (tmp_path / "link").is_symlink() and ss.open_cube(store).sizes["seed"] == 4
