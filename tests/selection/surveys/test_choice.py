from dataclasses import replace
from itertools import combinations

import numpy as np
import pytest

import sensorsel as ss
from sensorsel.algorithms.heuristic import best_first
from tests.selection.surveys.walks import ANCHORS, walk

UNEVEN = walk(48, sigma=0.1, bias=np.array([1, 1, 1, 1, 0, -0.6, 0.3]))


def choose(survey=UNEVEN, M=3, **settings):
    return ss.select_by_replay(ANCHORS, survey, M, fix="2d", **settings)


def mean_error(pick, chosen):
    seen = UNEVEN.of_instants(~pick.held_out)
    return ss.replay(ANCHORS, seen, list(chosen), fix="2d").errors.mean()


def test_the_choice_replays_best_and_starts_from_the_bounds_best():
    pick, sets = choose(), list(map(list, combinations(range(7), 3)))
    assert pick.indices.tolist() == min(sets, key=lambda each: mean_error(pick, each))
    places, noise = UNEVEN.positions, pick.calibration.raw_noise
    bounds = [ss.crlb(ANCHORS[each], places, noise.of_sensors(each), fix="2d") for each in sets]
    assert pick.start.tolist() == sets[np.max(bounds, axis=1).argmin()]
    assert pick.tried == len(sets)


def test_a_short_search_still_ends_where_no_exchange_helps(monkeypatch):
    monkeypatch.setattr(best_first, "_LEAST_SETS", 0)
    pick = choose(targets=[[5, 40, 1]])
    near = [each for each in combinations(range(7), 3) if len({*each} & {*pick.indices}) >= 2]
    assert tuple(pick.indices) == min(near, key=lambda each: mean_error(pick, each))
    assert pick.indices.tolist() != pick.start.tolist()
    assert pick.tried < 35


def test_the_figure_is_from_instants_that_neither_fit_nor_choice_saw():
    pick = choose(remove_bias=True)
    assert pick.held_out.mean() == pytest.approx(1 / 3)
    readings = UNEVEN.readings.copy()
    readings[np.ix_(pick.held_out, pick.indices[:1])] += 4
    spoiled = choose(replace(UNEVEN, readings=readings), remove_bias=True)
    assert spoiled.indices.tolist() == pick.indices.tolist()
    assert spoiled.calibration.bias.tolist() == pick.calibration.bias.tolist()
    assert pick.measured.rmse < 0.25 < 2 < spoiled.measured.rmse


def test_a_set_gains_nothing_by_being_heard_only_in_easy_places():
    hard = walk().positions[:, :1] > 10
    survey = walk(sigma=np.where(hard, 1.0, 0.05))
    survey.readings[hard[:, 0], :3] = np.nan
    pick = choose(survey)
    assert ss.replay(ANCHORS, survey, [0, 1, 2], fix="2d").rmse < pick.measured.rmse / 3
    assert pick.measured.coverage == 1


def test_the_best_set_depends_on_whether_the_bias_is_removed():
    steady = np.arange(7) < 3
    survey = walk(48, sigma=np.where(steady, 0.01, 0.2), bias=3.0 * steady)
    assert choose(survey, remove_bias=True).indices.tolist() == [0, 1, 2]
    assert choose(survey).indices.min() >= 3


def test_every_set_tried_meets_the_constraints():
    limits = ss.Constraints(
        include=[1], exclude=[5], min_spacing=7, groups=list("aabbaba"), at_most={"a": 2}
    )
    allowed = [
        each
        for each in combinations([0, 1, 2, 3, 4, 6], 3)
        if 1 in each and {2, 3} & {*each} and not {3, 6} <= {*each}
    ]
    pick = choose(constraints=limits)
    assert pick.tried == len(allowed)
    assert tuple(pick.indices) == min(allowed, key=lambda each: mean_error(pick, each))


def test_no_set_tried_costs_too_much():
    costs = np.array([9, 1, 1, 9, 1, 2, 5])
    pick = choose(constraints=ss.Constraints(costs=costs, max_cost=8))
    allowed = [each for each in combinations(range(7), 3) if costs[list(each)].sum() <= 8]
    assert pick.tried == len(allowed)
    assert tuple(pick.indices) in allowed


def test_an_anchor_never_heard_is_no_candidate():
    survey = walk(48, anchors=ANCHORS[:4])
    assert choose(survey).tried == 4
    with pytest.raises(ss.InputError, match="heard only 4 anchors"):
        choose(survey, M=5)


def test_at_the_time_limit_the_first_set_stands():
    pick = choose(time_limit=0)
    assert (pick.stopped, pick.tried) == ("time_limit", 1)
    assert pick.indices.tolist() == pick.start.tolist()


def test_too_little_is_refused():
    with pytest.raises(ss.InputError, match="23 instants are too few"):
        choose(walk(23))
    with pytest.raises(ss.InputError, match="dead anchor"):
        choose(M=4, objective=ss.Objective(outages=1))
    with pytest.raises(ss.InputError, match="takes 4 anchors"):
        ss.select_by_replay(ANCHORS, UNEVEN, 3)
