import os
from pathlib import Path

import pytest

from tests.sweep.cluster.stand_ins import CLUSTER, COMMANDS, command


@pytest.fixture(autouse=True)
def queue(tmp_path, monkeypatch):
    """A queue that takes jobs and never starts them."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("PATH", f"{tmp_path / 'bin'}{os.pathsep}{os.environ['PATH']}")
    Path("bin").mkdir()
    for name, body in COMMANDS.items():
        command(name, body)
    Path("cluster.yaml").write_text(CLUSTER)
