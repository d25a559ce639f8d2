"""Which seeds of a cube give the same layout."""

from typing import Any

import numpy as np
import xarray as xr

from sensorsel.errors import InputError
from sensorsel.sweep.scenario import scenario
from sensorsel.sweep.store.format import Status


def layout_numbers(cube: xr.Dataset, definition: dict[str, Any]) -> np.ndarray:
    """A number for each seed, which is the same for seeds whose sensors and targets are the same.

    Files and fixed shapes give one layout, and so does a user's scene that ignores its generator.
    The positions are compared in one setting. Where the cube cannot say, every seed is different.
    """
    seeds = cube["seed"].to_numpy().tolist()
    all_different = np.arange(len(seeds))
    sensors = definition.get("scene") or definition.get("sensors", "random")
    if sensors in ("random", "office"):
        return all_different
    finished = (cube["status"] == Status.OK).any(["algorithm", "kappa"])
    in_setting = finished.sum("seed")
    if len(seeds) < 2 or not finished.any():
        return all_different
    fullest = np.unravel_index(np.argmax(in_setting.to_numpy()), in_setting.shape)
    labels = {
        str(dim): cube[dim].to_numpy().tolist()[position]
        for dim, position in zip(in_setting.dims, fullest, strict=True)
    }
    numbers: dict[object, int] = {}

    def layout_key(seed: int) -> object:
        try:
            return hash(np.vstack(scenario(cube, seed=seed, **labels)).tobytes())
        except InputError:
            return "unknown", seed

    return np.array([numbers.setdefault(layout_key(seed), len(numbers)) for seed in seeds])
