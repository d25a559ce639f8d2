from dataclasses import fields

import numpy as np
import pytest
import shapely

from sensorsel.errors import InputError
from sensorsel.model.geometry import walls as module
from sensorsel.model.geometry.drawing import Drawing, as_drawing
from sensorsel.model.geometry.walls import Walls, as_walls


@pytest.mark.parametrize(("M", "G"), [(5, 40), (40, 5)])
def test_counts_match_shapely(M, G, monkeypatch):
    monkeypatch.setattr(module, "_BATCH", 16)
    rng = np.random.default_rng(M)
    segments, sensors, targets = (rng.uniform(-50, 50, x) for x in ((30, 4), (M, 3), (G, 3)))
    lines = shapely.linestrings(segments.reshape(-1, 2, 2))
    expected = np.array(
        [
            [shapely.LineString([s[:2], t[:2]]).crosses(lines).sum() for s in sensors]
            for t in targets
        ]
    )
    assert expected.max() > 5
    assert (Walls(segments).crossed(sensors, targets) == expected).all()
    where = rng.random((G, M)) < 0.5
    assert (Walls(segments).crossed(sensors, targets, where) == expected * where).all()


@pytest.mark.parametrize(
    ("segments", "count"),
    [
        pytest.param([[0, -1, 0, 0], [0, 0, 0, 1]], 1, id="joint"),
        pytest.param([[1, -1, 0, 0], [1, 1, 0, 0]], 1, id="through a corner"),
        pytest.param([[-1, 1, 0, 0], [0, 0, 1, 1]], 0, id="grazing a corner"),
        pytest.param([[0, 0, 0, 1]], 0, id="grazing a jamb"),
        pytest.param([[0, -1, 0, 1], [0, 0, 1, 1]], 1, id="tee"),
        pytest.param([[-1, -1, 1, 1], [-1, 1, 1, -1]], 2, id="crossing"),
        pytest.param([[-9, 0, 9, 0]], 0, id="along a wall"),
        pytest.param([[-3, -1, -3, 1]], 0, id="mounted"),
        pytest.param([[-2.9996, -1, -2.9996, 1]], 0, id="mounted, rounded"),
        pytest.param([[-2.99, -1, -2.99, 1]], 1, id="a centimetre behind"),
        pytest.param([[0, 0, 0, 0]], 0, id="no length"),
        pytest.param([], 0, id="none"),
    ],
)
@pytest.mark.parametrize("shift", [0, 5e6])
def test_touching_counts_alike_from_either_end_and_at_any_angle(segments, count, shift):
    for angle in [*np.arange(8) * np.pi / 4, 0.3, 2.0]:
        turn = np.array([[np.cos(angle), np.sin(angle)], [-np.sin(angle), np.cos(angle)]])
        walls = as_walls(np.reshape(segments, (-1, 2, 2)) @ turn + shift)
        ends = np.array([[-3, 0], [4, 0]]) @ turn + shift
        assert walls.crossed(ends, ends).tolist() == [[0, count], [count, 0]]


def test_two_faces_are_one_wall():
    walls = Walls([[x, -1, x, 1] for x in (1, 1.2, 3, 5, 5.2)], [True, True, False, True, True])
    targets = [[x, 0] for x in (0.5, 1.1, 2, 4, 6)]
    assert walls.crossed([0, 0], targets).ravel().tolist() == [0, 1, 1, 2, 3]


@pytest.mark.parametrize(
    ("walls", "message"),
    [
        ("floor.dxf", "use read_walls"),
        ([[0, 0, 1]], r"shape \(W, 4\)"),
        ([[0, 0, 1, 1], [0, np.nan, 1, 1]], r"walls\[1\].*finite"),
        (np.zeros((100_001, 4)), "limit is 100,000"),
    ],
)
def test_bad_walls_are_named(walls, message):
    with pytest.raises(InputError, match=message):
        as_walls(walls)


SEGMENTS = np.array([[x, -1, x, 1] for x in (1, 1.2, 3, 5, 5.2)])
FACES = np.array([True, True, False, True, True])


@pytest.mark.parametrize(
    ("kept", "rows", "count"),
    [
        (FACES, [0, 1, 3, 4], 2),
        (slice(0, 3), [0, 1, 2], 2),
        ([4, 3], [4, 3], 1),
        (-3, [2], 1),
        ([], [], 0),
    ],
)
def test_a_subset_keeps_the_properties_of_its_walls(kept, rows, count):
    subset = Walls(SEGMENTS, FACES)[kept]
    assert subset.segments.tolist() == SEGMENTS[rows].tolist()
    assert subset.faces.tolist() == FACES[rows].tolist()
    assert subset.crossed([0, 0], [6, 0]) == count


def test_a_drawing_and_its_subsets_keep_every_property():
    drawing = as_drawing(Walls(SEGMENTS, FACES))
    assert type(drawing) is Drawing
    assert type(drawing[:2]) is Walls  # The floor of the whole is not that of a part.
    whole = drawing[:]
    assert whole.segments.tolist() == SEGMENTS.tolist()
    assert whole.faces.tolist() == FACES.tolist()


def test_a_drawing_takes_only_the_fields_of_walls_by_position():
    assert [each.name for each in fields(Drawing) if not each.kw_only] == [
        each.name for each in fields(Walls)
    ]
