import shutil
import threading
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer

import fsspec
import pytest
import xarray as xr

import sensorsel as ss
from tests.sweep.helpers import SMALL, invoke, save


@pytest.fixture
def cube(client, store):
    return ss.run_sweep(SMALL, store, client)


def test_a_cube_is_read_from_a_url(cube, store, tmp_path, monkeypatch, capsys):
    fsspec.filesystem("memory").put(str(store), "/cubes/one.zarr", recursive=True)
    archive = shutil.make_archive(tmp_path / "cube", "zip", store)
    monkeypatch.chdir(tmp_path)
    for url in (store.as_uri(), "memory://cubes/one.zarr", f"zip://::{archive}"):
        xr.testing.assert_identical(ss.open_cube(url), cube)
        for command in ("check", "status", "report"):
            assert invoke(monkeypatch, capsys, command, url)[0] == 0, (command, url)
    assert not list(tmp_path.glob("*:*"))


def test_a_web_server_will_do_and_a_lost_file_is_named(cube, store):
    handler = partial(SimpleHTTPRequestHandler, directory=store.parent)
    with ThreadingHTTPServer(("127.0.0.1", 0), handler) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        url = f"http://127.0.0.1:{server.server_port}/{store.name}"
        try:
            xr.testing.assert_identical(ss.open_cube(url), cube)
            next((store / "crlb").glob("c.*")).unlink()
            with pytest.raises(ss.InputError, match=r"crlb/c\S+ is missing"):
                ss.open_cube(url)
            with pytest.raises(ss.InputError, match=r"no such cube|cannot be read"):
                ss.open_cube(f"{url}x")
        finally:
            server.shutdown()


@pytest.mark.parametrize("command", ["run", "plan"])
def test_writing_to_a_url_is_refused_with_the_way(command, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    sweep = save(tmp_path / "sweep.yaml", SMALL)
    code, _, said = invoke(monkeypatch, capsys, command, sweep, "--out", (tmp_path / "x").as_uri())
    assert code == 2 and "Give --out a folder, and copy" in said
    assert list(tmp_path.iterdir()) == [sweep]
