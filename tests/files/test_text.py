import pytest

from sensorsel import InputError
from sensorsel.files.text import read_text

TEXT = "id,x\nSüd €,1\n"
WIDE = ["utf-16", "utf-16-le", "utf-16-be", "utf-32", "utf-32-le", "utf-32-be"]


@pytest.mark.parametrize("ending", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "cp1252", *WIDE])
def test_every_encoding_and_line_ending_reads_alike(tmp_path, encoding, ending):
    (tmp_path / "a").write_bytes(TEXT.replace("\n", ending).encode(encoding))
    assert read_text(tmp_path / "a", limit_bytes=1000) == TEXT


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (b"PK\x03\x04abc", "workbook"),
        (b"a,b\n1,\x002 and more text\n", "line 2: the control character 0x00"),
        (b"\xff\xfea\x00b", "damaged"),
        (b"x" * 1001, "limit of 0.001 MB"),
    ],
)
def test_what_is_not_text_is_refused(tmp_path, data, cause):
    (tmp_path / "a").write_bytes(data)
    with pytest.raises(InputError, match=cause):
        read_text(tmp_path / "a", limit_bytes=1000)


def test_a_wrong_path_is_explained(tmp_path):
    (tmp_path / "hall.csv").touch()
    with pytest.raises(InputError, match=r"Did you mean 'hall\.csv'"):
        read_text(tmp_path / "hal.csv", limit_bytes=10)
    with pytest.raises(InputError, match="folder"):
        read_text(tmp_path, limit_bytes=10)
