import shlex

import pytest

from tests.sweep.helpers import invoke


@pytest.fixture
def sensorsel(tmp_path, monkeypatch, capsys):
    """Runs a command line in an empty folder, and gives its exit code, output and errors."""
    monkeypatch.chdir(tmp_path)
    return lambda line: invoke(monkeypatch, capsys, *shlex.split(line))
