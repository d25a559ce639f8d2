"""A user's model and objective, as the public calls take them."""

from itertools import combinations

import numpy as np
import pytest

import sensorsel as ss
from sensorsel.model import information
from sensorsel.model.criteria import CRITERIA
from sensorsel.model.geometry.layouts import random_sensors, shell_targets
from sensorsel.selection.models import as_model

SENSORS, TARGETS = random_sensors(0, 9, 4), shell_targets("even", 5, 4, 14, 0)
SOURCE = """
from itertools import combinations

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


def variances(rows):
    """The diagonal of each target's F⁻¹."""
    return np.einsum("gii->gi", np.linalg.inv(rows.swapaxes(1, 2) @ rows))


def with_clocks(*columns):
    """A model of ranges with uncounted unknowns, each given by its entry for every sensor."""
    clocks = np.broadcast_to(np.transpose(columns), (5, 9, len(columns)))
    return lambda *_: ss.Information(np.dstack([ROWS, clocks]), counted=3)


@pytest.mark.parametrize("algorithm", ["bnb", "exhaustive", "dmo"])
def test_a_clock_that_no_chosen_sensor_has_drops_out(algorithm):
    model = with_clocks(10.0 * (np.arange(9) < 1))
    rows = model().rows

    def worst(chosen):
        return variances(rows[:, chosen, : 3 + (0 in chosen)])[:, :3].sum(axis=1).max()

    best = min(combinations(range(9), 4), key=worst)
    pick = ss.select(SENSORS, TARGETS, 4, algorithm, model=model)
    assert 0 not in best
    assert (pick.optimal, pick.crlb) == (True, pytest.approx(worst(best), rel=1e-9))


@pytest.mark.parametrize("form", ["trace", "fractional"])
def test_two_clocks_that_are_seen_only_together_act_as_one(form):
    two, one = with_clocks([3.0] * 9, [0.7] * 9), with_clocks([1.0] * 9)
    expected = variances(one().rows)[:, :3].sum(axis=1)
    np.testing.assert_allclose(ss.crlb(SENSORS, TARGETS, model=two, form=form), expected, rtol=1e-9)


def test_a_set_needs_no_row_for_a_clock_that_it_can_do_without():
    for clock, least in (([1.0] * 9, 4), ([1.0] * 6 + [0.0] * 3, 3)):
        assert information.least_size(as_model(with_clocks(clock))(SENSORS, TARGETS), 0) == least


@pytest.mark.parametrize("unit", [1e-15, 1e-9, 1e-4, 30, 3e6, 1e15])
def test_a_counted_unknown_may_have_any_unit(unit):
    def worst(chosen):
        return (variances(ROWS[:, chosen]) @ [unit**-2, 1, 1]).max()

    pick = ss.select(SENSORS, TARGETS, 5, model=lambda *_: ROWS * [unit, 1, 1])
    optimum = min(map(worst, combinations(range(9), 5)))
    assert (pick.optimal, pick.crlb) == (True, pytest.approx(optimum, rel=1e-9, abs=0))


@pytest.mark.parametrize("unit", [1e-9, 1e-2, 1, 1e2, 1e9])
@pytest.mark.parametrize(("thickness", "is_singular"), [(0, True), (1e-9, True), (1e-5, False)])
def test_rows_near_a_tilted_plane_are_singular_in_all_units_or_none(unit, thickness, is_singular):
    turn = np.linalg.qr(np.random.default_rng(1).normal(size=(3, 3)))[0]
    rows = ROWS * [1, 1, thickness] @ turn * [unit, 1, 1]
    assert (np.isinf(ss.crlb(SENSORS, TARGETS, model=lambda *_: rows)) == is_singular).all()


@pytest.mark.parametrize("unit", [1, 1e6])
def test_no_search_is_misled_by_rows_at_the_edge_of_singularity(unit):
    for seed in range(40):
        rng = np.random.default_rng(seed)
        turn = np.linalg.qr(rng.normal(size=(3, 3)))[0]
        rows = ROWS * [1, 1, 10 ** rng.uniform(-7, -5)] @ turn * [unit, 1, 1]
        tried, searched = (
            ss.select(SENSORS, TARGETS, 4, name, model=lambda *_, rows=rows: rows)
            for name in ("exhaustive", "bnb")
        )
        assert searched.crlb == pytest.approx(tried.crlb, rel=1e-6)


def test_information_stays_unbalanced_when_it_is_joined_or_cut():
    plain, odd = (as_model(lambda *_, u=u: ROWS * [u, 1, 1])(SENSORS, TARGETS) for u in (1, 1e7))
    assert information.unknowns_in(plain).is_balanced
    for both in (information.joined(plain, odd), information.joined(odd, plain)):
        assert not information.unknowns_in(information.of_targets(both, [0, 7])).is_balanced


MASKED = np.ma.masked_invalid(np.where(np.arange(9)[:, None] == 0, np.nan, ROWS))


@pytest.mark.parametrize(
    "returned",
    [
        MASKED,
        np.ma.array(ROWS, mask=MASKED.mask),
        MASKED[:, :, None],
        ss.Information(MASKED),
        list(MASKED),
        [list(target) for target in MASKED],
        [[list(row) for row in target] for target in MASKED],
    ],
)
def test_a_masked_row_is_not_heard(returned):
    values = ss.crlb(SENSORS, TARGETS, model=lambda *_: returned)
    np.testing.assert_allclose(values, variances(ROWS[:, 1:]).sum(axis=1))


def test_a_mask_survives_the_side_process(tmp_path):
    source = SOURCE.replace("ss.Information(rows,", "np.ma.array(rows, mask=rows * 0 + FIRST) #")
    (tmp_path / "mine.py").write_text(source + "FIRST = np.arange(9)[:, None] == 0")
    values = ss.crlb(SENSORS, TARGETS, model=f"{tmp_path}/mine.py:tracked")
    np.testing.assert_allclose(values, variances(ROWS[:, 1:]).sum(axis=1))


def test_masked_weights_are_refused():
    with pytest.raises(ss.InputError, match="weights has masked entries"):
        ss.Objective(weights=np.ma.masked_equal([1, 2, 3], 2))


@pytest.mark.parametrize(
    ("returned", "cause"),
    [
        (ROWS[0], r"shape \(9, 3\).* must be \(5, 9, k\)"),
        (np.ones((5, 9, 9)), "from 1 to 8"),
        (None, "array of real numbers, not None"),
        (ROWS * 1j, "array of real numbers"),
        (np.where(np.arange(9)[:, None] == 4, np.nan, ROWS), r"rows\[0, 4, 0\] is nan"),
        (np.ma.masked_equal(ROWS, ROWS[1, 2, 0]), r"rows\[1, 2\] is only partly masked"),
        (list(np.ma.masked_equal(ROWS, ROWS[1, 2, 0])), r"rows\[1, 2\] is only partly masked"),
        (ss.Information(ROWS, np.ma.masked_equal(np.eye(3), 0)), "prior has masked entries"),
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


def test_a_criterion_that_the_kernels_lack_is_not_taken_for_another(monkeypatch):
    monkeypatch.setitem(CRITERIA, "T", CRITERIA["A"])
    with pytest.raises(NotImplementedError, match="criterion T has no kernel"):
        ss.select(SENSORS, TARGETS, 4, objective=ss.Objective(criterion="T"))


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


@pytest.mark.parametrize("algorithm", ["gss_t", "gss_f", "bof", "sdr"])
def test_the_papers_algorithms_take_odd_units_and_then_claim_no_bound(algorithm):
    rng, scale = np.random.default_rng(0), [3e3, 1, 1]
    sensors, rows = rng.uniform(0, 9, (9, 3)), rng.normal(size=(1, 9, 3))
    pick = ss.select(sensors, [1, 2, 3], 5, algorithm, model=lambda *_: rows * scale)
    chosen = rows[0, pick.indices]
    variances = np.linalg.inv(chosen.T @ chosen).diagonal() / np.square(scale)
    assert pick.crlb == pytest.approx(variances.sum()) and np.isnan(pick.lower_bound)
