"""Cubes of random numbers, for measuring and testing what reads a cube at any size."""

import json
from typing import Any

import numpy as np
import xarray as xr

_AXES = {
    "algorithm": ["exhaustive"],
    "seed": [0],
    "M": [4],
    "M_max": [14],
    "G": [152],
    "kappa": [0.5],
    "d_max": [14.0],
}


def random_cube(definition: dict[str, Any] | None = None, **axes: Any) -> xr.Dataset:
    """A finished cube with the given axes. The first algorithm is proven optimal."""
    coords = {name: list(labels) for name, labels in (_AXES | axes).items()}
    shape = [len(labels) for labels in coords.values()]
    generator = np.random.default_rng(0)
    crlb = generator.uniform(10, 20, shape[1:]) * generator.uniform(1, 3, shape)
    crlb[0] = crlb.min(axis=(0, 5), keepdims=True)[0]
    bound = np.full(shape, np.nan)
    bound[0] = crlb[0]
    variables = {
        "status": np.ones(shape, np.int8),
        "failure": np.zeros(shape, np.int16),
        "crlb": crlb,
        "lower_bound": bound,
        "runtime": 10 ** generator.uniform(-5, 0, shape),
    }
    attrs = {
        "format_version": 1,
        "definition": json.dumps({"name": "random", "problem": "robust"} | (definition or {})),
        "runs": "[]",
        "cpus": "[]",
        "failures": "[]",
    }
    return xr.Dataset({name: (list(coords), x) for name, x in variables.items()}, coords, attrs)
