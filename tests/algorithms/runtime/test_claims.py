"""The runner believes nothing that it can check."""

import numpy as np
import pytest

import sensorsel as ss
from sensorsel.algorithms.contenders import contender_of
from sensorsel.algorithms.heuristic import swap
from sensorsel.algorithms.runtime import runner
from sensorsel.algorithms.runtime.question import Form, Outcome
from sensorsel.model.geometry.layouts import random_sensors

SENSORS, TARGET = random_sensors(0, 30, 4), [9, 2, 1]


def answer(monkeypatch, indices, constraints=None, **claims):
    form = Form(is_constrained=constraints is not None)
    runner.warm_up(contender_of("swap"), form, large=False)
    monkeypatch.setattr(swap, "solve", lambda *_, **__: Outcome(np.array(indices), {}, **claims))
    return ss.select(SENSORS, TARGET, 4, "swap", constraints=constraints)


@pytest.mark.parametrize(
    ("indices", "fault"),
    [
        ([0, 1, 2], "3 indices"),
        ([0, 1, 2, 3, 4], "5 indices"),
        ([5, 1, 2, 5], "the index 5 twice"),
        ([0, 1, 2, 30], "the index 30"),
        ([0, 1, 2, -1], "the index -1"),
    ],
)
def test_a_set_that_is_none_is_refused(monkeypatch, indices, fault):
    with pytest.raises(ss.RunError, match=f"swap returned {fault}"):
        answer(monkeypatch, indices)


def test_only_a_complete_search_or_a_tight_bound_is_a_proof(monkeypatch):
    chosen = [0, 1, 2, 3]
    value = ss.crlb(SENSORS[chosen], TARGET).max()
    assert answer(monkeypatch, chosen, complete=True).optimal
    assert answer(monkeypatch, chosen, bound=value).optimal
    assert not answer(monkeypatch, chosen, bound=value * (1 - 1e-7)).optimal
    assert not answer(monkeypatch, chosen).optimal
    for impossible in (value * (1 + 1e-7), np.inf):
        with pytest.raises(ss.RunError, match="above a known set"):
            answer(monkeypatch, chosen, bound=impossible)


@pytest.mark.parametrize(
    "rules",
    [
        {"include": [9]},
        {"exclude": [2]},
        {"min_spacing": 1.001 * np.linalg.norm(SENSORS[0] - SENSORS[1:4], axis=1).min()},
        {"groups": np.arange(30) < 4, "at_most": {True: 3}},
        {"groups": np.arange(30) < 4, "at_least": {False: 1}},
        {"costs": [1e9 + 1] + [0] * 29, "max_cost": 1e9},
    ],
)
def test_a_set_that_breaks_a_constraint_is_refused(monkeypatch, rules):
    with pytest.raises(ss.RunError, match=r"swap returned \[0, 1, 2, 3\], which breaks"):
        answer(monkeypatch, [0, 1, 2, 3], ss.Constraints(**rules))


def test_a_proof_is_refused_if_the_set_from_which_the_search_started_is_better(monkeypatch):
    start = ss.crlb(SENSORS[:4], TARGET).max()
    sets = ([m, m + 1, m + 2, m + 3] for m in range(26))
    worse = next(each for each in sets if ss.crlb(SENSORS[each], TARGET).max() > 1.1 * start)
    assert not answer(monkeypatch, worse, bound=start).optimal
    for claim in ({"complete": True}, {"bound": 1.05 * start}):
        with pytest.raises(ss.RunError, match="above a known set"):
            answer(monkeypatch, worse, **claim)
