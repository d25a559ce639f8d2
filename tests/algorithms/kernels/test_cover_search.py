"""The local search for a set of any size, against brute force with a pseudo-inverse."""

import math
from itertools import combinations

import numpy as np
import pytest

from sensorsel.algorithms.kernels.cover_search import CoverSearch
from sensorsel.algorithms.kernels.misses import coverage_of
from sensorsel.algorithms.kernels.multicover import Limits
from sensorsel.algorithms.rules import no_rules
from sensorsel.algorithms.runtime.question import Question
from sensorsel.model.unknowns import Unknowns

COUNT, M = 9, 3


def worst_trace(rows, chosen):
    """The worst CRLB of the first two unknowns. The third may be left open."""
    picked = rows[:, list(chosen)]
    covariance = np.linalg.pinv(picked.swapaxes(1, 2) @ picked)
    return (covariance[:, 0, 0] + covariance[:, 1, 1]).max()


@pytest.mark.parametrize("unit", [1, 1e-9, 1e9])
@pytest.mark.parametrize("touching", [3, COUNT], ids=["some have a clock", "all have a clock"])
def test_it_finds_the_best_set_and_none_better_in_any_unit_of_a_clock(touching, unit):
    for seed in range(5):
        rows = np.random.default_rng(seed).normal(size=(4, COUNT, 3))
        rows[:, touching:, 2] = 0
        least = min(worst_trace(rows, each) for each in combinations(range(COUNT), M))
        rules = no_rules(M, COUNT)
        search = CoverSearch(rules, np.ones(COUNT), seed)
        search.pose(Question(rows * [1, 1, unit], Unknowns(3, 2), M, rules))
        assert search.find(Limits(least * 0.999, math.inf, M, M), 100_000)[0] is None, seed
        found, _ = search.find(Limits(least * 1.001, math.inf, M, M), 1_000_000)
        assert found is not None and worst_trace(rows, found) <= least * 1.001, seed


def test_a_criterion_with_no_formula_is_refused():
    with pytest.raises(NotImplementedError, match="cannot score criterion T"):
        coverage_of(np.ones((2, 1, 1, 2)), np.ones((1, 2), bool), "T", 0)
