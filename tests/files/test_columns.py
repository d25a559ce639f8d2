"""Further columns of a position file, as text and as numbers."""

import numpy as np
import pytest

import sensorsel as ss
from sensorsel.errors import InputError
from sensorsel.files.columns import numeric_column, text_column


@pytest.fixture
def priced(tmp_path, monkeypatch):
    """Read a file whose anchor C, on line 6, has the given price. Two rows are left out."""
    monkeypatch.chdir(tmp_path)

    def read(price):
        rows = f'A,0,0,3,300\nspare,,,,1\nB,9,0,2,1\n\nC,9,9,4,"{price}"\n'
        (tmp_path / "hall.csv").write_text(f"id,x,y,z,Price\n{rows}")
        return ss.read_positions("hall.csv", skip="B")

    return read


@pytest.mark.parametrize(
    ("cell", "number"),
    [
        ("1200", 1200),
        ("12.5", 12.5),
        ("12,5", 12.5),
        ("0,125", 0.125),
        ("1.200", 1.2),
        ("1e3", 1e3),
    ],
)
def test_a_number_may_have_a_decimal_point_or_comma(priced, cell, number):
    assert numeric_column(priced(cell), "price") == [300, number]


@pytest.mark.parametrize(
    ("cell", "cause"),
    [
        ("1,200", "'1,200', which could be 1200 or 1.2. Write one of those."),
        ("+1,200", "'+1,200', which could be +1200 or 1.2. Write one of those."),
        ("1,200.50", "'1,200.50'. Give a number, with no unit and no mark between thousands."),
        ("ask", "'ask'. Give a number."),
        ("", "empty. Give a number."),
    ],
)
def test_a_bad_cell_is_named_with_its_file_and_line(priced, cell, cause):
    with pytest.raises(InputError) as error:
        numeric_column(priced(cell), "price", flag="--cost")
    assert str(error.value) == f"--cost: hall.csv, line 6: price of anchor C is {cause}"


def test_an_error_for_a_sweep_has_no_flag(priced):
    with pytest.raises(InputError, match=r"^hall\.csv, line 6: price of sensor C is 'ask'"):
        numeric_column(priced("ask"), "price", noun="sensor")


def test_a_missing_column_is_named(priced):
    assert text_column(priced("ask"), "PRICE") == ("300", "ask")
    with pytest.raises(InputError, match=r"^hall\.csv: the anchors .* 'prize'.* mean 'Price'"):
        text_column(priced("1"), "prize")
    with pytest.raises(InputError, match=r"^--objective: the targets have no column 'w'"):
        numeric_column(ss.Positions(np.zeros((2, 3))), "w", noun="target", flag="--objective")


def prices_in(tmp_path, x, prices):
    rows = "".join(f"A{n};{x};{9 * n};2;{price}\n" for n, price in enumerate(prices))
    (tmp_path / "hall.csv").write_text(f"id;x;y;z;price\n{rows}")
    return numeric_column(ss.read_positions(tmp_path / "hall.csv"), "price")


@pytest.mark.parametrize(("x", "other"), [("0,5", "300"), ("0.5", "89,99")])
def test_a_point_may_mark_thousands_where_commas_mark_decimals(tmp_path, x, other):
    with pytest.raises(InputError, match=r"line 3: .* '1\.200', which could be 1200 or 1\.2\."):
        prices_in(tmp_path, x, [other, "1.200"])


@pytest.mark.parametrize(("x", "other"), [("0.5", "300"), ("0,5", "0.150"), ("7", "300")])
def test_a_point_marks_decimals_where_nothing_suggests_thousands(tmp_path, x, other):
    assert prices_in(tmp_path, x, [other, "1.200"]) == [float(other), 1.2]


def test_the_spelling_that_an_error_offers_is_read(tmp_path):
    with pytest.raises(InputError, match=r"could be 1234 or 1\.2340\. "):
        prices_in(tmp_path, "0,5", ["300", "1.234"])
    assert prices_in(tmp_path, "0,5", ["300", "1.2340"]) == [300, 1.234]
