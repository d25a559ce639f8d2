"""Split names into words, and build the parts of messages about a file."""

import logging
import re
import unicodedata
from collections.abc import Sequence
from functools import lru_cache

MAX_NOTES = 5


@lru_cache(maxsize=4096)
def words(name: str) -> tuple[str, ...]:
    """The lower-case words of a name: `posX [mm]` gives pos, x, mm."""
    spaced = re.sub(r"(?<=[a-z]{2})(?=[A-Z])", " ", unicodedata.normalize("NFKC", name[:200]))
    spaced = re.sub(r"\b([xyz])(mm|cm|pos|coord)\b|\b(pos)([xyz])\b", r"\1\3 \2\4", spaced.lower())
    return tuple(re.findall(r"[^\W\d_]+|\d+", spaced))


def vocabulary(text: str) -> frozenset[str]:
    """The set of the space-separated words in `text`, each also with a plural s."""
    return frozenset(word + ending for word in text.split() for ending in ("", "s"))


def at(name: str, line: int) -> str:
    """A place in a file for a message: `hall.csv, line 4`, or `hall.xlsx, row 4`."""
    word = "row" if name.lower().endswith((".xlsx", ".xlsm")) else "line"
    return f"{name}, {word} {line}"


def quoted(text: str) -> str:
    """Text from a file in quotes, made short and printable enough for a message."""
    return repr(text if len(text) <= 50 else text[:47] + "...")


def some(texts: Sequence[str], most: int = 8) -> str:
    """The first `most` texts in quotes, with a count of the rest: `'a', 'b' and 3 more`."""
    more = f" and {len(texts) - most:,} more" if len(texts) > most else ""
    return ", ".join(map(quoted, texts[:most])) + more


def warn(notes: Sequence[str], name: str) -> None:
    log = logging.getLogger("sensorsel")
    for note in notes[:MAX_NOTES]:
        log.warning(f"warning: {note}")
    if len(notes) > MAX_NOTES:
        log.warning(f"warning: {name}: and {len(notes) - MAX_NOTES:,} more like these.")
