"""The notation of contenders: `swap`, `swap(starts=[1, 10])`, `mine.py:strongest(power=2)`."""

import ast
import itertools
import keyword
import math
import re
from collections.abc import Iterable, Iterator, Mapping
from typing import Any, NamedTuple

import numpy as np

from sensorsel.errors import InputError

MAX_CONTENDERS = 1_000
_MAX_CHARACTERS = 10_000

_ENTRY = re.compile(r"\s*(?:(.+?\.py|[\w.]+):\s*)?([\w-]+)\s*(\(.*\))?\s*", re.DOTALL)
_WORDS = {"true": True, "false": False, "null": None, "inf": math.inf}


class Entry(NamedTuple):
    """One parsed entry of `algorithms`: where its function is, its name and its options."""

    place: str | None  # A file or a module, for a function of one's own.
    name: str
    options: dict[str, Any]


def parse_entry(text: str) -> Entry:
    """Parse an entry of `algorithms`, without running any code in it."""
    match = _ENTRY.fullmatch(text) if len(text) <= _MAX_CHARACTERS else None
    if not match:
        raise InputError(
            f"cannot read the algorithm {text!r:.100}. "
            "Write it like swap, swap(starts=10) or mine.py:name(power=2)."
        )
    try:
        call: Any = ast.parse(f"f{match[3] or '()'}", mode="eval").body
        options = {each.arg: _value(each.value) for each in call.keywords}
        if call.args or call.func.id != "f" or None in options or len(options) < len(call.keywords):
            raise ValueError
    except (SyntaxError, ValueError, TypeError, AttributeError, RecursionError, MemoryError):
        raise InputError(
            f"cannot read the options of {text!r:.100}. Write each once, as name=value, where a "
            "value is a number, a word, 'quoted text', a (tuple), or a [list] of those to try."
        ) from None
    return Entry(match[1], match[2], options)


def parse_label(label: str) -> tuple[str, dict[str, Any]]:
    """Split a contender's label into its algorithm's name and its options.

    `swap(starts=10)` gives ("swap", {"starts": 10}). Text in any other form is taken as a name.
    """
    try:
        return parse_entry(label)[1:] if "(" in label else (label, {})
    except InputError:
        return label, {}


def label_of(name: str, options: Mapping[str, Any]) -> str:
    """A contender's label, such as `swap(starts=10)`, with the options in alphabetical order."""
    given = ",".join(f"{key}={_text(options[key])}" for key in sorted(options))
    return f"{name}({given})" if given else name


def expanded(options: Mapping[str, Any]) -> list[dict[str, Any]]:
    """One dict of options for each combination of the values that are given as lists."""
    choices = {key: each if isinstance(each, list) else [each] for key, each in options.items()}
    if empty := [key for key, each in choices.items() if not each]:
        raise InputError(f"the list for {empty[0]} is empty. Give at least one value.")
    check_count(math.prod(map(len, choices.values())))
    return [dict(zip(choices, each, strict=True)) for each in itertools.product(*choices.values())]


def check_count(count: int) -> None:
    if count > MAX_CONTENDERS:
        raise InputError(f"that is past the limit of {MAX_CONTENDERS:,} contenders. Name fewer.")


def rejoined(entries: Iterable[Any]) -> Iterator[tuple[int, Any]]:
    """Yield each entry of `algorithms` with its position, rejoining those split at a comma.

    YAML reads `[dcp(restarts=5,kappa=1)]` as two entries.
    """
    first, text = 0, ""
    for position, entry in enumerate(entries):
        if callable(entry) or not (text or isinstance(entry, str)):
            if text:
                break
            yield position, entry
            continue
        first, text = (first, f"{text},{entry}") if text else (position, entry)
        bare = re.sub(r"'[^']*'|\"[^\"]*\"", "", text)
        if bare.count("(") <= bare.count(")") or len(text) > _MAX_CHARACTERS:
            yield first, text
            text = ""
    if text:
        yield first, text


def _value(node: ast.expr) -> Any:
    """An option's value from its syntax tree. A bare word is text, except `true` and the like."""
    if isinstance(node, ast.Name):
        return _WORDS.get(node.id, node.id)
    if isinstance(node, ast.List | ast.Tuple):
        values = list(map(_value, node.elts))
        return values if isinstance(node, ast.List) else tuple(values)
    value = ast.literal_eval(node)
    if not isinstance(value, int | float | str | None):
        raise ValueError
    return value


def _text(value: Any) -> str:
    """An option's value as a label writes it, in a form that `parse_entry` reads back."""
    if isinstance(value, np.generic):
        value = value.item()
    if isinstance(value, tuple | list):
        items = ",".join(map(_text, value))
        return f"({items},)" if len(value) == 1 else f"({items})"
    is_word = isinstance(value, str) and value.isidentifier() and not keyword.iskeyword(value)
    return value if is_word and value not in _WORDS else repr(value)
