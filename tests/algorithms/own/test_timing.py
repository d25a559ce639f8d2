"""Work is timed, whatever a function remembers, and however coarse the clock."""

import math
import time
from types import SimpleNamespace

import pytest

import sensorsel as ss
from sensorsel.algorithms.answer import answer
from sensorsel.algorithms.contenders import contender_of
from sensorsel.algorithms.own.calling import Answers
from sensorsel.algorithms.own.trials import Trials
from sensorsel.algorithms.runtime import clocks
from sensorsel.algorithms.runtime.deadline import Deadline
from sensorsel.algorithms.runtime.samples import sample
from sensorsel.user_process.remembering import WorkTimes

MINE = """
import functools, multiprocessing, pathlib, time, zlib
# The default of Python 3.14.
server = multiprocessing.get_context("forkserver")
multiprocessing.context._default_context._default_context = server
KEPT = {}

def work(seconds=0.02):
    start = time.thread_time()
    while time.thread_time() < start + seconds:
        pass

@functools.lru_cache
def cached(key):
    work()

def mine(problem, way):
    rounded = problem.sensors.round(2).tobytes()
    file = pathlib.Path(__file__).with_name(f"{zlib.crc32(rounded)}.done")
    if way == "cache":
        cached(problem.rows.tobytes())
    elif way == "global" and rounded not in KEPT:
        KEPT[rounded] = work()
    elif way == "disk" and not file.exists():
        work(), file.touch()
    elif way == "set-up":
        cached(problem.M)
    elif way == "pool":
        with multiprocessing.Pool(2) as pool:
            pool.map(work, [0.01, 0.01])
    return range(problem.M)
"""


@pytest.fixture(scope="module")
def entry(tmp_path_factory):
    (file := tmp_path_factory.mktemp("own") / "mine.py").write_text(MINE)
    return f"{file}:mine"


def run(entry, way, seed=0, M_max=12):
    question, layout = sample(4, M_max, 5)
    contender = contender_of(entry, {"way": way})
    return answer(
        question, contender, seed=seed, deadline=Deadline(), for_timing=True, layout=layout
    )


@pytest.mark.parametrize("way", ["cache", "global"])
def test_remembered_answers_are_timed_as_work(entry, way):
    assert min(run(entry, way, seed).runtime for seed in (0, 0, 1, 0)) >= 0.02


def test_so_are_answers_that_an_earlier_run_left_on_disk(entry):
    layout = sample(4, 13, 5)[1]
    ss.select(*layout, 4, entry, way="disk")
    assert run(entry, "disk", M_max=13).runtime >= 0.02


def test_set_up_that_serves_every_problem_is_left_out(entry):
    assert run(entry, "set-up").runtime < 0.01


def test_a_pool_is_forked_so_that_no_interpreter_starts(entry):
    pick = run(entry, "pool")
    assert pick.runtime >= 0.02 and not pick.uncounted


def test_an_ordinary_function_is_not_called_on_copies():
    times = WorkTimes()
    for positions, seconds in [(0, 0.1), (0, 0.08), (1, 0.001), (0, 0.07), (0, 0.2)]:
        assert times.checked(seconds, positions, 4, b"", pytest.fail) == seconds
    assert times.checked(1e-6, 0, 4, b"", lambda: None) == 0.07


def test_a_coarse_clock_is_filled_in_from_the_wall_clock(monkeypatch):
    now = SimpleNamespace(cpu=0.0, wall=0.0)

    def spend(cpu, wall):
        now.cpu, now.wall = now.cpu + cpu, now.wall + wall

    def coarse():
        spend(1e-6, 1e-6)
        return math.floor(now.cpu * 64) / 64

    monkeypatch.setattr(clocks, "time", SimpleNamespace(perf_counter=lambda: now.wall))
    read = clocks.fine_clock(coarse)
    for cpu, wall, error in [(3e-3, 3e-3, 2e-6)] * 9 + [(1, 5, 1 / 32), (4, 1, 1 / 32)]:
        start = read()
        spend(cpu, wall)
        assert read() - start == pytest.approx(cpu, abs=error)
    assert clocks.fine_clock(time.perf_counter) is time.perf_counter


@pytest.mark.parametrize(
    "seconds",
    [
        lambda work: 0.15 + 1e-6 * work,  # An annealer with a fixed number of steps.
        lambda work: 0.06,
        lambda work: 2.0,
        lambda work: 1e-3 * work,
        lambda work: 1e-9 * work**2,
    ],
)
def test_trials_foresee_the_cost_within_a_factor_of_two(seconds):
    spent = []

    def trial(question, layout, limit):
        needed = seconds(question.M * math.prod(question.rows.shape[:2]))
        spent.append(min(needed, limit))
        return Answers(None, spent[-1], 0, needed > limit, False)

    trials = Trials(trial)
    for size in [(6, 14, 50), (6, 30, 152), (10, 40, 152)]:
        assert 0.5 < trials.cost(size) / seconds(math.prod(size)) < 2
    assert sum(spent) < 10
