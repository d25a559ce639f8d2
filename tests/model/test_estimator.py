from dataclasses import replace

import numpy as np
import pytest
from scipy.optimize import least_squares

import sensorsel as ss
from sensorsel.model.radio import estimator
from sensorsel.model.radio.estimator import locate, mean_squared_error
from sensorsel.model.radio.noise import sigmas_of
from sensorsel.model.radio.simulation import simulate

SENSORS = np.random.default_rng(0).uniform(-3, 3, (7, 3))
TARGETS = np.array([[6.0, 1, -2], [0, -9, 4], [0.5, 0.2, 0.1]])


@pytest.mark.parametrize(
    "noise",
    [
        ss.Noise(bandwidth=500e9, shadowing_var=0.83e-6),
        ss.Noise(bandwidth=500e9, shadowing_var=4e-6, eta=0.7),
        ss.Noise(measurements="toa", sigma_toa=np.linspace(1e-3, 5e-3, 7)),
        ss.Noise(measurements="rss", shadowing_var=1e-5, eta=0.5),
    ],
)
def test_at_low_noise_the_mse_meets_the_crlb_within_its_interval(noise):
    errors = mean_squared_error(SENSORS, TARGETS, noise, trials=20_000, seed=1)
    bound = ss.crlb(SENSORS, TARGETS, noise)
    # 3.2 standard errors give 98% over the twelve comparisons together.
    assert np.all(np.abs(errors.mse - bound) < 3.2 * errors.standard_error)
    assert np.all(errors.standard_error < 0.012 * bound)
    assert not errors.diverged.any()


@pytest.mark.parametrize(
    ("fields", "fix"),
    [
        ({"rho": 0.6, "eta": 0.4}, "3d"),
        ({"rho": 0.6, "anchor_sigma": 3e-3, "eta": 0.4, "max_range": 11.5}, "2d"),
        ({"rho": 0.8, "measurements": "tdoa", "sigma_toa": np.geomspace(1e-4, 1e-3, 7)}, "3d"),
        ({"anchor_sigma": 3e-3, "measurements": "tdoa"}, "horizontal"),
    ],
)
def test_the_mse_meets_the_crlb_under_correlation_and_misplaced_anchors(fields, fix):
    noise = ss.Noise(**{"sigma_toa": 1e-3, "sigma_rss": 2e-4} | fields)
    errors = mean_squared_error(SENSORS, TARGETS, noise, trials=5000, seed=1, fix=fix)
    bound = ss.crlb(SENSORS, TARGETS, noise, fix=fix)
    assert np.all(np.abs(errors.mse - bound) < 3.2 * errors.standard_error)
    plain = ss.crlb(SENSORS, TARGETS, replace(noise, rho=0, anchor_sigma=0), fix=fix)
    assert np.any(np.abs(errors.mse - plain) > 10 * errors.standard_error)


def test_each_target_uses_its_own_sensors_and_their_sigmas():
    noise = ss.Noise(measurements="toa", sigma_toa=np.geomspace(1e-4, 1e-2, 7))
    indices = np.array([[0, 1, 2, 3], [3, 4, 5, 6], [0, 2, 4, 6]])
    errors = mean_squared_error(SENSORS, TARGETS, noise, indices=indices, trials=5000, seed=2)
    for mse, target, own in zip(errors.mse, TARGETS, indices, strict=True):
        assert mse == pytest.approx(ss.crlb(SENSORS[own], target, noise.of_sensors(own)), rel=0.07)


def test_estimates_at_the_papers_noise_are_maxima_of_the_likelihood():
    noise, trials = ss.Noise(eta=0.4), 20
    distances = np.tile(np.linalg.norm(SENSORS - TARGETS[0], axis=1), (trials, 1))
    measured = simulate(distances, *sigmas_of(noise, distances), noise, np.random.default_rng(3))
    starts = np.tile(TARGETS[0], (trials, 1))
    found = locate(np.tile(SENSORS, (trials, 1, 1)), measured, noise, starts)
    whitening = np.linalg.inv(np.linalg.cholesky([[1, 0.4], [0.4, 1]]))

    def residuals(position, toa, log_rss, sigma_toa, sigma_rss, _):
        d = np.linalg.norm(SENSORS - position, axis=1)
        return (whitening @ [(toa - d) / sigma_toa, (log_rss - np.log(d)) / sigma_rss]).ravel()

    for trial, estimate in enumerate(found):
        best = least_squares(residuals, TARGETS[0], args=measured.of_trials(trial), ftol=1e-13)
        assert estimate == pytest.approx(best.x, abs=0.02)


def test_simulated_errors_have_the_asked_spread_and_correlation():
    distances = np.full((40_000, 1), 5.0)
    generator = np.random.default_rng(4)
    measured = simulate(distances, distances / 10, distances / 50, ss.Noise(eta=0.6), generator)
    errors = np.hstack([measured.toa - 5, measured.log_rss - np.log(5)])
    assert errors.T @ errors / 40_000 == pytest.approx(
        np.array([[0.25, 0.03], [0.03, 0.01]]), rel=0.04
    )


def test_every_trial_diverges_where_the_lines_of_sight_share_a_plane():
    targets = np.array([[5.0, 5, 0], [1, 1, 6]])
    noise = ss.Noise(measurements="toa", sigma_toa=0.01)
    errors = mean_squared_error(SENSORS * [1, 1, 0], targets, noise, trials=30, seed=0)
    assert errors.diverged.tolist() == [30, 0]
    assert np.isnan(errors.mse).tolist() == [True, False]


def test_trials_that_run_out_of_steps_are_counted(monkeypatch):
    monkeypatch.setattr(estimator, "MAX_STEPS", 7)
    errors = mean_squared_error(SENSORS, TARGETS[:1], ss.Noise(), trials=200, seed=0)
    assert 0 < errors.diverged[0] < 200
    assert np.isfinite(errors.mse[0])


def test_errors_depend_on_neither_the_batches_nor_the_origin(monkeypatch):
    whole = mean_squared_error(SENSORS, TARGETS, ss.Noise(), trials=50, seed=5)
    monkeypatch.setattr(estimator, "_BATCH", 100)
    moved = mean_squared_error(SENSORS + 5e6, TARGETS + 5e6, ss.Noise(), trials=50, seed=5)
    assert moved.mse == pytest.approx(whole.mse, rel=1e-4)
