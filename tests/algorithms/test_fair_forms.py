"""The faster forms of the paper's algorithms, against the forms that the paper describes."""

import numpy as np
import pytest

import sensorsel as ss
from sensorsel.algorithms.contenders import contender_of
from sensorsel.algorithms.greedy.operations import operations
from sensorsel.algorithms.runtime import runner
from sensorsel.algorithms.runtime.deadline import Deadline
from sensorsel.model.geometry.layouts import random_sensors, shell_targets
from tests.algorithms.instances import brute_force, check_against, instance, posed

TARGETS = shell_targets("even", 12, 4, 14, 0)


@pytest.mark.parametrize("name", ["gss_f", "bof"])
def test_running_sums_choose_the_same_sets(name):
    tasks = [posed(*instance(seed))[0] for seed in range(270)]
    tasks.append(posed(random_sensors(0, 150, 4), TARGETS, 75)[0])
    for seed, task in enumerate(tasks):
        afresh, running = (
            runner.run_each(task, contender_of(label), seed=seed, deadline=Deadline())
            for label in (name, f"{name}(sums=running)")
        )
        np.testing.assert_array_equal(running.indices, afresh.indices, str(seed))
        assert running.work == afresh.work


def test_ico_chooses_the_same_sets_with_fewer_solves():
    solves = []
    for seed in range(60):
        task = random_sensors(seed, 14, 4), TARGETS[: 1 if seed % 2 else None], 4 + seed % 7
        every, needed = (ss.select(*task, "ico", solves=each) for each in ("all", "needed"))
        assert needed.indices.tolist() == every.indices.tolist(), seed
        assert needed.lower_bound == every.lower_bound
        solves.append([each.work["convex_solves"] for each in (every, needed)])
    every, needed = np.sum(solves, axis=0)
    assert needed < 0.6 * every


def test_native_sdr_is_as_accurate_as_the_lifted_one():
    ratios = []
    for seed in range(40):
        task = random_sensors(seed, 14, 4), TARGETS[: 1 if seed % 2 else None], 4 + seed % 3
        lifted, native, rounded = (
            ss.select(*task, name, seed=seed) for name in ("sdr", "sdr(solver=native)", "rounding")
        )
        assert (lifted.solver, native.solver) == ("cvxpy", "native")
        assert native.work == lifted.work == {"convex_solves": 1, "evaluations": 100}
        assert native.lower_bound == pytest.approx(lifted.lower_bound, rel=1e-5)
        ratios.append([native.crlb / lifted.crlb, rounded.crlb / lifted.crlb])
    native, rounded = np.abs(np.log(ratios)).mean(axis=0)
    assert native < 0.002 < 0.05 < rounded


@pytest.mark.parametrize("label", ["sdr(solver=native)", "ico(solves=needed)"])
def test_awkward_instances_against_brute_force(label):
    for case in map(instance, range(45)):
        pick = ss.select(case.sensors, case.targets, case.M, label, case.noise)
        check_against(brute_force(case), case, pick, exact=False)


def test_native_sdr_takes_more_sensors_than_the_lifted_one():
    task = random_sensors(0, 150, 4), TARGETS, 6
    assert ss.select(*task, "sdr(solver=native,samples=1000)").work["evaluations"] == 1000
    with pytest.raises(ss.InputError, match=r"at most 120 .* 'sdr\(solver=native\)'"):
        ss.select(*task, "sdr")


def test_operations_are_the_papers_sums():
    # Choosing 5 of 10, steps 2 to 5 have 9, 8, 7 and 6 candidates.
    assert operations("gss_t", 5, 10) == 67 * 13
    assert operations("gss_t", 5, 10, per_gain=43) == 43 * 13
    assert operations("gss_f", 5, 10) == 3 * (9 + 8 * 2 + 7 * 3 + 6 * 4)
    assert operations("bof", 5, 10, per_inverse=8) == 20 * (7 * 4 + 6 * 5)
    assert operations("gss_f(sums=running)", 5, 10) == 3 * 9 + 6 * 8 + 6 * 7 + 3 * 6
    assert operations("bof(sums=running)", 5, 10) == 41 * 13
    M, M_max = 2000, 5000
    assert operations("gss_t", M, M_max) == pytest.approx(67 * M * M_max - 33.5 * M**2, rel=3e-3)
    assert operations("gss_f", M, M_max) == pytest.approx(1.5 * M**2 * M_max - M**3, rel=3e-3)
    with pytest.raises(ss.InputError, match="not for sdr"):
        operations("sdr", 5, 10)
