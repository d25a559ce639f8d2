"""Verdicts on cubes whose truth is planted."""

from itertools import combinations

import numpy as np
import pytest
import xarray as xr

import sensorsel as ss
from benchmarks.cubes import random_cube
from sensorsel.study import verdicts as v
from sensorsel.study.correlation import optimum
from sensorsel.study.dynamic_claims import crossover
from sensorsel.study.experiments import EXPERIMENTS
from sensorsel.study.judge import judge
from sensorsel.sweep.definition.sweep import load_sweep

BY_NAME = {each.name[6:]: each for each in EXPERIMENTS}


def verdicts_on(name, variable, values, seeds=6, change=lambda cube: None):
    """`values(cube)` gives each algorithm's `variable`, which then gets 0.1% of noise."""
    axes = load_sweep(BY_NAME[name].name).axes | {"seed": range(seeds)}
    cube = random_cube(**axes)
    planted = values(cube)
    cube[variable] = (1 + 1e-3 * np.sin(cube.runtime * 1e6)) * sum(
        (cube.algorithm == algorithm) * value for algorithm, value in planted.items()
    )
    change(cube)
    return judge([(BY_NAME[name], cube)]).groupby("claim")["verdict"].first().to_dict()


@pytest.mark.parametrize(
    ("gss_f", "expected"),
    [
        (lambda M: 0.5, "holds"),
        (lambda M: M / 8.5, "holds in part"),
        (lambda M: 1.5, "does not hold"),
    ],
)
def test_a_verdict_follows_the_data(gss_f, expected):
    found = verdicts_on(
        "03-dynamic-runtime", "runtime", lambda c: {"bof": 2, "gss_t": 1, "gss_f": gss_f(c.M)}
    )
    assert found == {"3a": expected, "3b": "holds"}


def test_too_few_seeds_or_an_unfinished_one_decide_nothing():
    def lose_a_seed(cube):
        cube["status"].loc[{"algorithm": "gss_t", "seed": 2}] = 3

    for how in ({"seeds": 4}, {"change": lose_a_seed}):
        found = verdicts_on(
            "03-dynamic-runtime", "runtime", lambda _: {"bof": 2, "gss_t": 1, "gss_f": 0.5}, **how
        )
        assert set(found.values()) == {"undecided"}


def test_the_papers_own_scaling_is_found_to_hold_and_another_is_not():
    def as_claimed(cube):
        n, meet = cube.M_max, xr.where(cube.M_max == cube.M, 50, 75)
        return {"gss_t": n**2, "gss_f": n**3 / meet, "bof": n**3}

    assert set(verdicts_on("04-dynamic-scaling", "runtime", as_claimed).values()) == {"holds"}
    other = verdicts_on(
        "04-dynamic-scaling", "runtime", lambda c: {"gss_t": 3 * c.M, "gss_f": 2 * c.M, "bof": c.M}
    )
    assert set(other.values()) == {"does not hold"}


def test_runtimes_shaped_like_the_papers_table_are_found_to_hold():
    def as_claimed(cube):
        dmo = xr.where(cube.M_max == 10, 1, 1000)
        return {"ico": cube.G * cube.M, "dcp": cube.G / cube.M, "dmo": dmo}

    found = verdicts_on("06-robust-runtime-native", "runtime", as_claimed)
    assert found == {f"6{letter}": "holds" for letter in "fghij"}


def test_the_crossover_is_the_last_one_and_infinite_where_there_is_none():
    def crossing(*ratios):
        return crossover([10, 20, 30, 40], np.array(ratios)[:, None], np.ones((4, 1)))

    assert crossing(0.5, 2, 0.5, 2) == pytest.approx(35)
    assert crossing(2, 2, 2, 2) == 10
    assert crossing(2, 2, 2, 0.5) == np.inf


def test_an_interval_across_the_limit_is_open_and_a_tie_is_not_better():
    assert v.outcome(v.Estimate(1.0, 0.9, 1.1), v.NEGLIGIBLE) == "open"
    assert v.outcome(v.Estimate(1, 1, 1), v.BELOW) == "disagrees"
    assert v.verdict(["open", "disagrees"]) == "does not hold"
    assert v.verdict([]) == "undecided"


@pytest.mark.parametrize(("eta", "rho"), [(0.6, 0), (0, 0.6)])
def test_the_best_set_under_correlation_is_that_of_brute_force(eta, rho):
    generator, noise = np.random.default_rng(0), ss.Noise(eta=eta)
    sensors, targets = generator.uniform(-3, 3, (8, 3)), generator.uniform(-9, 9, (30, 3))
    worst = [ss.crlb(each, targets, noise, rho=rho).max() for each in combinations(sensors, 4)]
    assert optimum(sensors, targets, 4, noise, rho) == pytest.approx(min(worst))


@pytest.mark.parametrize("experiment", EXPERIMENTS, ids=lambda each: each.name)
def test_larger_sizes_only_add_seeds_to_the_file(experiment):
    file, default, full = load_sweep(experiment.name), *map(experiment.sweep, ("default", "full"))
    assert len(file.axes["seed"]) <= len(default.axes["seed"]) <= len(full.axes["seed"])
    assert file.definition | {"seeds": 0} == full.definition | {"seeds": 0}
