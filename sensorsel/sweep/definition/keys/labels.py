"""Read the keys `only` and `names`, which refer to labels of the sweep."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from sensorsel.algorithms.labels import parse_label
from sensorsel.algorithms.registry import uses_kappa
from sensorsel.errors import InputError, suggest
from sensorsel.sweep.definition.axes import Axes, along, position_of
from sensorsel.sweep.definition.keys.conditions import unquoted
from sensorsel.sweep.definition.keys.schema import SweepFile, labels_of, values_of
from sensorsel.sweep.definition.outline import Outline
from sensorsel.sweep.definition.source import Source

MAX_COMBINATIONS = 1_000


def with_axes_from_only(given: SweepFile, source: Source) -> SweepFile:
    """The sweep's keys, with a missing M, M_max or G taken from `only` if every entry names it."""
    if given.only is None:
        return given
    if not 0 < len(given.only) <= MAX_COMBINATIONS:
        raise source.error(f"only takes 1 to {MAX_COMBINATIONS:,} combinations.", "only")
    found = {}
    for dim in ("M", "M_max", "G"):
        is_set = getattr(given, dim) is not None or (dim == "M" and given.M_fraction)
        if not is_set and all(dim in entry for entry in given.only):
            with source.at("only"):
                values = [value for entry in given.only for value in values_of(entry[dim])]
                labels_of(values, whole=True, low=1, high=math.inf)
            found[dim] = values
    checked = source.validate(SweepFile, {"problem": given.problem, "algorithms": [], **found})
    return given.model_copy(update={dim: getattr(checked, dim) for dim in found})


def read_only(entries: list[dict[str, Any]], outline: Outline, source: Source) -> list[Axes]:
    """Read the key `only`: for each entry, the labels that it picks on each axis that it names."""
    combinations = []
    for position, entry in enumerate(entries):
        with source.at("only", position):
            for dim in entry:
                if dim not in outline.axes:
                    raise InputError(
                        f"only: there is no axis '{dim}'. {suggest(dim, outline.axes)}"
                    )
            combinations.append(
                {
                    dim: [x for value in values_of(given) for x in _labels(outline, dim, value)]
                    for dim, given in entry.items()
                }
            )
    return combinations


def listed_cells(only: list[Axes] | None, axes: Axes) -> np.ndarray:
    """A mask of the cells that match an entry of `only`, shaped to broadcast. None matches all."""
    listed = np.full([1] * len(axes), only is None)
    for entry in only or ():
        matches = np.ones([1] * len(axes), bool)
        for dim, labels in entry.items():
            found = along(axes, dim, [position_of(labels, each) is not None for each in axes[dim]])
            if dim == "kappa":  # A contender that ignores kappa has one cell for all of them.
                found = found | ~along(axes, "algorithm", list(map(uses_kappa, axes["algorithm"])))
            matches = matches & found
        listed = listed | matches
    return listed


def read_names(names: Mapping[str, str], labels: list[str], source: Source) -> dict[str, str]:
    """Read the key `names`: what reports call each renamed contender, by its label."""
    found = {}
    for key, name in names.items():
        with source.at("names", key):
            matches = [key] if key in labels else labels_named(key, labels)
            if len(matches) != 1:
                cause = "several contenders are" if matches else "no contender is"
                raise InputError(f"names: {cause} '{key}'. {suggest(key, matches or labels)}")
            if not name.strip() or not name.isprintable() or len(name) > 100:
                raise InputError(f"names: give {key} one line of 1 to 100 characters.")
            found[matches[0]] = name
    shown = [found.get(label, label) for label in labels]
    for name in found.values():
        if shown.count(name) > 1:
            raise source.error(f"names: two contenders would be called '{name}'.", "names")
    return found


def labels_named(name: str, labels: list[str]) -> list[str]:
    """The contenders' labels that `name` refers to. A name with no options means every variant."""
    base, options = parse_label(str(name).rpartition(".py:")[2])
    return [
        label
        for label in labels
        if parse_label(label)[0] == base and options in ({}, parse_label(label)[1])
    ]


def _labels(outline: Outline, dim: str, value: Any) -> list[Any]:
    """The labels of `dim` that one value in `only` refers to. Raises InputError if none match."""
    labels = outline.axes[dim]
    if value is None and outline.declared[dim].is_limit:
        value = math.inf
    if dim == "algorithm":
        found = labels_named(value, labels)
    else:
        position = position_of(labels, value if isinstance(labels[0], str) else unquoted(value))
        found = [] if position is None else [labels[position]]
    if not found:
        raise InputError(f"only: {dim} = {value!r:.60} is not in the sweep. Add it to {dim}.")
    return found
