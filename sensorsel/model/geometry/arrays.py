"""Checks of a user's coordinates, and their conversion to arrays of floats."""

from typing import Any

import numpy as np

from sensorsel.errors import InputError


def as_floats(value: Any, name: str, form: str) -> np.ndarray:
    """A copy of `value` as floats in C order. `form` ends the error if it holds no numbers."""
    try:
        given = np.asarray(value)
        if given.dtype.kind not in "fiuO":
            raise TypeError
        floats = given.astype(np.float64, order="C")
    except (TypeError, ValueError, OverflowError):
        raise InputError(f"{name} must be numbers, {form}") from None
    refuse_masked(value, name)
    return floats


def check_count(count: int, most: int, what: str) -> None:
    if count > most:
        raise InputError(f"There are {count:,} {what}, and the limit is {most:,}. Use fewer.")


def refuse_masked(value: Any, name: str) -> None:
    """Raise an InputError if an array, or one in a list, has a masked entry.

    `np.asarray` drops a mask, and would use the number that lies under it.
    """
    if isinstance(value, list | tuple):
        for row, each in enumerate(value):
            if isinstance(each, np.ndarray):
                refuse_masked(each, f"{name}[{row}]")
    elif type(value) is not np.ndarray and np.ma.is_masked(value):
        index = np.argwhere(np.ma.getmaskarray(value))[0].tolist()
        raise InputError(f"{name}{index or ''} is masked. Give it a value, or leave its row out.")
