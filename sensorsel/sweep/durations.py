"""Lengths of time in words, for the messages of a sweep."""


def duration(seconds: float) -> str:
    """The seconds as text in a fitting unit, such as "45 s" or "2.5 h"."""
    for unit, size in (("years", 31_557_600), ("days", 86_400), ("h", 3_600), ("min", 60)):
        if seconds >= 2 * size:
            return f"{seconds / size:.3g} {unit}"
    return f"{seconds:.0f} s" if seconds >= 10 else f"{seconds:.2g} s"
