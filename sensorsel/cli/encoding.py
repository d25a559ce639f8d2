"""Print on a terminal whose encoding lacks some characters, as ASCII and Windows' do."""

import codecs
import io
import sys

_HANDLER = "sensorsel"
_SPELLINGS = {
    "×": "x",
    "·": "*",
    "²": "^2",
    "³": "^3",
    "µ": "u",
    "μ": "u",
    "°": " deg",
    "±": "+/-",
    "−": "-",
    "–": "-",
    "—": "-",
    "…": "...",
    "≤": "<=",
    "≥": ">=",
    "≈": "~",
    "→": "->",
    "∞": "inf",
    "κ": "kappa",
    "σ": "sigma",
}


def print_any_text() -> None:
    """Make stdout and stderr spell out, or else escape, any character that they cannot encode."""
    codecs.register_error(_HANDLER, _spelt)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors=_HANDLER)


def _spelt(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeEncodeError)
    text = "".join(_SPELLINGS.get(each, each) for each in error.object[error.start : error.end])
    return text.encode("ascii", "backslashreplace").decode(), error.end
