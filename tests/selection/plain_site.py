"""A small site, and its errors under a constant ranging error in plain NumPy."""

import itertools

import numpy as np

from sensorsel.model.radio.noise import Noise

SIGMA = 0.1
NOISE = Noise(measurements="toa", sigma_toa=SIGMA)
SENSORS = np.random.default_rng(5).uniform([0, 0, 2], [20, 12, 7], (9, 3)).round(2)
TARGETS = np.array(list(itertools.product([2, 10, 18], [2, 10], [1.0])))


def worst(sensors, targets, sigma=SIGMA):
    lines = np.reshape(targets, (-1, 1, 3)) - sensors
    rows = lines / np.linalg.norm(lines, axis=2, keepdims=True) / np.reshape(sigma, (-1, 1))
    return (1 / np.linalg.eigvalsh(rows.transpose(0, 2, 1) @ rows)).sum(axis=1).max()


def best(M, targets=TARGETS, allowed=lambda subset: True):
    """The least worst-case CRLB, and the set that has it."""
    subsets = filter(allowed, itertools.combinations(range(len(SENSORS)), M))
    return min((worst(SENSORS[list(each)], targets), list(each)) for each in subsets)
