import zipfile

import numpy as np
import openpyxl
import pytest

import sensorsel as ss
from tests.files.position_shapes import IDS, POINTS, XYZ

ROWS = [["Name", "X [m]", "Y [m]", "Z [m]"], *([name, *point] for name, point in POINTS.items())]


@pytest.fixture
def book(tmp_path):
    def book(**sheets):
        made = openpyxl.Workbook()
        for name, rows in sheets.items():
            sheet = made.create_sheet(name)
            for row in rows:
                sheet.append(row)
        made.save(tmp_path / "survey.xlsx")
        return tmp_path / "survey.xlsx"

    return book


def test_a_table_is_found_below_a_title_and_beside_other_sheets(book):
    survey = [["Survey of hall 3"], [], *([None, *row] for row in ROWS)]
    positions = ss.read_positions(book(notes=[["Measured in spring"]], survey=survey))
    np.testing.assert_array_equal(positions.xyz, XYZ)
    assert positions.ids == IDS


def test_two_sheets_of_points_are_a_question(book):
    path = book(east=ROWS, west=[ROWS[0], [7, 1, 2, 3]])
    with pytest.raises(ss.InputError, match=r'(?s)key="east".*key="west"'):
        ss.read_positions(path)
    assert ss.read_positions(f"{path}#west").ids == ("7",)


def test_a_workbook_that_unpacks_to_a_huge_size_is_refused(book):
    path = book(survey=ROWS)
    with zipfile.ZipFile(path, "a", zipfile.ZIP_DEFLATED) as packed:
        packed.writestr("xl/sharedStrings2.xml", bytes(70 * 2**20))
    with pytest.raises(ss.InputError, match="up to 64 MiB unpacked"):
        ss.read_positions(path)


def test_one_far_cell_is_refused_before_the_sheet_is_filled_in(book):
    path = book(survey=ROWS)
    made = openpyxl.load_workbook(path)
    made["survey"]["XFD1000000"] = 1
    made.save(path)
    with pytest.raises(ss.InputError, match="up to 5,000,000 cells"):
        ss.read_positions(path)


def test_a_cut_workbook_is_named_as_damaged(book):
    path = book(survey=ROWS)
    path.write_bytes(path.read_bytes()[:2000])
    with pytest.raises(ss.InputError, match=r"survey\.xlsx: .* damaged"):
        ss.read_positions(path)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('<!DOCTYPE a [<!ENTITY b "1">]><a x="&b;" y="2" z="3"/>', "defines entities"),
        ('<a>\n<p x="1" y="2" z="3">\n</a>', "line 3: the XML is damaged"),
        ("<a>" * 50 + "</a>" * 50, "nested more than 32 deep"),
        ("<a>" + "<p/>" * 2_200_000 + "</a>", "XML is read up to 8 MiB"),
    ],
    ids=range(4),
)
def test_xml_that_is_damaged_or_past_a_limit_is_refused(tmp_path, text, message):
    (tmp_path / "site.xml").write_text(text)
    with pytest.raises(ss.InputError, match=message):
        ss.read_positions(tmp_path / "site.xml")
