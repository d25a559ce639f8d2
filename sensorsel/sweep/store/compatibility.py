"""Whether two sets of cells may share a cube: they must mean the same."""

import json
import shlex
from collections.abc import Collection, Iterator
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from sensorsel.algorithms.contenders import default_options, parse_label
from sensorsel.errors import InputError, suggest
from sensorsel.sweep.definition.axes import AXES, Axes, check_size
from sensorsel.sweep.definition.conditions import keys_of
from sensorsel.sweep.definition.outline import Outline
from sensorsel.sweep.definition.placement import digest


class Difference(NamedTuple):
    key: str
    what: str  # With {old} and {new} for the two sides' names.
    cure: str = ""  # One that only a sweep has.
    label: str | None = None  # The one contender that it concerns.


def differences(old: Outline, new: Outline) -> Iterator[Difference]:
    """A setting on one side and an axis on the other is none."""
    for key in ("problem", "mse", "scene"):
        yield from _changed(key, old.definition.get(key), new.definition.get(key))
    for dim, was in old.settings.items():
        now = new.settings.get(dim, was)
        both = f"to keep both, list them as {dim}: {json.dumps({'values': [was, now]})}"
        listable = dim.startswith("max_") or all(isinstance(x, str | float) for x in (was, now))
        yield from _changed(".".join(keys_of(dim)), was, now, both if listable else "")
    yield from _moved(old, new)
    for label in old.definition["options"].keys() & new.definition["options"].keys():
        yield from _edited(label, old.definition, new.definition)


def _moved(old: Outline, new: Outline) -> Iterator[Difference]:
    was, now = old.placement, new.placement
    for key in ("sensors", "targets"):
        kind = f"{key[:-1]}_kind"
        # A position file may be moved or renamed: what it holds is what counts.
        if getattr(was, kind) != getattr(now, kind):
            yield from _changed(key, old.definition[key], new.definition[key])
        elif not _same_places(getattr(was, key), getattr(now, key)):
            yield Difference(key, "has other positions in {new} than in {old}")
    if was.sensor_ids != now.sensor_ids and digest(was.sensor_ids) not in now.aliases:
        yield Difference("sensors", "has other ids in {new} than in {old}")
    walls = [w and np.column_stack([w.segments, w.faces]) for w in (was.walls, now.walls)]
    if not _same_places(*walls):
        yield Difference("walls", "has other positions in {new} than in {old}")


def _same_places(first: Any, second: Any) -> bool:
    if first is None or second is None:
        return first is second
    return first.shape == second.shape and np.allclose(first, second, rtol=0, atol=1e-9)


def _edited(label: str, old: dict[str, Any], new: dict[str, Any]) -> Iterator[Difference]:
    if old.get("sources", {}).get(label) != new.get("sources", {}).get(label):
        name = parse_label(label)[0]
        cure = f"to compute its cells afresh, add --redo {name}"
        yield Difference(name, "has other source code in {new} than in {old}", cure, label)
    was, now = (default_options(label) | each["options"][label] for each in (old, new))
    cure = f"to compute its cells afresh, add --redo {shlex.quote(label)}"
    for key in was | now:
        for each in _changed(f"options.{label}.{key}", was.get(key), now.get(key), cure):
            yield each._replace(label=label)


def _changed(key: str, was: Any, now: Any, cure: str = "") -> Iterator[Difference]:
    if json.dumps(was, sort_keys=True) != json.dumps(now, sort_keys=True) and was != now:
        was, now = (
            f"{json.dumps(x):.80}".replace("{", "{{").replace("}", "}}") for x in (was, now)
        )
        yield Difference(key, f"is {now} in {{new}} but {was} in {{old}}", cure)


def joined(old: Outline, new: Outline) -> Outline:
    """The outline that holds the cells of both. It has the new definition, and the old ids."""
    old, new = old.spread(new.axes), new.spread(old.axes)
    same = all(set(new.axes[dim]) <= set(labels) for dim, labels in old.axes.items())
    axes: Axes = {}
    for dim, labels in old.axes.items():
        union = list(dict.fromkeys(labels if same else new.axes[dim] + labels))
        axes[dim] = union if AXES[dim].dtype == "str" else sorted(union)
    definition = dict(new.definition)
    for key in ("options", "sources"):
        if both := old.definition.get(key, {}) | new.definition.get(key, {}):
            definition[key] = both
    outline = Outline(definition, axes, replace(new.placement, sensor_ids=old.placement.sensor_ids))
    check_size(axes, outline.sensors)
    return outline


def labels_named(names: Collection[str], labels: list[str]) -> set[str]:
    """A name stands for all its variants."""
    found: set[str] = set()
    for name in names:
        base, options = parse_label(str(name).rpartition(".py:")[2])
        matches = {
            label
            for label in labels
            if parse_label(label)[0] == base and options in ({}, parse_label(label)[1])
        }
        if not matches:
            raise InputError(f"--redo: the sweep has no '{name}'. {suggest(name, labels)}")
        found |= matches
    return found
