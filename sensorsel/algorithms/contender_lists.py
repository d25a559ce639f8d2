"""The contenders of a sweep: its list of `algorithms`, with the variants and options of each."""

import json
import os
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from sensorsel.algorithms import labels
from sensorsel.algorithms.contenders import (
    Contender,
    checked_options,
    label_for,
    new_contender,
    resolved_entry,
)
from sensorsel.algorithms.labels import parse_label
from sensorsel.algorithms.own.code import Code
from sensorsel.algorithms.registry import ALGORITHMS, Algorithm, lookup
from sensorsel.errors import InputError, suggest


class EntryError(InputError):
    """An error in one entry of a sweep. `where` is ("algorithms", position) or ("options", key)."""

    where: tuple[str, int | str] = ("algorithms", 0)


def contenders_of(
    entries: Iterable[Any],
    folder: str | os.PathLike[str] | None = None,
    options: Mapping[str, Mapping[str, Any] | None] | None = None,
) -> list[Contender]:
    """The contenders for a sweep's `algorithms` list.

    `options` is keyed by name or by label. A label's options override those for its name.
    """
    by_key = {key: each or {} for key, each in (options or {}).items()}
    found: dict[str, Contender] = {}
    digests: dict[str, str] = {}
    for position, entry in labels.rejoined(entries):
        with _at("algorithms", position):
            method, code, pinned = resolved_entry(entry, Path(folder or ""))
            if code and code.name in ALGORITHMS:
                raise InputError(f"{code.name} is the name of one of ours. Rename your function.")
            if code and digests.setdefault(code.name, code.digest) != code.digest:
                raise InputError(f"two different functions are named {code.name}. Rename one.")
            for variant in labels.expanded(pinned) if isinstance(entry, str) else [pinned]:
                shared: dict[str, Any] = {}
                for key in (method.name, label_for(method, code, variant)):
                    with _at("options", key):
                        shared |= _shared(method, code, by_key.get(key, {}))
                contender = new_contender(method, code, variant, shared)
                found[contender.label] = _recordable(contender)
                labels.check_count(len(found))
    names = {each.name for each in found.values()}
    for key in by_key:
        if key not in names and key not in found:
            with _at("options", key):
                if key not in ALGORITHMS:
                    hint = suggest(key, dict.fromkeys([*ALGORITHMS, *names, *found]))
                    raise InputError(f"unknown algorithm {key!r}. {hint}")
                _shared(lookup(key), None, by_key[key])
    return list(found.values())


def default_options(label: str) -> dict[str, Any]:
    """A contender's default options, which apply wherever a cube records none."""
    method = ALGORITHMS.get(parse_label(label)[0])
    defaults = method.settings({}) if method else {"budget": None}
    return {key: each for key, each in defaults.items() if key != "kappa"}


def _recordable(contender: Contender) -> Contender:
    """The contender with its options as plain JSON values. Raises if a cube cannot record one."""
    settings = dict(contender.settings)
    for key, value in settings.items():
        settings[key] = value.item() if isinstance(value, np.generic) else value
        try:
            json.dumps(settings[key])
        except (TypeError, ValueError):
            raise InputError(
                f"a cube cannot record the option {key} of {contender.name}, which is of the type "
                f"{type(value).__name__}. Give a number or text, or use the value in the function."
            ) from None
    return replace(contender, settings=settings)


def _shared(method: Algorithm, code: Code | None, given: Mapping[str, Any]) -> dict[str, Any]:
    """The checked options that a sweep's `options` key gives to an algorithm."""
    if "kappa" in given and code is None:
        raise InputError("kappa is an axis of the sweep. Move it to the top level.")
    return checked_options(method, code, given)


@contextmanager
def _at(key: str, position: int | str) -> Iterator[None]:
    """A block in which an InputError becomes an EntryError at this place in the sweep."""
    try:
        yield
    except EntryError:
        raise
    except InputError as cause:
        error = EntryError(str(cause))
        error.where = key, position
        raise error from None
