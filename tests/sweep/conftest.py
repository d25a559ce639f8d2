import pytest

from sensorsel.sweep.execution import cells
from tests.sweep.helpers import threaded_client


@pytest.fixture(scope="module")
def client():
    with threaded_client() as client:
        yield client


@pytest.fixture
def store(tmp_path):
    return tmp_path / "cube.zarr"


@pytest.fixture
def computed(monkeypatch):
    """The (algorithm, cell) of each computation on the `client` fixture's worker."""
    calls, compute = [], cells.compute

    def counted(recipe, algorithm, cell, geometry, cancel):
        outcome = compute(recipe, algorithm, cell, geometry, cancel)
        if outcome is not None:
            calls.append((algorithm, cell))
        return outcome

    monkeypatch.setattr(cells, "compute", counted)
    return calls
