"""The commands, snippets and links of the manual, as they are written."""

import os
import re
import runpy
import subprocess
import sys
from pathlib import Path

import pytest

import sensorsel as ss
from sensorsel.algorithms import costs, heuristic, registry
from tests.algorithms.reference import LATTICE, SMALL
from tests.sweep.helpers import threaded_client

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def blocks(page, language):
    return re.findall(rf"```{language}\n(.*?)```", (ROOT / page).read_text("utf-8"), re.DOTALL)


def test_the_readme_runs(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("PATH", f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}")
    Path("docs").symlink_to(ROOT / "docs")
    make, commands = blocks("README.md", "sh")
    subprocess.run(["make", "-n", "-C", ROOT, *re.findall(r"make (\w+)", make)], check=True)
    done = subprocess.run(["sh", "-ec", commands], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    assert "proven best" in done.stdout
    assert Path("results/quick.html").exists()
    assert Path("hall.html").exists()
    exec(*blocks("README.md", "python"), {})
    chosen, table = capsys.readouterr().out.split("\n", 1)
    assert chosen.endswith("True")
    assert "exhaustive" in table
    for page in ("docs/reports.md", "docs/model.md"):
        exec(*blocks(page, "python"), {})
    assert Path("table.csv").exists()


def test_a_new_algorithm_is_one_file_and_one_entry(tmp_path, monkeypatch):
    (tmp_path / "nearest.py").write_text(*blocks("docs/contributing.md", "python"))
    monkeypatch.setattr(heuristic, "__path__", [*heuristic.__path__, str(tmp_path)])
    entry = registry.Algorithm("nearest", "heuristic", costs.draw)
    monkeypatch.setitem(registry.ALGORITHMS, "nearest", entry)
    pick = ss.select(SMALL, LATTICE, 5, "nearest")
    assert pick.crlb == pytest.approx(ss.crlb(SMALL[pick.indices], LATTICE).max())
    sweep = {"problem": "dynamic", "algorithms": ["nearest", "bnb"], "seeds": 2, "M": 5, "G": 3}
    with threaded_client() as client:
        table = ss.pareto(ss.run_sweep(sweep, tmp_path / "cube.zarr", client))
    assert table.set_index("algorithm")["gap"]["nearest"] > 0


def test_the_api_reference_is_that_of_the_docstrings():
    made = runpy.run_path(ROOT / "docs" / "update_api.py")["reference"]()
    assert (ROOT / "docs" / "api.md").read_text("utf-8") == made, "run python docs/update_api.py"
    assert all(f"## `ss.{name}" in made for name in ss.__all__ if name != "__version__")


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for path, anchor in re.findall(r"\]\((?!https:)([^)#]*)#?([^)]*)\)", page.read_text("utf-8")):
        target = page.parent / (path or page.name)
        assert target.exists(), path
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text("utf-8"), re.MULTILINE)
            assert anchor in [each.lower().replace(" ", "-") for each in headings]
