"""The exact searches at sizes past NumPy's reach, against each other, whole and split."""

import math

import numpy as np
import pytest

import sensorsel as ss
from sensorsel.algorithms.contenders import contender_of
from sensorsel.algorithms.exact import dmo, splitting
from sensorsel.algorithms.registry import ALGORITHMS
from sensorsel.algorithms.runtime import runner
from sensorsel.algorithms.runtime.deadline import Deadline
from sensorsel.model.geometry.layouts import random_sensors, shell_targets
from tests.algorithms.instances import instance, posed
from tests.algorithms.reference import LATTICE, SMALL


@pytest.mark.parametrize("count", [180, pytest.param(3000, marks=pytest.mark.slow)])
def test_bnb_equals_enumeration_on_larger_instances(count, always_branch):
    for seed in range(count):
        sensors, targets, M, noise = instance(seed, most_sensors=22)
        proven, enumerated = (
            ss.select(sensors, targets, M, n, noise) for n in ("bnb", "exhaustive")
        )
        assert proven.optimal
        assert proven.crlb == pytest.approx(enumerated.crlb, rel=1e-9), seed


@pytest.mark.parametrize(("M", "M_max", "G"), [(6, 26, 3000), (22, 28, 60), (4, 90, 800)])
def test_bnb_with_more_targets_or_levels_than_it_keeps(M, M_max, G, always_branch):
    rng = np.random.default_rng(G)
    sensors, targets = rng.random((M_max, 3)) * [30, 40, 6], rng.random((G, 3)) * [30, 40, 2]
    proven, enumerated = (ss.select(sensors, targets, M, name) for name in ("bnb", "exhaustive"))
    assert proven.indices.tolist() == enumerated.indices.tolist()


def test_bnb_gives_way_to_enumeration_among_ties():
    angles = np.arange(16) * np.pi / 8
    rings = [[np.cos(a), np.sin(a), z] for a in angles for z in (-(0.5**0.5), 0.5**0.5)]
    pick = ss.select(rings, np.zeros(3), 8, noise=ss.Noise(measurements="toa", sigma_toa=1))
    assert pick.optimal
    assert pick.crlb == pytest.approx(9 / 8)
    assert 1 < pick.work["nodes"] < math.comb(32, 8) / 200


def test_dmo_is_exact_when_its_memory_is_full(monkeypatch):
    monkeypatch.setattr(dmo, "_MOST_BYTES", 400)
    assert ss.select(SMALL, LATTICE, 5, "dmo").crlb == pytest.approx(43.2688871)


def test_dmo_stops_at_the_gap_it_is_given():
    exact, loose = (ss.select(SMALL, LATTICE, 7, "dmo", delta=delta) for delta in (0, 0.3))
    assert loose.lower_bound <= exact.crlb <= loose.crlb <= 1.3 * loose.lower_bound
    assert loose.work["nodes"] < exact.work["nodes"]
    assert not loose.optimal


def test_no_exchange_improves_what_swap_returns():
    sensors = random_sensors(0, 30, 4)
    for seed in range(5):
        pick = ss.select(sensors, LATTICE, 6, "swap", seed=seed, starts=1)
        for leaving in pick.indices:
            for joining in set(range(30)) - set(pick.indices):
                trial = [*(set(pick.indices) - {leaving}), joining]
                assert ss.crlb(sensors[trial], LATTICE).max() >= pick.crlb * (1 - 1e-9)


@pytest.mark.parametrize("name", [name for name, each in ALGORITHMS.items() if each.splits])
@pytest.mark.parametrize(("M", "M_max", "parts"), [(7, 22, 5), (3, 4, 9), (5, 5, 2), (6, 24, 40)])
def test_a_split_search_gives_the_same_optimum(name, M, M_max, parts, monkeypatch):
    monkeypatch.setattr(splitting, "_STARTS", 0)
    sensors, targets = random_sensors(1, M_max, 4), shell_targets("even", 30, 4, 14, 0)
    task = posed(sensors, targets, M)[0], contender_of(name)
    pieces = splitting.split(*task, parts=parts, seed=0, deadline=Deadline())
    picks = [runner.run(*task, seed=0, deadline=Deadline(), piece=piece) for piece in pieces]
    merged = splitting.merge(picks)
    assert merged.optimal
    assert merged.indices.tolist() == ss.select(sensors, targets, M, "exhaustive").indices.tolist()
    assert merged.runtime == pytest.approx(sum(pick.runtime for pick in picks))
    if name == "exhaustive":
        assert merged.work["evaluations"] == math.comb(M_max, M)
