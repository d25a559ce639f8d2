import csv

import pandas as pd
import pytest

import sensorsel as ss
from sensorsel.report.export import write_csv, write_text


def test_text_stays_text_and_numbers_keep_every_digit(tmp_path):
    frame = pd.DataFrame({"=id": ["=1+1", " @x", 'a,"é"'], "x": [-1 / 3, 1e-300, 2.0]})
    with write_csv(frame, tmp_path / "new" / "t.csv").open(encoding="utf-8", newline="") as file:
        head, *rows = csv.reader(file)
    assert head == ["'=id", "x"]
    assert [row[0] for row in rows] == ["'=1+1", "' @x", 'a,"é"']
    assert [float(row[1]) for row in rows] == frame.x.tolist()
    assert frame["=id"][0] == "=1+1"


@pytest.mark.parametrize("name", [".", "kept/page.html"])
def test_a_place_that_cannot_be_written_is_refused_and_left_as_it_was(tmp_path, name):
    (tmp_path / "kept").write_text("mine")
    with pytest.raises(ss.InputError):
        write_text(tmp_path / name, "page")
    assert [path.read_text() for path in tmp_path.iterdir()] == ["mine"]
