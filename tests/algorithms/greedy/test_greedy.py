"""The greedy algorithms against plain NumPy twins."""

import numpy as np
import pytest

import sensorsel as ss
from sensorsel.model.geometry.layouts import random_sensors, shell_targets
from tests.algorithms.instances import instance, rows_of, worst_crlbs


def chosen(name, seed, M):
    target = shell_targets("random", 1, 4, 14, seed)
    sensors = random_sensors(seed, 16, 4)
    indices = ss.select(sensors, target, M, name, seed=seed).indices.tolist()
    return indices, rows_of(sensors, target, ss.Noise())


@pytest.mark.parametrize("seed", range(20))
@pytest.mark.parametrize("name", ["gss_t", "bof"])
def test_each_step_lowers_the_crlb_most(name, seed):
    expected, rows = chosen("gss_t", seed, 3)
    for M in range(4, 12):
        sets = [[*expected, m] for m in range(16) if m not in expected]
        expected = sets[worst_crlbs(rows, sets).argmin()]
        assert chosen(name, seed, M)[0] == sorted(expected)


@pytest.mark.parametrize("seed", range(20))
def test_gss_f_spans_the_most_area_and_then_volume(seed):
    indices, (a,) = chosen("gss_f", seed, 8)

    def grown(picked):
        while len(picked) < 8:
            gain = np.sum(np.cross(a[picked][:, None], a) ** 2, axis=(0, 2))
            if len(picked) == 2:
                gain = (a @ np.cross(*a[picked])) ** 2
            gain[picked] = -1
            picked.append(gain.argmax())
        return sorted(picked)

    assert indices in [grown([first]) for first in indices]


def test_bof_and_gss_t_agree_on_awkward_instances():
    for seed in range(450):
        sensors, targets, M, noise = instance(seed)
        one, other = (ss.select(sensors, targets[0], M, n, noise, seed) for n in ("bof", "gss_t"))
        assert one.indices.tolist() == other.indices.tolist(), seed


@pytest.mark.parametrize("name", ["gss_t", "bof", "gss_f"])
def test_a_singular_start_is_not_kept(name):
    sensors = random_sensors(0, 2000, 4) * [1, 1, 0]
    sensors[1234, 2] = 1
    for seed in range(5):
        assert 1234 in ss.select(sensors, [9, 5, 0], 3, name, seed=seed).indices
