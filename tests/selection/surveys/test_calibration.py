from dataclasses import replace

import numpy as np
import pytest

import sensorsel as ss
from tests.selection.surveys.walks import ANCHORS, rssi_walk, walk

BIAS = np.array([0.5, -0.2, 0, 2, -1.3, 0, -1])
SIGMA = np.array([0.1, 0.2, 0.3, 0.1, 0.5, 0.1, 0.2])


def test_ranges_give_back_their_biases_and_errors():
    survey = walk(4000, sigma=SIGMA, bias=BIAS)
    survey.readings[::2, 3] = np.nan
    fit = ss.calibrate(ANCHORS, survey)
    assert fit.bias == pytest.approx(BIAS, abs=0.03)
    assert fit.noise.sigma_toa == pytest.approx(SIGMA, rel=0.05)
    assert fit.raw_noise.sigma_toa == pytest.approx(np.hypot(SIGMA, BIAS), rel=0.05)
    assert (fit.noise.measurements, fit.count[3], fit.unit) == ("toa", 2000, "m")


def test_rssi_gives_back_its_law_of_path_loss():
    fit = ss.calibrate(ANCHORS, rssi_walk(4000, sigma=2, bias=3 * BIAS))
    assert (fit.power, fit.pathloss) == pytest.approx((-45, 2.3), rel=0.01)
    assert fit.bias == pytest.approx(3 * BIAS, abs=0.12)
    assert fit.noise.sigma_rss == pytest.approx([2 * np.log(10) / 23] * 7, rel=0.05)
    assert (fit.noise.measurements, fit.unit) == ("rss", "dB")


def test_a_few_lucky_readings_make_no_good_anchor(caplog):
    survey = walk(sigma=np.array([1e-3, *[0.3] * 6]))
    survey.readings[3:, 0] = np.nan
    fit = ss.calibrate(ANCHORS, survey)
    assert (fit.bias[0], fit.sigma[0]) == pytest.approx((0, 0.3), abs=0.03)
    assert "fewer than 10 readings to fit of '1'" in caplog.text


def test_anchors_are_matched_by_id_whatever_their_order_or_spelling(tmp_path, caplog):
    rows = zip(["AB:01", "007", "c"], ANCHORS[[2, 0, 1]], strict=True)
    text = "".join(f"{name},{x},{y},{z}\n" for name, (x, y, z) in rows)
    (tmp_path / "a.csv").write_text("id,x,y,z\n" + text)
    survey = replace(
        walk(sigma=0, bias=BIAS[:4], anchors=ANCHORS[:4]), ids=("7", "c", "ab:01", "d")
    )
    fit = ss.calibrate(ss.read_positions(tmp_path / "a.csv"), survey)
    assert fit.bias == pytest.approx(BIAS[[2, 0, 1]])
    assert "'d' are not among the anchors" in caplog.text


def test_ranges_in_another_unit_are_noticed(caplog):
    ss.calibrate(ANCHORS, replace(walk(), readings=walk().readings * 100))
    assert "Check the units" in caplog.text


@pytest.mark.parametrize(
    ("survey", "message"),
    [
        (walk(9), "no anchor has 10 readings"),
        (replace(walk(), ids=tuple("abcdefg")), "as read_positions returns them"),
        (replace(walk(), kind="rssi"), "does not fall with distance"),
        (rssi_walk(20, sigma=1).of_instants(np.zeros(20, int)), "hardly moves"),
        ("walk.csv", "what read_survey returns"),
    ],
)
def test_what_cannot_be_fitted_is_refused(survey, message):
    with pytest.raises(ss.InputError, match=message):
        ss.calibrate(ANCHORS, survey)
