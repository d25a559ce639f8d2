"""The experiments of the study: each one's sweep file, its sizes, and the claims that it tests."""

from dataclasses import dataclass, field
from pathlib import Path
from string import ascii_lowercase
from typing import Any

import xarray as xr

from sensorsel.report.tables.cell_arrays import PENDING
from sensorsel.report.tables.intervals import FEW_SEEDS
from sensorsel.study import dynamic_claims as dynamic
from sensorsel.study import our_claims as ours
from sensorsel.study import robust_claims as robust
from sensorsel.study.verdicts import Claim
from sensorsel.sweep.definition.bundled import bundled_sweeps
from sensorsel.sweep.definition.sweep import Sweep, load_sweep
from sensorsel.sweep.store.cube import open_cube


@dataclass(frozen=True)
class Experiment:
    """One sweep file, and the claims that it tests.

    `default` and `full` are the numbers of layouts at those sizes of the study. `smoke` holds the
    keys of the sweep file that the smoke size overrides.
    """

    name: str
    title: str
    claims: list[Claim]
    default: int
    full: int
    smoke: dict[str, Any] = field(default_factory=dict)

    @property
    def number(self) -> int:
        """The experiment's number, such as 9 for "study-09-gap-robust"."""
        return int(self.name.split("-")[1])

    def store(self, folder: Path) -> Path:
        return folder / f"{self.name}.zarr"

    def cube(self, folder: Path) -> xr.Dataset:
        """Open the experiment's cube. An unfinished full-size run is cut to the default seeds."""
        cube = open_cube(self.store(folder))
        further = cube["seed"] >= self.default
        is_ragged = ((cube["status"] == PENDING) & further).any()
        return cube.isel(seed=~further) if is_ragged and not further.all() else cube

    def named_claims(self) -> dict[str, Claim]:
        """The experiment's claims by name, such as "9a".

        Sweeps with the same number continue one series of letters. A claim that they share has one
        name.
        """
        sweeps = (each for each in EXPERIMENTS if each.number == self.number)
        all_claims = dict.fromkeys(claim for each in sweeps for claim in each.claims)
        lettered = zip(ascii_lowercase, all_claims, strict=False)
        return {f"{self.number}{x}": claim for x, claim in lettered if claim in self.claims}

    def sweep(self, size: str) -> Sweep:
        """The experiment's sweep at the size "smoke", "default" or "full".

        Default and full differ only in seeds, so they share a cube.
        """
        definition = load_sweep(bundled_sweeps()[self.name]).definition
        if size == "smoke":
            small = {"seeds": min(self.default, FEW_SEEDS), "timing": "quick"}
            return load_sweep(definition | small | self.smoke)
        return load_sweep(definition | {"seeds": self.full if size == "full" else self.default})


_FEW_TARGETS = {"G": 8, "targets": "even"}
_ONE_RESTART = {"ico": {"solver": "cvxpy"}, "dcp": {"solver": "cvxpy", "restarts": 1}}

# Where layouts are cheap, the default takes more than the paper's ten, for narrower intervals.
EXPERIMENTS = [
    Experiment(
        "study-01-estimator",
        "The CRLB against the estimator's error",
        dynamic.ESTIMATOR,
        default=50,
        full=200,
        smoke={"G": 4, "M": [4, 10], "mse": {"trials": 20}},
    ),
    Experiment(
        "study-02-dynamic-accuracy",
        "Dynamic accuracy over M",
        dynamic.ACCURACY,
        default=30,
        full=66,
        smoke={"G": 2, "M": [4, 10, 14]},
    ),
    Experiment(
        "study-03-dynamic-runtime",
        "Dynamic runtime over M",
        dynamic.RUNTIME,
        default=66,
        full=66,
        smoke={"G": 4, "M": [4, 14]},
    ),
    Experiment(
        "study-04-dynamic-scaling",
        "Dynamic runtime over M_max",
        dynamic.SCALING,
        default=66,
        full=66,
        smoke={"G": 2, "M_max": [10, 50, 100]},
    ),
    Experiment(
        "study-05-robust-accuracy",
        "Robust accuracy over M",
        robust.ACCURACY,
        default=200,
        full=200,
        smoke=_FEW_TARGETS | {"M": [4, 6], "kappa": [0.2, 0.5]},
    ),
    Experiment(
        "study-06-robust-runtime-cvxpy",
        "Robust runtime",
        robust.RUNTIME,
        default=20,
        full=10_000,
        smoke={"seeds": 1, "G": [2, 4], "options": _ONE_RESTART},
    ),
    Experiment(
        "study-06-robust-runtime-native",
        "Robust runtime",
        robust.RUNTIME,
        default=200,
        full=10_000,
    ),
    Experiment("study-07-rounding", "Rounding on the prism", robust.ROUNDING, default=1, full=1),
    Experiment(
        "study-08-penalty",
        "DCP's penalty",
        robust.PENALTY,
        default=200,
        full=200,
        smoke=_FEW_TARGETS | {"kappa": [0.2, 0.5, 5]},
    ),
    Experiment(
        "study-09-gap-robust",
        "Robust heuristics against the proven optimum (our question)",
        ours.ROBUST_GAP,
        default=100,
        full=200,
        smoke=_FEW_TARGETS | {"M_max": [14, 20]},
    ),
    Experiment(
        "study-09-gap-dynamic",
        "Dynamic heuristics against the proven optimum (our question)",
        ours.DYNAMIC_GAP,
        default=50,
        full=200,
        smoke={"G": 2, "M_max": [14, 20]},
    ),
    Experiment(
        "study-10-correlation",
        "Sets chosen without correlation (our question)",
        ours.CORRELATION,
        default=20,
        full=50,
        smoke=_FEW_TARGETS | {"M": 4, "M_max": 8},
    ),
    Experiment(
        "study-11-offices",
        "The ranking in offices with walls (our question)",
        ours.OFFICES,
        default=40,
        full=200,
        smoke={"G": 8, "M": 6, "M_max": 13},
    ),
]
