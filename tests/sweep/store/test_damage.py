"""Each file of a cube is deleted, cut or altered in turn."""

import json
import random
import shutil
from pathlib import Path

import pytest
import xarray as xr

import sensorsel as ss
from sensorsel.algorithms.registry import ALGORITHMS
from sensorsel.sweep.execution import cells
from sensorsel.sweep.store import checksums
from sensorsel.sweep.store.cube import check_cube
from tests.sweep.helpers import SMALL, assert_same_numbers, invoke

FORMAT1 = Path(__file__).parents[1] / "format1"
SWEEP = SMALL | {"seeds": 2, "noise": {"eta": [0, 0.3]}}


def delete(file, draw):
    file.unlink()


def cut(file, draw):
    file.write_bytes(file.read_bytes()[: draw.randrange(file.stat().st_size - 1)])


def alter(file, draw):
    data = bytearray(file.read_bytes())
    data[draw.randrange(len(data))] ^= 1 << draw.randrange(7)
    file.write_bytes(data)


def damaged_copies(whole, store, harm, step=1):
    draw = random.Random(0)
    files = sorted(path.relative_to(whole) for path in whole.rglob("*") if path.is_file())
    for name in files[draw.randrange(step) :: step]:
        shutil.rmtree(store, ignore_errors=True)
        shutil.copytree(whole, store)
        harm(store / name, draw)
        yield name.as_posix()


def is_refused(store, name, truth):
    """Either the error names the file, or the numbers are right."""
    try:
        cube = ss.open_cube(store)
    except ss.InputError as error:
        assert name in str(error)
        return True
    xr.testing.assert_equal(cube, truth)
    return False


@pytest.fixture(scope="module")
def whole(client, tmp_path_factory):
    path = tmp_path_factory.mktemp("whole") / "cube.zarr"
    return path, ss.run_sweep(SWEEP, path, client)


@pytest.mark.parametrize("harm", [delete, cut, alter])
def test_every_damaged_file_is_named(whole, store, harm):
    refused = [is_refused(store, name, whole[1]) for name in damaged_copies(whole[0], store, harm)]
    assert len(refused) > 50 and sum(refused) >= len(refused) - 1


@pytest.mark.parametrize("step", [13, pytest.param(1, marks=pytest.mark.slow)])
@pytest.mark.parametrize("harm", [delete, cut, alter])
def test_a_rerun_recomputes_only_the_lost_cells(whole, store, client, computed, harm, step):
    for name in damaged_copies(whole[0], store, harm, step):
        computed.clear()
        assert_same_numbers(ss.run_sweep(SWEEP, store, client), whole[1])
        assert len(computed) == (8 if checksums.holds_cells(name) else 0), name
        assert check_cube(store)


@pytest.mark.parametrize("step", [17, pytest.param(1, marks=pytest.mark.slow)])
@pytest.mark.parametrize("harm", [delete, cut, alter])
def test_format_1_gets_the_checks_that_its_contents_allow(store, client, tmp_path, harm, step):
    truth, sweep = ss.open_cube(FORMAT1 / "cube.zarr"), FORMAT1 / "sweep.yaml"
    shutil.copytree(FORMAT1 / "cube.zarr", tmp_path / "resumed")
    resumed = ss.run_sweep(sweep, tmp_path / "resumed", client)[["crlb", "status", "selected"]]
    for name in damaged_copies(FORMAT1 / "cube.zarr", store, harm, step):
        if is_refused(store, name, truth):
            try:
                xr.testing.assert_allclose(
                    ss.run_sweep(sweep, store, client)[list(resumed)], resumed
                )
            except ss.InputError as error:
                assert name in str(error) and "No run can put it back" in str(error)


@pytest.mark.slow
@pytest.mark.parametrize("problem", ["robust", "dynamic"])
def test_no_algorithm_raises_a_false_alarm_without_checksums(client, store, problem):
    sweep = SMALL | {"problem": problem, "algorithms": list(ALGORITHMS), "seeds": 1, "M": [3, 8]}
    ss.run_sweep(sweep, store, client)
    ss.open_cube(store).drop_encoding().to_zarr(store.with_name("copy"), consolidated=False)
    assert not check_cube(store.with_name("copy"))
    root = json.loads((store / "zarr.json").read_text())
    del root["consolidated_metadata"]["metadata"]["rounds"]
    (store / "zarr.json").write_text(json.dumps(root))
    for name in (checksums.CHECKSUMS, checksums.SPARE):
        (store / name).unlink()
    assert not check_cube(store)


def test_every_command_names_the_file_and_the_cure(whole, store, monkeypatch, capsys):
    shutil.copytree(whole[0], store)
    code, said, _ = invoke(monkeypatch, capsys, "check", store)
    assert code == 0 and "is whole" in said
    lost = next((store / "crlb").glob("c.*"))
    lost.unlink()
    for command, expected in (("check", 1), ("report", 2), ("status", 2)):
        code, *said = invoke(monkeypatch, capsys, command, store)
        assert code == expected and f"crlb/{lost.name} is missing" in "".join(said)
        assert "run its sweep again" in "".join(said)


def test_a_file_purged_during_a_run_is_not_recorded_as_whole(whole, store, client, monkeypatch):
    shutil.copytree(whole[0], store)
    compute = cells.compute

    def purging(*arguments):
        for chunk in (store / "crlb").glob("c.*"):
            chunk.unlink()
        return compute(*arguments)

    with monkeypatch.context() as patch, pytest.raises(ss.RunError, match=r"crlb/c.* is missing"):
        patch.setattr(cells, "compute", purging)
        ss.run_sweep(SWEEP | {"seeds": 3}, store, client)
    assert_same_numbers(ss.run_sweep(SWEEP, store, client).sel(seed=[0, 1]), whole[1])


def test_pickled_data_is_never_read(store):
    (store / "crlb").mkdir(parents=True)
    (store / ".zgroup").write_text('{"zarr_format": 2}')
    (store / ".zattrs").write_text('{"format_version": 1}')
    (store / "crlb" / ".zarray").write_text('{"filters": [{"id": "pickle"}]}')
    with pytest.raises(ss.InputError, match="pickled data"):
        ss.open_cube(store)
