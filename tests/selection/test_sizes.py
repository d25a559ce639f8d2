import math
import pickle

import numpy as np
import pytest

from sensorsel import InputError, Objective, accuracy_curve, select_fewest, why_unlocatable
from sensorsel.algorithms.answer import Method
from sensorsel.algorithms.runtime.deadline import Enough
from sensorsel.selection.constraints import Constraints, Unmeetable
from tests.selection.plain_site import NOISE, SENSORS, TARGETS, best


def test_the_curve_is_the_optimum_at_each_size():
    curve = accuracy_curve(SENSORS, TARGETS, [6, 4, 5], noise=NOISE)
    assert list(curve) == [4, 5, 6]
    assert [pick.crlb for pick in curve.values()] == pytest.approx([best(M)[0] for M in curve])


def test_sizes_that_the_constraints_forbid_are_left_out_unless_all_are():
    forced = Constraints(include=range(5))
    assert list(accuracy_curve(SENSORS, TARGETS, range(3, 7), constraints=forced)) == [5, 6]
    with pytest.raises(Unmeetable):
        accuracy_curve(SENSORS, TARGETS, [3, 4], constraints=forced)


def test_an_interrupt_between_sizes_keeps_the_curve_so_far(monkeypatch):
    choose = Method.choose

    def interrupted(method, scenario, M, progress):
        if M == 6:
            raise KeyboardInterrupt
        return choose(method, scenario, M, progress)

    monkeypatch.setattr(Method, "choose", interrupted)
    curve = accuracy_curve(SENSORS, TARGETS, range(4, 9))
    assert {M: pick.stopped for M, pick in curve.items()} == {4: None, 5: "interrupt"}


@pytest.mark.parametrize("M", [3, 4, 6, 8])
def test_the_fewest_changes_exactly_at_each_optimum(M):
    error = math.sqrt(best(M)[0])
    for factor, size in ((1 + 1e-6, M), (1 - 1e-6, M + 1)):
        pick, proven = select_fewest(SENSORS, TARGETS, error * factor, noise=NOISE)
        assert (pick.indices.tolist(), proven) == (best(size)[1], True)


def test_a_size_is_given_up_once_its_bound_falls_short(monkeypatch):
    choose, given_up = Method.choose, []

    def reporting(method, scenario, M, progress, start):
        try:
            progress(math.inf, best(M)[0])
        except Enough:
            given_up.append(M)
        return choose(method, scenario, M)

    monkeypatch.setattr(Method, "choose", reporting)
    found = select_fewest(SENSORS, TARGETS, math.sqrt(best(6)[0]) * 1.001, noise=NOISE)
    assert (given_up, found.proven, found.least) == ([3, 4, 5], True, 6)


def test_a_heuristic_does_not_prove_the_fewest():
    error = math.sqrt(best(6)[0]) * 1.001
    pick, proven = select_fewest(SENSORS, TARGETS, error, noise=NOISE, algorithm="random")
    assert pick.crlb <= error**2
    assert not proven


def test_an_accuracy_out_of_reach_is_refused_with_what_can_be_had():
    limit = math.sqrt(best(9)[0])
    with pytest.raises(InputError, match=f"all 9 anchors together give {limit:.4g} m"):
        select_fewest(SENSORS, TARGETS, limit * 0.99, noise=NOISE)
    few = Constraints(groups=["a"] * 9, at_most={"a": 4})
    with pytest.raises(InputError, match=r"no set reaches .* under these constraints"):
        select_fewest(SENSORS, TARGETS, limit * 1.01, noise=NOISE, constraints=few)


def test_unlocatable_targets_are_named_with_the_reason():
    sloped = np.array([[0, 0, 0], [4, 0, 4], [0, 4, 0], [4, 4, 4], [2, 2, 9]])
    targets = [[1, 1, 0], [1, 3, 1]]
    assert why_unlocatable(sloped, targets) == {}
    reasons = why_unlocatable(sloped, targets, constraints=Constraints(exclude=[4]))
    assert list(reasons) == [1]
    assert "plane of all the anchors" in reasons[1]
    assert "one line" in why_unlocatable([[0, 0, 2], [1, 1, 2], [3, 3, 2]], [5, 0, 0])[0]


def test_one_size_is_a_curve_and_a_bad_size_is_refused():
    assert list(accuracy_curve(SENSORS, TARGETS, 4, noise=NOISE)) == [4]
    for M in (4.5, "45", None, [4, "5"], []):
        with pytest.raises(InputError, match="M "):
            accuracy_curve(SENSORS, TARGETS, M)


def test_a_copy_of_the_fewest_keeps_the_least_count():
    found = select_fewest(SENSORS, TARGETS, math.sqrt(best(6)[0]) * 1.001, noise=NOISE)
    copies = found._replace(proven=False), pickle.loads(pickle.dumps(found))
    assert [(each.proven, each.least) for each in copies] == [(False, 6), (True, 6)]


def test_reasons_follow_the_constraints_the_objective_and_the_model():
    with pytest.raises(InputError, match="exclude must be at most 8, not 99"):
        why_unlocatable(SENSORS, TARGETS, constraints=Constraints(exclude=[99]))
    flat = [[0, 0, 2], [9, 0, 2], [0, 9, 2], [9, 9, 2], [5, 5, 6]]
    targets, one_dead = [[3, 4, 1], [3, 4, 2]], Objective(outages=1)
    assert why_unlocatable(flat, targets) == {}
    assert why_unlocatable(flat, targets, objective=one_dead) == {
        1: "there is one anchor without which the others cannot locate it"
    }
    assert why_unlocatable(flat[:4], targets, objective=Objective(weights=[1, 0])) == {}
    reasons = why_unlocatable(flat[:4], targets, model=lambda sensors, at: at[:, None] - sensors)
    assert list(reasons) == [1] and "the model" in reasons[1] and "plane" not in reasons[1]
