"""Time limits and Ctrl-C, on problems that would otherwise run for hours."""

import signal
import sys
import threading

import psutil
import pytest

import sensorsel as ss
from sensorsel.algorithms.contenders import contender_of
from sensorsel.algorithms.runtime import runner, side_process
from sensorsel.algorithms.runtime.deadline import Deadline
from sensorsel.model.geometry.layouts import random_sensors, shell_targets
from tests.algorithms.instances import posed
from tests.algorithms.reference import LARGE, LATTICE

NEAR = shell_targets("even", 150, 4, 5, 0)
MANY = shell_targets("even", 4000, 4, 14, 0)
ENDLESS = [
    ("exhaustive", 300, 20, NEAR, {}),
    ("exhaustive", 300, 295, NEAR, {}),
    ("dmo", 300, 20, NEAR, {}),
    ("bnb", 300, 20, NEAR, {}),
    ("swap", 300, 20, NEAR, {"starts": 10**9}),
    ("dcp", 30, 6, NEAR, {"restarts": 10**9}),
    ("ico", 3000, 1000, NEAR, {}),
    ("rounding", 5000, 20, MANY[:1000], {}),
    ("rounding", 100, 20, MANY, {"solver": "cvxpy"}),
    ("sdr", 120, 20, NEAR, {}),
    ("bof", 5000, 4000, NEAR[0], {}),
    ("gss_f", 5000, 4000, NEAR[0], {}),
]


def check_stopped(pick, sensors, targets, M, reason):
    assert (pick.stopped, pick.optimal) == (reason, False)
    assert len(set(pick.indices)) == M
    assert pick.crlb == pytest.approx(ss.crlb(sensors[pick.indices], targets).max())
    assert not pick.lower_bound > ss.select(sensors, targets, M, "swap", time_limit=0.05).crlb
    assert pick.lower_bound != pick.crlb


@pytest.mark.parametrize(("name", "M_max", "M", "targets", "options"), ENDLESS)
def test_the_time_limit_ends_the_run_with_its_best_set(name, M_max, M, targets, options):
    sensors = random_sensors(0, M_max, 4)
    pick = ss.select(sensors, targets, M, name, time_limit=0.2, **options)
    check_stopped(pick, sensors, targets, M, "time_limit")


@pytest.mark.parametrize(("name", "M_max", "M", "targets", "options"), ENDLESS[:6])
def test_ctrl_c_ends_the_run_with_its_best_set(name, M_max, M, targets, options):
    sensors, sent = random_sensors(0, M_max, 4), []

    def interrupt_once(*_):
        if not sent:
            sent.append(signal.raise_signal(signal.SIGINT))

    usual = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        pick = ss.select(sensors, targets, M, name, progress=interrupt_once, **options)
        assert signal.getsignal(signal.SIGINT) is signal.default_int_handler
    finally:
        signal.signal(signal.SIGINT, usual)
    check_stopped(pick, sensors, targets, M, "interrupt")


def test_what_a_programs_own_signal_handler_raises_reaches_it():
    runner.warm_up(contender_of("exhaustive"))
    usual = signal.signal(signal.SIGALRM, lambda *_: sys.exit(7))
    try:
        with pytest.raises(SystemExit, match="7"):
            signal.setitimer(signal.ITIMER_REAL, 0.2)
            ss.select(random_sensors(0, 300, 4), NEAR, 20, "exhaustive", time_limit=30)
    finally:
        signal.signal(signal.SIGALRM, usual)


def test_another_thread_can_cancel_a_kernel():
    cancel = threading.Event()
    runner.warm_up(contender_of("exhaustive"))
    question, _ = posed(random_sensors(0, 300, 4), NEAR, 20)
    threading.Timer(0.1, cancel.set).start()
    pick = runner.run(
        question, contender_of("exhaustive"), seed=0, deadline=Deadline(cancel=cancel)
    )
    assert pick.stopped == "interrupt"


def test_an_error_in_the_progress_function_reaches_the_caller():
    with pytest.raises(ZeroDivisionError):
        ss.select(random_sensors(0, 300, 4), NEAR, 20, progress=lambda *_: 1 / 0)


class AfterLooks(Deadline):
    """Expires at the same step of a search on any machine."""

    def __init__(self, looks):
        super().__init__()
        self.looks = looks

    @property
    def reason(self):
        self.looks -= 1
        return "time_limit" if self.looks < 0 else None


@pytest.mark.parametrize("name", ["bnb", "dmo"])
@pytest.mark.parametrize("looks", [0, 2, 6])
def test_the_bound_of_a_stopped_search_is_below_the_optimum(name, looks):
    stopped = 0
    for M, optimum, _, sensors in LARGE[2:]:
        question, deadline = posed(sensors, LATTICE, M)[0], AfterLooks(looks)
        pick = runner.run(question, contender_of(name), seed=0, deadline=deadline)
        assert 0 < pick.lower_bound <= optimum * (1 + 1e-8) <= pick.crlb * (1 + 2e-8)
        stopped += pick.stopped == "time_limit" and pick.lower_bound < pick.crlb
    assert stopped


def test_the_gap_closes_beyond_the_convex_bound():
    sensors, bounds = random_sensors(0, 200, 4), []
    relaxed = ss.select(sensors, NEAR, 12, "rounding").lower_bound

    def watch(best, bound):
        bounds.append((bound, best))
        if bound > 1.05 * relaxed:
            raise StopIteration

    with pytest.raises(StopIteration):
        ss.select(sensors, NEAR, 12, progress=watch, time_limit=60)
    bound, best = bounds[-1]
    assert bound < min(best, ss.select(sensors, NEAR, 12, "swap").crlb)


def test_a_timed_out_solver_process_is_gone():
    runner.warm_up(contender_of("sdr"))
    solver = psutil.Process(side_process.process_for(side_process.SOLVERS).process.pid)
    ss.select(random_sensors(0, 120, 4), NEAR, 20, "sdr", time_limit=0.2)
    assert not solver.is_running()
