"""Comparisons, profiles and regimes, against values worked out by hand and by plain loops."""

import math
from statistics import geometric_mean, median

import numpy as np
import pytest
from scipy import stats

import sensorsel as ss
from benchmarks.cubes import random_cube
from sensorsel.report.tables.profile import profile
from sensorsel.report.tables.regimes import regimes
from sensorsel.report.tables.standing import head_to_head, standing
from tests.report.tables.test_pareto import cube_of

TIMED_OUT, FAILED = 3, 4
# The best known on the six layouts: 10, 20, 30, 40, 50 (found by a time-out) and 60.
CUBE = cube_of(
    mine=[(10, 1), (22, 2), (30, 1), (math.inf, 1), (math.nan, 1, FAILED), (60, 4)],
    ico=[(10, 4), (20, 4), (45, 16), (40, 8), (55, 4), (90, 4, TIMED_OUT)],
    swap=[(10, 9), (20, 9), (30, 9), (40, 9), (50, 9, TIMED_OUT), (60, 9)],
)


def test_a_comparison_by_hand():
    row = ss.compare(CUBE, "mine", "ico").iloc[0]
    counts = ["seeds", "wins", "ties", "losses", "only_first", "only_second"]
    assert row[counts].tolist() == [4, 1, 1, 2, 1, 1]
    assert row["crlb_ratio"] == pytest.approx((10 + 22 + 30) / (10 + 20 + 45))
    assert row["runtime_ratio"] == pytest.approx((4 * 2 * 16 * 8) ** -0.25)
    logs = np.log([1 / 4, 2 / 4, 1 / 16, 1 / 8])
    low, high = np.exp(stats.ttest_1samp(logs, 0).confidence_interval())
    # A cube with no reference times may have drifted by a factor of two.
    assert row[["runtime_ratio_low", "runtime_ratio_high"]].tolist() == pytest.approx(
        [low / 2, high * 2]
    )
    assert 2 / 3 <= row["crlb_ratio_low"] < row["crlb_ratio"] < row["crlb_ratio_high"] <= 1.1


def test_a_profile_by_hand():
    curves = profile(CUBE).groupby("contender")
    expected = {
        "mine": [(1, 3), (1.1, 4)],
        "ico": [(1, 3), (1.1, 4), (1.5, 5)],
        "swap": [(1, 5)],
    }
    for name, steps in expected.items():
        np.testing.assert_allclose(curves.get_group(name)[["factor", "share"]] * [1, 6], steps)


def test_no_contender_is_recommended_that_missed_a_layout():
    assert regimes(CUBE, within=10)["contender"].tolist() == [""]
    easy = CUBE.isel(seed=[0, 1, 2])
    chosen = [regimes(easy, within)["contender"][0] for within in (0, 0.03, 0.04)]
    assert chosen == ["swap", "swap", "mine"]


def rough_cube(seed):
    """Few distinct values, so that ties are common."""
    cube = random_cube(algorithm=["swap", "ico", "mine"], seed=range(4), M=[4, 5], M_max=[9, 12])
    rng, shape = np.random.default_rng(seed), cube.crlb.shape
    cube["status"][:] = rng.choice([1, TIMED_OUT, FAILED], shape, p=[0.86, 0.07, 0.07])
    cube["crlb"][:] = np.where(cube.status == FAILED, np.nan, rng.integers(10, 13, shape))
    return cube.assign(lower_bound=cube.crlb * np.nan)


def cells_of(cube, row):
    """For each contender, a (status, crlb, runtime) for each seed."""
    part = cube.sel(M=row.M, M_max=row.M_max).squeeze()
    columns = part[["status", "crlb", "runtime"]].to_array().transpose("algorithm", "seed", ...)
    return dict(zip(part.algorithm.values.tolist(), columns.values.tolist(), strict=True))


@pytest.mark.parametrize("seed", range(10))
def test_every_setting_equals_a_plain_loop(seed):
    cube = rough_cube(seed)
    for row in ss.compare(cube, "mine", "ico").itertuples():
        cells = cells_of(cube, row)
        pairs = [
            (a, b) for a, b in zip(cells["mine"], cells["ico"], strict=True) if a[0] == b[0] == 1
        ]
        signs = [np.sign(a[1] - b[1]) for a, b in pairs]
        assert [row.wins, row.ties, row.losses] == [signs.count(each) for each in (-1, 0, 1)]
        if pairs:
            assert row.runtime_ratio == pytest.approx(geometric_mean(a[2] / b[2] for a, b in pairs))
    table = regimes(cube, within=0.06)
    assert len(table) == 4
    for row in table.itertuples():
        cells = cells_of(cube, row)
        layouts = zip(*cells.values(), strict=True)
        found = [[crlb for status, crlb, _ in each if status != FAILED] for each in layouts]
        best = sum(min(each) for each in found if each)
        able = {
            name: median(cell[2] for cell in own)
            for name, own in cells.items()
            if all(cell[0] == 1 for cell in own) and sum(cell[1] for cell in own) <= 1.06 * best
        }
        assert row.contender == min(able, key=able.get, default="")


def test_the_finding_says_where_ones_own_algorithm_wins_and_loses():
    cube = cube_of(
        mine=[(20 + n, 1) for n in range(6)],
        ico=[(30 + n, 0.9) for n in range(6)],
        swap=[(10 + n, 50) for n in range(6)],
    )
    table = ss.pareto(cube)
    place, wins, losses, sureness = standing(table, head_to_head(cube, table, ["mine"]))
    assert place.startswith("Your algorithm mine is on the Pareto front")
    assert wins == "Where it wins: more accurate than ico; faster than swap."
    assert losses == "Where it loses: less accurate than swap."
    assert "0 in accuracy and 1 in time stay open" in sureness
