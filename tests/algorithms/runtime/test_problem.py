import numpy as np
import pytest

import sensorsel as ss
from sensorsel.model.geometry.layouts import random_sensors, shell_targets

SENSORS = random_sensors(0, 12, 4)


@pytest.mark.parametrize("G", [1, 19])
@pytest.mark.parametrize(("fix", "measurements"), [("3d", "hybrid"), ("horizontal", "tdoa")])
def test_crlb_is_the_trace_of_the_inverse_for_one_set_or_many(G, fix, measurements):
    targets, noise = shell_targets("even", G, 4, 14, 0), ss.Noise(measurements=measurements)
    problem = ss.Problem.of(SENSORS, targets, 6, noise, fix=fix)
    sets = problem.rng.random((43, 12)).argsort()[:, :6]
    rows = problem.rows[:, sets]
    variances = np.einsum("gsii->gsi", np.linalg.inv(rows.swapaxes(2, 3) @ rows))
    expected = variances[..., : problem.counted].sum(axis=2).max(axis=0)
    np.testing.assert_allclose(problem.crlb(sets), expected, rtol=1e-7)
    assert problem.crlb(sets[0].tolist()) == pytest.approx(expected[0])
    assert problem.evaluations == 44
    assert problem.crlb([]) == np.inf
    assert np.isinf(problem.crlb(sets[:, :2])).all()


@pytest.mark.parametrize("indices", [[0, 1, 12], [0, 1, -1], [[0, 1, 2], [0, 1, 1]], [0.0, 1.0], 3])
def test_crlb_refuses_what_is_no_set(indices):
    with pytest.raises(ss.InputError, match="crlb takes"):
        ss.Problem.of(SENSORS, [9, 2, 1], 3).crlb(indices)
