"""What the paper claims of the robust algorithms: experiments 5 to 8."""

from functools import partial

import numpy as np
import xarray as xr

from sensorsel.study import verdicts as v
from sensorsel.study.verdicts import Cases, Claim, Estimate, by_seed, labels_of, over_M


def _sdr_over_others(cube: xr.Dataset) -> Cases:
    rivals = {"ico": ("ico", 0.2), "dcp κ=0.2": ("dcp", 0.2), "dcp κ=0.5": ("dcp", 0.5)}
    by_rival = {
        words: over_M("crlb", ["sdr"], name, kappa=kappa)(cube)
        for words, (name, kappa) in rivals.items()
    }
    return v.prefixed(by_rival)


def _kappas(top: float, bottom: float, low: int, high: float, cube: xr.Dataset) -> Cases:
    """DCP's CRLB with κ = `top` over that with κ = `bottom`, at each M from `low` to `high`."""
    return {
        f"M = {M}": v.mean_ratio(
            *(by_seed(cube, "crlb", "dcp", M=M, kappa=kappa) for kappa in (top, bottom))
        )
        for M in labels_of(cube, "M", low, high)
    }


def _growth(algorithms: list[str], axis: str, cube: xr.Dataset) -> Cases:
    """Each algorithm's runtime at the last label of `axis` over the first, in each setting."""
    others = [name for name in ("M", "M_max", "G") if name != axis]
    cases = {}
    for name in algorithms:
        for case, held in v.settings_of(cube, others).items():
            runtimes = by_seed(cube, "runtime", name, **held, **{axis: labels_of(cube, axis)})
            cases[f"{name}, {case}"] = v.median_ratio(runtimes[-1], runtimes[0])
    return cases


def _dmo_over_fastest(cube: xr.Dataset) -> Cases:
    by_G = {
        f"G = {G}": over_M("runtime", ["dmo"], ["ico", "dcp"], M_max=15, G=G)(cube)
        for G in labels_of(cube, "G")
    }
    return v.prefixed(by_G)


def _on_the_prism(variable: str, cube: xr.Dataset) -> Cases:
    """Rounding's `variable` over the optimal CRLB on the prism, at each M.

    The prism is a fixed layout, so each interval has zero width.
    """
    cases = {}
    for M in labels_of(cube, "M"):
        ratio = by_seed(cube, variable, "rounding", M=M) / by_seed(cube, "crlb", "exhaustive", M=M)
        cases[f"M = {M}"] = Estimate(*[float(ratio[0])] * 3)
    return cases


def _rise_in_rate(cube: xr.Dataset) -> Cases:
    """DCP's zero-penalty rate with κ = 5 less that with κ = 0.2, at each M."""
    return {
        f"M = {M}": v.bootstrap(
            lambda rates: np.mean(rates[1] - rates[0], axis=-1),
            by_seed(cube, "zero_penalty_rate", "dcp", M=M, kappa=[0.2, 5]),
        )
        for M in labels_of(cube, "M")
    }


def _best_kappa(cube: xr.Dataset) -> Cases:
    """DCP's CRLB with the κ that the paper finds best, over that with the best other κ."""
    cases = {}
    for M, best in {4: 0.5, 5: 0.2, 6: 0.2}.items():
        others = [kappa for kappa in labels_of(cube, "kappa") if kappa != best]
        cases[f"M = {M}, κ = {best}"] = v.mean_ratio(
            *(by_seed(cube, "crlb", "dcp", M=M, kappa=kappa) for kappa in (best, others))
        )
    return cases


ACCURACY = [
    Claim(
        "DMO is optimal.", "CRLB, dmo / exhaustive", v.SAME, over_M("crlb", ["dmo"], "exhaustive")
    ),
    Claim(
        "ICO and DCP are significantly more accurate than SDR.",
        "CRLB, sdr / theirs",
        v.SIGNIFICANT,
        _sdr_over_others,
        ("sdr", "dcp"),
    ),
    Claim(
        "At small M, DCP with κ = 0.5 is near-optimal.",
        "CRLB / optimum",
        v.NEGLIGIBLE,
        over_M("crlb", ["dcp"], "exhaustive", high=4, kappa=0.5),
        ("dcp",),
    ),
    Claim(
        "At small M, DCP does worse with κ = 0.2 than with 0.5.",
        "CRLB, κ = 0.2 / κ = 0.5",
        v.ABOVE,
        partial(_kappas, 0.2, 0.5, 4, 4),
        ("dcp",),
    ),
    Claim(
        "At larger M, DCP does better with κ = 0.2 than with 0.5.",
        "CRLB, κ = 0.2 / κ = 0.5",
        v.BELOW,
        partial(_kappas, 0.2, 0.5, 5, np.inf),
        ("dcp",),
    ),
]

RUNTIME = [
    Claim(
        "The runtimes of ICO and DCP are proportional to G.",
        "runtime, G = 40 / G = 20",
        v.about(2),
        partial(_growth, ["ico", "dcp"], "G"),
        ("ico", "dcp"),
    ),
    Claim(
        "ICO's runtime rises with M.",
        "runtime, M = 6 / M = 4",
        v.ABOVE,
        partial(_growth, ["ico"], "M"),
        ("ico",),
    ),
    Claim(
        "DCP's runtime falls with M.",
        "runtime, M = 6 / M = 4",
        v.BELOW,
        partial(_growth, ["dcp"], "M"),
        ("dcp",),
    ),
    Claim(
        "DMO's runtime rises significantly with M_max.",
        "runtime, M_max = 15 / M_max = 10",
        v.SIGNIFICANT,
        partial(_growth, ["dmo"], "M_max"),
    ),
    Claim(
        "No algorithm wins on both counts: with 15 sensors the optimal DMO is not the fastest.",
        "runtime, dmo / faster of ico and dcp",
        v.ABOVE,
        _dmo_over_fastest,
        ("ico", "dcp"),
    ),
]

ROUNDING = [
    Claim(
        "On a prism, rounding the relaxation is significantly worse than the optimum.",
        "CRLB, rounding / optimum",
        v.SIGNIFICANT,
        partial(_on_the_prism, "crlb"),
        ("rounding",),
    ),
    Claim(
        "The relaxation itself has the lowest CRLB.",
        "CRLB, relaxed / optimum",
        v.NOT_ABOVE,
        partial(_on_the_prism, "lower_bound"),
    ),
]

PENALTY = [
    Claim(
        "With a higher κ, DCP ends at a binary point more often.",
        "zero-penalty rate, at κ = 5 less at κ = 0.2",
        v.POSITIVE,
        _rise_in_rate,
    ),
    Claim(
        "With a higher κ, DCP ends further from the optimum.",
        "CRLB, κ = 5 / κ = 0.5",
        v.ABOVE,
        partial(_kappas, 5, 0.5, 4, np.inf),
    ),
    Claim(
        "The best κ is 0.5 at M = 4, and 0.2 at M = 5 and 6.",
        "CRLB, that κ / best other κ",
        v.NOT_ABOVE,
        _best_kappa,
    ),
]
