"""Seeded damage: a file is read or refused, and never loses a row without a word."""

import random

import numpy as np
import pytest

from sensorsel import InputError
from sensorsel.files.positions import read_positions
from sensorsel.files.tables import large_table
from tests.files.position_shapes import SHAPES, XYZ

JUNK = [
    *(bytes([c]) for c in b",;\t \n\"'#[]{}:-.e09x|&*!\\\x00\xff"),
    b"nan",
    b"1e999",
    b"\xc2\xb2",
]


def damaged(data, rng):
    for _ in range(rng.randint(1, 4)):
        start = rng.randrange(len(data) + 1)
        stop = min(len(data), start + rng.choice([0, 1, 1, 3, 20, 1000]))
        middle = rng.choice([b"", rng.choice(JUNK), rng.choice(JUNK) * 3, data[start:stop] * 2])
        data = data[:start] + middle + data[stop:]
    return data


@pytest.mark.parametrize("trials", [40, pytest.param(1500, marks=pytest.mark.slow)])
@pytest.mark.filterwarnings("error")
def test_damage_never_gives_a_traceback(tmp_path, trials):
    path, rng, refused = tmp_path / "site", random.Random(0), 0
    for text in SHAPES.values():
        for _ in range(trials):
            path.write_bytes(damaged(text.encode(rng.choice(["utf-8"] * 5 + ["utf-16"])), rng))
            try:
                positions = read_positions(path)
            except InputError as error:
                assert str(error).startswith(str(path))
                refused += 1
            else:
                assert positions.xyz.shape == (len(set(positions.ids)), 3)
                assert np.isfinite(positions.xyz).all()
    assert 0 < refused < trials * len(SHAPES)


@pytest.mark.parametrize("shape", ["clean", "tabs", "spaces", "any order and case", "bare"])
def test_the_fast_way_lets_no_damage_through(tmp_path, monkeypatch, shape):
    path, rng = tmp_path / "site", random.Random(1)

    def outcome(threshold):
        monkeypatch.setattr(large_table, "MIN_CHARACTERS", threshold)
        try:
            positions = read_positions(path)
        except InputError as error:
            return str(error)
        return positions.ids, positions.columns, positions.xyz.astype("f4").tolist()

    for _ in range(200):
        path.write_bytes(damaged(SHAPES[shape].encode(), rng))
        assert outcome(0) == outcome(10**9), path.read_bytes()


@pytest.mark.parametrize("shape", SHAPES)
def test_a_row_with_a_broken_number_is_never_skipped(tmp_path, shape):
    path, text = tmp_path / "site", SHAPES[shape]
    path.write_text(text, encoding="utf-8")
    assert len(read_positions(path)) == len(XYZ)
    # The first and the last row are the ones that could pass for a title or a footer.
    for spellings in (("2.4", "2,4", "240", "2.3999"), ("5.5", "5,5", "550")):
        height = next(each for each in spellings if each in text)
        for junk in ("?", "n/a", "2..4"):
            path.write_text(text.replace(height, junk, 1), encoding="utf-8")
            with pytest.raises(InputError, match=r"line \d+"):
                read_positions(path)
