"""What the correlations eta and rho do to sets that were chosen without them."""

from itertools import combinations

import numpy as np
import xarray as xr

from sensorsel.model.crlb import crlb
from sensorsel.model.noise import Noise
from sensorsel.report.tables.cell_arrays import OK
from sensorsel.selection.select import select
from sensorsel.sweep.scenario import scenario


def under_correlation(
    cube: xr.Dataset, M: int, *, search: bool, eta: float = 0.0, rho: float = 0.0
) -> np.ndarray:
    """Worst-case CRLBs under the paper's noise with correlation, (2, seed); NaN if unfinished.

    The first row is of the sets that exhaustive search chose in `cube`. The second, filled only
    if `search`, is of the best sets under that correlation.
    """
    noise = Noise(eta=eta)
    cells = cube.sel(algorithm="exhaustive", M=M).isel(M_max=0, G=0, d_max=0, kappa=0)
    labels = {name: cells[name].item() for name in ("M_max", "G", "d_max")}
    worst = np.full((2, cube.sizes["seed"]), np.nan)
    for position in np.flatnonzero(cells["status"] == OK):
        cell = cells.isel(seed=position)
        sensors, targets = scenario(cube, seed=cell["seed"].item(), **labels)
        chosen = np.flatnonzero(cell["selected"] == 1)
        worst[0, position] = crlb(sensors[chosen], targets, noise, rho=rho).max()
        if search:
            worst[1, position] = optimum(sensors, targets, M, noise, rho)
    return worst


def optimum(sensors: np.ndarray, targets: np.ndarray, M: int, noise: Noise, rho: float) -> float:
    """The least worst-case CRLB of any M sensors.

    With rho, information is not a sum over sensors, which every selection algorithm relies on.
    So each subset is tried, first at the targets that were the worst for earlier subsets.
    """
    if not rho:
        return select(sensors, targets, M, "exhaustive", noise).crlb
    best, hard = np.inf, [0]
    for subset in combinations(sensors, M):
        points = np.array(subset)
        if crlb(points, targets[hard], noise, rho=rho).max() < best:
            values = crlb(points, targets, noise, rho=rho)
            best = min(best, float(values.max()))
            hard = list(dict.fromkeys([int(values.argmax()), *hard]))[:8]
    return best
