"""What holds for every entry of the registry."""

import numpy as np
import pytest

import sensorsel as ss
from sensorsel.algorithms.contenders import contender_of
from sensorsel.algorithms.registry import ALGORITHMS
from sensorsel.algorithms.runtime import runner
from sensorsel.algorithms.runtime.deadline import Deadline
from sensorsel.model.geometry.layouts import random_sensors, shell_targets
from tests.algorithms.instances import Instance, brute_force, check_against, instance, posed

EXACT = [name for name, each in ALGORITHMS.items() if each.exact]


def check(name, case, **options):
    if "robust" not in ALGORITHMS[name].problems:
        case = case._replace(targets=case.targets[0])
    pick = ss.select(case.sensors, case.targets, case.M, name, case.noise, **options)
    check_against(brute_force(case), case, pick, ALGORITHMS[name].exact)
    assert pick.runtime > 0
    assert pick.work


@pytest.mark.parametrize("name", ALGORITHMS)
@pytest.mark.parametrize(("d_max", "eta"), [(14, 0), (30, 0), (14, 0.6)])
def test_the_papers_layouts_against_brute_force(name, d_max, eta):
    for seed, M in enumerate((3, 4, 6, 10)):
        targets = shell_targets("even", 12, 4, d_max, seed)
        check(name, Instance(random_sensors(seed, 10, 4), targets, M, ss.Noise(eta=eta)), seed=seed)


@pytest.mark.parametrize("name", ALGORITHMS)
def test_awkward_instances_against_brute_force(name):
    for seed in range(45):
        check(name, instance(seed))


@pytest.mark.parametrize("count", [450, pytest.param(10_000, marks=pytest.mark.slow)])
def test_no_false_proof_and_no_bound_above_the_optimum(count, always_branch):
    for seed in range(1000, 1000 + count):
        case = instance(seed)
        optimum = brute_force(case)
        for name in (*EXACT, "rounding", "ico", "swap"):
            pick = ss.select(case.sensors, case.targets, case.M, name, case.noise)
            check_against(optimum, case, pick, name in EXACT)


@pytest.mark.parametrize("name", ALGORITHMS)
def test_a_run_for_each_target_equals_single_runs(name):
    targets = shell_targets("random", 3, 4, 14, 0)
    question, _ = posed(random_sensors(0, 9, 4), targets, 5)
    task = {"contender": contender_of(name), "deadline": Deadline()}
    together = runner.run_each(question, seed=7, repeat=True, **task)
    for g in range(3):
        alone = runner.run(question.for_target(g), seed=7 + g * 2**32, **task)
        np.testing.assert_array_equal(together.indices[g], alone.indices)
        assert together.crlb[g] == alone.crlb
        np.testing.assert_equal(together.lower_bound[g], alone.lower_bound)


@pytest.mark.parametrize("name", ALGORITHMS)
def test_no_time_at_all_still_gives_a_set_and_no_false_claim(name):
    case = instance(9 * 4)._replace(M=4)
    case = case._replace(targets=case.targets[0])
    pick = ss.select(case.sensors, case.targets, case.M, name, case.noise, time_limit=0)
    check_against(brute_force(case), case, pick, exact=False)
