"""Every combination of rows, prior, objective and constraints, against brute force."""

import math
from dataclasses import replace

import cvxpy as cp
import numpy as np
import pytest

import sensorsel as ss
from sensorsel.algorithms.answer import answer
from sensorsel.algorithms.contenders import contender_of
from sensorsel.algorithms.exact import splitting, tuning
from sensorsel.algorithms.general import bnb
from sensorsel.algorithms.runtime.deadline import Deadline
from sensorsel.algorithms.runtime.question import question_of
from sensorsel.selection.constraints import Unmeetable
from tests.algorithms.general.any_question import (
    AnyQuestion,
    allowed_sets,
    any_question,
    awkward_question,
    objectives,
)
from tests.algorithms.instances import posed

TOLERANCE = 2e-9
CONSTRAINED = ("exhaustive", "swap(starts=2)", "random", "rounding", "greedy")
OTHERS = ("dmo", "ico", "dcp(restarts=1,max_iterations=2)", "sdr(solver=native,samples=5)")


@pytest.fixture
def always_tree(monkeypatch, always_branch):
    """Enumeration still looks too dear, but sparse rows no longer get a floor's long turns."""
    monkeypatch.setattr(tuning, "_WORK_PER_SUBSET", 1e5)


@pytest.fixture
def unaided(monkeypatch, always_tree):
    """A good first set would hide a wrong cut."""
    monkeypatch.setattr(bnb, "_start_from_greedy", lambda *_: None)
    monkeypatch.setattr(bnb, "improve", lambda *_: 0)


def solved(seeds, question=any_question):
    for seed in seeds:
        case = question(seed)
        if len(sets := allowed_sets(case)):
            yield seed, case, dict(zip(map(tuple, sets), objectives(case, sets), strict=True))
        else:
            with pytest.raises(Unmeetable):
                case.select()


def check(pick, values, where, exact):
    optimum = min(values.values())
    assert pick.crlb == pytest.approx(values[tuple(pick.indices)], rel=1e-8), where
    assert not pick.lower_bound > optimum * (1 + TOLERANCE), where
    assert pick.optimal or not exact, where
    if pick.optimal:
        assert values[tuple(pick.indices)] == pytest.approx(optimum, rel=TOLERANCE), where


@pytest.mark.parametrize(
    "seeds",
    [
        range(250),
        *(
            pytest.param(range(n, n + 2600), marks=pytest.mark.slow)
            for n in range(250, 10_650, 2600)
        ),
    ],
    ids=str,
)
def test_bnb_proves_the_optimum_and_rounding_bounds_it(seeds, unaided):
    pruned = large = 0
    for seed, case, values in solved(seeds):
        check(pick := case.select(), values, seed, exact=True)
        check(case.select("rounding"), values, seed, exact=False)
        if len(values) > 200 and pick.crlb < math.inf:
            large, pruned = large + 1, pruned + (pick.work["nodes"] < len(values) / 3)
    assert pruned > large / 2 > len(seeds) / 10


@pytest.mark.parametrize("count", [60, pytest.param(1000, marks=pytest.mark.slow)])
def test_every_algorithm_gives_an_allowed_set_and_no_false_claim(count):
    for seed, case, values in solved(range(count)):
        for name in ("bnb", *CONSTRAINED, *([] if case.constraints._binding else OTHERS)):
            check(case.select(name), values, (seed, name), name in ("bnb", "exhaustive", "dmo"))


def forms(quick, slow):
    return [range(quick), pytest.param(range(quick, slow), marks=pytest.mark.slow)]


@pytest.mark.parametrize("seeds", forms(80, 1500), ids=str)
def test_bnb_proves_the_optimum_in_odd_units_and_with_unknowns_that_sensors_lack(seeds, unaided):
    pruned = large = 0
    for seed, case, values in solved(seeds, awkward_question):
        check(pick := case.select(), values, seed, exact=True)
        if len(values) > 200 and pick.crlb < math.inf:
            large, pruned = large + 1, pruned + (pick.work["nodes"] < len(values) / 3)
    assert pruned > large / 2 > len(seeds) / 10


@pytest.mark.parametrize("seeds", forms(30, 500), ids=str)
def test_no_claim_is_false_in_odd_units_or_with_unknowns_that_sensors_lack(seeds):
    for seed, case, values in solved(seeds, awkward_question):
        for name in ("bnb", *CONSTRAINED, *([] if case.constraints._binding else OTHERS)):
            check(case.select(name), values, (seed, name), name in ("bnb", "exhaustive", "dmo"))
        targets = np.zeros((len(case.information.rows), 3))
        problem = ss.Problem.of(
            case.sensors, targets, case.M, model=case.model, objective=case.objective
        )
        found, exact = problem.crlb(list(values)), np.array(list(values.values()))
        usual = exact <= 1e6 * exact.min()  # Far worse sets may be singular to a microradian.
        np.testing.assert_allclose(found[usual], exact[usual], rtol=1e-9, err_msg=str(seed))
        assert (found >= exact * (1 - 1e-8)).all(), seed


def test_a_search_that_is_stopped_gives_an_allowed_set_and_a_true_bound():
    for seed, case, values in solved(range(40)):
        for name in ("bnb", "exhaustive", "swap", "rounding"):
            check(case.select(name, budget=0), values, (seed, name), exact=False)


def test_the_inner_function_answers_from_rows_alone():
    for seed in range(20):
        case = any_question(seed)._replace(constraints=ss.Constraints())
        question = question_of(case.information, case.M, case.objective)
        pick = answer(question, contender_of("bnb"), seed=0, deadline=Deadline())
        optimum = objectives(case, allowed_sets(case)).min()
        assert (pick.optimal, pick.crlb) == (True, pytest.approx(optimum, rel=1e-8)), seed


@pytest.mark.parametrize("name", ["bnb", "exhaustive"])
def test_a_split_search_keeps_to_the_constraints(name, monkeypatch, always_tree):
    monkeypatch.setattr(splitting, "_STARTS", 0)
    plain = {"objective": ss.Objective(), "information": None}
    for seed, case, values in solved(range(45)):
        if seed % 3 == 0:
            plain["information"] = ss.Information(
                np.random.default_rng(seed).normal(size=(4, len(case.sensors), 3)), None, 3
            )
            case = case._replace(M=max(case.M, 3), **plain)
            if not len(sets := allowed_sets(case)):
                continue
            values = dict(zip(map(tuple, sets), objectives(case, sets), strict=True))
        targets = np.zeros((len(case.information.rows), 3))
        site = {"model": case.model, "objective": case.objective, "constraints": case.constraints}
        task = posed(case.sensors, targets, case.M, **site)[0], contender_of(name)
        pieces = splitting.split(*task, parts=4, seed=0, deadline=Deadline())
        picks = [answer(*task, seed=0, deadline=Deadline(), piece=each) for each in pieces]
        check(splitting.merge(picks), values, seed, exact=True)


def test_greedy_adds_the_best_sensor_at_every_step():
    for seed in range(60):
        case = any_question(seed)._replace(constraints=ss.Constraints())
        rows, _, counted = vars(case.information).values()
        if case.objective.outages or len(np.unique(rows, axis=1)[0]) < len(case.sensors):
            continue  # Those tie.
        case = case._replace(information=ss.Information(rows, np.eye(rows.shape[-1]), counted))
        chosen = []
        while len(chosen) < case.M:
            sets = [[*chosen, m] for m in range(len(case.sensors)) if m not in chosen]
            values = objectives(case, np.array(sets))
            chosen = sets[np.argmax(values <= values.min() * (1 + 1e-12))]
        assert case.select("greedy").indices.tolist() == sorted(chosen), seed


def test_a_users_algorithm_is_given_the_objective_in_force():
    for seed in range(40):
        case = any_question(seed)
        targets = np.zeros((len(case.information.rows), 3))
        problem = ss.Problem.of(
            case.sensors, targets, case.M, model=case.model, objective=case.objective
        )
        sets = problem.rng.random((20, len(case.sensors))).argsort()[:, : case.M]
        np.testing.assert_allclose(problem.crlb(sets), objectives(case, sets), rtol=1e-7)
        prior = 0 if case.information.prior is None else case.information.prior
        np.testing.assert_allclose(problem.prior - prior, 0, atol=1e-12)


@pytest.mark.parametrize(
    ("over", "criterion", "shortfall"),
    [("mean", "A", 1e-5), ("mean", "D", 1e-5), ("mean", "E", 3e-3), ("worst", "D", 3e-3)],
)
@pytest.mark.parametrize("max_cost", [None, 2.0])
def test_the_relaxations_bound_is_that_of_cvxpy(over, criterion, shortfall, max_cost):
    rng = np.random.default_rng(0)
    rows, costs = rng.normal(size=(3, 20, 2, 4)), rng.random(20)
    x = cp.Variable(20)
    each = np.einsum("gmri,gmrj->gijm", rows, rows).reshape(3, 16, 20)
    F = [cp.reshape(entries @ x, (4, 4), order="C") for entries in each]
    terms = {
        "A": lambda F: cp.matrix_frac(np.eye(4), F),
        "D": lambda F: -cp.log_det(F) / 4,
        "E": lambda F: cp.inv_pos(cp.lambda_min(F)),
    }
    values = cp.hstack([terms[criterion](one) for one in F])
    limits = [x >= 0, x <= 1, cp.sum(x) == 6, costs @ x <= (max_cost or 20)]
    least = cp.Minimize(cp.max(values) if over == "worst" else cp.mean(values))
    least = cp.Problem(least, limits).solve(solver=cp.CLARABEL)
    least = math.exp(least) if criterion == "D" else least
    objective = ss.Objective(over=over, criterion=criterion)
    rules = replace(ss.Constraints(), costs=costs, max_cost=max_cost)
    case = AnyQuestion(rng.random((20, 3)), ss.Information(rows), 6, objective, rules)
    assert least * (1 - shortfall) < case.select("rounding").lower_bound < least * (1 + 1e-6)
