"""A masked entry among coordinates is refused, and never replaced by the number under it."""

import re

import numpy as np
import pytest

import sensorsel as ss

SENSORS = np.random.default_rng(0).uniform(0, 9, (6, 3))
TARGET = [4, 5, 1]
CORNERS = np.array([[0, 0], [9, 0], [9, 9], [0, 9.0]])
ROOM = np.hstack([CORNERS, np.roll(CORNERS, 1, axis=0)])


def masked(values, index):
    array = np.ma.array(values)
    array[index] = np.ma.masked
    return array


@pytest.mark.parametrize(
    ("place", "call"),
    [
        ("sensors[2, 1]", lambda: ss.select(masked(SENSORS, (2, 1)), TARGET, 4)),
        ("sensors[2][1]", lambda: ss.crlb(list(masked(SENSORS, (2, 1))), TARGET)),
        ("targets[2]", lambda: ss.crlb(SENSORS, masked(TARGET, 2))),
        ("walls[3, 0]", lambda: ss.crlb(SENSORS, TARGET, walls=masked(ROOM, 3))),
        ("walls[3, 0]", lambda: ss.Walls(masked(ROOM, 3))),
        ("faces[1]", lambda: ss.Walls(ROOM, masked([True] * 4, 1))),
        ("sensors[5, 0]", lambda: ss.Walls(ROOM).crossed(masked(SENSORS, 5), TARGET)),
        ("targets[0]", lambda: ss.Walls(ROOM).crossed(SENSORS, masked(TARGET, 0))),
        ("high[0]", lambda: ss.grid([0, 0, 0], masked(TARGET, 0))),
        ("outlines[0][1, 0]", lambda: ss.floor_zone(ROOM, outlines=[masked(CORNERS, 1)])),
        (
            "areas[0][0][1, 0]",
            lambda: ss.advise(SENSORS, TARGET, accuracy=1, areas=[(masked(CORNERS, 1), 2)]),
        ),
    ],
)
def test_a_masked_entry_is_named(place, call):
    with pytest.raises(ss.InputError, match=re.escape(f"{place} is masked")):
        call()


def test_a_masked_array_with_nothing_masked_is_an_array():
    sensors, walls = np.ma.masked_invalid(SENSORS), np.ma.masked_invalid(ROOM)
    assert ss.crlb(sensors, TARGET, walls=walls) == ss.crlb(SENSORS, TARGET, walls=ROOM)
