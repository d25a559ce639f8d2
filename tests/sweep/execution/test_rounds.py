"""Careful timing, with runtimes that the test dictates."""

from collections import defaultdict
from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest

import sensorsel as ss
from sensorsel.algorithms.answer import answer
from sensorsel.sweep.definition.sweep import load_sweep
from sensorsel.sweep.execution import cells, reference, rounds
from sensorsel.sweep.execution.provenance import cpu_name
from sensorsel.sweep.execution.workload import ROUNDS, preview
from tests.sweep.helpers import SMALL

QUICK = SMALL | {"seeds": 2}
CAREFUL = QUICK | {"timing": "careful"}


@pytest.fixture
def times(monkeypatch):
    """The runtimes given to each (algorithm, seed, M). Those of M = 5 are long."""
    given, draw = defaultdict(list), np.random.default_rng(0)

    def timed_answer(question, contender, **options):
        seconds = draw.uniform(0.001, 0.002) + (question.M == 5)
        given[contender.label, options["seed"], question.M].append(seconds)
        return replace(answer(question, contender, **options), runtime=seconds)

    monkeypatch.setattr(cells, "answer", timed_answer)
    monkeypatch.setattr(rounds, "ROUND_SECONDS", 0)
    return given


def test_short_cells_keep_the_least_of_their_rounds(client, store, times):
    cube = ss.run_sweep(CAREFUL, store, client)
    for (label, seed, M), seconds in times.items():
        cell = cube.sel(algorithm=label, seed=seed, M=M)
        assert cell.runtime == min(seconds) and cell.reference > 0
        assert cell.rounds == len(seconds) == (ROUNDS if M == 4 else 1)
    times.clear()
    ss.run_sweep(CAREFUL, store, client)
    assert not times


def test_the_default_times_once_and_careful_may_follow(client, store, times):
    assert (ss.run_sweep(QUICK, store, client).rounds == 1).all()
    assert [len(each) for each in times.values()] == [1] * 8
    workload = preview(load_sweep(CAREFUL), store, [])
    assert (workload.to_run, workload.retiming) == (0, 4) and workload.seconds > 0
    assert (ss.run_sweep(CAREFUL, store, client).rounds.sel(M=4) == ROUNDS).all()


def test_a_round_is_filled_with_passes(client, store, times, monkeypatch):
    monkeypatch.setattr(rounds, "ROUND_SECONDS", 0.5)
    assert ss.run_sweep(CAREFUL, store, client).rounds.max() == ROUNDS
    assert len(times["random", 0, 4]) > ROUNDS


@pytest.mark.parametrize("recovers", [True, False])
def test_passes_go_on_while_the_machine_is_slower_than_in_an_earlier_run(
    client, store, times, monkeypatch, tmp_path, caplog, recovers
):
    def is_slow():
        return not recovers or len(times["random", 0, 4]) <= ROUNDS

    def timed_answer(question, contender, timed=cells.answer, **options):
        pick = timed(question, contender, **options)
        return replace(pick, runtime=0.002 if is_slow() else 0.001)

    now = iter(range(10**6))  # A second passes at each reading, so a round has one pass.
    monkeypatch.setattr(rounds, "time", SimpleNamespace(monotonic=lambda: next(now)))
    monkeypatch.setattr(rounds, "ROUND_SECONDS", 2)
    monkeypatch.setattr(cells, "answer", timed_answer)
    monkeypatch.setattr(reference, "seconds", lambda: 3e-5 if is_slow() else 2e-5)
    monkeypatch.setattr(reference, "kernel_folder", lambda _: tmp_path)
    reference.best_seconds(cpu_name(), 2e-5)
    with caplog.at_level("INFO", "sensorsel"):
        cube = ss.run_sweep(CAREFUL | {"M": 4}, store, client)
    assert cube.runtime.median() == (0.001 if recovers else 0.002)
    assert ("1.5 times slower than at its best" in caplog.text) != recovers


def test_contenders_take_turns_on_each_layout(client, store, computed):
    ss.run_sweep(QUICK, store, client)
    places = [(cell.seed, cell.M) for cell in computed]
    assert places[::2] == places[1::2] and len(places) == 8
