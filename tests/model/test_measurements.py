"""Every kind in the table of measurements, and two that only this test adds to it."""

from itertools import combinations
from typing import get_args

import numpy as np
import pytest

import sensorsel as ss
from sensorsel.model.criteria import CRITERIA
from sensorsel.model.radio.measurements import (
    AOA,
    MEASUREMENTS,
    RSS,
    TOA,
    KindName,
    MeasurementKind,
)
from sensorsel.report.floorplan import text
from sensorsel.report.tables import captions
from sensorsel.selection.site import site_of

RNG = np.random.default_rng(1)
SENSORS, TARGET = RNG.normal(size=(7, 3)) * 4, RNG.normal(size=3) * 4
SIGMA = {"sigma_toa": 0.2, "sigma_rss": 0.05, "sigma_aoa": 0.03}
ADDED = {
    "rss+aoa": MeasurementKind("strength and bearings", (RSS, AOA)),
    "tdoa+aoa": MeasurementKind("differences and bearings", (TOA, AOA), has_clock=True),
}


@pytest.fixture
def added(monkeypatch):
    for name, kind in ADDED.items():
        monkeypatch.setitem(MEASUREMENTS, name, kind)


def numerical_crlb(kind, sensors):
    """The bound from central differences of what is observed. The fourth unknown is the clock."""

    def observed(unknowns):
        offsets = unknowns[:3] - sensors
        d = np.linalg.norm(offsets, axis=1)
        # The three components of a unit vector move only across it, as two angles do.
        values = {TOA: d + unknowns[3], RSS: np.log(d), AOA: (offsets / d[:, None]).ravel()}
        return np.concatenate([values[each] / SIGMA[each.sigma] for each in kind.observables])

    truth, steps = np.append(TARGET, 0), 1e-5 * np.eye(4)[: 3 + kind.has_clock]
    J = np.array([observed(truth + step) - observed(truth - step) for step in steps]) / 2e-5
    return np.trace(np.linalg.inv(J @ J.T)[:3, :3])


def test_the_type_lists_the_table():
    assert get_args(KindName) == tuple(MEASUREMENTS)


@pytest.mark.parametrize("name", {**MEASUREMENTS, **ADDED})
def test_an_entry_in_the_table_is_enough_to_select(name, added):
    pick = ss.select(SENSORS, TARGET, 5, noise=ss.Noise(measurements=name, **SIGMA))
    values = [numerical_crlb(MEASUREMENTS[name], np.array(x)) for x in combinations(SENSORS, 5)]
    assert pick.crlb == pytest.approx(min(values), rel=1e-6)


def test_an_entry_in_the_table_is_enough_to_describe_a_kind(added):
    site = site_of(SENSORS, ss.Noise(measurements="tdoa+aoa", sigma_aoa=0.03))
    assert text.measurements(site).startswith(
        "Measurements: differences in time of arrival (500 MHz bandwidth, path loss exponent 2) "
        "and angle of arrival (a constant error of 0.03 rad)."
    )
    caption = captions.measured({}, {"measurements": "rss+aoa"}, "1 layout")
    assert "Sensors measure strength and bearings;" in caption


def test_an_entry_in_the_table_is_enough_to_describe_a_criterion(monkeypatch):
    words = {"name": "T value", "error_name": "T error", "meaning": "the T {where}"}
    monkeypatch.setitem(CRITERIA, "T", CRITERIA["D"]._replace(**words))
    site = site_of(SENSORS, objective=ss.Objective(over="mean", criterion="T"))
    assert text.figure_name(site) == "mean T error"
    assert "the T in three dimensions. The figure is its geometric mean" in text.meaning(site)
    assert captions.measured({}, {"criterion": "T"}, "1 layout").startswith("Worst T value")


@pytest.mark.parametrize("name", ["toa+rss", ["toa"], None])
def test_an_unknown_kind_is_refused(name):
    with pytest.raises(ss.InputError, match="measurements: unknown kind"):
        ss.Noise(measurements=name)
