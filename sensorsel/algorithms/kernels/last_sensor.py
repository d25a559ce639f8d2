"""What the last sensor of a set must supply for the set to beat a limit T.

Both parts of tr (F + a·aᵀ)⁻¹ = tr adj(F + a·aᵀ) / det(F + a·aᵀ) are linear in a·aᵀ. So the CRLB
is below T exactly when

    aᵀ·(T·adj F − tr F·I + F)·a  >  tr adj F − T·det F,

which takes nine operations a candidate and no division. Every term that can cancel is moved by
ROUNDING in the candidate's favour: the test may pass a bad set, but never rejects a good one.
"""

import math
from typing import NamedTuple

from sensorsel.algorithms.kernels.simd import Lanes, above
from sensorsel.algorithms.kernels.tolerances import ROUNDING, TIE
from sensorsel.compiled import inlined
from sensorsel.model.symmetric import Sym, Vec, adjugate, determinant, trace


class LastSensorTest(NamedTuple):
    form: Sym  # with the entries off the diagonal doubled
    least: Lanes


@inlined
def last_sensor_test(F: Sym, limit: float) -> LastSensorTest:
    T = min(limit, 1e100)
    adj = adjugate(F)
    xx_yy, xx_zz, yy_zz = F.xx * F.yy, F.xx * F.zz, F.yy * F.zz
    form = Sym(
        T * (adj.xx + ROUNDING * yy_zz) - (1 - ROUNDING) * (F.yy + F.zz),
        T * (adj.yy + ROUNDING * xx_zz) - (1 - ROUNDING) * (F.xx + F.zz),
        T * (adj.zz + ROUNDING * xx_yy) - (1 - ROUNDING) * (F.xx + F.yy),
        2.0 * (T * adj.xy + F.xy),
        2.0 * (T * adj.xz + F.xz),
        2.0 * (T * adj.yz + F.yz),
    )
    return LastSensorTest(form, trace(adj) - T * (determinant(F, adj) + ROUNDING * xx_yy * F.zz))


@inlined
def meets(test: LastSensorTest, a: Vec) -> bool:
    """Whether the sensor with rows `a` may beat the limit at all eight targets."""
    Q = test.form
    supply = (
        a.x * (Q.xx * a.x + Q.xy * a.y + Q.xz * a.z)
        + a.y * (Q.yy * a.y + Q.yz * a.z)
        + a.z * (Q.zz * a.z)
    )
    return above(test.least, supply) == 0


@inlined
def to_beat(best: float) -> float:
    return best * (1 - TIE) if best < math.inf else math.inf
