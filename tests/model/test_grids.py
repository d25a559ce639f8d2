import itertools

import numpy as np
import pytest

from sensorsel import InputError
from sensorsel.model.geometry.grids import grid, region_offsets


def test_a_grid_includes_the_faces_of_its_box():
    expected = list(itertools.product([0, 2, 4], [1, 2], [1.5]))
    np.testing.assert_array_equal(grid([0, 1, 1.5], [4, 2, 1.5], [3, 2, 5]), expected)


@pytest.mark.parametrize(
    ("high", "counts"),
    [
        ([40, 10, 0], [24, 6, 1]),
        ([12, 12, 9], [12, 12, 3]),
        ([90, 0, 0], [40, 1, 1]),
        (0, [1, 1, 1]),
    ],
)
def test_the_default_grid_follows_the_shape_of_the_box(high, counts):
    assert [len(set(column)) for column in grid(0, high).T] == counts


@pytest.mark.parametrize(
    ("high", "points"), [(1, 1), (1, 2.5), (1, -2), (1, 101), (1, 1e11), (np.nan, 2), ([1, 2], 2)]
)
def test_impossible_grids_are_refused(high, points):
    with pytest.raises(InputError):
        grid(0, high, points)


@pytest.mark.parametrize(("radius", "count"), [([2, 1, 0.5], 27), ([2, 1, 0], 9), ([0, 0, 0], 1)])
def test_a_region_is_its_centre_and_points_on_its_surface(radius, count):
    offsets = region_offsets(radius)
    assert len(np.unique(offsets, axis=0)) == len(offsets) == count
    reach = np.linalg.norm(offsets / np.maximum(radius, 1e-300), axis=1)
    np.testing.assert_allclose(reach, [0] + [1] * (count - 1))
