"""Which cells a sweep asks for, which of them a store lacks, and how long they will take."""

from collections.abc import Callable, Collection, Iterable
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np

from sensorsel.algorithms.contenders import Contender
from sensorsel.algorithms.costs import COLD_SECONDS
from sensorsel.errors import InputError, suggest
from sensorsel.sweep.definition.axes import Axes, at, shape_of, within
from sensorsel.sweep.definition.cell_inputs import FORM_DIMS, Cell, CellInputs
from sensorsel.sweep.definition.outline import Outline
from sensorsel.sweep.definition.sweep import Sweep
from sensorsel.sweep.store.cube import is_vacant, snapshot
from sensorsel.sweep.store.format import Status
from sensorsel.sweep.store.growth import take_stock

# A variable of the whole cube, by its name.
Values = Callable[[str], np.ndarray]

SHORT_SECONDS = 0.5  # Careful timing repeats the cells that are shorter than this.
ROUNDS = 5
ROUND_SECONDS = 3.0  # The least length of each round after the first.

# Rough seconds that a cell takes beside its algorithm: in all, for each pair of a sensor and a
# target, and for each simulated measurement.
CELL_SECONDS = 1e-4
PAIR_SECONDS = 5e-8
MEASUREMENT_SECONDS = 1.5e-6

# An algorithm's first task on a worker takes this much longer.
FIRST_TASK_SECONDS = 5e-3

_SIZE_DIMS = ("M", "M_max", "G", "kappa")
_RETRIES = {"failed": Status.FAILED, "timeout": Status.TIMEOUT}


@dataclass(frozen=True, eq=False)
class Share:
    """One contender's part of a workload. If it ignores kappa, all kappas count as one cell."""

    algorithm: str
    cells: int
    skipped: int
    numbers: np.ndarray  # Flat positions of the cells to run.
    estimates: np.ndarray  # Their seconds.
    skips: list[str] = field(default_factory=list)  # Why cells of the sweep are not run.

    @property
    def done(self) -> int:
        return self.cells - self.skipped - len(self.numbers)


@dataclass(frozen=True, eq=False)
class Workload:
    """The cells that a run has still to compute, by contender, with their estimated time."""

    sweep: Sweep
    axes: Axes
    status: np.ndarray  # Of the whole cube, with skipped cells marked.
    shares: list[Share]
    retiming: int = 0  # Finished cells that lack rounds of careful timing.
    retiming_seconds: float = 0.0  # The estimate for all further rounds, also of the cells to run.

    @property
    def numbers(self) -> np.ndarray:
        """The flat positions in the cube of all the cells to run."""
        return np.concatenate([share.numbers for share in self.shares])

    @property
    def estimates(self) -> np.ndarray:
        """The estimated seconds of each cell in `numbers`."""
        return np.concatenate([share.estimates for share in self.shares])

    @property
    def to_run(self) -> int:
        return sum(len(share.numbers) for share in self.shares)

    @property
    def skips(self) -> dict[str, list[str]]:
        return {share.algorithm: share.skips for share in self.shares if share.skips}

    @property
    def seconds(self) -> float:
        return float(self.estimates.sum()) + self.retiming_seconds


def retried_statuses(retry: str | Iterable[str]) -> list[Status]:
    names = [retry] if isinstance(retry, str) or not isinstance(retry, Iterable) else list(retry)
    for name in names:
        if name not in _RETRIES:
            raise InputError(f"retry: unknown status '{name}'. {suggest(name, _RETRIES)}")
    return [_RETRIES[name] for name in names]


def preview(sweep: Sweep, store: Path, retry: list[Status], redo: Collection[str] = ()) -> Workload:
    """The workload that a run into `store` would have, found with nothing locked or written."""
    stock = take_stock(store, None if is_vacant(store) else snapshot(store, ()), sweep, redo)
    return workload_of(stock.sweep, stock.outline, stock.values, retry)


def workload_of(sweep: Sweep, outline: Outline, values: Values, retry: list[Status]) -> Workload:
    """The sweep's cells that a cube lacks, or holds with a status in `retry`.

    `outline` and `values` describe the cube, which must already have all the sweep's labels.
    """
    status, axes, shares = values("status"), outline.axes, []
    status[(status == Status.PENDING) & ~outline.possible()] = Status.SKIPPED
    # A worker that skips a cell records why. Such a cell stays skipped.
    declined = status == Status.SKIPPED
    if declined.any():
        declined &= values("failure") > 0
    asked = np.broadcast_to(sweep.asked(axes), status.shape)
    for label, contender in sweep.inputs.contenders.items():
        place = at(axes, algorithm=axes["algorithm"].index(label))
        part = status[place]
        inside = np.broadcast_to(_inside(sweep, axes, contender), part.shape)
        wanted, skips = inside & asked[place] & ~declined[place], []
        if (inside & ~asked[place]).any():
            skips.append("They are not among the combinations that only or M_fraction asks for.")
        for reason, cells in (outline.impossible() | _refusals(sweep, outline, contender)).items():
            if (wanted & cells).any():
                skips.append(reason)
                wanted = wanted & ~cells
        part[(part == Status.PENDING) & inside & ~wanted] = Status.SKIPPED
        part[(part == Status.SKIPPED) & wanted] = Status.PENDING
        distinct = _distinct(axes, contender)
        lacking = (wanted & np.isin(part, [Status.PENDING, *retry]))[distinct]
        estimates = _estimates(sweep.inputs, axes, contender, lacking)[lacking]
        estimates[:1] += FIRST_TASK_SECONDS
        count = int(inside[distinct].sum())
        skipped = count - int(wanted[distinct].sum())
        numbers = _numbers(axes, label, lacking)
        shares.append(Share(label, count, skipped, numbers, estimates, skips))
    workload = Workload(sweep, axes, status, shares)
    if not sweep.careful:
        return workload
    stored = retiming_workload(sweep, outline, values)
    short = stored.seconds + workload.estimates[workload.estimates < SHORT_SECONDS].sum()
    seconds = (ROUNDS - 1) * max(float(short), ROUND_SECONDS) if short else 0.0
    return replace(workload, retiming=stored.to_run, retiming_seconds=seconds)


def retiming_workload(sweep: Sweep, outline: Outline, values: Values) -> Workload:
    """The workload of one pass of careful timing: the short, finished cells that lack rounds."""
    axes, status, shares = outline.axes, values("status"), []
    seconds = values("runtime") * (outline.labels("G") if sweep.inputs.problem == "dynamic" else 1)
    due = (status == Status.OK) & (seconds < SHORT_SECONDS)
    due &= (values("parts") == 1) & (values("rounds") < ROUNDS)
    for label, contender in sweep.inputs.contenders.items():
        part = at(axes, algorithm=axes["algorithm"].index(label))
        distinct = _distinct(axes, contender)
        lacking = (due[part] & _inside(sweep, axes, contender))[distinct]
        estimates = seconds[part][distinct][lacking]
        estimates = CELL_SECONDS + estimates + estimates.clip(max=COLD_SECONDS)
        shares.append(Share(label, len(estimates), 0, _numbers(axes, label, lacking), estimates))
    bare = replace(sweep, inputs=replace(sweep.inputs, trials=None), split=1)
    return Workload(bare, axes, status, shares)


def _refusals(sweep: Sweep, outline: Outline, contender: Contender) -> dict[str, np.ndarray]:
    """Each reason why the contender cannot run, with the cells that it holds for."""
    inputs, dims = sweep.inputs, [dim for dim in ("M_max", *FORM_DIMS) if dim in outline.axes]

    def refusal(*labels: Any) -> str:
        cell = Cell(G=sweep.axes["G"][0], **dict(zip(dims, labels, strict=True)))
        return contender.refusal(inputs.problem, inputs.form(cell), cell.M_max) or ""

    reasons = np.vectorize(refusal, [object])(*(outline.labels(dim).astype(object) for dim in dims))
    return {reason: reasons == reason for reason in dict.fromkeys(reasons.flat) if reason}


def _inside(sweep: Sweep, axes: Axes, contender: Contender) -> np.ndarray:
    """A mask of the contender's cells in the cube whose labels all belong to the sweep."""
    ignored = {"algorithm"} if contender.uses_kappa else {"algorithm", "kappa"}
    return within(axes, sweep.axes, *axes.keys() - ignored)


def _distinct(axes: Axes, contender: Contender) -> tuple[slice, ...]:
    """An index of the contender's distinct cells: only the first kappa, if it ignores kappa."""
    return at(axes) if contender.uses_kappa else at(axes, kappa=0)


def _numbers(axes: Axes, label: str, chosen: np.ndarray) -> np.ndarray:
    """The flat positions of one algorithm's chosen cells."""
    where = dict(zip(axes, np.nonzero(chosen), strict=True))
    where["algorithm"] = where["algorithm"] + axes["algorithm"].index(label)
    return np.ravel_multi_index(tuple(where.values()), shape_of(axes))


def _estimates(
    inputs: CellInputs, axes: Axes, contender: Contender, lacking: np.ndarray
) -> np.ndarray:
    """The estimated seconds of a contender's cells, valid where the mask `lacking` is true."""
    others = tuple(n for n, dim in enumerate(axes) if dim not in _SIZE_DIMS)
    needed = lacking.any(axis=others, keepdims=True)
    estimates = np.zeros(needed.shape)
    for place in zip(*np.nonzero(needed), strict=True):
        position = dict(zip(axes, place, strict=True))
        M, M_max, G, kappa = (axes[dim][position[dim]] for dim in _SIZE_DIMS)
        cost_of = contender.at_kappa(kappa).cost
        try:
            if inputs.problem == "robust":
                search = float(cost_of(M, M_max, G))
            else:
                search = G * float(cost_of(M, M_max, 1))
        except OverflowError:
            search = np.inf
        search += min(search, COLD_SECONDS)  # Short runs are timed twice.
        beside = G * (M_max * PAIR_SECONDS + M * (inputs.trials or 0) * MEASUREMENT_SECONDS)
        estimates[place] = CELL_SECONDS + beside + min(search, inputs.time_limit or 1e18)
    return np.broadcast_to(estimates, lacking.shape)
