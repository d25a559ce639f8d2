from itertools import combinations

import cvxpy as cp
import numpy as np
import pytest

import sensorsel as ss
from sensorsel.algorithms.convex import relaxation
from sensorsel.algorithms.kernels.relaxation import working_set
from sensorsel.algorithms.kernels.stop_check import StopCheck
from sensorsel.algorithms.runtime.deadline import Deadline
from sensorsel.algorithms.runtime.question import Run, question_of
from sensorsel.model.geometry.layouts import random_sensors, shell_targets
from sensorsel.sweep.definition.layouts.offices import office
from tests.algorithms.instances import instance, rows_of, worst_crlbs
from tests.algorithms.reference import LATTICE, SMALL
from tests.model.known_sites import OFFICE_NOISE


@pytest.mark.parametrize("count", [90, pytest.param(2000, marks=pytest.mark.slow)])
def test_native_and_cvxpy_bounds_agree_on_awkward_instances(count):
    for seed in range(count):
        sensors, targets, M, noise = instance(seed)
        native, conic = (
            ss.select(sensors, targets, M, "rounding", noise, solver=solver).lower_bound
            for solver in ("native", "cvxpy")
        )
        # Both are true bounds, and Clarabel's duals are the less exact.
        assert native * (1 - 1e-5) <= conic <= native * (1 + 1e-6), seed


@pytest.mark.parametrize("solver", ["native", "cvxpy"])
def test_fixed_weights_and_a_linear_term_match_a_plain_model(solver):
    rows = rows_of(SMALL, LATTICE[::16], ss.Noise())
    fixed, linear = np.arange(14) % 7 == 2, np.random.default_rng(0).normal(size=14) * 5
    c = cp.Variable(14)
    crlbs = [cp.matrix_frac(np.eye(3), a.T @ cp.diag(c) @ a) for a in rows]
    limits = [c >= fixed, c <= 1, cp.sum(c) == 6]
    cp.Problem(cp.Minimize(cp.maximum(*crlbs) + linear @ c), limits).solve(solver=cp.CLARABEL)
    relaxer = relaxation.Relaxer(
        question_of(ss.Information(rows), 6), Run(0, StopCheck(Deadline())), solver
    )
    relaxer.root(again=True)
    np.testing.assert_allclose(relaxer.solve(fixed, linear).weights, c.value, atol=2e-3)


@pytest.mark.parametrize("name", ["rounding", "ico", "dcp"])
def test_cvxpy_takes_over_from_a_solve_that_does_not_converge(name, monkeypatch):
    options = {"restarts": 2} if name == "dcp" else {}
    expected = ss.select(SMALL, LATTICE[::8], 5, name, **options)
    assert expected.solver == "native"
    monkeypatch.setattr(working_set, "_solve", lambda *_: (np.full(14, np.nan), 0.0, 1.0))
    pick = ss.select(SMALL, LATTICE[::8], 5, name, **options)
    assert pick.solver == "fallback"
    assert pick.indices.tolist() == expected.indices.tolist()
    assert pick.lower_bound == pytest.approx(expected.lower_bound, rel=1e-6)


@pytest.mark.parametrize("d_max", [5, 14])
def test_solving_on_the_worst_of_many_targets_changes_nothing(d_max, monkeypatch):
    task = SMALL, shell_targets("even", 3000, 4, d_max, 0), 5, "ico"
    few = ss.select(*task)
    monkeypatch.setattr(working_set, "_FEW_TARGETS", 3000)
    whole = ss.select(*task)
    assert few.lower_bound == pytest.approx(whole.lower_bound, rel=1e-7)
    assert few.indices.tolist() == whole.indices.tolist()


@pytest.mark.parametrize(("name", "G"), [("rounding", 400), ("ico", 60), ("dcp(restarts=2)", 60)])
def test_solving_on_the_best_of_many_sensors_changes_nothing(name, G, monkeypatch):
    task = random_sensors(0, 300, 4), shell_targets("even", G, 4, 14, 0), 7, name
    few = ss.select(*task)
    monkeypatch.setattr(working_set, "FEW_SENSORS", 300)
    whole = ss.select(*task)
    assert few.solver == whole.solver == "native"
    assert few.lower_bound == pytest.approx(whole.lower_bound, rel=1e-7)
    assert few.indices.tolist() == whole.indices.tolist()


def test_a_working_set_that_leaves_a_target_unheard_grows(monkeypatch):
    sensors, targets, walls, _ = office(0, 208, 40)
    site = {"noise": OFFICE_NOISE, "walls": walls, "fix": "2d"}
    monkeypatch.setattr(working_set, "_SENSORS_A_ROUND", 1)
    few = ss.select(sensors, targets, 5, "rounding", **site)
    monkeypatch.setattr(working_set, "FEW_SENSORS", 208)
    whole = ss.select(sensors, targets, 5, "rounding", **site)
    assert few.lower_bound == pytest.approx(whole.lower_bound, rel=1e-6)


@pytest.mark.parametrize("name", ["sdr", "sdr(solver=native)", "dcp(kappa=1)"])
def test_the_set_is_among_the_best_hundredth_of_all(name):
    """Rounding alone misses that on some of these layouts, and a random set on nearly all."""
    targets, sets = LATTICE[::6], list(combinations(range(14), 4))
    ranks = {name: [], "rounding": []}
    for seed in range(8):
        sensors = random_sensors(seed, 14, 4)
        values = worst_crlbs(rows_of(sensors, targets, ss.Noise()), sets)
        for each in ranks:
            pick = ss.select(sensors, targets, 4, each)
            ranks[each].append(np.mean(values < pick.crlb * (1 - 1e-9)))
    assert max(ranks[name]) < 0.01 < max(ranks["rounding"])


def test_the_zero_penalty_rate_rises_with_kappa():
    rates = [
        ss.select(SMALL, LATTICE, 5, "dcp", kappa=kappa).work["zero_penalty_rate"]
        for kappa in (0, 1, 1000)
    ]
    assert 0 == rates[0] < rates[1] < rates[2] <= 1


def test_sdr_survives_a_breakdown_of_clarabel():
    target = shell_targets("random", 152, 4, 14, 50)[131]
    assert ss.select(random_sensors(50, 14, 4), target, 10, "sdr").work["evaluations"] == 100


def test_sdr_has_the_bound_of_the_plain_relaxation():
    lifted, plain = (ss.select(SMALL, LATTICE[::8], 5, name) for name in ("sdr", "rounding"))
    assert lifted.lower_bound == pytest.approx(plain.lower_bound, rel=1e-5)
    assert lifted.work["evaluations"] == 100
