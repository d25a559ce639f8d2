"""What the paper claims of the estimator and the dynamic algorithms: experiments 1 to 4."""

from functools import partial

import numpy as np
import xarray as xr

from sensorsel.study import verdicts as v
from sensorsel.study.verdicts import Cases, Claim, by_seed, labels_of, over_M

GREEDY = ["gss_t", "gss_f", "bof"]
LARGE = 50  # "Many sensors" starts here, at the earlier of the paper's two crossovers.
FRACTIONS = {"M = M_max/2": 0.5, "M = M_max": 1}


def _mse_over_crlb(cube: xr.Dataset) -> Cases:
    return {
        f"d_max = {d_max:g}, M = {M}": v.mean_ratio(
            *(by_seed(cube, name, "exhaustive", M=M, d_max=d_max) for name in ("mse", "crlb"))
        )
        for d_max in labels_of(cube, "d_max")
        for M in labels_of(cube, "M")
    }


def _ten_over_all(cube: xr.Dataset) -> Cases:
    """Each algorithm's CRLB with 10 sensors, over the CRLB with all 14."""
    everything = by_seed(cube, "crlb", "exhaustive", M=14)
    return {
        name: v.mean_ratio(by_seed(cube, "crlb", name, M=10), everything)
        for name in ("exhaustive", "sdr", *GREEDY)
    }


def _sdr_over_greedy(cube: xr.Dataset) -> Cases:
    return v.prefixed({name: over_M("runtime", ["sdr"], name, high=10)(cube) for name in GREEDY})


def _along_M_max(cube: xr.Dataset, algorithm: str, fraction: float, sizes: list[int]) -> np.ndarray:
    """An algorithm's runtimes (size, seed) at each M_max in `sizes`, with M a fraction of it."""
    return np.array(
        [by_seed(cube, "runtime", algorithm, M=int(fraction * n), M_max=n) for n in sizes]
    )


def _against_bof(cube: xr.Dataset) -> Cases:
    """The runtimes of GSS-T and GSS-F over BOF's, at each large M_max."""
    return {
        f"{name}, {words}, M_max = {size}": v.runtime_ratio(
            cube,
            _along_M_max(cube, name, fraction, [size])[0],
            _along_M_max(cube, "bof", fraction, [size])[0],
        )
        for name in ("gss_t", "gss_f")
        for words, fraction in FRACTIONS.items()
        for size in labels_of(cube, "M_max", LARGE)
    }


def crossover(sizes: list[int], gss_f: np.ndarray, gss_t: np.ndarray) -> np.ndarray:
    """The M_max above which gss_f is always slower than gss_t, interpolated between `sizes`.

    The runtimes have the shape (size, ..., seed). The result is the first size if gss_f is never
    faster, and inf if it is still faster at the last size.
    """
    excess = np.log(np.median(gss_f, axis=-1) / np.median(gss_t, axis=-1))
    crossing = np.full(excess.shape[1:], float(sizes[0]))
    for k in range(len(sizes) - 1):
        share = -excess[k] / np.maximum(excess[k + 1] - excess[k], 1e-12)
        crossing = np.where(excess[k] <= 0, sizes[k] + share * (sizes[k + 1] - sizes[k]), crossing)
    return np.where(excess[-1] <= 0, np.inf, crossing)


def _crossover(words: str, cube: xr.Dataset) -> Cases:
    """The M_max above which GSS-F stays slower than GSS-T, for the fraction named by `words`."""
    sizes = labels_of(cube, "M_max")
    gss_f, gss_t = (_along_M_max(cube, x, FRACTIONS[words], sizes) for x in ("gss_f", "gss_t"))
    early, measured, late = (
        v.bootstrap(partial(crossover, sizes), factor * gss_f, gss_t)
        for factor in (v.drift_of(cube), 1, 1 / v.drift_of(cube))
    )
    return {words: v.Estimate(measured.figure, early.low, late.high)}


def _excess_order(sizes: list[int], claimed: int, runtimes: np.ndarray) -> np.ndarray:
    """The slope of log `runtimes` (size, ..., seed) against log size, less the claimed slope."""
    return np.polyfit(np.log(sizes), np.log(np.median(runtimes, axis=-1)), 1)[0] - claimed


def _orders(cube: xr.Dataset) -> Cases:
    """The power of M_max by which each greedy algorithm's runtime grows, less the claimed one."""
    sizes = labels_of(cube, "M_max", LARGE)
    return {
        f"{name}, {words}": v.bootstrap(
            partial(_excess_order, sizes, claimed), _along_M_max(cube, name, fraction, sizes)
        )
        for name, claimed in (("gss_t", 2), ("gss_f", 3), ("bof", 3))
        for words, fraction in FRACTIONS.items()
    }


ESTIMATOR = [
    Claim(
        "The estimator's MSE is only slightly above the CRLB, at every M and d_max.",
        "MSE / CRLB",
        v.SLIGHTLY_ABOVE,
        _mse_over_crlb,
    )
]

ACCURACY = [
    Claim(
        "SDR joins exhaustive search in being more accurate than the greedy algorithms.",
        "CRLB, sdr / best greedy",
        v.NOT_ABOVE,
        over_M("crlb", ["sdr"], GREEDY, high=10),
        ("sdr",),
    ),
    Claim(
        "GSS-F is the most accurate greedy algorithm.",
        "CRLB, gss_f / better of gss_t and bof",
        v.BELOW,
        over_M("crlb", ["gss_f"], ["gss_t", "bof"], high=10),
    ),
    Claim(
        "GSS-T is as accurate as BOF.",
        "CRLB, gss_t / bof",
        v.EQUIVALENT,
        over_M("crlb", ["gss_t"], "bof", high=10),
    ),
    Claim(
        "GSS-T and GSS-F lose only marginally against exhaustive search.",
        "CRLB / optimum",
        v.CLOSE,
        over_M("crlb", ["gss_t", "gss_f"], "exhaustive", high=10),
    ),
    Claim(
        "At M = 10 the algorithms differ negligibly.",
        "CRLB / optimum",
        v.NEGLIGIBLE,
        over_M("crlb", ["sdr", *GREEDY], "exhaustive", low=10, high=10),
        ("sdr",),
    ),
    Claim(
        "Ten sensors come close to all fourteen.",
        "CRLB, M = 10 / M = 14",
        v.CLOSE,
        _ten_over_all,
        ("sdr",),
    ),
    Claim(
        "SDR is slower than every greedy algorithm.",
        "runtime, sdr / greedy",
        v.ABOVE,
        _sdr_over_greedy,
        ("sdr",),
    ),
]

RUNTIME = [
    Claim(
        "With 14 sensors, GSS-F is the fastest greedy algorithm.",
        "cost, gss_f / cheaper of gss_t and bof",
        v.BELOW,
        over_M("runtime", ["gss_f"], ["gss_t", "bof"]),
        ("gss_f", "bof"),
        counted=True,
    ),
    Claim(
        "GSS-T takes about half the time of BOF.",
        "cost, gss_t / bof",
        v.about(0.5),
        over_M("runtime", ["gss_t"], "bof"),
        ("bof",),
        counted=True,
    ),
]

SCALING = [
    Claim(
        "With many sensors, GSS-T and GSS-F are both faster than BOF.",
        "cost / bof's",
        v.BELOW,
        _against_bof,
        ("gss_f", "bof"),
        counted=True,
    ),
    *(
        Claim(
            f"At {words}, GSS-F is faster than GSS-T until M_max = {size}, and slower after.",
            "M_max from which gss_f stays slower",
            v.about(size),
            partial(_crossover, words),
            ("gss_f",),
            counted=True,
        )
        for words, size in zip(FRACTIONS, (75, 50), strict=True)
    ),
    Claim(
        "Runtime grows as M_max² for GSS-T, and as M_max³ for GSS-F and BOF.",
        f"fitted power from M_max = {LARGE}, less the claimed one",
        v.NEAREST_ORDER,
        _orders,
        ("gss_f", "bof"),
        counted=True,
    ),
]
