"""The questions that we add to the paper's, put as claims that can fail: experiments 9 to 11."""

from functools import partial
from itertools import pairwise

import numpy as np
import xarray as xr

from sensorsel.algorithms.answer import Method
from sensorsel.algorithms.contenders import contender_of
from sensorsel.model.radio.noise import Noise
from sensorsel.report.tables.cell_arrays import OK
from sensorsel.selection.site import site_of
from sensorsel.study import verdicts as v
from sensorsel.study.verdicts import Cases, Claim, by_seed, labels_of
from sensorsel.sweep.scenario import scenario

RANKING = ("swap", "dcp", "ico", "rounding")  # By accuracy in experiment 9, the best first.
_OFFICE_AXES = ("M", "wall_sigma")


def _gaps(algorithm: str, axes: tuple[str, ...], cube: xr.Dataset) -> Cases:
    """An algorithm's mean CRLB over the proven optimum, in each setting of `axes`."""
    cases = {}
    for case, labels in v.settings_of(cube, axes).items():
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
    return {
        f"{' / '.join(pair)}, {case}": v.mean_ratio(*by_seed(cube, "crlb", list(pair), **labels))
        for pair in pairwise(RANKING)
        for case, labels in v.settings_of(cube, _OFFICE_AXES).items()
    }


def _under_correlation(
    cube: xr.Dataset, M: int, *, search: bool, eta: float = 0.0, rho: float = 0.0
) -> np.ndarray:
    """The worst CRLB of two sets under noise with correlation, (2, seed); NaN if unfinished.

    The first row is of the sets that exhaustive search chose in `cube`. The second, filled only
    if `search`, is of the best sets under that correlation.
    """
    noise, method = Noise(eta=eta, rho=rho), Method(contender_of("exhaustive"))
    cells = cube.sel(algorithm="exhaustive", M=M).isel(M_max=0, G=0, d_max=0, kappa=0)
    labels = {name: cells[name].item() for name in ("M_max", "G", "d_max")}
    worst = np.full((2, cube.sizes["seed"]), np.nan)
    for position in np.flatnonzero(cells["status"] == OK):
        cell = cells.isel(seed=position)
        sensors, targets = scenario(cube, seed=cell["seed"].item(), **labels)
        chosen = np.flatnonzero(cell["selected"] == 1)
        site = site_of(sensors, noise)
        worst[0, position] = site.bounds(chosen, targets).max()
        if search:
            worst[1, position] = method.choose(site.at(targets), M).crlb
    return worst


def _correlated(name: str, against_best: bool, cube: xr.Dataset) -> Cases:
    """How a set that was chosen without the correlation `name` fares under it.

    The figure is its CRLB over that of the best set if `against_best`, and otherwise over its own
    CRLB without correlation.
    """
    cases = {}
    for M in labels_of(cube, "M"):
        for value in (0.3, 0.6, 0.9):
            chosen, best = _under_correlation(cube, M, search=against_best, **{name: value})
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
