"""A user's model and objective, as the public calls take them."""

import numpy as np
import pytest

import sensorsel as ss
from sensorsel.model.geometry.layouts import random_sensors, shell_targets

SENSORS, TARGETS = random_sensors(0, 9, 4), shell_targets("even", 5, 4, 14, 0)
SOURCE = """
import numpy as np
import sensorsel as ss

def tracked(sensors, targets, spread=1.0):
    line = targets[:, None] - sensors
    rows = line / np.linalg.norm(line, axis=2, keepdims=True) / 0.1
    return ss.Information(rows, prior=np.eye(3) / spread**2, counted=2)
"""


def ranges(sensors, targets):
    line = targets[:, None] - sensors
    return line / np.linalg.norm(line, axis=2, keepdims=True) / 0.1


def test_a_model_of_ranges_gives_what_the_built_in_one_does():
    noise = ss.Noise(measurements="toa", sigma_toa=0.1)
    own, ours = (
        ss.select(SENSORS, TARGETS, 4, **how) for how in ({"model": ranges}, {"noise": noise})
    )
    assert own.indices.tolist() == ours.indices.tolist()
    np.testing.assert_allclose(
        ss.crlb(SENSORS, TARGETS, model=ranges), ss.crlb(SENSORS, TARGETS, noise)
    )


def test_a_model_in_a_file_takes_options_and_with_a_prior_one_sensor_will_do(tmp_path):
    (tmp_path / "mine.py").write_text(SOURCE)
    pick = ss.select(SENSORS, TARGETS, 1, model=f"{tmp_path}/mine.py:tracked(spread=2)")
    rows = ranges(SENSORS, TARGETS)
    C = np.linalg.inv(rows[..., None] * rows[..., None, :] + np.eye(3) / 4)
    worst = (C[..., 0, 0] + C[..., 1, 1]).max(axis=0)
    assert (pick.indices.tolist(), pick.optimal) == ([worst.argmin()], True)
    assert pick.crlb == pytest.approx(worst.min())


def test_a_clock_in_seconds_gives_what_one_in_metres_does():
    def in_seconds(sensors, targets):
        clock = np.full((len(targets), len(sensors), 1), 299_792_458 / 0.1)
        return ss.Information(np.dstack([ranges(sensors, targets), clock]), counted=3)

    in_metres = ss.crlb(SENSORS, TARGETS, ss.Noise(measurements="tdoa", sigma_toa=0.1))
    np.testing.assert_allclose(ss.crlb(SENSORS, TARGETS, model=in_seconds), in_metres)


ROWS = ranges(SENSORS, TARGETS)


@pytest.mark.parametrize(
    ("returned", "cause"),
    [
        (ROWS[0], r"shape \(9, 3\).* must be \(5, 9, k\)"),
        (np.ones((5, 9, 9)), "from 1 to 8"),
        (None, "array of real numbers, not None"),
        (ROWS * 1j, "array of real numbers"),
        (np.where(np.arange(9)[:, None] == 4, np.nan, ROWS), r"rows\[0, 4, 0\] is nan"),
        (ROWS * 1e30, "Check the units"),
        (ss.Information(ROWS, np.diag([1, -1e-6, 1])), "not positive semidefinite"),
        (ss.Information(ROWS, [[1, 2, 0], [2, 1, 0], [0, 0, 1]]), "not positive semidefinite"),
        (ss.Information(ROWS, np.tri(3)), "not symmetric"),
        (ss.Information(ROWS, np.eye(2)), r"prior has the shape \(2, 2\)"),
        (ss.Information(ROWS, counted=4), "counted must be at most 3"),
    ],
)
def test_a_fault_names_the_model_and_the_cause(returned, cause):
    def faulty(sensors, targets):
        return returned

    with pytest.raises(ss.InputError, match=f"the model faulty: .*{cause}"):
        ss.select(SENSORS, TARGETS, 4, model=faulty)


def test_an_exception_names_the_model_and_its_line():
    def broken(sensors, targets):
        return 1 / 0

    with pytest.raises(ss.InputError, match=r"broken failed: .*test_models.py, line \d+: ZeroDiv"):
        ss.crlb(SENSORS, TARGETS, model=broken)


@pytest.mark.parametrize(
    ("keywords", "message"),
    [
        ({"model": ranges, "fix": "2d"}, "but fix is given too"),
        ({"model": ranges, "noise": ss.Noise(eta=0.1)}, "but noise is given too"),
        ({"objective": "meen"}, "Did you mean 'mean'"),
        ({"objective": ss.Objective(weights=[1, 2])}, "2 values for 5 targets"),
        ({"objective": ss.Objective(outages=1), "M": 3}, "M must be at least 4"),
        ({"objective": "mean", "algorithm": "sdr"}, r"Use sdr\(solver=native\)"),
        ({"constraints": ss.Constraints(max_cost=3)}, "max_cost needs costs"),
        ({"constraints": ss.Constraints(costs=[1] * 9, max_cost=3)}, "cheapest 4 sensors cost 4,"),
    ],
)
def test_a_question_that_cannot_be_answered_says_why(keywords, message):
    with pytest.raises(ss.InputError, match=message):
        ss.select(SENSORS, TARGETS, **{"M": 4} | keywords)


def test_prices_that_sum_to_the_limit_are_within_it():
    rules = ss.Constraints(costs=[0.1] * 3 + [1] * 6, max_cost=0.3)
    assert ss.select(SENSORS, TARGETS, 3, constraints=rules).indices.tolist() == [0, 1, 2]


def test_a_users_algorithm_keeps_its_own_keywords_and_sees_ours():
    def own_keywords(problem, model, objective):
        return [model, objective, 0, 1]

    def best_single(problem):
        return [problem.crlb(np.arange(len(problem.sensors))[:, None]).argmin()]

    pick = ss.select(SENSORS, TARGETS, 4, own_keywords, model=5, objective=7)
    assert pick.indices.tolist() == [0, 1, 5, 7]
    asked = {"objective": "mean", "model": lambda *at: ss.Information(ranges(*at), np.eye(3), 1)}
    own, best = (ss.select(SENSORS, TARGETS, 1, each, **asked) for each in (best_single, "bnb"))
    assert (own.indices, own.crlb) == (best.indices, best.crlb)
