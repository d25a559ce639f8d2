"""What the last sensor of a set must supply for the set to beat a limit T.

The CRLB of F + a·aᵀ is the sum of its counted diagonal cofactors over its determinant, and both are
linear in a·aᵀ. With F_i for F without axis i, the CRLB is below T exactly when

    aᵀ·(T·adj F − Σ_counted adj F_i)·a  >  Σ_counted det F_i − T·det F,

which takes few operations a candidate and no division. Every term that can cancel is moved by
ROUNDING in the candidate's favour: the test may pass a bad set, but never rejects a good one.
"""

import math
from typing import NamedTuple

import numpy as np

from sensorsel.algorithms.kernels.simd import Lanes, above, smaller
from sensorsel.algorithms.kernels.table import Table, block_information
from sensorsel.algorithms.tolerances import ROUNDING, TIE
from sensorsel.compiling.decorators import inlined
from sensorsel.model.formulas import call, formula
from sensorsel.model.symmetric import (
    Sym,
    Vec,
    adjugate,
    cofactor,
    counted,
    determinant,
    diagonal_product,
    dot,
    sum_of,
    symmetric,
    trace,
)
from sensorsel.model.unknowns import StaticDims


class LastSensorTest(NamedTuple):
    """A test that a set's last sensor must pass at eight targets: aᵀ·form·a ≥ least."""

    form: Sym  # with the entries off the diagonal doubled
    least: Lanes


@formula
def last_sensor_test(F: Sym, limit: float, dims: StaticDims) -> LastSensorTest:
    """The test that a further sensor must pass to bring the information F below `limit`."""
    T, adj = call(smaller, limit, 1e100), adjugate(F)

    def entry(i: int, j: int) -> Lanes:
        axes = [axis for axis in range(len(dims.counted)) if axis not in (i, j)]
        gain, losses = adj[i][j], [cofactor(F, i, j, axis) for axis in axes]
        if i == j:
            gain = gain + ROUNDING * diagonal_product(F, i)
            losses.append(-ROUNDING * sum_of(diagonal_product(F, i, axis) for axis in axes))
        net = T * gain - sum_of(losses) if losses else T * gain
        return net if i == j else 2.0 * net

    most_det = determinant(F, adj) + ROUNDING * diagonal_product(F)
    return LastSensorTest(symmetric(len(F), entry), trace(counted(adj, dims)) - T * most_det)


@inlined
def last_sensor_at(table: Table, b: int, chosen: np.ndarray, limit: float) -> LastSensorTest:
    """The test that a sensor must pass at block b to bring the `chosen` below `limit`."""
    return last_sensor_test(
        block_information(table.blocks, b, chosen, table.dims), limit, table.dims
    )


@formula
def meets(test: LastSensorTest, a: Vec) -> bool:
    """Whether the sensor with rows `a` may beat the limit at all eight targets."""
    supply = sum_of(a[i] * dot(Q[i:], a[i:]) for i, Q in enumerate(test.form))
    return call(above, test.least, supply) == 0


@inlined
def to_beat(best: float) -> float:
    """The value that a set must be below to count as better than `best`, and not as a tie."""
    return best * (1 - TIE) if best < math.inf else math.inf
