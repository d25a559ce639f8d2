"""The forms of an experiment: one for each way to make the choices that the paper leaves open.

The sweep file lists each choice as a variant of an algorithm, such as `dcp(restarts=1)`. A form's
cube keeps one variant and renames it to plain `dcp`, so that a claim is written once and can be
judged on every form.
"""

from collections.abc import Iterator
from itertools import product
from typing import NamedTuple

import numpy as np
import xarray as xr

from sensorsel.algorithms.contender_lists import default_options
from sensorsel.algorithms.greedy.operations import operations
from sensorsel.algorithms.labels import parse_label
from sensorsel.sweep.store.cube import definition_of

SOLVER, COST, COUNT = "the convex solver", "the measure of cost", "the count for GSS-T"
_WORDS = {
    ("sdr", "samples"): "SDR's samples",
    ("sdr", "solver"): "SDR's solver",
    ("dcp", "restarts"): "DCP's restarts",
    ("ico", "solves"): "ICO's solves",
    ("gss_f", "sums"): "GSS-F's sums",
    ("bof", "sums"): "BOF's sums",
}
# GSS-T's operations for one candidate, in the paper's table and in its text.
_GSS_T_COUNTS = (43, 67)


class ExperimentForm(NamedTuple):
    """One way to make the choices that the paper leaves open, and the cube's cells for it."""

    choices: dict[str, str]
    cube: xr.Dataset


def forms(cube: xr.Dataset, varied: tuple[str, ...], counted: bool) -> Iterator[ExperimentForm]:
    """The forms of an experiment: one for each combination of variants of the `varied` algorithms.

    If `counted`, further forms measure cost by the paper's counts of operations, not by CPU time.
    """
    labels = cube["algorithm"].to_numpy().tolist()
    plain = {label: label for label in labels if "(" not in label}
    variants = [
        sorted((x for x in labels if parse_label(x)[0] == name), key=lambda x: x != name)
        for name in varied
    ]
    for chosen in product(*variants):
        renamed = plain | dict(zip(varied, chosen, strict=True))
        part = cube.sel(algorithm=list(renamed.values())).assign_coords(algorithm=list(renamed))
        yield ExperimentForm(_choices(cube, chosen) | ({COST: "CPU time"} if counted else {}), part)
    for count in _GSS_T_COUNTS if counted else ():
        choices = _choices(cube, varied) | {COST: "operations", COUNT: str(count)}
        yield ExperimentForm(choices, _with_operations(cube.sel(algorithm=list(plain)), count))


def _choices(cube: xr.Dataset, labels: tuple[str, ...]) -> dict[str, str]:
    """The options of the algorithms with these labels, in words: {"SDR's samples": "10"}."""
    recorded, choices = definition_of(cube).get("options", {}), {}
    for label in labels:
        name, pinned = parse_label(label)
        for key, value in (default_options(label) | recorded.get(label, {}) | pinned).items():
            words = _WORDS.get((name, key), SOLVER if key == "solver" else f"{name}'s {key}")
            choices[words] = str(value)
    return choices


def _with_operations(cube: xr.Dataset, count: int) -> xr.Dataset:
    """The cube with the paper's count of operations in place of each runtime."""

    def counted(label: str, M: int, M_max: int) -> float:
        return operations(label, M, M_max, per_gain=count) if M_max >= M else np.nan

    axes = cube["algorithm"], cube["M"], cube["M_max"]
    counts = xr.apply_ufunc(np.vectorize(counted, [float]), *axes)
    return cube.assign(runtime=counts.broadcast_like(cube["status"])).assign_attrs(counted=True)
