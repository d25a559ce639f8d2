import numpy as np
import pytest

from sensorsel.sweep.definition.layouts.offices import office


@pytest.mark.parametrize("M_max", [*range(1, 45), 104, 1000])
def test_counts_are_exact_and_every_point_is_inside(M_max):
    G = 1 + M_max * 37 % 200
    sensors, targets, walls, _ = office(M_max, M_max, G)
    assert (sensors.shape, targets.shape) == ((M_max, 3), (G, 3))
    xy = np.vstack([sensors, targets])[:, :2]
    assert ((xy > 0) & (xy < walls.segments[:, 2:].max(axis=0))).all()
    assert len(np.unique(xy, axis=0)) == M_max + G


def test_the_floor_grows_with_the_candidates_and_each_room_has_a_door():
    for bays in (4, 16):
        x1, y1, x2, y2 = office(0, 13 * bays, 10).walls.segments.T
        assert (x2.max(), y2.max()) == pytest.approx((5.5 * bays, 16.4))
        assert np.sum((x2 - x1)[(y1 == 7) & (y2 == 7)]) == pytest.approx(4.5 * bays)


def test_a_seed_keeps_its_floor():
    floor = office(3, 52, 176)
    sums = floor.sensors.sum(), floor.targets.sum(), floor.walls.segments.sum()
    assert sums == pytest.approx((1116.136316, 3601.031752, 972.865564), abs=1e-6)
    assert (office(3, 52, 9).sensors == floor.sensors).all()
    assert not np.array_equal(office(4, 52, 176).walls, floor.walls)
