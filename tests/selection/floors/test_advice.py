import itertools

import numpy as np
import pytest
import shapely
from scipy.spatial import KDTree

import sensorsel as ss
from tests.files.drawings.drawings import CENTRE_LINES as WALLS

UWB = ss.Noise(measurements="toa", sigma_toa=0.1)
INDOORS = {"noise": ss.Noise(measurements="toa", sigma_toa=0.1, max_walls=0), "walls": WALLS}
INDOORS["fix"] = "2d"
LINES = shapely.multilinestrings(np.reshape(WALLS, (-1, 2, 2)))


def clearance(points):
    return shapely.distance(shapely.points(points[:, :2]), LINES)


def inside(points):
    return ((points[:, :2] > 0) & (points[:, :2] < [12, 8])).all()


def test_candidates_hang_along_the_inner_side_of_every_wall():
    points = ss.mounting_points(WALLS, spacing=2, height=2.8)
    assert inside(points) and (points[:, 2] == 2.8).all()
    assert clearance(points).min() > 0.05 and clearance(points).max() < 0.15
    along = shapely.get_coordinates(LINES.segmentize(0.1))
    assert KDTree(points[:, :2]).query(along)[0].max() < 2
    assert len(ss.mounting_points(WALLS, spacing=1)) > 1.6 * len(points)


def test_targets_fill_every_room_and_keep_off_the_walls():
    targets = ss.floor_zone(WALLS, 1.0).targets()
    assert inside(targets) and clearance(targets).min() >= 0.199 and (targets[:, 2] == 1).all()
    assert np.histogram(targets[:, 0], [0, 4, 8, 12])[0].min() > len(targets) / 4


def test_a_figure_for_a_box_holds_between_its_targets():
    anchors = np.random.default_rng(3).uniform([0, 0, 2], [20, 12, 4], (12, 3))
    low, high = [0, 0, 1], [20, 12, 1]
    coarse, dense = ss.grid([8, 5, 1], [12, 7, 1], [2, 2, 1]), ss.grid(low, high, [201, 121, 1])

    def truth(advice):
        return ss.crlb(anchors[advice.pick.indices], dense, UWB).max()

    plain = ss.advise(anchors, coarse, M=5, noise=UWB)
    assert truth(plain) > 1.5 * plain.pick.crlb and plain.holds is None
    held = ss.advise(anchors, coarse, M=5, noise=UWB, zone=ss.box_zone(low, high))
    assert held.holds and truth(held) == pytest.approx(held.pick.crlb, rel=1.02**2 - 1)
    sets = itertools.combinations(anchors, 5)
    optimum = min(ss.crlb(np.array(each), held.targets, UWB).max() for each in sets)
    assert held.pick.crlb == pytest.approx(optimum)


def test_the_fewest_anchors_reach_the_accuracy_all_over_the_floor():
    anchors, zone = ss.mounting_points(WALLS, spacing=4), ss.floor_zone(WALLS)
    advice = ss.advise(anchors, accuracy=0.3, zone=zone, **INDOORS)
    places = np.random.default_rng(0).uniform([0, 0, 1.2], [12, 8, 1.2], (20_000, 3))
    errors = (
        ss.crlb(anchors[advice.pick.indices], places[clearance(places) > 0.3], **INDOORS) ** 0.5
    )
    assert advice.holds and errors.max() <= 0.3 * 1.02
    assert advice.proven and "No fewer anchors can reach 0.3 m." in advice.notes
    fewer = ss.select(anchors, advice.targets, advice.least - 1, "exhaustive", **INDOORS)
    assert fewer.crlb > 0.3**2


def test_too_few_anchors_are_told_where_and_how_many_it_takes():
    anchors = ss.mounting_points(WALLS, spacing=4)
    rooms = [[3.5, 7.5, 1.2], [4.5, 0.5, 1.2], [10, 4, 1.2]]
    advice = ss.advise(anchors, rooms, M=4, **INDOORS)
    assert advice.pick.crlb == np.inf
    assert "Too few anchors are heard" in advice.notes[0]
    needed = next(M for M in range(4, 8) if ss.select(anchors, rooms, M, **INDOORS).crlb < np.inf)
    assert f"It takes at least {needed} anchors to cover the floor." in advice.notes[0]
    with pytest.raises(ss.InputError, match=r"\(10, 4, 1\.2\)"):
        ss.advise(anchors[anchors[:, 0] < 8], rooms, M=6, **INDOORS)


def test_walls_without_effect_and_mirror_solutions_are_warned_of():
    row = [[x, 1, 2.5] for x in (1, 4.5, 7, 11)]
    advice = ss.advise(row, [[6, 5, 1.2]], M=3, noise=UWB, walls=WALLS, fix="2d")
    assert "do not weaken" in advice.warnings[0] and "(6, -3, 1.2)" in advice.warnings[1]
    spread = [*row[:2], [6, 7, 2.5]]
    assert not ss.advise(spread, [[6, 5, 1.2]], M=3, noise=UWB, fix="2d").warnings
