from dataclasses import replace

import numpy as np
import pytest
from scipy.optimize import least_squares

import sensorsel as ss
from tests.selection.surveys.walks import ANCHORS, rssi_walk, walk


def test_fixes_are_scipys_best_of_many_starts():
    survey, chosen = walk(25, sigma=1.5, bias=1.0), [0, 1, 4, 6]
    expected = []
    for place, ranges in zip(survey.positions, survey.readings[:, chosen], strict=True):

        def residuals(xy, ranges=ranges):
            return np.linalg.norm([*xy, 1] - ANCHORS[chosen], axis=1) - ranges

        fits = [least_squares(residuals, [x, y]) for x in (-5, 25) for y in (-15, 5, 20)]
        expected.append(np.linalg.norm(min(fits, key=lambda fit: fit.cost).x - place[:2]))
    result = ss.replay(ANCHORS, survey, chosen, fix="2d")
    assert result.errors == pytest.approx(expected, abs=0.01)
    assert result.rmse == pytest.approx(np.sqrt(np.mean(np.square(expected))), rel=1e-3)
    assert result.median == pytest.approx(np.median(expected), abs=0.01)


@pytest.mark.parametrize("fix", ["3d", "horizontal", "2d"])
@pytest.mark.parametrize("kind", ["toa", "tdoa", "rss"])
def test_where_the_model_holds_the_prediction_is_met(kind, fix):
    survey = rssi_walk(1000, sigma=0.02) if kind == "rss" else walk(1000, sigma=0.02)
    survey.readings[::2, 0] = np.nan
    fit, tdoa = ss.calibrate(ANCHORS, survey), kind == "tdoa"
    if tdoa:
        survey = replace(survey, readings=survey.readings + np.arange(1000)[:, None])
    result = ss.replay(ANCHORS, survey, fix=fix, tdoa=tdoa, calibration=fit)
    assert result.rmse == pytest.approx(result.predicted, rel=0.08)


def test_the_bias_stays_unless_it_is_to_be_removed():
    survey = walk(sigma=0, bias=np.arange(7) / 4)
    assert ss.replay(ANCHORS, survey).rmse > 0.5
    assert ss.replay(ANCHORS, survey, remove_bias=True).rmse < 1e-3
    other = ss.calibrate(ANCHORS, walk(sigma=0))
    assert ss.replay(ANCHORS, survey, remove_bias=True, calibration=other).rmse > 0.5


def test_an_instant_with_too_few_anchors_has_no_fix():
    survey = walk()
    survey.readings[:30, 0] = survey.readings[:, 6] = np.nan
    assert ss.replay(ANCHORS, survey, [0, 1, 2], fix="2d").coverage == 0.75
    never = ss.replay(ANCHORS, survey, [1, 2, 6], fix="2d")
    assert (never.coverage, never.rmse, never.median) == (0, np.inf, np.inf)


def test_anchors_nearly_in_a_line_show_their_mirror_solutions():
    line = np.array([[0, 6, 3], [10, 6.05, 3], [20, 6, 3]])
    result = ss.replay(line, walk(sigma=0.1, anchors=line), fix="2d")
    assert 0.15 < np.mean(result.errors > 3) < 0.5


def test_map_coordinates_change_nothing():
    survey, origin = walk(), [5e5, 6e6, 100]
    moved = ss.replay(ANCHORS + origin, replace(survey, positions=survey.positions + origin))
    assert moved.errors == pytest.approx(ss.replay(ANCHORS, survey).errors, abs=1e-3)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"indices": [0, 1, 7]}, "from 0 to 6"),
        ({"indices": [0, 1, 1]}, "different whole numbers"),
        ({"fix": "2D"}, "Did you mean '2d'"),
        ({"calibration": ss.Noise()}, "calibration must be"),
        ({"survey": rssi_walk(30, sigma=1), "tdoa": True}, "TDoA needs a survey of ranges"),
        ({"survey": walk(anchors=ANCHORS[:3])}, "a fix takes 4 anchors"),
    ],
)
def test_bad_input_is_named(arguments, message):
    with pytest.raises(ss.InputError, match=message):
        ss.replay(ANCHORS, **{"survey": walk(), **arguments})
