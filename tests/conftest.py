import pytest

from sensorsel.algorithms.exact import uncompiled


@pytest.fixture(autouse=True, scope="session")
def compiled_searches():
    """Otherwise what a small test runs would depend on the state of the cache."""
    uncompiled._seconds_left = 0.0
