"""The runner believes nothing that it can check."""

import numpy as np
import pytest

import sensorsel as ss
from sensorsel.algorithms.contenders import contender_of
from sensorsel.algorithms.heuristic import swap
from sensorsel.algorithms.runtime import runner
from sensorsel.algorithms.runtime.question import Outcome
from sensorsel.model.geometry.layouts import random_sensors

SENSORS, TARGET = random_sensors(0, 30, 4), [9, 2, 1]


def answer(monkeypatch, indices, **claims):
    runner.warm_up(contender_of("swap"))
    monkeypatch.setattr(swap, "solve", lambda *_, **__: Outcome(np.array(indices), {}, **claims))
    return ss.select(SENSORS, TARGET, 4, "swap")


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
