"""Every bound of `bnb` against the oracle, at sizes where it prunes."""

import math
from itertools import count

import numpy as np
import pytest

import sensorsel as ss
from sensorsel.algorithms.exact import bnb, tuning
from sensorsel.algorithms.exact.regions import floor_search
from sensorsel.algorithms.exact.regions.good_sets import GoodSets
from sensorsel.algorithms.exact.regions.prices import PricedRegions
from sensorsel.algorithms.kernels.relaxation import working_set
from sensorsel.algorithms.kernels.stop_check import StopCheck
from sensorsel.algorithms.runtime.deadline import Deadline
from sensorsel.algorithms.runtime.question import Run
from sensorsel.model.geometry.layouts import random_sensors
from sensorsel.sweep.definition.layouts.offices import office
from tests.algorithms.exact.oracle import KINDS, MODELS, least_crlb, question
from tests.algorithms.instances import posed
from tests.algorithms.reference import LATTICE
from tests.model.known_sites import OFFICE_NOISE

TOLERANCE = 2e-9


def sizes(quick, full, quick_models=MODELS):
    slow = [pytest.param(model, full, marks=pytest.mark.slow) for model in MODELS]
    cases = [*((model, quick) for model in quick_models), *slow]
    return pytest.mark.parametrize(("model", "wanted"), cases, ids=str)


def solvable(model, kinds=KINDS):
    for seed in count():
        case = question(seed, model, kinds)
        if (optimum := least_crlb(case)) < math.inf:
            yield seed, case, optimum


def question_and_run(case):
    return posed(*case[:4], fix=case.fix)[0], Run(0, StopCheck(Deadline()))


def check_proofs(model, wanted):
    """Until so many searches have pruned nine tenths of their subsets."""
    pruned = 0
    for tried, (seed, case, optimum) in enumerate(solvable(model)):
        pick = case.select()
        assert pick.optimal, seed
        assert pick.crlb == pytest.approx(optimum, rel=TOLERANCE), seed
        pruned += 1 < pick.work["nodes"] < math.comb(len(case.sensors), case.M) / 10
        assert pruned > tried / 2 - 5
        if pruned == wanted:
            return


@sizes(40, 1700)
def test_the_tree_finds_the_optimum(model, wanted, always_branch):
    check_proofs(model, wanted)


@pytest.mark.parametrize("fix", ["2d", "horizontal"])
def test_a_singular_first_set_is_not_taken_for_the_best(fix, always_branch):
    case = question(1263, ("tdoa", fix))
    assert case.select().crlb == pytest.approx(least_crlb(case), rel=TOLERANCE)


@sizes(60, 300, MODELS[:1])
def test_so_does_a_tree_whose_solves_take_few_candidates(model, wanted, always_branch, monkeypatch):
    for module in (tuning, working_set):
        monkeypatch.setattr(module, "FEW_SENSORS", 0)
    monkeypatch.setattr(tuning, "_SPARE_IN_SOLVES", 2)
    monkeypatch.setattr(working_set, "_SENSORS_A_ROUND", 2)
    check_proofs(model, wanted)


@sizes(40, 300, MODELS[:2])
def test_a_search_that_stops_early_gives_a_true_bound(model, wanted, always_branch):
    raised = 0
    for _, (seed, case, optimum) in zip(range(wanted), solvable(model), strict=False):
        asked, run = question_and_run(case)
        tuned = tuning.default_tuning(asked)._replace(shares=tuning.WorkShares(0, 10_000, 0))
        bounds = np.array([bnb._tree(asked, work, run, tuned).bound for work in (0, 2e4, 6e4, 3e5)])
        assert not (bounds > optimum * (1 + TOLERANCE)).any(), seed
        raised += (bounds > bounds[0]).any()
    assert raised > wanted / 8


@sizes(16, 300, MODELS[:2])
def test_the_other_algorithms_are_right_in_every_model(model, wanted):
    for _, (seed, case, optimum) in zip(range(wanted), solvable(model), strict=False):
        for name in ("exhaustive", "dmo", "swap", "random", "rounding", "ico", "dcp(restarts=1)"):
            pick = case.select(name)
            assert pick.crlb >= optimum * (1 - TOLERANCE), (seed, name)
            assert not pick.lower_bound > optimum * (1 + TOLERANCE), (seed, name)
            assert pick.optimal or name not in ("exhaustive", "dmo"), (seed, name)


@sizes(40, 400, MODELS[1:2])
def test_regions_never_ask_for_more_sensors_than_the_best_set_has(model, wanted):
    pruned, kinds = 0, ("corridor", "near", "corridor", "flat", "corridor", "far", "ties")
    for _, (seed, case, optimum) in zip(range(wanted), solvable(model, kinds), strict=False):
        regions = PricedRegions(*question_and_run(case), share_heard=0.3)
        for leaves in (1, 10, 300):
            assert regions.least_count(optimum, leaves) <= case.M, seed
        pruned += regions.least_count(0.6 * optimum, 300) > case.M
    assert pruned > wanted / (2 if model[0] == "toa" else 20)  # With TDoA the bound is weaker.


@sizes(10, 100, MODELS[1:2])
def test_the_turns_of_a_floor_end_at_the_optimum(model, wanted, always_branch, monkeypatch):
    monkeypatch.setattr(floor_search, "_WORK_PER_ROOT", 0.02)
    monkeypatch.setattr(floor_search, "_LEAST_WORK", 100_000)
    monkeypatch.setattr(floor_search, "_MOST_HEARD", 1.0)
    rounds, least_count = [], PricedRegions.least_count
    monkeypatch.setattr(
        PricedRegions, "least_count", lambda *a: rounds.append(1) or least_count(*a)
    )
    for _, (seed, case, optimum) in zip(range(wanted), solvable(model, ["corridor"]), strict=False):
        pick = case.select()
        assert pick.optimal, seed
        assert pick.crlb == pytest.approx(optimum, rel=TOLERANCE), seed
    assert len(rounds) > wanted


def test_a_floors_search_keeps_to_the_rules():
    sensors, targets, walls, _ = office(0, 78, 150)
    rules = ss.Constraints(include=[0], exclude=range(1, 12, 2), min_spacing=4)
    site = {"noise": OFFICE_NOISE, "walls": walls, "fix": "2d", "constraints": rules}
    pick = ss.select(sensors, targets, 13, budget=0.7, **site)
    assert 0 in pick.indices
    assert not set(pick.indices) & set(rules.exclude)
    apart = np.linalg.norm(sensors[pick.indices, None] - sensors[pick.indices], axis=2)
    assert np.sort(apart)[:, 1].min() >= 4
    assert 0 < pick.lower_bound <= pick.crlb < math.inf


@pytest.mark.parametrize("mean_price", [110, 290], ids=["tight", "loose"])
def test_a_floors_local_search_does_well_under_a_limit_on_cost(mean_price):
    """A limit that every good set meets must not draw the search towards cheap sensors."""
    sensors, targets, walls, _ = office(0, 104, 352)
    prices = np.random.default_rng(0).uniform(50, 300, len(sensors)).round()
    limit = ss.Constraints(costs=prices, max_cost=16 * mean_price)
    site = {"noise": OFFICE_NOISE, "walls": walls, "fix": "2d"}
    swapped = ss.select(sensors, targets, 16, "swap", constraints=limit, **site)
    asked = posed(sensors, targets, 16, constraints=limit, **site)[0]
    sets = GoodSets(asked, Run(0, StopCheck(Deadline())), asked.rules.start)
    sets.improve(150_000_000)
    assert len(set(sets.best)) == 16 and prices[sets.best].sum() <= limit.max_cost
    assert ss.crlb(sensors[sets.best], targets, **site).max() <= 1.01 * swapped.crlb


def test_among_many_sensors_it_proves_no_less_than_rounding():
    task = random_sensors(0, 1000, 4), LATTICE, 20
    pick, rounded = ss.select(*task, budget=1), ss.select(*task, "rounding")
    assert rounded.lower_bound * (1 - 1e-7) <= pick.lower_bound <= pick.crlb < rounded.crlb
