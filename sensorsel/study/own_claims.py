"""Our own two questions, put as claims that can fail: experiments 9 and 10."""

from functools import partial

import numpy as np
import xarray as xr

from sensorsel.study import verdicts as v
from sensorsel.study.correlation import under_correlation
from sensorsel.study.verdicts import Cases, Claim, by_seed, labels_of


def _gaps(algorithm: str, cube: xr.Dataset) -> Cases:
    cases = {}
    for size in labels_of(cube, "M_max"):
        proven = by_seed(cube, "optimal", "bnb", M_max=size) == 1
        optimum = np.where(proven, by_seed(cube, "crlb", "bnb", M_max=size), np.nan)
        found = by_seed(cube, "crlb", algorithm, M_max=size)
        cases[f"M_max = {size}"] = v.mean_ratio(found, optimum)
    return cases


def _near_optimal(*algorithms: str) -> list[Claim]:
    return [
        Claim(
            f"{name} stays near-optimal as M_max grows.",
            "CRLB / proven optimum",
            v.NEGLIGIBLE,
            partial(_gaps, name),
        )
        for name in algorithms
    ]


def _correlated(name: str, against_best: bool, cube: xr.Dataset) -> Cases:
    cases = {}
    for M in labels_of(cube, "M"):
        for value in (0.3, 0.6, 0.9):
            chosen, best = under_correlation(cube, M, search=against_best, **{name: value})
            bottom = best if against_best else by_seed(cube, "crlb", "exhaustive", M=M)
            cases[f"M = {M}, {name} = {value}"] = v.mean_ratio(chosen, bottom)
    return cases


ROBUST_GAP = _near_optimal("swap", "ico", "dcp", "rounding")
DYNAMIC_GAP = _near_optimal("swap", "gss_t", "gss_f", "bof", "rounding")

CORRELATION = [
    claim
    for name, symbol in (("eta", "η"), ("rho", "ρ"))
    for claim in (
        Claim(
            f"A set chosen without {symbol} is near-optimal under it.",
            f"CRLB under {symbol}, that set / best set",
            v.NEGLIGIBLE,
            partial(_correlated, name, True),
        ),
        Claim(
            f"Ignoring {symbol} understates that set's CRLB negligibly, if at all.",
            f"CRLB of that set, with {symbol} / without",
            v.NEGLIGIBLE,
            partial(_correlated, name, False),
        ),
    )
]
