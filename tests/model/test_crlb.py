from fractions import Fraction
from itertools import product

import numpy as np
import pytest

import sensorsel as ss
from sensorsel.model.fisher import crlb_of_sets
from tests.algorithms.instances import instance, rows_of, worst_crlbs
from tests.algorithms.reference import SMALL

UNIT = ss.Noise(measurements="toa", sigma_toa=1.0)
ORIGIN = np.zeros(3)
FORMS = ("trace", "fractional")


def layout(seed, count=7):
    rng = np.random.default_rng(seed)
    return rng.normal(size=(count, 3)) * 2, rng.normal(size=(5, 3)) * 9


@pytest.mark.parametrize("form", FORMS)
def test_known_values(form):
    tetrahedron = [p for p in product((-1, 1), repeat=3) if np.prod(p) > 0]
    octahedron = np.vstack([np.eye(3), -np.eye(3)])
    assert ss.crlb(tetrahedron, ORIGIN, UNIT, form=form) == pytest.approx([9 / 4])
    assert ss.crlb(octahedron, ORIGIN, UNIT, form=form) == pytest.approx([3 / 2])
    assert ss.crlb(np.eye(3) * 5, ORIGIN, form=form) == pytest.approx([3 * 25 / 160.807068])
    assert ss.crlb(SMALL, [9, -5, 3], form=form) == pytest.approx([6.05626595], rel=1e-8)
    correlated = ss.crlb(SMALL, [9, -5, 3], ss.Noise(eta=0.4), form=form)
    assert correlated == pytest.approx([8.43069856], rel=1e-8)


@pytest.mark.parametrize("seed", range(10))
def test_properties(seed):
    sensors, targets = layout(seed)
    rng, value = np.random.default_rng(seed), ss.crlb(sensors, targets)
    rows = rows_of(sensors, targets, ss.Noise())
    a, b, c = np.linalg.eigvalsh(rows.transpose(0, 2, 1) @ rows).T
    assert value == pytest.approx(1 / a + 1 / b + 1 / c)
    assert value == pytest.approx(2 * (a * b + b * c + a * c) / (a * b * c) / 2)
    assert value == pytest.approx(ss.crlb(sensors, targets, form="fractional"))
    turn, shift = np.linalg.qr(rng.normal(size=(3, 3)))[0], rng.normal(size=3) * 100
    moved = ss.crlb(rng.permutation(sensors) @ turn + shift, targets @ turn + shift)
    assert value == pytest.approx(moved)
    assert (value <= ss.crlb(sensors[1:], targets)).all()
    assert (ss.crlb(sensors, targets, UNIT) >= 9 / len(sensors)).all()


def test_awkward_instances_match_singular_values():
    for seed in range(300):
        sensors, targets, _, noise = instance(seed)
        expected = worst_crlbs(rows_of(sensors, targets, noise), [range(len(sensors))])
        np.testing.assert_allclose(ss.crlb(sensors, targets, noise).max(), expected, rtol=1e-9)


def test_a_target_microns_from_a_sensor_matches_exact_arithmetic():
    sensors = np.array([[1e-6, 2e-6, -1e-6], [5, 1, 2], [-3, 4, 1], [1, -2, 6]])
    exact = np.vectorize(Fraction)(sensors)
    F = sum(np.outer(p, p) / (p @ p) ** 2 for p in exact)
    minors = sum(F[i, i] * F[j, j] - F[i, j] ** 2 for i, j in ((0, 1), (0, 2), (1, 2)))
    det = sum(F[0, i] * (F[1, i - 2] * F[2, i - 1] - F[1, i - 1] * F[2, i - 2]) for i in range(3))
    noise = ss.Noise(measurements="rss", sigma_rss=1.0)
    assert ss.crlb(sensors, ORIGIN, noise) == pytest.approx([float(minors / det)], rel=1e-9)


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("scale", [1e-3, 1, 1e3])
def test_coplanar_lines_of_sight_are_singular_in_any_unit(scale, form):
    flat = np.random.default_rng(0).normal(size=(8, 3)) * [1, 1, 0]
    turn = np.linalg.qr(np.random.default_rng(1).normal(size=(3, 3)))[0]
    sensors, targets = flat[:6] @ turn * scale, (flat[6:] - [[0, 0, 0], [0, 0, 1]]) @ turn * scale
    for rho in (0.0, 0.3):
        in_plane, below = ss.crlb(sensors, targets, form=form, rho=rho)
        assert in_plane == np.inf
        assert 0 < below < np.inf
    assert (ss.crlb(sensors[:2], targets, form=form) == np.inf).all()


@pytest.mark.parametrize("measurements", ["hybrid", "toa", "rss"])
@pytest.mark.parametrize(("eta", "rho"), [(0, 0), (0.5, 0), (0, 0.4), (0.6, 0.8)])
def test_correlations_match_the_full_covariance(measurements, eta, rho):
    sensors, targets = layout(3)
    sigmas = np.random.default_rng(0).uniform(0.05, 0.5, (2, 7))
    noise = ss.Noise(eta=eta, measurements=measurements, sigma_toa=sigmas[0], sigma_rss=sigmas[1])
    taken = {"hybrid": slice(None), "toa": slice(7), "rss": slice(7, None)}[measurements]
    R = np.kron([[1, eta], [eta, 1]], (1 - rho) * np.eye(7) + rho) * np.outer(sigmas, sigmas)
    for target, value in zip(targets, ss.crlb(sensors, targets, noise, rho=rho), strict=True):
        d = np.linalg.norm(target - sensors, axis=1, keepdims=True)
        J = np.vstack([(target - sensors) / d, (target - sensors) / d**2])[taken]
        F = J.T @ np.linalg.solve(R[taken, taken], J)
        assert value == pytest.approx(np.trace(np.linalg.inv(F)))


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: ss.crlb([[0, 0, 1], [np.nan, 0, 0]], ORIGIN), r"sensors\[1\].*finite"),
        (
            lambda: ss.crlb(SMALL, [[9, 9, 9], SMALL[4]]),
            r"targets\[1\] lies on top of sensors\[4\]",
        ),
        (lambda: ss.crlb(SMALL.T, ORIGIN), r"sensors must have the shape.*Transpose"),
        (lambda: ss.crlb(SMALL, [1, 2]), r"targets must have the shape"),
        (lambda: ss.crlb(SMALL, np.empty((0, 3))), r"targets must have the shape"),
        (lambda: ss.crlb([[1, 2, 3], [1, 2]], ORIGIN), r"sensors must be numbers"),
        (lambda: ss.crlb("anchors.csv", ORIGIN), r"sensors must be numbers"),
        (lambda: ss.crlb(SMALL * 1e30, ORIGIN), r"Check the units"),
        (lambda: ss.crlb(np.ones((5001, 3)), ORIGIN), r"limit is 5,000"),
        (lambda: ss.crlb(SMALL, ORIGIN, rho=1), r"rho must be"),
        (lambda: ss.crlb(SMALL, ORIGIN, form="fraction"), r"Did you mean 'fractional'"),
        (lambda: ss.crlb(SMALL, ORIGIN, {"eta": 0}), r"noise must be a Noise"),
        (lambda: ss.crlb(SMALL, ORIGIN, ss.Noise(sigma_toa=[1, 2])), r"2 values for 14 sensors"),
        (lambda: ss.Noise(eta=1.0), r"eta must be"),
        (lambda: ss.Noise(bandwidth="500e6"), r"bandwidth must be a finite number"),
        (lambda: ss.Noise(sigma_rss=[1, 0]), r"sigma_rss\[1\] must be above 0"),
        (lambda: ss.Noise(measurements="TOA"), r"Did you mean 'toa'"),
    ],
)
def test_bad_input_is_named(call, message):
    with pytest.raises(ss.SensorselError, match=message) as caught:
        call()
    assert isinstance(caught.value, ValueError)


def test_one_line_of_sight_in_the_plane_of_two_axes_locates_nothing():
    """F then has a zero on its diagonal, and a cofactor of pure rounding that may be negative."""
    rows = np.random.default_rng(0).normal(size=(300, 3)) * (1 - np.tile(np.eye(3), (100, 1)))
    assert (crlb_of_sets(rows[:, None].copy(), np.array([[0]])) == np.inf).all()
