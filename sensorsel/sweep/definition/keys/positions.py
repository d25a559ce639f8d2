"""Read the keys `sensors`, `targets`, `walls` and `scene`: names, boxes, grids or files."""

import logging
import os
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from sensorsel.errors import InputError, suggest
from sensorsel.files.columns import numeric_column
from sensorsel.files.grid_notation import is_grid, parse_grid
from sensorsel.files.points.ids import earlier_spellings
from sensorsel.files.positions import Positions, describe
from sensorsel.files.request import in_sweep_file
from sensorsel.files.site_reader import SiteReader
from sensorsel.model.geometry.grids import grid, off_anchors
from sensorsel.model.geometry.layouts import TARGET_KINDS
from sensorsel.model.geometry.points import MAX_SENSORS
from sensorsel.model.geometry.walls import Walls, as_walls
from sensorsel.sweep.definition.keys.schema import PositionFile, SweepFile, WallFile
from sensorsel.sweep.definition.layouts.layout_source import (
    SENSOR_KINDS,
    STORED_WALLS,
    LayoutSource,
    layout_key,
)
from sensorsel.sweep.definition.layouts.scene import EMPTY_SCENE, Scene, as_prices
from sensorsel.sweep.definition.outline import digest_of_ids
from sensorsel.sweep.definition.source import Model, Source

MAX_FILE_TARGETS = 100_000  # They travel with every task.

_KEYS = {"sensors": (SENSOR_KINDS, 3, MAX_SENSORS), "targets": (TARGET_KINDS, 1, MAX_FILE_TARGETS)}

log = logging.getLogger("sensorsel")


def read_layouts(
    given: SweepFile, source: Source, folder: Path, costs: Any = None
) -> tuple[LayoutSource, dict[str, Any], dict[str, Positions]]:
    """Read the keys that give a sweep's sensors, targets and walls.

    Returns the source of its layouts, those keys as plain data, and the positions of "sensors" and
    of "targets" where each comes from one file. `costs` may name a column of prices, which each
    file in a list of sensors' files then has.
    """
    if given.scene is not None:
        for key in ("sensors", "targets", "walls", "units"):
            if getattr(given, key) is not None:
                raise source.error(f"a scene draws its own floor. Remove {key}, or scene.", key)
        kind = "office" if given.scene == "office" else "scene"
        return LayoutSource(kind, kind), {"sensors": None, "targets": None, "scene": kind}, {}
    defaults = {"sensors": "random", "targets": "even" if given.problem == "robust" else "random"}
    sides = {key: _side(key, getattr(given, key), defaults[key], source, folder) for key in _KEYS}
    single_files = [key for key, side in sides.items() if side.kind == "file"]
    counts = {len(side.files) for side in sides.values() if side.kind == "list"}
    if len(counts) > 1:
        raise source.error("sensors and targets list different numbers of files.", "targets")
    sensors, targets = sides.values()
    if sensors.kind == "list" and targets.kind in ("file", "grid"):
        # Degrees and `z=` are relative to the sensors, so these targets may differ by layout.
        targets = targets._replace(kind="list", files=targets.files * len(sensors.files))
        sides["targets"] = targets
    read = [_read_files(sides, n, given, source, folder) for n in range(max(counts, default=1))]
    layouts = LayoutSource(
        sensors.kind,
        "file" if targets.kind == "grid" else targets.kind,
        common=_layout(("file", "grid"), sides, read[0], source),
        sensor_box=sensors.box,
        target_box=targets.box,
    )
    if counts:
        stored = {
            layout_key({"seed": n}): _listed_layout(sides, each, costs, source)
            for n, each in enumerate(read)
        }
        layouts = replace(layouts, stored_dims=("seed",), stored=stored)
    keys = {key: side.data for key, side in sides.items()}
    if given.walls is not None:
        walls, keys["walls"] = _read_walls(given, source, folder)
        layouts = layouts.with_walls(walls)
    if targets.kind == "grid" and given.G not in (None, [layouts.target_count]):
        raise source.error(f"the grid has {layouts.target_count} targets. Remove G.", "G")
    return layouts, keys, {key: read[0][key] for key in single_files}


def read_ids(sensors: Positions | None, entry: Any) -> tuple[list[str] | None, tuple[str, ...]]:
    """The `sensor_ids` and `id_aliases` of an `Outline`, from the sensors' file if there is one.

    `entry` is the definition's key `sensors`. Ids from a column that it names have no aliases.
    """
    if sensors is None:
        return None, ()
    if isinstance(entry, dict) and "id" in entry:
        return list(sensors.ids), ()
    rows = [str(row + 1) for row in range(len(sensors))]
    aliases = rows, *earlier_spellings(sensors.ids), *sensors.columns.values()
    return list(sensors.ids), tuple(map(digest_of_ids, aliases))


class _Side(NamedTuple):
    """The key `sensors` or `targets`, parsed. Its kind is one of a LayoutSource's, or "grid"."""

    kind: str
    data: Any  # As the definition stores it.
    files: tuple[PositionFile, ...] = ()
    box: np.ndarray | None = None


def _side(key: str, value: Any, default: str, source: Source, folder: Path) -> _Side:
    value = default if value is None else value
    if isinstance(value, str) and value in _KEYS[key][0]:
        return _Side(value, value)
    if isinstance(value, Mapping) and "box" in value:
        source.check_keys(value, ["box"], key)
        with source.at(key):
            corners = _corners(value["box"])
        return _Side("box", {"box": corners.tolist()}, box=corners)
    is_text = isinstance(value, str) and not os.path.exists(folder / value)
    if key == "targets" and is_text and is_grid(value):
        return _Side("grid", value)
    if isinstance(value, list | tuple) and value:
        files = tuple(_file(PositionFile, each, key, source) for each in value)
        return _Side("list", list(map(_as_data, files)), files)
    file = _file(PositionFile, value, key, source)
    data = _as_data(file)
    return _Side(data, data) if data in _KEYS[key][0] else _Side("file", data, (file,))


def _corners(given: Any) -> np.ndarray:
    """The lowest and the highest corner of a box, (2, 3), from any two opposite corners."""
    try:
        corners = np.array(given, float)
    except (TypeError, ValueError, OverflowError):
        corners = np.zeros(0)
    if corners.shape != (2, 3) or not (np.abs(corners) < 1e12).all():
        raise InputError("a box is two opposite corners, as in {box: [[0, 0, 2], [30, 20, 4]]}.")
    return np.sort(corners, axis=0)


def _fixed_targets(
    sides: Mapping[str, _Side], files: Mapping[str, Positions], source: Source
) -> np.ndarray:
    """The targets of a file or a grid, (G, 3). A grid's points are moved off a file's sensors."""
    if "targets" in files:
        return files["targets"].xyz
    text, sensors = sides["targets"].data, files["sensors"].xyz if "sensors" in files else None
    extent = sides["sensors"].box if sensors is None else sensors
    with source.at("targets"):
        if "=" in text and extent is None:
            raise InputError(
                f"'{text}' covers the sensors of a file or a box. Give ranges, as in 0:30,0:20,1."
            )
        points = grid(*parse_grid(text, np.zeros((1, 3)) if extent is None else extent))
        if len(points) > MAX_FILE_TARGETS:
            raise InputError(f"the grid has more than the limit of {MAX_FILE_TARGETS:,} points.")
    return points if sensors is None or len(points) == 1 else off_anchors(points, sensors)


def _layout(
    kinds: tuple[str, ...],
    sides: Mapping[str, _Side],
    files: Mapping[str, Positions],
    source: Source,
) -> Scene:
    """A layout that holds only the sides of these kinds, from the files that were read for it."""
    layout = EMPTY_SCENE
    if sides["sensors"].kind in kinds:
        layout = layout._replace(sensors=files["sensors"].xyz)
    if sides["targets"].kind in kinds:
        layout = layout._replace(targets=_fixed_targets(sides, files, source))
    return layout


def _listed_layout(
    sides: Mapping[str, _Side], files: Mapping[str, Positions], costs: Any, source: Source
) -> Scene:
    """The layout of one entry in a list of files, with its prices if `costs` names a column."""
    layout = _layout(("list",), sides, files, source)
    if sides["sensors"].kind != "list" or not isinstance(costs, str):
        return layout
    with source.at("constraints", "costs"):
        prices = numeric_column(files["sensors"], costs, noun="sensor")
        return layout._replace(costs=as_prices(prices, len(prices)))


def _file(model: type[Model], value: Any, key: str, source: Source) -> Model:
    if not isinstance(value, str | os.PathLike | Mapping):
        raise source.error(f"{key} should be a name or a file, not {value!r:.60}.", key)
    return source.validate(model, value if isinstance(value, Mapping) else {"file": value}, key)


def _as_data(named: PositionFile | WallFile) -> Any:
    """A file with its options as a definition stores it: the bare name if it has no options."""
    data = named.model_dump(exclude_none=True)
    return data if len(data) > 1 else named.file


def _read_files(
    sides: Mapping[str, _Side], position: int, given: SweepFile, source: Source, folder: Path
) -> dict[str, Positions]:
    """Read the sensors' and the targets' file, by key. From a list, read the one at `position`.

    The sweep's `units` apply to any file that states none.
    """
    files = {}
    with source.at("units"):
        reader = SiteReader({"units": given.units}, in_sweep_file)
    for key, side in sides.items():
        if not side.files:
            continue
        each = side.files[position if side.kind == "list" else 0]
        (kinds, least, most), name = _KEYS[key], each.file
        least = least if given.model is None else 1
        path = folder / os.path.expanduser(name)
        with source.at(key):
            if name.isalpha() and not os.path.exists(path):
                raise InputError(f"'{name}' is neither a file nor a layout. {suggest(name, kinds)}")
            read = getattr(reader, key)(path, **each.model_dump(exclude={"file"}))
            if not least <= len(read) <= most:
                raise InputError(
                    f"{path} has {len(read):,} {key}. A sweep takes {least} to {most:,}."
                )
        if each not in side.files[:position]:
            log.info(describe(str(path), read, key[:-1]))
        files[key] = read
    with source.at("units"):
        if given.units and not files:
            raise InputError("units applies to position files, and none is named.")
        reader.finish()
    return files


def _read_walls(given: SweepFile, source: Source, folder: Path) -> tuple[Walls | None, Any]:
    """Read the key `walls`. Returns the walls or None, and the key as a definition stores it."""
    if (
        isinstance(given.walls, str)
        and given.walls == "stored"
        and not (folder / "stored").exists()
    ):
        return None, STORED_WALLS
    if not isinstance(given.walls, str | os.PathLike | Mapping):
        with source.at("walls"):
            walls = as_walls(given.walls)
        return walls or None, walls.segments.tolist() if walls else None
    from sensorsel.files.drawings.read import read_walls  # Its libraries are slow to load.

    named = _file(WallFile, given.walls, "walls", source)
    with source.at("walls"):
        drawing = read_walls(
            folder / os.path.expanduser(named.file), layers=named.layers, units=named.units
        )
    # The slice is a plain `Walls`, without the rest of the drawing.
    return drawing[:] or None, _as_data(named)
