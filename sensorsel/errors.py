"""The errors that users see. A message names the place, the cause and the cure."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from difflib import get_close_matches


class SensorselError(Exception):
    """Base of every error that sensorsel raises on purpose."""


class InputError(SensorselError, ValueError):
    """An argument or a file cannot be used. Commands exit with code 2."""


class RunError(SensorselError, RuntimeError):
    """Valid work could not be finished. Commands exit with code 1."""


@contextmanager
def prefixed(place: str) -> Iterator[None]:
    """Put a flag, a key or another place before the message of an InputError raised inside."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{place}: {error}") from None


def suggest(name: object, valid: Iterable[str]) -> str:
    """A hint for an unknown name: "Did you mean" the nearest valid one, or else a list of all."""
    names = list(valid)
    folded = {_fold(each): each for each in names}
    nearest = get_close_matches(_fold(str(name)), folded, n=1)
    if nearest:
        return f"Did you mean '{folded[nearest[0]]}'?"
    return f"Choose from: {', '.join(names)}." if names else "There are none to choose from."


def _fold(name: str) -> str:
    return name.lower().replace("_", "").replace("-", "")
