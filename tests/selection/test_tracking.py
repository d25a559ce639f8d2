import itertools

import numpy as np
import pytest

from sensorsel import InputError
from sensorsel.selection.constraints import Constraints
from sensorsel.selection.tracking import track
from tests.selection.plain_site import NOISE, SENSORS, best, worst

ROUTE = np.linspace([1, 1, 1], [19, 11, 1], 12)


def test_each_position_gets_its_optimum_and_switches_are_counted():
    result = track(SENSORS, ROUTE, 4, noise=NOISE)
    values, sets = zip(*(best(4, position) for position in ROUTE), strict=True)
    assert result.indices.tolist() == list(sets)
    assert result.crlb == pytest.approx(values)
    assert result.optimal.all()
    assert result.switches == sum(len(set(b) - set(a)) for a, b in itertools.pairwise(sets)) > 0


def test_a_region_is_served_at_its_worst_point():
    angles = np.arange(8) * np.pi / 4
    ring = np.vstack([[0, 0, 0], 3 * np.column_stack([np.cos(angles), np.sin(angles), 0 * angles])])
    robust = track(SENSORS, ROUTE, 4, radius=[3, 3, 0], noise=NOISE)
    assert robust.crlb == pytest.approx([best(4, position + ring)[0] for position in ROUTE])
    assert (robust.indices != track(SENSORS, ROUTE, 4, noise=NOISE).indices).any()


def test_slack_trades_a_bounded_loss_for_fewer_switches():
    eager, calm = (track(SENSORS, ROUTE, 4, slack=slack, noise=NOISE) for slack in (0, 0.3))
    assert calm.switches < eager.switches
    assert (np.sqrt(calm.crlb) <= 1.3 * np.sqrt(eager.crlb)).all()
    held = zip(calm.indices, ROUTE, strict=True)
    assert calm.crlb == pytest.approx([worst(SENSORS[rows], position) for rows, position in held])
    assert calm.optimal.tolist() == np.isclose(calm.crlb, eager.crlb).tolist()


def test_a_tie_causes_no_switch():
    square = [[-4, -4, 5], [4, -4, 5], [4, 4, 5], [-4, 4, 5]]
    rising = np.linspace([0, 0, 0], [0, 0, 3], 20)
    assert track(square, rising, 3).switches == 0


def test_constraints_hold_at_every_position():
    result = track(SENSORS, ROUTE, 4, constraints=Constraints(include=[2], exclude=[0]))
    assert all(2 in rows and 0 not in rows for rows in result.indices)


def test_an_interrupt_keeps_the_positions_done():
    def interrupt(done):
        if done == 5:
            raise KeyboardInterrupt

    result = track(SENSORS, ROUTE, 4, progress=interrupt)
    assert (result.indices.shape, result.stopped) == ((5, 4), "interrupt")


@pytest.mark.parametrize("bad", [{"radius": -1}, {"radius": [1, 2]}, {"slack": float("nan")}])
def test_bad_settings_are_refused(bad):
    with pytest.raises(InputError, match=next(iter(bad))):
        track(SENSORS, ROUTE, 4, **bad)


def test_a_region_that_touches_an_anchor_steps_aside():
    below = SENSORS[:1] - [0, 0, 0.5]
    touching, near = (track(SENSORS, below, 4, radius=r, noise=NOISE) for r in (0.5, 0.49))
    assert touching.crlb == pytest.approx(near.crlb, rel=0.5)
