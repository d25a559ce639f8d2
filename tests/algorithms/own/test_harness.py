"""What a user's function may do, and what it then costs."""

import os
import signal
import threading
from pathlib import Path

import numpy as np
import psutil
import pytest

import sensorsel as ss
from sensorsel.algorithms.contenders import contender_of
from sensorsel.algorithms.runtime import runner, side_process
from sensorsel.algorithms.runtime.deadline import Deadline
from sensorsel.model.geometry.layouts import random_sensors, shell_targets
from tests.algorithms.instances import posed, rows_of, worst_crlbs

FILE = Path(__file__).with_name("functions.py")
ACTOR = f"{FILE}:actor"
SENSORS, TARGETS = random_sensors(0, 12, 4), shell_targets("even", 9, 4, 14, 0)
ROWS = rows_of(SENSORS, TARGETS, ss.Noise())


def act(what="nothing", **more):
    return ss.select(SENSORS, TARGETS, 4, ACTOR, act=what, **more)


def line_of(text):
    return next(n for n, line in enumerate(FILE.read_text().splitlines(), 1) if text in line)


@pytest.mark.parametrize("answer", [[7, 1, 3, 5], {1, 3, 5, 7}, np.uint8([7, 5, 3, 1])])
def test_the_harness_scores_the_answer_and_claims_nothing(answer):
    pick = act(answer=answer)
    assert pick.indices.tolist() == [1, 3, 5, 7]
    assert pick.crlb == pytest.approx(worst_crlbs(ROWS, [[1, 3, 5, 7]])[0])
    assert np.isnan(pick.lower_bound)
    assert (pick.optimal, pick.stopped, pick.uncounted) == (False, None, False)


@pytest.mark.parametrize(
    ("answer", "fault"),
    [
        ([0, 1, 2], "3 indices"),
        ([0, 1, 2, 2], "the index 2 twice"),
        ([0, 1, 2, 12], "the index 12"),
        ([0, 1, 2, -1], "the index -1"),
        ([0, 1, 2, 2**64 - 1], "values of the type|the index"),
        ([0, 1, 2, 3.5], "values of the type float64"),
        (np.arange(12) < 4, "a mask"),
        ([[0, 1, 2, 3]], r"an array of the shape \(1, 4\)"),
        (([0, 1, 2, 3], 0.5), r"\(\[0, 1, 2, 3\], 0.5\)"),
        (None, "None"),
    ],
)
def test_a_wrong_answer_is_named(answer, fault):
    with pytest.raises(ss.RunError, match=f"actor returned ({fault}).*4 distinct indices, 0 to 11"):
        act(answer=answer)


@pytest.mark.parametrize(
    ("what", "message"),
    [
        ("raise", f"{FILE}, line {line_of('1 / 0')}: ZeroDivisionError"),
        ("exit", f"{FILE}, line {line_of('sys.exit')}: SystemExit: 3"),
        ("write", f"line {line_of('rows.fill')}: ValueError: .*read-only"),
        ("die", "actor crashed: it exited with code 7"),
        ("segfault", "actor crashed: Segmentation fault"),
    ],
)
def test_a_fault_costs_one_call(what, message):
    with pytest.raises(ss.RunError, match=message):
        act(what)
    assert act().indices.tolist() == [0, 1, 2, 3]


def test_printing_does_not_disturb_the_answer():
    assert act("print").indices.tolist() == [0, 1, 2, 3]


def test_it_cannot_change_the_problem():
    question, layout = posed(SENSORS, TARGETS, 4)
    vandal = contender_of(ACTOR, {"act": "vandal"})
    pick = runner.run(question, vandal, seed=0, deadline=Deadline(), layout=layout, repeat=True)
    np.testing.assert_allclose(question.rows, ROWS)
    assert pick.crlb == pytest.approx(worst_crlbs(ROWS, [[0, 1, 2, 3]])[0])


def test_the_seed_decides_its_draws_for_each_target():
    question, layout = posed(SENSORS, TARGETS, 4)
    drawing = contender_of(ACTOR, {"answer": "drawn"})
    picks = runner.run_each(
        question, drawing, seed=5, deadline=Deadline(), layout=layout, repeat=True
    )
    for g, indices in enumerate(picks.indices):
        drawn = np.random.default_rng(5 + g * 2**32).permutation(12)[:4]
        assert indices.tolist() == sorted(drawn)
        assert picks.crlb[g] == pytest.approx(worst_crlbs(ROWS[g : g + 1], [drawn])[0])


def test_a_budget_is_no_time_out():
    pick = act("polite", budget=0.02, time_limit=60)
    assert pick.stopped is None
    assert pick.runtime >= 0.015
    assert act("polite", time_limit=0.05).stopped == "time_limit"


@pytest.mark.parametrize("what", ["endless", "stuck"])
def test_the_time_limit_holds_without_its_help(what):
    with pytest.raises(ss.RunError, match="actor had no answer at the time limit"):
        act(what, time_limit=0.05)
    assert not side_process.is_running(contender_of(ACTOR).code.process_key)


def test_a_halted_function_answers_with_the_best_set_that_it_scored():
    act("polite", time_limit=0)
    pick = act("scoring", time_limit=0.05)
    sets = [range(4), np.argsort(-(ROWS**2).sum(axis=2).min(axis=0))[:4]]
    assert pick.stopped == "time_limit"
    assert pick.crlb == pytest.approx(worst_crlbs(ROWS, sets).min())
    assert pick.work["evaluations"] >= 2


def test_ctrl_c_reaches_it():
    act()
    usual = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        threading.Timer(0.5, os.kill, (os.getpid(), signal.SIGINT)).start()
        assert act("polite").stopped == "interrupt"
    finally:
        signal.signal(signal.SIGINT, usual)


@pytest.mark.parametrize("what", ["thread", "fork", "process"])
def test_its_threads_and_processes_are_counted(what):
    pick = act(what)
    assert pick.runtime > 0.18
    assert not pick.uncounted


def test_waiting_is_not_counted():
    assert act("sleep").runtime < 0.1


def test_a_process_left_running_is_told_of_and_ends_with_the_harness():
    assert act("background").uncounted
    process = side_process.process_for(contender_of(ACTOR).code.process_key)
    left = psutil.Process(process.process.pid).children()
    process.close()
    assert left
    _, alive = psutil.wait_procs(left, timeout=2)
    assert all(each.status() == psutil.STATUS_ZOMBIE for each in alive)


def test_its_options_are_its_keywords():
    with pytest.raises(ss.InputError, match=r"actor has no option 'anser'. Did you mean 'answer'"):
        act(anser=1)
    with pytest.raises(ss.InputError, match="actor cannot honour constraints"):
        act(constraints=ss.Constraints(include=[1]))


def test_a_trial_gives_its_cost_and_survives_a_fault():
    slow, quick, broken = (contender_of(ACTOR, {"act": x}) for x in ("thread", "nothing", "raise"))
    assert slow.cost(4, 10, 8) > 0.18 > 10 * quick.cost(4, 10, 8)
    assert 0 < broken.cost(6, 100, 152) < np.inf
