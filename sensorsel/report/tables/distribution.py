"""The errors of each contender at all the targets of a setting."""

from typing import Any

import numpy as np

from sensorsel.report.tables.cell_arrays import CellArrays
from sensorsel.sweep.target_errors import errors_of_sets


def pooled_errors(
    arrays: CellArrays, setting: int, most_seeds: int | None = None
) -> dict[str, np.ndarray]:
    """Each contender's errors in metres at all targets of a setting's shared layouts, sorted.

    On a layout where a contender has no set, every target's error is infinite.
    """
    labels: dict[Any, Any] = arrays.settings.iloc[[setting]].to_dict("records")[0]
    shared, G = arrays.shared[setting], labels["G"]
    seeds = np.flatnonzero(shared.any(axis=0))[:most_seeds]
    part = arrays.cube.sel(labels).isel(seed=seeds)
    a, k = arrays.contenders[["a", "k"]].to_numpy().T

    def by_contender(name: str) -> np.ndarray:
        return np.asarray(part[name].transpose("algorithm", "kappa", "seed", ...).to_numpy()[a, k])

    has_set = arrays.has_set[setting][:, seeds]
    errors = np.full((*has_set.shape, G), np.nan)
    if "target_error" in part:
        errors[:] = by_contender("target_error")[..., :G]
    errors[~has_set] = np.inf
    lacking, selected = np.asarray(np.isnan(errors).any(axis=2)), by_contender("selected")
    for position, seed in enumerate(part["seed"].to_numpy().tolist()):
        if (unrecorded := lacking[:, position]).any():
            cell = labels | {"seed": seed}
            errors[unrecorded, position] = errors_of_sets(
                arrays.cube, cell, selected[unrecorded, position]
            )
    return {
        name: np.sort(errors[n, shared[n, seeds]], axis=None)
        for n, name in enumerate(arrays.contenders["contender"])
        if shared[n, seeds].any()
    }
