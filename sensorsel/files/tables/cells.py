"""The common form of every file format: columns of text, and the line of each row."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import compress

import numpy as np

NULLS = frozenset(("", "null", "Null", "NULL", "~", "-"))
# What a spreadsheet shows for a broken formula, in any language: #REF!, #DIV/0!, #N/A, #BEZUG!
SHEET_ERROR = re.compile(r"#(N/A|NV|[¡¿]?[^\W\da-z][^\sa-z]*[!?])")


@dataclass
class Cells:
    """The cells of a table by column, with the k columns that must hold numbers kept apart."""

    numbers: Sequence[Sequence[str]] | np.ndarray  # k columns of text, or (n, k) if all were plain.
    labels: Sequence[str]  # What messages call those k.
    units: tuple[str | None, ...]  # The unit that each states, if any.
    others: dict[str, Sequence[str]]  # The remaining columns, by name.
    lines: Sequence[int]
    separator: str | None = None
    decimal_commas: bool = False  # Whether commas seem to mark decimals. Parsing sets it.

    def keep(self, wanted: Sequence[bool]) -> None:
        if isinstance(self.numbers, np.ndarray):
            self.numbers = self.numbers[np.array(wanted)]
        else:
            self.numbers = [list(compress(texts, wanted)) for texts in self.numbers]
        self.others = {name: list(compress(texts, wanted)) for name, texts in self.others.items()}
        self.lines = list(compress(self.lines, wanted))


def default_name(column: int) -> str:
    """The name of a column that has none: column1 for the first."""
    return f"column{column + 1}"


def why_sheet_error(text: str) -> str:
    """The end of a message about a cell that shows a spreadsheet's error, such as #REF!."""
    return f"{text}, the sign of a broken formula. Correct it and recalculate, or remove the row."
