import os
import subprocess
import sys

import numpy as np
import pytest

import sensorsel as ss
from sensorsel.algorithms.exact import uncompiled
from sensorsel.model.radio import rows as radio
from tests.algorithms.exact.oracle import MODELS, least_crlb, question
from tests.algorithms.instances import brute_force, check_against, instance


@pytest.fixture
def cold(monkeypatch):
    monkeypatch.setattr(uncompiled, "is_ready", lambda _: False)


@pytest.mark.parametrize("model", MODELS, ids=str)
def test_numpy_finds_the_optimum_in_every_model(model, cold):
    for seed in range(16):
        pick = (case := question(seed, model)).select()
        assert (pick.solver, pick.optimal) == ("numpy", True)
        assert pick.crlb == pytest.approx(least_crlb(case), rel=2e-9), seed


def test_it_chooses_what_the_compiled_enumeration_does(cold):
    for seed in range(180):
        case = instance(seed)
        pick = ss.select(*case[:3], noise=case.noise)
        check_against(brute_force(case), case, pick, exact=True)
        compiled = ss.select(*case[:3], "exhaustive(budget=60)", case.noise)
        assert (pick.solver, compiled.solver) == ("numpy", None)
        assert pick.indices.tolist() == compiled.indices.tolist(), seed


def test_it_keeps_to_constraints(cold):
    rules = ss.Constraints(
        include=[3],
        exclude=[5],
        min_spacing=1.5,
        groups=["a", "b"] * 8,
        at_least={"a": 2},
        at_most={"b": 2},
    )
    for case in (question(seed, kinds=["ball"]) for seed in range(8)):
        case = case._replace(sensors=case.sensors[:16])
        pick, compiled = (case.select(constraints=rules, budget=each) for each in (None, 60))
        assert pick.solver == "numpy"
        assert pick.indices.tolist() == compiled.indices.tolist() != case.select().indices.tolist()


PROGRAM = """
import numpy, sensorsel as ss
sensors = numpy.random.default_rng(0).random((8, 3))
print(ss.select(sensors, [1, 2, 3], 4, fix="2d").solver, ss.crlb(sensors, [1, 2, 3]).size)
"""


def test_a_small_question_compiles_nothing_and_a_run_only_its_own_case(tmp_path):
    def run(more=""):
        environment = {**os.environ, "NUMBA_CACHE_DIR": str(tmp_path)}
        printed = subprocess.check_output([sys.executable, "-c", PROGRAM + more], env=environment)
        stored = [each.name for each in tmp_path.glob("*/*") if each.suffix != ".lock"]
        return printed.split()[0], sorted(name.split("-")[0].split(".")[-1] for name in stored)

    assert run() == (b"numpy", [])
    run(
        'ss.select(sensors, [1, 2, 3], 4, "exhaustive(budget=9)", fix="2d")\n'
        'assert ss.select(sensors, [1, 2, 3], 4, fix="2d").solver != "numpy"'
    )
    assert run() == (b"None", ["_fill_rows", "search", "worst_for_dims"])


@pytest.mark.parametrize("M", [4, 6, 7])
def test_among_sets_that_tie_the_choice_does_not_depend_on_the_cache(M, monkeypatch):
    angles = np.arange(24) * np.pi / 6
    sensors = np.column_stack([np.cos(angles), np.sin(angles), np.repeat([-1, 1], 12)]) * 5
    task = sensors, [[0, 0, 0], [0, 0, 1], [0, 0, -1]], M
    compiled = ss.select(*task)
    monkeypatch.setattr(uncompiled, "is_ready", lambda _: False)
    monkeypatch.setattr(uncompiled, "_SECONDS", 60)
    monkeypatch.setattr(radio, "is_compiled", lambda _: False)
    cold = ss.select(*task)
    assert (compiled.solver, cold.solver) == (None, "numpy" if M < 7 else None)
    assert cold.indices.tolist() == compiled.indices.tolist()
