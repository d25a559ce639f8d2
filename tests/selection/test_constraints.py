from collections import Counter

import numpy as np
import pytest
from scipy.spatial.distance import pdist

import sensorsel as ss
from sensorsel.algorithms.runtime.allowed_sets import Unmeetable
from tests.algorithms.instances import brute_force, check_against, instance
from tests.algorithms.reference import LATTICE, SMALL

WALLS = list("nnnnsssseeeeww")


def drawn_constraints(seed, sensors):
    rng = np.random.default_rng([seed, 1])
    order, groups = rng.permutation(len(sensors)), rng.choice(list("abc"), len(sensors))
    present = sorted(set(groups.tolist()))
    return ss.Constraints(
        include=order[: rng.choice([0, 0, 1, 2])],
        exclude=order[3 : 3 + rng.choice([0, 1, 2])],
        min_spacing=rng.choice([0, 0.999 * np.quantile(pdist(sensors), 0.2)]),
        groups=groups,
        at_least={label: rng.integers(3) for label in present if rng.random() < 0.4},
        at_most={label: rng.integers(4) for label in present if rng.random() < 0.3},
    )


def obeys(constraints, sensors, chosen):
    members = Counter(constraints.groups[m] for m in chosen)
    return (
        set(constraints.include) <= set(chosen)
        and not set(constraints.exclude) & set(chosen)
        and pdist(sensors[list(chosen)]).min() >= constraints.min_spacing
        and all(members[label] >= least for label, least in constraints.at_least.items())
        and all(members[label] <= most for label, most in constraints.at_most.items())
    )


@pytest.mark.parametrize("count", [300, pytest.param(5000, marks=pytest.mark.slow)])
def test_constrained_optima_equal_brute_force(count, always_branch):
    outcomes = Counter()
    for seed in range(count):
        case = instance(seed, most_sensors=13)
        case = case._replace(M=min(case.M, 3 + seed % 4))
        rules = drawn_constraints(seed, case.sensors)
        optimum = brute_force(case, lambda chosen, r=rules, s=case.sensors: obeys(r, s, chosen))
        outcomes[optimum is None] += 1
        for name in ("bnb", "exhaustive", "swap"):
            task = case.sensors, case.targets, case.M, name, case.noise
            if optimum is None:
                with pytest.raises(Unmeetable):
                    ss.select(*task, constraints=rules)
                break
            pick = ss.select(*task, constraints=rules)
            assert obeys(rules, case.sensors, pick.indices), (seed, name)
            check_against(optimum, case, pick, exact=name != "swap")
    assert min(outcomes[True], outcomes[False]) > count / 10


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({"include": [1], "exclude": [1], "names": list("ABCDEFGHIJKLMN")}, "'B' is both included"),
        ({"include": range(6)}, "6 sensors are included, but M is only 5"),
        ({"exclude": range(10)}, "Only 4 sensors are not excluded"),
        ({"include": [0, 1], "min_spacing": 50}, "sensors 0 and 1 are .* m apart"),
        (
            {"groups": WALLS, "at_least": {"w": 3}},
            "At least 3 must be from group 'w', which offers 2",
        ),
        ({"exclude": [0], "min_spacing": 9}, "^No 5 sensors can meet a minimum spacing of 9 m.$"),
        (
            {"groups": WALLS, "at_least": {"n": 3, "s": 3}, "at_most": {"e": 1}},
            "can meet at least 3 from group 'n' together with at least 3 from group 's'.$",
        ),
        ({"groups": WALLS, "at_most": {"x": 1}}, "no sensor is in the group 'x'"),
        ({"at_most": {"n": 1}}, "at_most needs groups"),
        ({"include": [14]}, "An index in include must be at most 13"),
        ({"groups": ["n"], "at_most": {"n": 1}}, "groups has 1 entries for 14 sensors"),
    ],
)
def test_constraints_that_cannot_be_met_are_named(given, message):
    with pytest.raises(ss.InputError, match=message):
        ss.select(SMALL, LATTICE, 5, constraints=ss.Constraints(**given))


def test_an_algorithm_that_cannot_honour_constraints_refuses():
    with pytest.raises(
        ss.InputError, match=r"ico cannot honour.*exhaustive, rounding, greedy, random, swap, bnb"
    ):
        ss.select(SMALL, LATTICE, 5, "ico", constraints=ss.Constraints(exclude=[1]))
