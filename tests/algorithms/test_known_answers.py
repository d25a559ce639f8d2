import numpy as np
import pytest

import sensorsel as ss
from tests.algorithms.reference import LARGE, LATTICE, SMALL

# M, optimum, indices, relaxed bound, rounding, ICO
ROBUST = [
    (4, 64.6319781, [5, 6, 7, 12], 41.896, 1149.94054, 81.6989548),
    (5, 43.2688871, [0, 1, 6, 8, 10], 33.799, 54.7555067, 54.7555067),
    (6, 31.0674893, [0, 5, 6, 7, 8, 10], 28.593, 31.0674893, 31.0674893),
]
DYNAMIC = [
    (3, 15.0181667, [0, 2, 5]),
    (4, 12.1832142, [0, 2, 3, 5]),
    (6, 8.79940517, [0, 1, 2, 3, 5, 8]),
]


def check_optimum(pick, optimum, indices):
    assert pick.optimal
    assert pick.indices.tolist() == indices
    assert pick.crlb == pick.lower_bound == pytest.approx(optimum, rel=1e-8)


@pytest.mark.parametrize("name", ["exhaustive", "dmo", "bnb"])
def test_small_optima(name, always_branch):
    for M, optimum, indices in DYNAMIC:
        check_optimum(ss.select(SMALL, [9, -5, 3], M, name), optimum, indices)
    for M, optimum, indices, *_ in ROBUST:
        check_optimum(ss.select(SMALL, LATTICE, M, name), optimum, indices)


@pytest.mark.parametrize("solver", ["native", "cvxpy"])
@pytest.mark.parametrize("known", ROBUST)
def test_small_convex_results(known, solver):
    M, _, _, relaxed, rounded, iterated = known
    rounding = ss.select(SMALL, LATTICE, M, "rounding", solver=solver)
    assert rounding.lower_bound == pytest.approx(relaxed, abs=5e-4)
    assert rounding.crlb == pytest.approx(rounded, rel=1e-8)
    ico = ss.select(SMALL, LATTICE, M, "ico", solver=solver)
    assert ico.crlb == pytest.approx(iterated, rel=1e-8)
    assert (ico.solver, ico.work["convex_solves"]) == (solver, M)


@pytest.mark.parametrize(("M", "optimum", "indices", "sensors"), LARGE)
def test_large_optima_are_proven(M, optimum, indices, sensors):
    check_optimum(ss.select(sensors, LATTICE, M), optimum, indices)


def test_exhaustive_counts_every_subset():
    assert ss.select(SMALL, LATTICE, 6, "exhaustive").work == {"evaluations": 3003}


def test_random_draws_each_sensor_alike():
    picks = [ss.select(SMALL, LATTICE[0], 4, "random", seed=seed).indices for seed in range(3500)]
    assert np.bincount(np.concatenate(picks)) == pytest.approx(np.full(14, 1000), abs=100)
