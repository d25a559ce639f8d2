"""Two forms of one algorithm, so that a front need not compare implementations.

Times are whole `select` calls, as for the solvers. The greedy algorithms are timed as a dynamic
sweep times them: over 152 targets in one compiled call. Their two forms must give the
same CRLBs. For the others, the mean CRLBs over the layouts are compared.
"""

import statistics
from collections.abc import Iterator
from typing import Any

import numpy as np

import sensorsel as ss
from benchmarks.solvers import LATTICE, agree, timed, versus
from benchmarks.table import Row
from sensorsel.algorithms.contenders import contender_of
from sensorsel.algorithms.runtime.deadline import Deadline
from sensorsel.algorithms.runtime.runner import run_each
from sensorsel.model.geometry.layouts import random_sensors
from sensorsel.selection.site import site_of


def forms(name: str, M: int, M_max: int, seeds: range, **option: Any) -> Row:
    times, values = [], []
    for seed in seeds:
        task = random_sensors(seed, M_max, 4), LATTICE, M, name
        (ours, changed), (theirs, plain) = (timed(ss.select, *task, **how) for how in (option, {}))
        times.append((ours, theirs))
        values.append((changed.crlb, plain.crlb))
    ((key, value),) = option.items()
    row = versus(f"`{name}({key}={value})`, {M} of {M_max}", f"`{name}`", times)
    ours, theirs = map(statistics.mean, zip(*values, strict=True))
    return row._replace(result=f"{row.result}, at {ours / theirs:.3f} of its mean CRLB")


def running_sums(name: str, seeds: range) -> Row:
    times = []
    for seed in seeds:
        question = site_of(random_sensors(seed, 150, 4)).at(LATTICE).question(75, Deadline())
        running, afresh = (
            run_each(question, contender_of(label), seed=seed, deadline=Deadline(), repeat=True)
            for label in (f"{name}(sums=running)", name)
        )
        agree(running.crlb.sum(), afresh.crlb.sum(), 1e-9)
        times.append((running.runtime, afresh.runtime))
    return versus(f"`{name}(sums=running)`, 75 of 150", f"`{name}`", times)


def batch(seeds: range) -> Row:
    def twin(rows: np.ndarray, sets: np.ndarray) -> np.ndarray:
        chosen = rows[:, sets]
        information = chosen.swapaxes(2, 3) @ chosen
        return np.einsum("gnii->gn", np.linalg.inv(information)).max(axis=0)

    times = []
    for seed in seeds:
        problem = ss.Problem.of(random_sensors(seed, 30, 4), LATTICE, 8)
        sets = problem.rng.random((1_000, 30)).argsort(axis=1)[:, :8]
        problem.crlb(sets)
        (ours, values), (theirs, plain) = timed(problem.crlb, sets), timed(twin, problem.rows, sets)
        agree(values.sum(), plain.sum())
        times.append((ours, theirs))
    return versus("`problem.crlb`, 1,000 sets of 8", "NumPy, batched `inv`", times)


def measure(quick: bool) -> Iterator[Row]:
    seeds = range(1 if quick else 5)
    for name in ("sdr", "ico"):
        ss.select(random_sensors(0, 8, 4), LATTICE, 4, name)
    yield forms("sdr", 6, 14, range(2 if quick else 40), solver="native")
    yield forms("ico", 10, 100, seeds, solves="needed")
    for name in ("gss_f", "bof"):
        yield running_sums(name, seeds)
    yield batch(seeds)
