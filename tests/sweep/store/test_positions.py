"""Walls go into a cube's coordinates and come back with every property."""

import dataclasses

import numpy as np
import pytest
import xarray as xr

import sensorsel as ss
from sensorsel.model.geometry.walls import MAX_WALLS
from sensorsel.sweep.definition.layouts.layout_source import LayoutSource
from sensorsel.sweep.definition.stored_names import WALL_PROPERTIES
from sensorsel.sweep.definition.sweep import load_sweep
from sensorsel.sweep.store.compatibility import differences
from sensorsel.sweep.store.positions import layouts_in, position_coordinates
from tests.sweep.helpers import SMALL

SEGMENTS = [[0, 0, 1, 0], [0, 1, 1, 1]]


def outline_with(walls):
    return load_sweep(SMALL | {"walls": walls, "noise": {"wall_sigma": 1}}).outline


def coordinates_of(outline):
    arrays = position_coordinates(outline)
    return xr.Dataset(coords={name: (name.split("_")[0], each) for name, each in arrays.items()})


def test_every_field_of_walls_has_a_stored_name():
    assert {each.name for each in dataclasses.fields(ss.Walls)} == {"segments", *WALL_PROPERTIES}


def test_a_property_is_read_back_and_compared():
    solid, thin = (outline_with(ss.Walls(SEGMENTS, [face, False])) for face in (True, False))
    cube = coordinates_of(solid)
    assert layouts_in(cube, solid.definition).common.walls.faces.tolist() == [True, False]
    assert [each.key for each in differences(solid, thin)] == ["walls"]
    with pytest.raises(ss.InputError, match="Pass the whole cube"):
        layouts_in(cube.drop_vars("wall_face"), solid.definition)


def test_a_property_that_an_older_cube_lacks_gets_its_default(monkeypatch):
    monkeypatch.setitem(WALL_PROPERTIES, "faces", WALL_PROPERTIES["faces"]._replace(optional=True))
    outline = outline_with(ss.Walls(SEGMENTS, [True, True]))
    older = coordinates_of(outline).drop_vars("wall_face")
    assert layouts_in(older, outline.definition).common.walls.faces.tolist() == [False, False]


def test_the_layouts_together_may_hold_more_walls_than_one_can():
    rng, count = np.random.default_rng(0), MAX_WALLS // 2 + 1
    stored = {
        key: ss.Scene(
            rng.random((4, 3)),
            rng.random((2, 3)),
            ss.Walls(rng.random((count, 4)), rng.random(count) < 0.5),
        )
        for key in "ab"
    }
    layouts = LayoutSource("scene", "scene", stored=stored)
    cube = coordinates_of(dataclasses.replace(load_sweep(SMALL).outline, layouts=layouts))
    read = layouts_in(cube, {"scene": {"options": {}}}).stored
    for key, layout in stored.items():
        assert np.array_equal(read[key].walls.segments, layout.walls.segments)
        assert np.array_equal(read[key].walls.faces, layout.walls.faces)
