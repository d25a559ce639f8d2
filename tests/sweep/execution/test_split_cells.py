from types import SimpleNamespace

import numpy as np

from sensorsel.sweep.execution import split_cells
from sensorsel.sweep.execution.tasks import Divide


def test_the_time_limit_counts_dividing_and_searching_but_not_queueing(monkeypatch):
    clock = SimpleNamespace(monotonic=lambda: now)
    monkeypatch.setattr(split_cells, "time", clock)
    cells, whole = split_cells.SplitCells(10), Divide(np.array([7]), np.ones(1), np.ones(1))
    now = 1
    cells.start(whole)
    first, second = cells.advance(whole, [SimpleNamespace(seconds=0.5)] * 2)
    now = 100
    cells.start(first)
    now = 104
    cells.start(second)
    assert (first.seconds, second.seconds) == (9, 5)
    assert cells.advance(second, "b") == []
    (merge,) = cells.advance(first, "a")
    assert merge.selections == ["a", "b"] and cells.close(merge) is whole
    assert not cells.start(first)
