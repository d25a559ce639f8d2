import numpy as np
import pytest
from scipy import stats

import sensorsel as ss
from sensorsel.model.geometry.layouts import TARGET_KINDS, prism, random_sensors, shell_targets
from tests.algorithms.reference import LATTICE


def test_a_larger_layout_extends_a_smaller():
    np.testing.assert_array_equal(random_sensors(3, 50, 4)[:14], random_sensors(3, 14, 4))
    assert not np.allclose(random_sensors(3, 14, 4), random_sensors(4, 14, 4))


@pytest.mark.parametrize(
    ("points", "inner", "outer"),
    [
        (random_sensors(0, 4000, 4), 0, 4),
        (shell_targets("random", 4000, 4, 14, 0), 4, 14),
        (shell_targets("even", 4000, 4, 14, 0), 4, 14),
    ],
)
def test_points_are_uniform_in_the_volume(points, inner, outer):
    r = np.linalg.norm(points, axis=1)
    assert stats.kstest((r**3 - inner**3) / (outer**3 - inner**3), "uniform").pvalue > 0.001
    for axis in range(3):
        assert stats.kstest((points[:, axis] / r + 1) / 2, "uniform").pvalue > 0.001


@pytest.mark.parametrize("kind", TARGET_KINDS)
def test_targets_are_exactly_G_inside_the_shell(kind):
    r = np.linalg.norm(shell_targets(kind, 152, 4, 14, 1), axis=1)
    assert len(r) == 152
    assert r.min() > 4
    assert r.max() <= 14


def test_the_lattice_of_152_is_the_papers():
    np.testing.assert_allclose(shell_targets("lattice", 152, 4, 14, 0), LATTICE)


def test_a_count_that_no_lattice_has_is_refused_with_the_nearest():
    with pytest.raises(ss.InputError, match=r"G = 150.* and 152\."):
        shell_targets("lattice", 150, 4, 14, 0)


def test_the_prism_has_twelve_corners_on_the_sphere():
    r = np.linalg.norm(prism(4), axis=1)
    assert len(r) == 14
    assert np.isclose(r, 4).sum() == 12
