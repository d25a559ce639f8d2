import subprocess
import sys
from pathlib import Path

import pytest

import sensorsel as ss
from sensorsel.sweep.store import disk
from tests.sweep.helpers import SMALL


@pytest.mark.parametrize("points", [12, pytest.param(1000, marks=pytest.mark.slow)])
def test_no_kill_of_the_writer_loses_or_falsifies_a_cell(tmp_path, points):
    command = [sys.executable, "-m", "tests.sweep.store.crash", str(tmp_path), str(points)]
    done = subprocess.run(command, cwd=Path(__file__).parents[3], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    assert done.stdout.startswith(f"{points} kills")


def test_a_kill_between_the_two_renames_of_a_swap_is_undone(client, store, computed):
    before = ss.run_sweep(SMALL, store, client)
    store.rename(disk.beside(store, "old"))
    disk.beside(store, "new").mkdir()
    assert ss.open_cube(store).equals(before)
    assert ss.run_sweep(SMALL, store, client).equals(before)
    assert list(store.parent.iterdir()) == [store] and len(computed) == 12
