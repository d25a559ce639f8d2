"""Comparisons, profiles and regimes, against values worked out by hand and by plain loops."""

import math
from itertools import compress
from statistics import geometric_mean, median

import numpy as np
import pytest
from scipy import stats

import sensorsel as ss
from benchmarks.cubes import random_cube
from sensorsel.report import style
from sensorsel.report.charts.catalogue import Catalogue
from sensorsel.report.tables.cell_arrays import CellArrays
from sensorsel.report.tables.profile import profile
from sensorsel.report.tables.results import ReportTables
from sensorsel.report.tables.standing import standing
from tests.report.tables.test_pareto import cube_of

TIMED_OUT, FAILED = 3, 4
# The best known on the six layouts: 10, 20, 30, 40, 50 (found by a time-out) and 60.
CUBE = cube_of(
    mine=[(10, 1), (22, 2), (30, 1), (math.inf, 1), (math.nan, 1, FAILED), (60, 4)],
    ico=[(10, 4), (20, 4), (45, 16), (40, 8), (55, 4), (90, 4, TIMED_OUT)],
    swap=[(10, 9), (20, 9), (30, 9), (40, 9), (50, 9, TIMED_OUT), (60, 9)],
)


def regimes(cube, within):
    return Catalogue(cube).regimes(within=within).data


def test_a_comparison_by_hand():
    row = ss.compare(CUBE, "mine", "ico").iloc[0]
    counts = ["seeds", "wins", "ties", "losses", "only_first", "only_second"]
    assert row[counts].tolist() == [4, 1, 1, 2, 1, 1]
    assert row["crlb_ratio"] == pytest.approx((10 + 22 + 30) / (10 + 20 + 45))
    assert row["ratio"] == pytest.approx((1.1 * 30 / 45) ** (1 / 3))
    assert row["runtime_ratio"] == pytest.approx((4 * 2 * 16 * 8) ** -0.25)
    logs = np.log([1 / 4, 2 / 4, 1 / 16, 1 / 8])
    low, high = np.exp(stats.ttest_1samp(logs, 0).confidence_interval())
    # A cube with no reference times may have drifted by a factor of two.
    assert row[["runtime_ratio_low", "runtime_ratio_high"]].tolist() == pytest.approx(
        [low / 2, high * 2]
    )
    assert 2 / 3 <= row["crlb_ratio_low"] < row["crlb_ratio"] < row["crlb_ratio_high"] <= 1.1


def test_a_profile_by_hand():
    curves = profile(CellArrays(CUBE)).groupby("contender")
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
        found = [
            any(cell[0] != FAILED for cell in each) for each in zip(*cells.values(), strict=True)
        ]
        cells = {name: list(compress(runs, found)) for name, runs in cells.items()}
        whole = {name: runs for name, runs in cells.items() if all(cell[0] == 1 for cell in runs)}
        typical = {name: geometric_mean(cell[1] for cell in runs) for name, runs in whole.items()}
        able = {
            name: median(cell[2] for cell in runs)
            for name, runs in whole.items()
            if typical[name] <= 1.06 * min(typical.values())
        }
        assert row.contender == min(able, key=able.get, default="")


def standing_of(**results):
    results = ReportTables(cube_of(**results))
    return standing(results.duels_of("mine"), results.names)


def test_the_standing_names_every_baseline_with_its_record():
    worse = {f"other{k}": [(30 + n, 0.9) for n in range(6)] for k in range(7)}
    lines = standing_of(
        mine=[(20 + n, 1) for n in range(6)],
        swap=[(10 + n, 50) for n in range(6)],
        ico=[(25, 1)] * 6,
        **worse,
    )
    assert lines[0] == f"More accurate than {style.listed((f'{x} (6–0)' for x in worse), 7)}."
    assert lines[1:4] == [
        "Ahead, but not surely, of ico (5–0).",
        "Less accurate than swap (0–6).",
        "Faster than swap.",
    ]


def test_a_layout_that_one_missed_counts_against_its_win():
    lines = standing_of(mine=[(1, 1)] * 6 + [(1, 1, TIMED_OUT)] * 3, ico=[(2, 9)] * 9)
    assert lines == ["Ahead, but not surely, of ico (6–0).", "No sure order in time with ico."]


def test_a_time_that_was_not_measured_fully_is_neither_faster_nor_slower():
    cube = cube_of(mine=[(1, 1)], ico=[(1, 100)], swap=[(1, 0.01)])
    cube["uncounted"] = (cube.algorithm == "mine") & (cube.status == 1)
    assert set(ReportTables(cube).duels_of("mine")["speed"]) == {"no sure order"}
