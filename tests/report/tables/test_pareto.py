import math
from statistics import geometric_mean, mean, median

import numpy as np
import pandas as pd
import pytest

import sensorsel as ss
from benchmarks.cubes import random_cube


def cube_of(**results):
    """One setting. Each algorithm has a list over seeds of (crlb, runtime[, status])."""
    cube = random_cube(algorithm=results, seed=range(len(next(iter(results.values())))))
    cube["lower_bound"][:] = np.nan
    for a, cells in enumerate(results.values()):
        for seed, cell in enumerate(cells):
            for name, value in zip(("crlb", "runtime", "status"), cell, strict=False):
                cube[name][a, seed] = value
    return cube


def rows_of(cube):
    return ss.pareto(cube).set_index("algorithm")


def brute_force_front(setting, average):
    contenders = {}
    for name in setting.algorithm.values:
        for kappa in setting.kappa.values if name == "dcp" else [None]:
            part = setting.sel(algorithm=name, kappa=kappa or 0.2)
            cells = zip(part.status.values, part.crlb.values, part.runtime.values, strict=True)
            contenders[name, kappa] = list(cells)
    entered = [cells for cells in contenders.values() if any(cell[0] == 1 for cell in cells)]
    seeds = [
        s
        for s in range(setting.sizes["seed"])
        if all(cells[s][0] != 0 for cells in entered)
        and any(cells[s][0] in (1, 3) and cells[s][1] < math.inf for cells in contenders.values())
    ]
    points = {
        key: (average(cells[s][1] for s in seeds), median(cells[s][2] for s in seeds))
        for key, cells in contenders.items()
        if seeds and all(cells[s][0] == 1 and cells[s][1] < math.inf for s in seeds)
    }

    def dominates(one, other):
        signs = [x < y for x, y in zip(one, other, strict=True) if not math.isclose(x, y)]
        return bool(signs) and all(signs)

    return {key for key in points if not any(dominates(p, points[key]) for p in points.values())}


@pytest.mark.parametrize("missing", [0, 0.1, 0.3])
def test_the_front_is_that_of_a_brute_force_check_with_ties_and_missing_cells(missing):
    names = ["bnb", "dcp", "ico", "swap"]
    cube = random_cube(algorithm=names, seed=range(3), M=range(4, 34), kappa=[0.2, 0.5])
    generator, shape = np.random.default_rng(1), cube.status.shape
    for name in ("crlb", "runtime"):
        nudges = generator.choice([0, 1e-12, 1e-6], shape, p=[0.5, 0.4, 0.1])
        cube[name][:] = generator.choice([1, 2], shape) * (1 + nudges)
    cube["crlb"].values[generator.random(shape) < missing / 3] = np.inf
    lost = generator.random(shape) < missing
    cube["status"].values[lost] = generator.choice([0, 3, 4], lost.sum())
    table = ss.pareto(cube)
    assert 0 < table.on_front.sum() < len(table)
    for M, rows in table.groupby("M"):
        for column, average in (("on_front", mean), ("on_ratio_front", geometric_mean)):
            front = rows[rows[column]].itertuples()
            found = {(r.algorithm, None if np.isnan(r.kappa) else r.kappa) for r in front}
            assert found == brute_force_front(cube.sel(M=M).squeeze(), average)


def test_the_slower_of_two_exact_algorithms_is_dominated():
    rows = rows_of(cube_of(exhaustive=[(5, 2)], bnb=[(5 * (1 + 1e-11), 1)], dmo=[(5, 1)]))
    assert rows.on_front.tolist() == [False, True, True]


def test_cells_without_a_finite_result_are_counted_and_not_averaged():
    cells = [(2, 1), (4, 2), (9, 9), (np.nan, np.nan, 0), (50, 60, 3), (1, 1, 4), (np.inf, 7)]
    row = ss.pareto(cube_of(ico=cells)).iloc[0]
    assert (row.seeds, row.crlb, row.runtime, row.timed_out_crlb) == (3, 5, 2, 50)
    assert (row.pending, row.timed_out, row.failed, row.infinite) == (1, 1, 1, 1)


@pytest.mark.parametrize(("hard", "mean"), [((np.nan, np.nan, 4), np.inf), ((400, 0.05, 3), 200.5)])
def test_missing_the_hard_seed_gains_nothing(hard, mean):
    rows = rows_of(cube_of(bnb=[(1, 1), (100, 1)], ico=[(1, 0.1), hard]))
    assert rows.crlb.tolist() == [50.5, 1]
    assert rows.shared_crlb.tolist() == [50.5, mean]
    assert rows.ratio["ico"] == pytest.approx(2 if hard[2] == 3 else np.inf)
    assert rows.shared_runtime["ico"] == 0.1
    assert rows.on_front.tolist() == rows.on_ratio_front.tolist() == [True, False]


@pytest.mark.parametrize("status", [3, 4])
def test_one_contenders_missed_layouts_leave_the_others_rows_as_they_are_without_it(status):
    cube = random_cube(algorithm=["bnb", "ico", "swap", "sdr"], seed=range(8), M=[4, 5])
    cube["status"][3, 2:] = status
    table = ss.pareto(cube)
    others = table[table.algorithm != "sdr"].reset_index(drop=True)
    pd.testing.assert_frame_equal(others, ss.pareto(cube.isel(algorithm=slice(3))))
    assert (others.shared_seeds == 8).all()


def test_the_ratio_is_a_geometric_mean_and_the_error_a_median():
    row = rows_of(cube_of(bnb=[(1, 1), (4, 1), (9, 1)], ico=[(1, 1), (16, 1), (18, 1)])).loc["ico"]
    assert (row.ratio, row.error, row.layouts) == pytest.approx((2, 4, 3))


def test_an_infinite_result_where_others_have_none_bars_from_the_front():
    rows = rows_of(cube_of(bnb=[(1, 1), (100, 1)], ico=[(1, 0.1), (np.inf, 0.1)]))
    assert rows.on_front.tolist() == [True, False]


def test_a_contender_with_no_result_has_a_row_and_leaves_the_others_their_front():
    rows = rows_of(cube_of(bnb=[(1, 1)], ico=[(np.nan, np.nan, 0)], sdr=[(np.nan, np.nan, 2)]))
    assert rows.on_front.to_dict() == {"bnb": True, "ico": False}
    assert (rows.seeds["ico"], rows.pending["ico"]) == (0, 1)


def test_the_gap_is_paired_and_only_to_a_proven_optimum():
    optima = [1, 10, 100, 1000, 5, 7]
    cube = cube_of(bnb=[(x, 1) for x in optima], ico=[(1.2 * x, 1) for x in optima])
    assert rows_of(cube).gap.isna().all()
    cube["lower_bound"][0, :5] = cube["crlb"][0, :5]
    cube["crlb"][1, 5] = 1e6
    rows = rows_of(cube)
    assert rows.loc["ico", ["gap", "gap_low", "gap_high"]].tolist() == pytest.approx([0.2] * 3)
    assert (rows.gap["bnb"], rows.gap_seeds["ico"]) == (0, 5)


def test_only_dcp_has_a_row_for_each_kappa():
    table = ss.pareto(random_cube(algorithm=["ico", "dcp"], kappa=[0.2, 0.5]))
    assert table.algorithm.tolist() == ["ico", "dcp", "dcp"]
    np.testing.assert_equal(table.kappa.to_numpy(), [np.nan, 0.2, 0.5])


def test_a_slice_gives_the_rows_of_the_whole():
    cube = random_cube(algorithm=["bnb", "dcp"], seed=range(6), M=[4, 6], G=[20, 40])
    expected = ss.pareto(cube).query("M == 6 and G == 20").reset_index(drop=True)
    for part in (cube.sel(M=6, G=20), cube.sel(M=[6], G=[20]).squeeze().transpose()):
        pd.testing.assert_frame_equal(ss.pareto(part), expected)
    assert ss.pareto(cube.isel(M=[])).empty


@pytest.mark.parametrize("cube", ["quick.zarr", random_cube()[["crlb"]]])
def test_what_is_not_a_cube_is_refused(cube):
    with pytest.raises(ss.InputError, match="cube"):
        ss.pareto(cube)
