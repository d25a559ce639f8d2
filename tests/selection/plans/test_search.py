"""The search for a plan against brute force, in plain NumPy."""

import itertools
import math
import re

import numpy as np
import pytest

import sensorsel as ss
from sensorsel.algorithms.exact.regions.least_cost import CostBound
from sensorsel.algorithms.kernels.multicover import Limits
from sensorsel.algorithms.plans import search
from sensorsel.algorithms.plans.cheapest import CheapestSearch
from sensorsel.algorithms.plans.local_search import LocalSearch
from sensorsel.algorithms.runtime.deadline import Deadline
from sensorsel.selection.floors.refinement import Refinement
from sensorsel.selection.plans.posing import plan_question
from sensorsel.selection.site import site_of

COUNT, SIGMA, REACH = 11, 0.1, 15.0
SITE = {"noise": ss.Noise(measurements="toa", sigma_toa=SIGMA, max_range=REACH), "fix": "2d"}
SUBSETS = np.array(list(itertools.product([False, True], repeat=COUNT)))


def layout(seed):
    rng = np.random.default_rng(seed)
    sensors = rng.uniform([0, 0, 2], [22, 8, 3], (COUNT, 3))
    sensors[:, 0] = np.linspace(0, 22, COUNT) + rng.uniform(-1, 1, COUNT)
    targets = rng.uniform([0, 0, 1], [22, 8, 1], (8, 3))
    return sensors, targets, rng.integers(1, 9, COUNT) * 12.5


def values(sensors, targets, objective, subsets=SUBSETS):
    """The objective of each subset."""
    lines = targets[:, None] - sensors
    distances = np.linalg.norm(lines, axis=2, keepdims=True)
    rows = (lines / distances * (distances <= REACH) / SIGMA)[..., :2]
    each = []
    for alive in ~np.eye(COUNT, dtype=bool) if objective.outages else [True]:
        F = np.einsum("sm,gmi,gmj->sgij", subsets & alive, rows, rows)
        C = 1 / np.maximum(np.linalg.eigvalsh(F), 1e-12)
        kinds = {"A": C.sum(axis=2), "E": C.max(axis=2), "D": np.sqrt(C.prod(axis=2))}
        each.append(kinds[objective.criterion])
    weighted = np.max(each, axis=0) * (objective.weights or 1)
    return weighted.mean(axis=1) if objective.over == "mean" else weighted.max(axis=1)


def allowed(sensors, limits):
    near = np.linalg.norm(sensors[:, None] - sensors, axis=2) < limits.min_spacing
    kept = ~((SUBSETS @ np.triu(near, 1)) & SUBSETS).any(axis=1) & (SUBSETS.sum(axis=1) >= 3)
    kept &= SUBSETS[:, limits.include].all(axis=1) & ~SUBSETS[:, limits.exclude].any(axis=1)
    for label, count in limits.at_least.items():
        kept &= SUBSETS[:, np.equal(limits.groups, label)].sum(axis=1) >= count
    for label, count in limits.at_most.items():
        kept &= SUBSETS[:, np.equal(limits.groups, label)].sum(axis=1) <= count
    return kept


def number_of(indices):
    return int(np.sum(2 ** (COUNT - 1 - indices)))


@pytest.fixture(params=["algorithm alone", "all in turn"])
def time_limit(request, monkeypatch):
    if request.param == "algorithm alone":
        return None
    monkeypatch.setattr(search, "_FEW", 0)
    for module in ("best", "cheapest"):
        monkeypatch.setattr(f"sensorsel.algorithms.plans.{module}.WORK_IN_TURN", 20_000)
    return 1000


GROUPS = [m % 3 for m in range(COUNT)]
CASES = [
    (ss.Objective(), {}),
    (ss.Objective(outages=1), {"include": [0], "exclude": [5]}),
    (ss.Objective(weights=[3, 0, 1, 1, 0.5, 1, 2, 1]), {"min_spacing": 3.0}),
    (ss.Objective(), {"groups": GROUPS, "at_least": {0: 3}, "at_most": {1: 1}}),
]
GENERAL = [
    (ss.Objective(criterion="D"), {}),
    (ss.Objective(criterion="E", outages=1), {"include": [3]}),
    (ss.Objective(over="mean"), {"min_spacing": 2.5}),
]
SEEDED = [
    *((seed, *case) for seed, case in enumerate(CASES)),
    *(
        pytest.param(9 + n, *case, marks=pytest.mark.slow)
        for n, case in enumerate(CASES * 3 + GENERAL)
    ),
]


def posed(seed, objective, rules):
    sensors, targets, costs = layout(seed)
    truth = values(sensors, targets, objective)
    truth[~allowed(sensors, ss.Constraints(**rules))] = np.inf
    return sensors, targets, costs, truth, 1.5 * truth.min()


@pytest.mark.parametrize(("seed", "objective", "rules"), SEEDED)
def test_the_fewest_the_cheapest_and_the_best_for_a_sum(seed, objective, rules, time_limit):
    sensors, targets, costs, truth, threshold = posed(seed, objective, rules)
    prices, reach = SUBSETS @ costs, truth <= threshold

    def advice(accuracy=None, **more):
        limits = ss.Constraints(**rules, **more)
        settings = {"objective": objective, "time_limit": time_limit, **SITE}
        found = ss.advise(sensors, targets, accuracy=accuracy, constraints=limits, **settings)
        assert found.pick.crlb == pytest.approx(truth[number_of(found.pick.indices)])
        return found

    fewest, size = advice(math.sqrt(threshold)), SUBSETS[reach].sum(axis=1).min()
    assert (len(fewest.pick.indices), fewest.least, fewest.proven) == (size, size, True)
    assert fewest.pick.crlb == pytest.approx(truth[SUBSETS.sum(axis=1) == size].min())

    cheapest, price = advice(math.sqrt(threshold), costs=costs), prices[reach].min()
    assert (cheapest.cost, cheapest.least_cost, cheapest.proven) == (price, price, True)
    assert cheapest.reached and cheapest.least <= size

    best = advice(costs=costs, max_cost=price + 30)
    assert best.pick.crlb == pytest.approx(truth[prices <= price + 30].min())
    assert best.pick.optimal and best.cost <= price + 30


def drawn_prices(seed):
    """Over twelve orders of magnitude: all spread out, or ordinary but for a few."""
    rng = np.random.default_rng([seed, 1])
    few = rng.permutation(COUNT) < rng.integers(1, 4)
    return [
        10 ** rng.uniform(-3, 9, COUNT),
        np.where(few, 10.0 ** rng.integers(9, 12), rng.integers(50, 300, COUNT)),
        np.where(few, 1e9, rng.uniform(1e-3, 3e-3, COUNT)),
        rng.integers(0, 4, COUNT) / 3 * 10.0 ** rng.integers(-6, 6),  # Many sets tie.
        rng.integers(1, 4, COUNT) * 0.1,  # They tie but for rounding.
    ][seed % 5]


@pytest.mark.parametrize("seeds", [range(10), pytest.param(range(10, 200), marks=pytest.mark.slow)])
def test_no_price_however_odd_gives_a_false_proof(seeds, time_limit):
    for seed in seeds:
        objective, rules = CASES[seed % len(CASES)]
        sensors, targets, _, truth, threshold = posed(seed, objective, rules)
        if threshold > 1e6:
            continue
        costs = drawn_prices(seed)
        totals = SUBSETS @ costs
        least = totals[truth <= threshold].min()
        settings = {"objective": objective, "time_limit": time_limit, **SITE}
        limits = ss.Constraints(**rules, costs=costs)
        found = ss.advise(sensors, targets, accuracy=threshold**0.5, constraints=limits, **settings)
        assert found.proven and found.reached, seed
        assert found.cost == found.least_cost == pytest.approx(least, rel=3e-11, abs=0), seed

        limits = ss.Constraints(**rules, costs=costs, max_cost=least * (1 + 1e-10))
        best = ss.advise(sensors, targets, constraints=limits, **settings).pick
        assert best.optimal and costs[best.indices].sum() <= limits.max_cost * (1 + 2e-12), seed
        assert best.crlb == pytest.approx(truth[totals <= limits.max_cost].min()), seed


@pytest.mark.parametrize("rules", [{}, {"exclude": [4]}, {"include": [4]}])
def test_one_very_dear_anchor_hides_no_saving_among_the_others(rules, time_limit):
    sensors, targets, costs, truth, threshold = posed(0, ss.Objective(), rules)
    costs[4] = 1e9
    limits = ss.Constraints(**rules, costs=costs)
    asked = {"accuracy": threshold**0.5, "time_limit": time_limit}
    found = ss.advise(sensors, targets, constraints=limits, **asked, **SITE)
    assert (found.cost, found.proven) == ((SUBSETS @ costs)[truth <= threshold].min(), True)


def test_the_error_of_a_best_set_is_an_accuracy_that_its_size_reaches():
    for seed in range(6):
        sensors, targets, _ = layout(seed)
        accuracy = math.sqrt(ss.select(sensors, targets, 6, **SITE).crlb)
        found = ss.advise(sensors, targets, accuracy=accuracy, **SITE)
        assert (len(found.pick.indices), found.proven, found.reached) == (6, True, True)


def advice_at_seed_0(**rules):
    sensors, targets, costs, _, threshold = posed(0, ss.Objective(), {})
    limits = ss.Constraints(costs=costs, **rules)
    return ss.advise(sensors, targets, accuracy=threshold**0.5, constraints=limits, **SITE)


def test_a_bound_on_cost_above_a_known_plan_is_refused(monkeypatch):
    raise_bounds = CheapestSearch.raise_bounds

    def overstated(search, size, pick, cost_limit):
        raise_bounds(search, size, pick, cost_limit)
        if search.plans:
            search.bounds = dict.fromkeys(search.bounds, search.to_beat + 1)

    monkeypatch.setattr(CheapestSearch, "raise_bounds", overstated)
    with pytest.raises(ss.RunError, match="above a known set"):
        advice_at_seed_0()


def test_a_search_that_ends_early_proves_no_cost(monkeypatch):
    monkeypatch.setattr(CheapestSearch, "raise_bounds", lambda *_: None)
    advice = advice_at_seed_0()
    assert advice.reached and not advice.proven and advice.least_cost < advice.cost


def test_a_plan_that_breaks_the_constraints_is_refused(monkeypatch):
    cheapest = advice_at_seed_0().pick.indices
    monkeypatch.setattr(CheapestSearch, "drop_free_sensors", lambda search: search.offer(cheapest))
    with pytest.raises(ss.RunError, match="breaks the constraints"):
        advice_at_seed_0(exclude=cheapest[:1])


@pytest.mark.parametrize(("seed", "case"), list(enumerate(CASES + GENERAL[:2])))
def test_the_local_search_alone_finds_the_cheapest_and_nothing_below(seed, case):
    objective, rules = case
    sensors, targets, costs, truth, threshold = posed(seed, objective, rules)
    limits = ss.Constraints(**rules, costs=costs)
    scenario = site_of(sensors, constraints=limits, objective=objective, **SITE).at(targets)
    helper = LocalSearch(plan_question(Refinement(scenario), is_priced=True), 0)
    price = (SUBSETS @ costs)[truth <= threshold].min()
    found, _ = helper.find(Limits(threshold, price, 3, COUNT), 1_000_000)
    assert truth[number_of(found)] <= threshold and costs[found].sum() == price
    assert helper.find(Limits(threshold, price - 1, 3, COUNT), 50_000)[0] is None


@pytest.mark.parametrize("seeds", [range(4), pytest.param(range(4, 150), marks=pytest.mark.slow)])
def test_the_regions_bound_the_cost_closely_and_never_falsely(seeds):
    ratios = []
    for seed in seeds:
        objective = ss.Objective(outages=seed % 2)
        sensors, targets, costs, truth, threshold = posed(seed, objective, {})
        costs[seed % COUNT] *= seed % 3  # Some are free of charge.
        scenario = site_of(sensors, objective=objective, **SITE).at(targets)
        bound = CostBound(scenario.question(6, Deadline()), costs, seed)
        least = max(bound.least_cost(threshold, Deadline()) for _ in range(8))
        ratios.append(least / (SUBSETS @ costs)[truth <= threshold].min())
    assert max(ratios) <= 1 and np.median(ratios) > 0.8


def test_a_sensor_that_is_free_of_charge_is_taken_only_if_needed():
    sensors, targets, _, truth, threshold = posed(0, ss.Objective(), {})
    free = ss.Constraints(costs=[0] * COUNT)
    chosen = ss.advise(
        sensors, targets, accuracy=threshold**0.5, constraints=free, **SITE
    ).pick.indices
    assert truth[number_of(chosen)] <= threshold
    assert all(truth[number_of(np.delete(chosen, i))] > threshold for i in range(len(chosen)))


def test_the_worst_single_loss_is_always_named():
    sensors, targets, _ = layout(1)
    names = ss.Constraints(names=[f"A{m}" for m in range(COUNT)])
    advice = ss.advise(sensors, targets, M=8, constraints=names, **SITE)
    chosen = np.isin(range(COUNT), advice.pick.indices)
    without = values(sensors, targets, ss.Objective(), chosen & ~np.eye(COUNT, dtype=bool))
    anchor, error, _ = advice.worst_loss
    assert (anchor, error) == (without.argmax(), pytest.approx(without.max() ** 0.5))
    assert f"anchor 'A{anchor}': without it, the error is {error:.3g} m" in advice.notes[-1]


SQUARE = [[0, 0, 2], [5, 0, 2], [10, 0, 2], [10, 10, 2], [5, 10, 2], [0, 10, 2]]


def test_a_claim_of_no_fewer_says_what_it_rests_on():
    assert ss.select(SQUARE, [5, 5, 1], 2, **SITE).crlb < 0.2**2
    notes = ss.advise(SQUARE, [5, 5, 1], accuracy=0.2, **SITE).notes
    assert "mirror image" in notes[0] and "No fewer" not in " ".join(notes)
    limits = ss.Constraints(include=[1], min_spacing=2, names=["a", "b", "c", "d", "e", "f"])
    dead = ss.Objective(outages=1)
    advice = ss.advise(SQUARE, [5, 5, 1], accuracy=0.14, constraints=limits, objective=dead, **SITE)
    assert advice.notes[0] == (
        "No fewer anchors can reach 0.14 m with any one anchor dead, given anchor 'b' included "
        "and a minimum spacing of 2 m."
    )


def tracked(sensors, targets):
    return ss.Information((targets[:, None] - sensors)[..., :2], prior=np.diag([0, 100.0]))


def test_under_a_model_one_sensor_may_do_and_no_sentence_speaks_of_ranges():
    advice = ss.advise(SQUARE, [1, 5, 1], accuracy=0.2, model=tracked)
    assert (len(advice.pick.indices), advice.least, advice.proven) == (1, 1, True)
    assert ss.select_fewest(SQUARE, [1, 5, 1], 0.2, model=tracked).least == 1
    unbounded = ss.advise(SQUARE, [[0, 5, 1], [5, 5, 1], [10, 5, 1]], M=1, model=tracked)
    assert unbounded.pick.crlb == math.inf
    said = " ".join(advice.notes + advice.warnings + unbounded.notes + unbounded.warnings)
    assert not re.search("wall|plane|line|range|mirror|heard", said)


BOX = [[0, 0], [6, 0], [6, 6], [0, 6]]


@pytest.mark.parametrize(
    ("keywords", "message"),
    [
        ({"M": 3, "progress": 3}, "progress must be a function"),
        ({"M": 3, "on_plan": 3}, "on_plan must be a function"),
        ({"M": 3, "names": ["a"]}, "names has 1 entries for 2 targets"),
        ({}, "Give one of them"),
        ({"M": 3, "areas": [(BOX, 0.1)]}, "the rest of the site has none"),
        ({"M": 3, "areas": [(BOX, None)]}, "every target lies in an area that is left out"),
        ({"accuracy": 1, "areas": [(BOX, 0.1)], "objective": "mean"}, "cannot go with a mean"),
        ({"accuracy": 1, "areas": [(BOX, 0.01)]}, "no set reaches 0.01 m: all 6 anchors"),
        ({"accuracy": 1, "areas": [(BOX, -1)]}, r"accuracy of areas\[0\] must be above 0"),
        ({"accuracy": 1, "areas": [(BOX[:2], 1)]}, "three or more rows"),
        ({"accuracy": 1, "areas": [BOX]}, "must be a pair"),
        ({"constraints": ss.Constraints(costs=[5] * 6, max_cost=12)}, "cheapest 3 sensors cost 15"),
        (
            {"M": 3, "zone": ss.box_zone(0, 9), "objective": ss.Objective(weights=[1, 2])},
            "a zone adds and drops targets",
        ),
    ],
)
def test_what_has_no_meaning_is_refused_with_the_reason(keywords, message):
    with pytest.raises(ss.InputError, match=message):
        ss.advise(SQUARE, [[5, 5, 1], [2, 3, 1]], **SITE, **keywords)


def test_a_plan_at_the_very_limit_of_cost_is_kept():
    rng = np.random.default_rng(1)
    sensors, targets = rng.uniform(0, [12, 9, 5], (34, 3)), rng.uniform(1, [11, 8, 2], (6, 3))
    limits = ss.Constraints(costs=[*rng.integers(1, 4, 33), 1e12], include=[33], max_cost=1e12 + 3)
    noise = ss.Noise(measurements="toa", sigma_toa=SIGMA)
    advice = ss.advise(sensors, targets, accuracy=0.22, noise=noise, constraints=limits)
    assert advice.reached
    assert advice.cost == pytest.approx(1e12 + 3, rel=2e-12)


def test_a_first_plan_is_awaited_even_if_an_allowed_set_is_hard_to_find():
    # The first sensor is too close to the next two, so taking sensors in order finds no set of 3.
    sensors = [[0, 0, 2], [-3, 0, 2], [3, 0, 2], [0, 9, 2]]
    how = SITE | {"constraints": ss.Constraints(min_spacing=4), "time_limit": 0}
    advice = ss.advise(sensors, [[0, 4, 1]], accuracy=0.14, **how)  # Those 3 give 0.138 m.
    assert advice.pick.indices.tolist() == [1, 2, 3]
