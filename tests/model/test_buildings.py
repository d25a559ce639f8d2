"""Every fix and kind of measurement, with walls and limits."""

import numpy as np
import pytest

import sensorsel as ss
from sensorsel.model.crlb import crlb_in_numpy
from sensorsel.model.fisher import crlb_of_sets
from sensorsel.model.geometry.points import FIXES, heard
from sensorsel.model.radio import rows as radio
from sensorsel.model.radio.estimator import mean_squared_error
from tests.algorithms.instances import instance

SENSORS = np.random.default_rng(0).uniform([0, -6, 0], [16, 6, 6], (14, 3))
TARGETS = np.array([[1.0, 1, 1], [9, -2, 1], [15, 3, 2]])
WALLS = [[x, -9, x, 9] for x in (4, 8, 12)]
CROSSED = abs(SENSORS[:, 0] // 4 - TARGETS[:, :1] // 4)
DISTANCES = np.linalg.norm(TARGETS[:, None] - SENSORS, axis=2)
HEARD = (CROSSED <= 2) & (DISTANCES <= 10.5)
KINDS = ("hybrid", "toa", "rss", "tdoa")


def noise_of(kind, scale=1.0):
    sigmas = {"sigma_toa": 0.1 * scale, "sigma_rss": 0.02 * scale, "wall_sigma": 0.2 * scale}
    return ss.Noise(measurements=kind, eta=0.3, max_range=10.5, max_walls=2, **sigmas)


def textbook(g, kind, fix, rho=0.0):
    """From the measurements' whole covariance, with TDoA as differences against one sensor."""
    d, n = DISTANCES[g, HEARD[g]], HEARD[g].sum()
    u = (TARGETS[g] - SENSORS[HEARD[g]]) / d[:, None]
    sigma = np.concatenate([np.full(n, 0.1), 0.02 * d])
    R = np.kron([[1, 0.3], [0.3, 1]], np.eye(n)) * np.outer(sigma, sigma)
    R += np.kron(np.ones((2, 2)), np.diag(CROSSED[g, HEARD[g]] * 0.2**2))
    R += rho * (np.sqrt(np.outer(R.diagonal(), R.diagonal())) - R)
    every = np.eye(2 * n)
    taken = {"hybrid": every, "toa": every[:n], "rss": every[n:], "tdoa": every[1:n] - every[0]}
    J = taken[kind] @ np.vstack([u, u])[:, : 2 if fix == "2d" else 3]
    variances = np.linalg.inv(J.T @ np.linalg.solve(taken[kind] @ R @ taken[kind].T, J)).diagonal()
    return variances[: 3 if fix == "3d" else 2].sum()


@pytest.mark.parametrize("fix", FIXES)
@pytest.mark.parametrize("kind", KINDS)
def test_the_bound_is_the_textbooks(kind, fix):
    for rho in (0,) if kind == "hybrid" else (0, 0.4):
        values = ss.crlb(SENSORS, TARGETS, noise_of(kind), walls=WALLS, fix=fix, rho=rho)
        assert values == pytest.approx([textbook(g, kind, fix, rho) for g in range(3)], rel=1e-9)


@pytest.mark.parametrize("fix", FIXES)
@pytest.mark.parametrize("kind", KINDS)
def test_at_low_noise_the_estimator_meets_the_bound(kind, fix):
    site = {"noise": noise_of(kind, 1e-3), "walls": WALLS, "fix": fix}
    chosen = np.arange(1, 14)
    errors = mean_squared_error(SENSORS, TARGETS, trials=3000, seed=1, indices=chosen, **site)
    bound = ss.crlb(SENSORS[chosen], TARGETS, **site)
    assert np.all(np.abs(errors.mse - bound) < 3.5 * errors.standard_error)
    assert np.all(errors.standard_error < 0.03 * bound)
    assert not errors.diverged.any()


def test_each_limit_silences_sensors():
    assert ((CROSSED <= 2) != HEARD).any()
    assert (heard(SENSORS, TARGETS, noise_of("toa"), WALLS) == HEARD).all()
    assert (heard(SENSORS, TARGETS, ss.Noise(max_walls=0), WALLS) == (CROSSED == 0)).all()
    assert heard(SENSORS, TARGETS, ss.Noise(), WALLS).all()


@pytest.mark.parametrize(("kind", "fix", "least"), [("toa", "2d", 2), ("tdoa", "horizontal", 4)])
def test_it_takes_as_many_sensors_as_unknowns(kind, fix, least):
    for count in (0, least - 1, least):
        noise = ss.Noise(measurements=kind, max_range=[0.01, *np.sort(DISTANCES[0]) + 1e-6][count])
        site = {"sensors": SENSORS, "targets": TARGETS[0], "noise": noise, "fix": fix}
        assert np.isfinite(ss.crlb(**site)) == (count == least)
        assert mean_squared_error(**site, trials=5, seed=0).diverged[0] == 5 or count == least


def test_numpy_agrees_with_the_compiled_code():
    singular = 0
    for seed in range(200):
        sensors, targets, _, noise = instance(seed)
        points = np.array(sensors, float), np.array(targets, float)
        rows, again = np.empty((2, len(targets), len(sensors), 3))
        radio._fill_rows(rows, *points, *noise._precision)
        expected = crlb_of_sets(rows, np.arange(len(sensors))[None])
        np.testing.assert_allclose(crlb_in_numpy(rows), expected, rtol=1e-9)
        assert (ss.crlb(sensors, targets, noise) == expected).all()
        singular += np.isinf(expected).any()
        if noise.pathloss == 2:
            radio._fill_rows_in_numpy(again, *points, noise._precision)
            np.testing.assert_array_equal(again, rows)
    assert singular


def test_inf_is_no_limit():
    assert ss.Noise(max_range=np.inf, max_walls=float("inf")) == ss.Noise()
    assert ss.Noise(max_walls=2.0) == ss.Noise(max_walls=2)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: ss.crlb(SENSORS, TARGETS, fix="2D"), "Did you mean '2d'"),
        (lambda: ss.crlb(SENSORS, TARGETS, fix="2d", form="fractional"), "needs fix='3d'"),
        (lambda: ss.Noise(max_range=0), "max_range must be above 0"),
        (lambda: ss.Noise(max_walls=1.5), "max_walls must be a whole number"),
        (lambda: ss.Noise(wall_sigma=-1), "wall_sigma must be 0 or more"),
    ],
)
def test_bad_input_is_named(call, message):
    with pytest.raises(ss.SensorselError, match=message):
        call()
