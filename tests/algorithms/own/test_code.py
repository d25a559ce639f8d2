"""How a function reaches its process, and what its digest follows."""

import pickle
import shutil
import subprocess
import sys
import threading
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from types import ModuleType

import numpy as np
import pytest

import sensorsel as ss
from sensorsel.algorithms.contender_lists import contenders_of
from sensorsel.algorithms.contenders import contender_of
from sensorsel.algorithms.own import by_value
from sensorsel.algorithms.own.by_value import code_of
from sensorsel.algorithms.own.code import code_at
from sensorsel.algorithms.runtime import runner
from sensorsel.algorithms.runtime.deadline import Deadline
from sensorsel.algorithms.runtime.side_process import take_files_read
from sensorsel.model.geometry.layouts import random_sensors
from tests.algorithms.instances import posed

SENSORS, TARGET = random_sensors(0, 12, 4), [9, 2, 1]
FILES = {
    "mine.py": """import numba
import numpy as np
from parts.offsets import FIRST

@numba.njit
def run_of(first, count):
    return np.arange(first, first + count)

def shifted(problem, step=0):
    import beside
    return run_of(FIRST + beside.MORE + step, problem.M)
""",
    "beside.py": "MORE = 2\n",
    "parts/__init__.py": "",
    "parts/offsets.py": "from .first import FIRST\n",
    "parts/first.py": "FIRST = 1\n",
    "unrelated.py": "",
}
CELL = """
import numpy as np
WORDS, FIRST = {"b", "a", "c"}, 1
def helper(count):
    return np.arange(count) + FIRST + len(WORDS)
def cell(problem, step=0):
    return helper(problem.M) // step
"""


@pytest.fixture
def folder(tmp_path):
    for name, source in FILES.items():
        (tmp_path / "my work" / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / "my work" / name).write_text(source)
    return tmp_path / "my work"


def in_cell(source, name="cell"):
    exec(compile(source, "<cell 3>", "exec"), names := {"__name__": "__main__"})
    return names[name]


def test_it_runs_where_its_files_are_gone_and_compiling_is_not_timed(folder):
    sent = pickle.dumps(contender_of("mine.py:shifted(step=4)", folder=folder))
    shutil.rmtree(folder)
    question, layout = posed(SENSORS, TARGET, 4)
    task = {"question": question, "contender": pickle.loads(sent), "layout": layout}
    with ThreadPoolExecutor(1) as worker:  # A thread starts processes of its own.
        pick = worker.submit(lambda: runner.run(**task, seed=0, deadline=Deadline(0.2))).result()
    assert (pick.indices.tolist(), pick.stopped) == ([7, 8, 9, 10], None)
    assert pick.runtime < 0.05


def test_the_digest_follows_what_is_imported_and_not_the_place(folder):
    def digest(where=folder):
        return code_at("mine.py", "shifted", where).digest

    seen = {digest()}
    (folder / "unrelated.py").write_text("x = 1")
    (folder / "beside.py").write_bytes(b"MORE = 2\r\n")
    assert {digest(), digest(shutil.copytree(folder, folder.with_name("copy")))} == seen
    for name in ("mine.py", "beside.py", "parts/first.py"):
        (folder / name).write_text(FILES[name] + "x = 1\n")
        assert digest() not in seen
        seen.add(digest())


def test_a_notebooks_function_is_sent_with_its_globals():
    assert ss.select(SENSORS, TARGET, 3, in_cell(CELL), step=1).indices.tolist() == [4, 5, 6]
    with pytest.raises(ss.RunError, match="<cell 3>, line 7: TypeError"):
        ss.select(SENSORS, TARGET, 3, in_cell(CELL), step=None)
    route = ss.track(SENSORS, [TARGET, [9, 3, 1]], 3, algorithm=in_cell(CELL), step=1)
    assert route.indices.tolist() == [[4, 5, 6]] * 2
    (variant,) = contenders_of([partial(in_cell(CELL), step=2)])
    assert variant.label == "cell(step=2)"


def test_a_notebooks_digest_follows_its_helpers_and_outlives_the_kernel():
    digest = code_of(in_cell(CELL)).digest
    for old, new in (("}, 1", "}, 2"), ("+ FIRST", "- FIRST"), ("step=0", "step=1")):
        assert code_of(in_cell(CELL.replace(old, new))).digest != digest
    asking = "from sensorsel.algorithms.own.by_value import code_of; print(code_of(cell).digest)"
    again = subprocess.check_output([sys.executable, "-c", f"\nother = 1{CELL}{asking}"], text=True)
    assert again.strip() == digest


def test_a_value_that_cannot_be_sent_is_refused():
    lock = threading.Lock()
    with pytest.raises(ss.InputError, match="cannot be sent there"):
        ss.select(SENSORS, TARGET, 3, lambda problem: lock)
    with pytest.raises(ss.InputError, match="a cube cannot record"):
        contenders_of([partial(in_cell(CELL), step=np.zeros(3))])


@pytest.mark.parametrize(
    ("entry", "source", "message"),
    [
        ("absent.py:f", "", "there is no file .*absent.py"),
        ("absent.module:f", "", "there is no module 'absent.module'"),
        ("own.py:f", "x = 1\ndef f(:", r"own.py, line 2: SyntaxError"),
        ("own.py:f", "\nimport absent", r"own.py, line 2: ModuleNotFoundError"),
        ("own.py:fist", "def first(problem): pass", "no function 'fist'. Did you mean 'first'"),
        ("own:f", "def f(problem, power): pass", r"f needs the option power"),
    ],
)
def test_code_that_cannot_be_used_is_named(tmp_path, entry, source, message):
    (tmp_path / "own.py").write_text(source)
    with pytest.raises(ss.InputError, match=message):
        contenders_of([entry], tmp_path)


@pytest.mark.slow
def test_cvxpy_inside_it_is_loaded_untimed():
    source = """
def relaxed(problem):
    import cvxpy as cp
    c = cp.Variable(len(problem.sensors))
    cp.Problem(cp.Minimize(c @ range(c.size)), [c >= 0, c <= 1, cp.sum(c) == problem.M]).solve()
    return (-c.value).argsort()[: problem.M]
"""
    pick = ss.select(SENSORS, TARGET, 4, in_cell(source, "relaxed"))
    assert pick.indices.tolist() == [0, 1, 2, 3]
    assert pick.runtime < 0.2


INDIRECT = {
    "work/mine.py": """import importlib, inspect, pathlib, subprocess, sys
import numpy as np
HERE = pathlib.Path(__file__).parent
sys.path.insert(0, str(HERE.parent / "lib"))
import far
import parts

def first(problem):
    (HERE / "log.txt").open("a").write("ran")
    subprocess.run("echo $$ > made.txt", shell=True, cwd=HERE)
    (HERE / "log.txt").read_text(), (HERE / "made.txt").read_text(), inspect.getsource(first)
    near, inner = map(importlib.import_module, ("near", "parts.inner"))
    return np.arange(problem.M) + far.A + near.A + inner.A + int(np.loadtxt(HERE / "weights.txt"))
""",
    "work/parts/__init__.py": "",
    "work/parts/inner.py": "A = 0",
    "work/near.py": "A = 0",
    "work/weights.txt": "0",
    "lib/far.py": "A = 0",
}


def test_files_that_it_reaches_as_it_runs_are_noted_and_never_stale(tmp_path):
    for name, source in INDIRECT.items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(source)

    def run():
        take_files_read()
        pick = ss.select(SENSORS, TARGET, 3, f"{tmp_path}/work/mine.py:first")
        return pick.indices[0], {(f.name, f.checksum) for f in take_files_read() if f.stamp}

    lowest, before = run()
    assert lowest == 0 and run() == (0, before)
    assert dict(before).keys() == {"../lib/far.py", "near.py", "parts/inner.py", "weights.txt"}
    (tmp_path / "lib/far.py").write_text("A = 1 + 1")
    lowest, after = run()
    assert lowest == 2 and dict(after - before).keys() == {"../lib/far.py"}


@pytest.mark.parametrize(
    ("name", "released"),
    [
        ("Noise", "sensorsel.model.noise"),
        ("Problem", "sensorsel.hosting.problem"),
        ("crlb", "sensorsel.selection.crlb"),
    ],
)
def test_a_notebooks_digest_does_not_follow_where_we_keep_a_public_name(
    name, released, monkeypatch
):
    def digest(used):
        function = in_cell("def cell(problem): return USED")
        function.__globals__["USED"] = [used, list(range(40_000)), used]  # Two pickle frames.
        return code_of(function).digest

    ours = digest(getattr(ss, name))
    # Stored cubes hold the digests that plain pickling gave with the name in its released module.
    as_released = type(name, (), {"__module__": released})
    monkeypatch.setitem(sys.modules, released, ModuleType(released))
    setattr(sys.modules[released], name, as_released)
    monkeypatch.setattr(by_value, "placeholder_for", lambda _: None)
    assert ours == digest(as_released)


# The module that each public name had when it was released. A line must never change.
RELEASED = {
    "algorithms.runtime.results": "Selection",
    "errors": "InputError RunError SensorselError",
    "files.plans.read": "read_outlines read_walls",
    "files.positions": "Positions read_positions",
    "files.surveys": "Survey read_survey",
    "hosting.problem": "Problem",
    "model.grids": "grid",
    "model.information": "Information",
    "model.noise": "Noise",
    "model.objective": "Objective",
    "model.walls": "Walls",
    "report.floorplan.write": "write_anchors write_floorplan",
    "report.page.report": "write_report",
    "report.paper.folder": "write_figures",
    "report.tables.compare": "compare",
    "report.tables.pareto": "pareto",
    "selection.advice": "Advice advise",
    "selection.constraints": "Constraints",
    "selection.crlb": "crlb",
    "selection.curves": "accuracy_curve",
    "selection.fewest": "select_fewest",
    "selection.floors.mounting": "mounting_points",
    "selection.floors.zones": "Zone box_zone floor_zone",
    "selection.locatability": "why_unlocatable",
    "selection.select": "select",
    "selection.surveys.calibration": "Calibration calibrate",
    "selection.surveys.choice": "SurveyChoice select_by_replay",
    "selection.surveys.replay": "Replay replay",
    "selection.tracking": "Track track",
    "study.judge": "claims",
    "sweep.definition.scene": "Scene",
    "sweep.merge": "merge_cubes",
    "sweep.run": "run_sweep",
    "sweep.scenario": "conditions scenario",
    "sweep.store.cube": "open_cube",
    "sweep.target_errors": "target_errors",
}


def test_every_public_name_counts_in_a_digest_under_its_released_module():
    for module, names in RELEASED.items():
        for name in names.split():
            value = getattr(ss, name)
            counted = by_value.placeholder_for(value) or f"{value.__module__}::{name}"
            assert counted == f"sensorsel.{module}::{name}"


def test_a_digest_holds_a_files_positions_and_not_where_they_stood(tmp_path):
    def digest(name, text):
        (tmp_path / name).write_text(text)
        function = in_cell("def cell(problem): return USED")
        function.__globals__["USED"] = ss.read_positions(tmp_path / name)
        return code_of(function).digest

    first = digest("a.csv", "x,y,z\n1,2,3\n")
    assert first == digest("b.csv", "x,y,z\n\n1,2,3\n") != digest("c.csv", "x,y,z\n1,2,4\n")
