import importlib.util
import os
import shutil

import pytest

from sensorsel.algorithms.exact import bnb, tuning, uncompiled

BROWSERS = ("chromium", "chromium-browser", "google-chrome")


def pytest_collection_modifyitems(items):
    """The README's commands take minutes. Last in line, they would leave the other worker idle."""
    items.sort(key=lambda item: item.name != "test_the_readme_runs")


@pytest.fixture(autouse=True, scope="session")
def compiled_searches():
    """Small questions go to the compiled kernels, whether or not the cache has them yet."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(uncompiled, "is_ready", lambda _: True)
        yield


@pytest.fixture
def always_branch(monkeypatch):
    """Small instances would go to enumeration, and a good first set would hide a wrong cut."""
    monkeypatch.setattr(tuning, "_WORK_PER_SUBSET", 1e12)
    monkeypatch.setattr(bnb, "_FIRST_STARTS", 0)


@pytest.fixture(scope="module")
def browser():
    """A headless browser. Where there is none, the test is skipped, or fails if CI is set.

    It lasts for one module only, because playwright holds the thread's event loop while it is open.
    """
    give_up = pytest.fail if os.environ.get("CI") else pytest.skip
    path = next(filter(None, map(shutil.which, BROWSERS)), None)
    if path is None:
        give_up(f"none of {', '.join(BROWSERS)} is on the PATH. Try: apt install chromium")
    if importlib.util.find_spec("playwright") is None:
        give_up("playwright is not installed. Try: pip install -e '.[browser]'")
    from playwright.sync_api import sync_playwright

    with sync_playwright() as driver:
        yield driver.chromium.launch(executable_path=path)
