"""Seeded instances on which a tree prunes, in every model, and their optima by brute force.

By Cauchy–Binet, tr K·F⁻¹·Kᵀ is a ratio of two sums of squared minors. Nothing cancels in those, so
the oracle stays exact when one sensor's row is 1e12 times another's.
"""

from functools import cache
from itertools import combinations, product
from typing import NamedTuple

import numpy as np
from scipy import sparse

import sensorsel as ss
from tests.algorithms.instances import rows_of

MODELS = [("toa", "3d"), ("toa", "2d"), ("tdoa", "2d"), ("tdoa", "3d"), ("tdoa", "horizontal")]
MODELS += [("toa", "horizontal")]
KINDS = ("ball", "hall", "near", "far", "ties", "twins", "flat", "corridor")


class Case(NamedTuple):
    """The arguments of one call of `select`."""

    sensors: np.ndarray
    targets: np.ndarray
    M: int
    noise: ss.Noise
    fix: str

    def select(self, algorithm="bnb", **options):
        return ss.select(*self[:3], algorithm, self.noise, fix=self.fix, **options)


def question(seed, model=MODELS[0], kinds=KINDS):
    """A seeded instance in this model, whose kind of geometry cycles with the seed."""
    rng, kind = np.random.default_rng(seed), kinds[seed % len(kinds)]
    M_max, G, M = int(rng.choice([16, 18])), int(rng.choice([2, 5, 12, 30])), rng.integers(5, 8)
    sensors, targets = rng.normal(size=(M_max, 3)) * 2, rng.normal(size=(G, 3)) * 6
    noise = {"measurements": model[0], "sigma_toa": 0.1 if seed % 3 == 0 else None}
    if kind == "hall":
        sensors, targets = rng.random((M_max, 3)) * [30, 60, 6], rng.random((G, 3)) * [30, 60, 2]
    elif kind == "near":
        count = rng.integers(1, min(G, 4) + 1)
        away = rng.normal(size=(count, 3))
        away *= 10 ** rng.uniform(-11.9, -1) / np.linalg.norm(away, axis=1, keepdims=True)
        targets[:count] = sensors[:count] + away
    elif kind == "far":
        reach = 10 ** rng.uniform(1, 6)
        sensors *= reach / 10 ** rng.uniform(0, 1.5 if model[0] == "tdoa" else 3.5)
        targets *= reach / np.linalg.norm(targets, axis=1, keepdims=True)
    elif kind == "ties":
        cube = np.array([p for p in product((-1.0, 0.0, 1.0), repeat=3) if any(p)])
        sensors = cube[np.argsort(np.abs(cube).sum(axis=1), kind="stable")][:M_max]
        targets = np.vstack([np.zeros(3), 5 * np.eye(3), -5 * np.eye(3)])[:G]
    elif kind == "twins":
        sensors[M_max // 2 :] = sensors[rng.integers(M_max // 2, size=M_max // 2)]
    elif kind == "flat":
        thickness = 10 ** rng.uniform(-4, -1)
        sensors[:, 1] *= thickness
        targets[: (G + 1) // 2, 1] *= thickness
    elif kind == "corridor":
        sensors, targets = rng.random((M_max, 3)) * [30, 6, 6], rng.random((G, 3)) * [30, 6, 2]
        noise["max_range"], M = rng.uniform(13, 22), M + 1
    if kind != "ties":
        angle = rng.uniform(0, 7)
        turn = np.array([[np.cos(angle), np.sin(angle), 0], [-np.sin(angle), np.cos(angle), 0]])
        sensors, targets = (each @ np.vstack([turn, [0, 0, 1]]) for each in (sensors, targets))
    return Case(sensors, targets, int(M), ss.Noise(**noise), model[1])


def least_crlb(case):
    """The least worst CRLB of any subset."""
    toa = ss.Noise(measurements="toa", sigma_toa=case.noise.sigma_toa)
    rows = rows_of(case.sensors, case.targets, toa)
    distances = np.linalg.norm(case.targets[:, None] - case.sensors, axis=2, keepdims=True)
    rows *= distances <= (case.noise.max_range or np.inf)
    clock = [np.linalg.norm(rows, axis=2, keepdims=True)] * (case.noise.measurements == "tdoa")
    rows = np.concatenate([rows[..., : 2 if case.fix == "2d" else 3], *clock], axis=2)
    lengths = np.linalg.norm(rows, axis=2)
    directions, k = rows / np.where(lengths > 0, lengths, 1)[..., None], rows.shape[2]
    counted = 3 if case.fix == "3d" else 2
    (lesser, in_lesser), (full, in_full) = (_subsets(rows.shape[1], case.M, n) for n in (k - 1, k))
    axes = list(range(k))
    cofactors = [_squared_minors(directions[..., axes[:i] + axes[i + 1 :]], lesser) for i in axes]
    volumes = _squared_minors(directions, full)

    def worst_ratio(sets, count, squares):
        above = (sum(cofactors[:count]) * squares[:, lesser].prod(axis=2)).T
        below = (volumes * squares[:, full].prod(axis=2)).T
        inside = (in_lesser, in_full) if sets is None else (in_lesser[sets], in_full[sets])
        with np.errstate(all="ignore"):
            worst = ((inside[0] @ above) / (inside[1] @ below)).max(axis=1)
        return np.where(np.isnan(worst), np.inf, worst)

    # The best set is seldom singular, so only then are the directions of all the sets tested.
    values, heard = worst_ratio(None, counted, lengths**2), np.sign(lengths)
    if worst_ratio([values.argmin()], k, heard)[0] < 1e12:
        return values.min()
    return np.where(worst_ratio(None, k, heard) < 1e12, values, np.inf).min()


def _squared_minors(directions, picked):
    minors = np.linalg.det(directions[:, picked])
    return np.where(np.abs(minors) < 1e-15, 0, minors**2)


@cache
def _subsets(n, M, k):
    """The subsets of k, and which of them lie in each subset of M."""
    small, large = (np.array(list(combinations(range(n), size))) for size in (k, M))
    number = np.zeros((n,) * k, int)
    number[tuple(small.T)] = np.arange(len(small))
    inside = number[tuple(np.moveaxis(large[:, list(combinations(range(M), k))], 2, 0))]
    starts = np.arange(len(large) + 1) * inside.shape[1]
    return small, sparse.csr_array((np.ones(inside.size), inside.ravel(), starts))
