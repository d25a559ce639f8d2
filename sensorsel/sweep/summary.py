"""Count a cube's cells by status, and say why some were skipped.

A contender that ignores kappa counts once for all its kappas.
"""

import logging
import os
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from sensorsel.algorithms.registry import uses_kappa
from sensorsel.sweep import urls
from sensorsel.sweep.definition.sweep import Sweep
from sensorsel.sweep.store.cube import failures_of, labels_in, skips_of, snapshot
from sensorsel.sweep.store.format import STATUS_NAMES, Status
from sensorsel.sweep.store.lock import holder_of

MOST_SKIPS = 10

log = logging.getLogger("sensorsel")


def _counts(status: xr.DataArray) -> dict[str, dict[str, int]]:
    counts = {}
    status = status if "algorithm" in status.dims else status.expand_dims("algorithm")
    for name in status["algorithm"].values.tolist():
        part = status.sel(algorithm=name)
        if not uses_kappa(name):
            part = part.isel(kappa=0, missing_dims="ignore")
        tally = np.bincount(part.values.ravel().astype(np.intp), minlength=len(Status))
        counts[name] = dict(zip(STATUS_NAMES, tally.tolist(), strict=False))
    return counts


def count_cells(cube: xr.Dataset, sweep: Sweep | None = None) -> dict[str, int]:
    """How many cells have each status, by its name: in the whole cube, or in the sweep's part."""
    part = sweep.fitted_to(labels_in(cube)).axes if sweep else {}
    return _totals(_counts(cube["status"].sel(part)))


def _totals(counts: dict[str, dict[str, int]]) -> dict[str, int]:
    return {status: sum(row[status] for row in counts.values()) for status in STATUS_NAMES}


def summarise(path: str | os.PathLike[str]) -> dict[str, Any]:
    """A cube's size, counts by status, failures and skips, as `sensorsel status --json` prints."""
    cube = snapshot(path, ("failure",))
    counts = _counts(cube["status"])
    totals = _totals(counts)
    first_kappa = np.ravel(cube["kappa"].values)[0]
    failures = [
        each if uses_kappa(each["algorithm"]) else {**each, "kappa": None}
        for each in failures_of(cube)
        if uses_kappa(each["algorithm"]) or each["kappa"] == first_kappa
    ]
    return {
        "store": urls.shown(path),
        "running": not urls.is_url(path) and holder_of(Path(path).expanduser()) is not None,
        "cells": sum(totals.values()),
        "dimensions": {str(dim): size for dim, size in cube["status"].sizes.items()},
        "counts": totals,
        "algorithms": counts,
        "failures": failures,
        "skips": skips_of(cube),
    }


def explain_skips(cube: xr.Dataset, sweep: Sweep) -> None:
    """Log why cells of the sweep were skipped."""
    part = cube[["status", "failure"]].sel(sweep.fitted_to(labels_in(cube)).axes)
    for line in skips_in_words(skips_of(part)):
        log.warning(line)


def skips_in_words(skips: dict[str, list[str]]) -> list[str]:
    """A line of text for each reason why cells were skipped, naming the contenders concerned."""
    by_reason: dict[str, list[str]] = {}
    for label, reasons in skips.items():
        for reason in reasons:
            by_reason.setdefault(reason, []).append(label)
    lines = []
    for reason, labels in by_reason.items():
        more = f" and {len(labels) - 4:,} more" if len(labels) > 4 else ""
        verb = "is" if len(labels) == 1 else "are"
        lines.append(f"{', '.join(labels[:4])}{more} {verb} skipped in some cells: {reason}")
    if len(lines) > MOST_SKIPS:
        lines[MOST_SKIPS:] = [f"`status --json` lists {len(lines) - MOST_SKIPS:,} more reasons."]
    return lines
