"""A cube rearranged for comparison: arrays of (setting, contender, seed)."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd
import xarray as xr

from sensorsel.algorithms.registry import uses_kappa
from sensorsel.errors import InputError
from sensorsel.sweep.store.format import Status

SETTING = ["M", "M_max", "G", "d_max"]
DIMENSIONS = [*SETTING, "algorithm", "kappa", "seed"]
PENDING, OK, SKIPPED, TIMED_OUT, FAILED = Status
EQUAL = 1e-9  # Values this near, relatively, are the same.


def with_all_dimensions(cube: xr.Dataset) -> xr.Dataset:
    """The cube with any axis that a slice such as `cube.sel(M=6)` took away put back."""
    if not isinstance(cube, xr.Dataset):
        raise InputError(f"Expected a cube, not {type(cube).__name__}. Open one with open_cube.")
    for name in ("status", "crlb", "runtime", *DIMENSIONS):
        if name not in cube.variables:
            raise InputError(
                f"The cube has no '{name}'. Slice it with sel or isel, keeping every variable "
                "and without drop=True."
            )
    return cube.expand_dims([name for name in DIMENSIONS if name not in cube.dims])


@dataclass
class CellArrays:
    """The contenders of a cube (an algorithm, with its kappa if it has one) in each setting."""

    cube: xr.Dataset

    def __post_init__(self) -> None:
        self.cube = with_all_dimensions(self.cube)
        kappas = self.cube["kappa"].to_numpy()
        entries = [
            (a, k, name, kappas[k] if uses_kappa(name) else np.nan)
            for a, name in enumerate(map(str, self.cube["algorithm"].to_numpy()))
            for k in range(len(kappas) if uses_kappa(name) else min(1, len(kappas)))
        ]
        self.contenders = pd.DataFrame(entries, columns=["a", "k", "algorithm", "kappa"])
        labels = [self.cube[name].to_numpy() for name in SETTING]
        self.settings = pd.MultiIndex.from_product(labels, names=SETTING).to_frame(index=False)

    def values(self, name: str) -> np.ndarray:
        """A variable as (setting, contender, seed); all NaN if the cube lacks it."""
        shape = (len(self.settings), len(self.contenders), self.cube.sizes["seed"])
        if name not in self.cube or 0 in shape:
            return np.full(shape, np.nan)
        whole = self.cube[name].transpose(*DIMENSIONS).to_numpy()
        a, k = self.contenders[["a", "k"]].to_numpy().T
        return whole[..., a, k, :].reshape(shape).astype(float)

    def usable(self, name: str) -> np.ndarray:
        """`values`, with NaN in every cell that did not finish with a finite CRLB."""
        return np.where(self.finite, self.values(name), np.nan)

    @cached_property
    def status(self) -> np.ndarray:
        return self.values("status")

    @cached_property
    def crlb(self) -> np.ndarray:
        return self.values("crlb")

    @cached_property
    def finite(self) -> np.ndarray:
        return (self.status == OK) & np.isfinite(self.crlb)

    @cached_property
    def proven(self) -> np.ndarray:
        """The cells whose result is proven optimal, by their search or by their bound."""
        closed = self.values("lower_bound") >= self.crlb * (1 - EQUAL)
        return self.finite & (closed | (self.values("optimal") == 1))

    @cached_property
    def optimum(self) -> np.ndarray:
        """The proven optimum, (setting, 1, seed); NaN where no contender proves one."""
        proven = np.where(self.proven, self.crlb, np.nan)
        return np.fmin.reduce(proven, axis=1, keepdims=True, initial=np.nan)

    @cached_property
    def shared(self) -> np.ndarray:
        """The finished cells on seeds that all contenders with any result have finished.

        A seed on which every result is infinite tells none apart, and is left out.
        """
        finished = self.status == OK
        entered = finished.any(axis=2, keepdims=True)
        by_all = (finished | ~entered).all(axis=1, keepdims=True)
        return finished & by_all & self.finite.any(axis=1, keepdims=True)
