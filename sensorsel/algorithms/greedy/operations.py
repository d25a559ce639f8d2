"""The greedy algorithms' arithmetic operations, as the paper counts them.

These count the paper's formulas, not our code's instructions, so they hold on any machine.
"""

from sensorsel.algorithms.labels import parse_label
from sensorsel.algorithms.registry import lookup
from sensorsel.errors import InputError

_AREA, _VOLUME, _OUTER_PRODUCT = 3, 6, 12


def operations(label: str, M: int, M_max: int, *, per_gain: int = 67, per_inverse: int = 29) -> int:
    """The arithmetic operations that `gss_t`, `gss_f` or `bof` takes to choose M of M_max sensors.

    They are counted as in the paper, and running sums are counted at the same rates.

    per_gain: GSS-T's count for a candidate. The paper's text has 67, and its table 43.
    per_inverse: N_inv, which the paper leaves open. A symmetric 3×3 matrix takes 18 for its
        cofactors, 5 for its determinant and 6 divisions.
    """
    name, options = parse_label(label)
    method = lookup(name)
    if not method.spatial:
        raise InputError(f"The paper counts operations for gss_t, gss_f and bof, not for {name}.")
    running = method.settings(options).get("sums") == "running"

    def per_candidate(i: int) -> int:
        """The operations that one candidate takes when the i-th sensor is chosen."""
        if name == "gss_f":
            # Step 3 sums no areas, so running sums catch up in step 4.
            return _VOLUME if i == 3 else _AREA * (i - 1 if not running else 2 if i == 4 else 1)
        if i <= 3:
            return 0
        # The paper charges BOF an inverse for each term of the sum, though it needs only one.
        return (
            per_gain if name == "gss_t" else (_OUTER_PRODUCT + per_inverse) * (1 if running else i)
        )

    return sum(per_candidate(i) * (M_max - i + 1) for i in range(2, M + 1))
