import numpy as np
import pytest

import sensorsel as ss
from tests.algorithms.reference import LATTICE, SMALL


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"M": 2}, "M must be at least 3"),
        ({"M": 4.5}, "M must be a whole number"),
        ({"M": 15}, "M is 15, but there are only 14 sensors"),
        ({"algorithm": "gss-t"}, "Did you mean 'gss_t'"),
        ({"algorithm": "gss_t"}, "gss_t selects for one target, but there are 152"),
        ({"algorithm": "dcp", "kapa": 1}, "dcp has no option 'kapa'. Did you mean 'kappa'"),
        ({"algorithm": "dcp", "kappa": -1}, "kappa must be 0 or more"),
        ({"algorithm": "ico", "solver": "clarabel"}, "Choose from: native, cvxpy"),
        ({"algorithm": "random", "kappa": 1}, "random has no option 'kappa'. It takes none"),
        ({"seed": -1}, "seed must be at least 0"),
        ({"time_limit": -1}, "time_limit must be 0 or more"),
        ({"time_limit": float("nan")}, "time_limit must be a finite number"),
        ({"constraints": {"include": [1]}}, "constraints must be a Constraints"),
    ],
)
def test_bad_input_is_named(changes, message):
    with pytest.raises(ss.InputError, match=message):
        ss.select(**{"sensors": SMALL, "targets": LATTICE, "M": 4} | changes)


def test_lists_views_and_numpy_numbers_are_taken_as_they_come():
    frozen = np.asfortranarray(SMALL)
    frozen.flags.writeable = False
    pick = ss.select(frozen, LATTICE[::-1].tolist(), np.int32(4), seed=np.uint8(1))
    assert pick.indices.tolist() == [5, 6, 7, 12]


def test_changing_a_result_does_not_change_the_next():
    ss.select(SMALL, LATTICE, 14).indices[:] = 0
    assert ss.select(SMALL, LATTICE, 14).indices.tolist() == list(range(14))
