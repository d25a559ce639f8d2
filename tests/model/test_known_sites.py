from itertools import combinations

import numpy as np
import pytest

import sensorsel as ss
from sensorsel.model.geometry.points import heard
from sensorsel.sweep.definition.layouts.offices import office
from tests.model.known_sites import OFFICE_NOISE, REFERENCE, table

ANCHORS, TARGETS, WALLS = (table(f"office_{part}") for part in ("anchors", "targets", "walls"))


@pytest.mark.parametrize("case", REFERENCE["hall"], ids="{0[measurements]}-{0[fix]}".format)
def test_the_hall_in_every_model(case):
    anchors, targets = table("hall_anchors"), table("hall_targets")
    noise = ss.Noise(measurements=case["measurements"], sigma_toa=0.1)

    def bound(chosen):
        return ss.crlb(anchors[list(chosen)], targets, noise, fix=case["fix"])

    assert bound(range(8)) == pytest.approx(case["crlb_of_all"], rel=1e-9)
    best = min(combinations(range(8), case["M"]), key=lambda chosen: bound(chosen).max())
    assert list(best) == case["indices"]
    assert bound(best).max() == pytest.approx(case["optimum"], rel=1e-9)
    pick = ss.select(anchors, targets, case["M"], noise=noise, fix=case["fix"])
    assert (pick.optimal, pick.indices.tolist()) == (True, case["indices"])


@pytest.mark.parametrize("case", REFERENCE["office"], ids="M={0[M]}".format)
def test_the_office_behind_its_walls(case):
    bounds = ss.crlb(ANCHORS[case["indices"]], TARGETS, OFFICE_NOISE, walls=WALLS, fix="2d")
    assert bounds.max() == pytest.approx(case["crlb"], rel=1e-9)
    pick = ss.select(ANCHORS, TARGETS, case["M"], noise=OFFICE_NOISE, walls=WALLS, fix="2d")
    assert pick.optimal
    assert pick.crlb == pytest.approx(case["crlb"], rel=1e-9)


def test_drawn_floors_are_as_hard_as_that_office():
    def traits(anchors, targets, walls):
        bounds = ss.crlb(anchors, targets, OFFICE_NOISE, walls=walls, fix="2d")
        return heard(anchors, targets, OFFICE_NOISE, walls).mean(), np.sqrt(bounds.mean())

    for seed in range(3):
        drawn = traits(*office(seed, len(ANCHORS), len(TARGETS))[:3])
        assert drawn == pytest.approx(traits(ANCHORS, TARGETS, WALLS), rel=0.1)
