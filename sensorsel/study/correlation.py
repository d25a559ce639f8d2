"""What the correlations eta and rho do to sets that were chosen without them."""

import numpy as np
import xarray as xr

from sensorsel.algorithms.answer import Method
from sensorsel.algorithms.contenders import contender_of
from sensorsel.model.radio.noise import Noise
from sensorsel.report.tables.cell_arrays import OK
from sensorsel.selection.site import site_of
from sensorsel.sweep.scenario import scenario


def under_correlation(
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
