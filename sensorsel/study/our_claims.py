"""The questions that we add to the paper's, put as claims that can fail: experiments 9 to 11."""

from functools import partial
from itertools import pairwise, product

import numpy as np
import xarray as xr

from sensorsel.report import style
from sensorsel.study import verdicts as v
from sensorsel.study.correlation import under_correlation
from sensorsel.study.verdicts import Cases, Claim, by_seed, labels_of

RANKING = ("swap", "dcp", "ico", "rounding")  # By accuracy in experiment 9, the best first.
_OFFICE_AXES = ("M", "wall_sigma")


def _settings(cube: xr.Dataset, axes: tuple[str, ...]) -> dict[str, dict[str, float]]:
    """Every combination of the labels of `axes`, keyed by its text, such as "M = 4"."""
    labels = product(*(labels_of(cube, axis) for axis in axes))
    settings = (dict(zip(axes, each, strict=True)) for each in labels)
    return {style.setting(each): each for each in settings}


def _gaps(algorithm: str, axes: tuple[str, ...], cube: xr.Dataset) -> Cases:
    """An algorithm's mean CRLB over the proven optimum, in each setting of `axes`."""
    cases = {}
    for case, labels in _settings(cube, axes).items():
        proven = by_seed(cube, "optimal", "bnb", **labels) == 1
        optimum = np.where(proven, by_seed(cube, "crlb", "bnb", **labels), np.nan)
        cases[case] = v.mean_ratio(by_seed(cube, "crlb", algorithm, **labels), optimum)
    return cases


def _near_optimal(where: str, axes: tuple[str, ...], *algorithms: str) -> list[Claim]:
    """For each algorithm, the claim that its CRLB stays within 5% of the proven optimum."""
    return [
        Claim(
            f"{name} stays near-optimal {where}.",
            "CRLB / proven optimum",
            v.NEGLIGIBLE,
            partial(_gaps, name, axes),
        )
        for name in algorithms
    ]


def _each_over_next(cube: xr.Dataset) -> Cases:
    """Each algorithm's CRLB over that of the next in `RANKING`, in each setting of the offices."""
    return {
        f"{' / '.join(pair)}, {case}": v.mean_ratio(*by_seed(cube, "crlb", list(pair), **labels))
        for pair in pairwise(RANKING)
        for case, labels in _settings(cube, _OFFICE_AXES).items()
    }


def _correlated(name: str, against_best: bool, cube: xr.Dataset) -> Cases:
    """How a set that was chosen without the correlation `name` fares under it.

    The figure is its CRLB over that of the best set if `against_best`, and otherwise over its own
    CRLB without correlation.
    """
    cases = {}
    for M in labels_of(cube, "M"):
        for value in (0.3, 0.6, 0.9):
            chosen, best = under_correlation(cube, M, search=against_best, **{name: value})
            bottom = best if against_best else by_seed(cube, "crlb", "exhaustive", M=M)
            cases[f"M = {M}, {name} = {value}"] = v.mean_ratio(chosen, bottom)
    return cases


_GROWING = "as M_max grows", ("M_max",)
ROBUST_GAP = _near_optimal(*_GROWING, "swap", "ico", "dcp", "rounding")
DYNAMIC_GAP = _near_optimal(*_GROWING, "swap", "gss_t", "gss_f", "bof", "rounding")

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

OFFICES = [
    Claim(
        f"The ranking of experiment 9 survives in offices: {', '.join(RANKING)}.",
        "CRLB, each / the next",
        v.NOT_ABOVE,
        _each_over_next,
    ),
    *_near_optimal("in offices", _OFFICE_AXES, *RANKING),
]
