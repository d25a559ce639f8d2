"""The Cramér-Rao bound of a given set of sensors, in NumPy, with nothing to compile."""

import numpy as np

from sensorsel.model.criteria import CRITERIA, trace_of_bound
from sensorsel.model.factors import counted_rows, directions
from sensorsel.model.fisher import SINGULAR
from sensorsel.model.objective import WORST_TRACE, Objective
from sensorsel.model.unknowns import SPACE, Unknowns

_BATCH = 1_000_000  # Rows that NumPy works on at once.


def target_values(
    rows: np.ndarray,
    unknowns: Unknowns,
    prior_rows: np.ndarray | None = None,
    objective: Objective = WORST_TRACE,
) -> np.ndarray:
    """Each target's value with all these sensors in use, (G,), before any weight.

    rows: (G, M, k) or (G, M, r, k).
    prior_rows: (G, rank, k).
    """
    G, M, k = len(rows), rows.shape[1], unknowns.total
    by_sensor = rows[:, :, None] if rows.ndim == 3 else rows
    if objective.outages and M:
        return _with_one_dead(by_sensor, unknowns, prior_rows, objective.criterion)
    stacked = by_sensor.reshape(G, -1, k)
    if prior_rows is not None:
        stacked = np.concatenate([stacked, prior_rows], axis=1)
    batches = np.array_split(stacked, 1 + stacked[..., 0].size // _BATCH)
    return np.concatenate([crlb_in_numpy(each, unknowns, objective.criterion) for each in batches])


def _with_one_dead(
    rows: np.ndarray, unknowns: Unknowns, prior_rows: np.ndarray | None, criterion: str
) -> np.ndarray:
    """Each target's worst value with one sensor dead. Only the sensors that it hears are tried."""
    heard = rows.any(axis=(2, 3))
    heard_first = np.argsort(~heard, axis=1, kind="stable")[:, : max(1, heard.sum(axis=1).max())]
    rows = np.take_along_axis(rows, heard_first[..., None, None], axis=1)
    alive = Objective(criterion=criterion)
    values = [
        target_values(np.delete(rows, dead, axis=1), unknowns, prior_rows, alive)
        for dead in range(rows.shape[1])
    ]
    return np.max(values, axis=0)


def crlb_in_numpy(rows: np.ndarray, unknowns: Unknowns = SPACE, criterion: str = "A") -> np.ndarray:
    """The criterion of each set of rows, (..., n, unknowns.total); inf where they are singular."""
    value_of, counted = CRITERIA[criterion].value, unknowns.counted
    with np.errstate(all="ignore"):
        is_spread = trace_of_bound(directions(rows), unknowns.total) < SINGULAR
        values = np.where(is_spread, value_of(rows, counted), np.inf)
        if not (unknowns.is_balanced or is_spread.all()):
            reduced, is_regular = counted_rows(rows[~is_spread], counted)
            values[~is_spread] = np.where(is_regular, value_of(reduced, counted), np.inf)
    return np.where(values < np.inf, values, np.inf)
