"""Decide whether the cells of two sweeps or cubes are comparable, and join their outlines."""

import json
import shlex
from collections.abc import Iterator
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from sensorsel.algorithms.contender_lists import default_options
from sensorsel.algorithms.labels import parse_label
from sensorsel.model.geometry.walls import Walls, arrays_of
from sensorsel.sweep.definition.axes import (
    FUNCTION_KEYS,
    Axes,
    check_size,
    is_option_axis,
    same_label,
)
from sensorsel.sweep.definition.keys.functions import kind_of
from sensorsel.sweep.definition.keys.objective import LIST_FIELDS
from sensorsel.sweep.definition.layouts.scene import Scene
from sensorsel.sweep.definition.outline import Outline, digest_of_ids
from sensorsel.sweep.store.code_files import changed_files, joined_files


class Difference(NamedTuple):
    """One reason why the cells of two outlines may not share a cube, worded for an error."""

    key: str
    what: str  # With {old} and {new} for the two sides' names.
    cure: str = ""  # What a sweep could do about it. A merge shows none.
    label: str | None = None  # The contender, scene or model whose --redo cures it.


def differences(old: Outline, new: Outline) -> Iterator[Difference]:
    """Yield each difference that makes the cells of two outlines incomparable.

    Other labels on an axis are no difference, nor is a setting that the other side sweeps.
    """
    for key in ("problem", "mse"):
        yield from _changed(key, old.definition.get(key), new.definition.get(key))
    for key in FUNCTION_KEYS:
        yield from _other_function(key, old, new)
    for dim, was in old.settings.items():
        axis, now = old.declared[dim], new.settings.get(dim, was)
        both = f"to keep both, list them as {dim}: {json.dumps({'values': [was, now]})}"
        if not axis.dtype:
            both = f"to keep both, list them as {dim}={[was, now]}"
        listable = axis.is_limit or all(isinstance(x, str | float | int) for x in (was, now))
        key = ".".join([*axis.section[:1], dim])
        yield from _changed(key, was, now, both if listable else "")
    for key, names in LIST_FIELDS.items():
        for name in names:
            was, now = (each.definition.get(key, {}).get(name) for each in (old, new))
            # Without max_cost, prices play no part, and a sweep need not give them.
            if name != "costs" or None not in (was, now):
                yield from _changed(f"{key}.{name}", was, now)
    yield from _other_layouts(old, new)
    labels = [label for label in new.definition["options"] if label in old.definition["options"]]
    yield from _other_algorithms(labels, old.definition, new.definition)
    for label in labels:
        yield from _other_options(label, old.definition, new.definition)


def _other_function(key: str, old: Outline, new: Outline) -> Iterator[Difference]:
    """Yield the differences in the scene or the model. Moving or renaming its file is none."""
    records: list[Any] = [each.definition.get(key) for each in (old, new)]
    was, now = (each["function"] if isinstance(each, dict) else each for each in records)
    if was != now or not all(isinstance(each, dict) for each in records):
        yield from _changed(key, *([was, now] if was != now else records))
        return
    digests = [each["digest"] for each in records]
    files = changed_files(old.definition, new.definition, *digests)
    if files or digests[0] != digests[1]:
        cure = f"to discard every stored cell and compute them afresh, add --redo {now}"
        yield Difference(*_blamed(files, [now]), cure, now)
    was, now = (each["options"] for each in records)
    for name in was | now:
        if name not in was or name not in now or not is_option_axis(old.declared, key, name):
            yield from _changed(f"{key}.{name}", was.get(name), now.get(name))
        elif kind_of(old.values(name)[0]) != kind_of(new.values(name)[0]):
            yield from _changed(f"{key}.{name}", was[name], now[name])


def _other_layouts(old: Outline, new: Outline) -> Iterator[Difference]:
    was, now = old.layouts, new.layouts
    for key in ("sensors", "targets"):
        kind, box = f"{key[:-1]}_kind", f"{key[:-1]}_box"
        # A position file may be moved or renamed: what it holds is what counts.
        is_same_box = _same_values(getattr(was, box), getattr(now, box))
        if getattr(was, kind) != getattr(now, kind) or not is_same_box:
            yield from _changed(key, old.definition[key], new.definition[key])
        elif not _same_values(getattr(was.common, key), getattr(now.common, key)):
            yield Difference(key, "has other positions in {new} than in {old}")
    if old.sensor_ids != new.sensor_ids and digest_of_ids(old.sensor_ids) not in new.id_aliases:
        yield Difference("sensors", "has other ids in {new} than in {old}")
    if not _same_walls(was.common.walls, now.common.walls):
        cure = (
            "to go on with the store's own walls, write walls: stored" if was.common.walls else ""
        )
        yield Difference("walls", "has other positions in {new} than in {old}", cure)
    for name, layout in now.stored.items():
        if part := _other_part(was.stored.get(name, layout), layout):
            where = ", ".join(f"{dim} {label}" for dim, label in json.loads(name).items())
            what = "costs" if part == "costs" else "positions"
            yield Difference(
                part, f"has other {what} for {_escaped(where)} in {{new}} than in {{old}}"
            )


def _other_part(was: Scene, now: Scene) -> str | None:
    """The first field in which two layouts differ, or None. Prices count if both have them."""
    has_prices = was.costs is not None and now.costs is not None
    same = {
        "sensors": _same_values(was.sensors, now.sensors),
        "targets": _same_values(was.targets, now.targets),
        "walls": _same_walls(was.walls, now.walls),
        "costs": not has_prices or _same_values(was.costs, now.costs),
    }
    return next((key for key, is_same in same.items() if not is_same), None)


def _same_walls(first: Walls | None, second: Walls | None) -> bool:
    if not first or not second:
        return not first and not second
    return all(map(_same_values, arrays_of(first).values(), arrays_of(second).values()))


def _same_values(first: np.ndarray | None, second: np.ndarray | None) -> bool:
    """Whether two arrays are equal, floats to within 1e-9, or are both None."""
    if first is None or second is None:
        return first is second
    if first.shape != second.shape or first.dtype.kind != "f":
        return np.array_equal(first, second)
    return np.allclose(first, second, rtol=0, atol=1e-9, equal_nan=True)


def _other_algorithms(
    labels: list[str], old: dict[str, Any], new: dict[str, Any]
) -> Iterator[Difference]:
    """Yield a difference for each contender in `labels` whose code or data files have changed.

    One file may serve several functions, so the cure names them all.
    """
    edited = {}
    for label in labels:
        was, now = (each.get("sources", {}).get(label) for each in (old, new))
        if (files := changed_files(old, new, was, now)) or was != now:
            edited[label] = files
    names = {label: parse_label(label)[0] for label in edited}
    redo = " ".join(f"--redo {name}" for name in dict.fromkeys(names.values()))
    for label, files in edited.items():
        users = [names[each] for each in edited if files and files[0] in edited[each]]
        blamed = _blamed(files, list(dict.fromkeys(users)) or [names[label]])
        yield Difference(*blamed, f"to compute those cells afresh, add {redo}", label)


def _blamed(files: list[str], functions: list[str]) -> tuple[str, str]:
    """The `key` and `what` of a Difference that names the changed files of these functions.

    Older cubes cannot tell which file has changed. `files` is then empty, and a function is named.
    """
    if not files:
        return functions[0], "has other source code in {new} than in {old}"
    content = "source code" if files[0].endswith(".py") else "content"
    used = _escaped(", ".join(functions))
    also = _escaped(f", as has {', '.join(files[1:4])}") if files[1:] else ""
    return files[0], f"(used by {used}) has other {content} in {{new}} than in {{old}}{also}"


def _other_options(label: str, old: dict[str, Any], new: dict[str, Any]) -> Iterator[Difference]:
    was, now = (default_options(label) | each["options"][label] for each in (old, new))
    cure = f"to compute its cells afresh, add --redo {shlex.quote(label)}"
    for key in was | now:
        for each in _changed(f"options.{label}.{key}", was.get(key), now.get(key), cure):
            yield each._replace(label=label)


def _changed(key: str, was: Any, now: Any, cure: str = "") -> Iterator[Difference]:
    texts = [json.dumps(each, sort_keys=True) for each in (was, now)]
    if texts[0] != texts[1] and not same_label(was, now):
        was, now = (_escaped(f"{each:.80}") for each in texts)
        yield Difference(key, f"is {now} in {{new}} but {was} in {{old}}", cure)


def _escaped(text: str) -> str:
    """The text with its braces doubled, so that `str.format` leaves it as it is."""
    return text.replace("{", "{{").replace("}", "}}")


def joined(old: Outline, new: Outline) -> Outline:
    """An outline for the cells of both cubes, with the new definition and the old sensor ids."""
    new = new.fitted_to(old.axes)
    old = old.fitted_to({dim: old.axes.get(dim, []) for dim in new.axes})
    same = all(set(new.axes[dim]) <= set(labels) for dim, labels in old.axes.items())
    axes: Axes = {}
    for dim, labels in old.axes.items():
        union = list(dict.fromkeys(labels if same else new.axes[dim] + labels))
        axes[dim] = union if isinstance(union[0], str) else sorted(union)
    definition = dict(new.definition)
    for key in ("options", "sources"):
        if both := old.definition.get(key, {}) | new.definition.get(key, {}):
            definition[key] = both
    if files := joined_files(old.definition, new.definition):
        definition["files"] = files
    names = new.definition.get("names", {})
    for label, name in old.definition.get("names", {}).items():
        if label not in new.axes["algorithm"] and name not in names.values():
            definition["names"] = definition.get("names", {}) | {label: name}
    if prices := old.definition.get("constraints", {}).get("costs"):
        definition["constraints"] = definition.get("constraints", {}) | {"costs": prices}
    if old.definition.get("per_target"):
        definition["per_target"] = True
    stored = dict(old.layouts.stored)
    for key, layout in new.layouts.stored.items():
        if key not in stored or stored[key].costs is None:
            stored[key] = layout
    outline = Outline(definition, axes, replace(new.layouts, stored=stored), old.sensor_ids)
    check_size(axes, outline.sensors, outline.stored_targets)
    return outline
