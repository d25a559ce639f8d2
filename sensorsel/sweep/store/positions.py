"""The positions that a cube keeps: from an `Outline` to the cube's coordinates, and back.

Stored layouts lie end to end. `layout_labels` names each one, and `layout_sensors`,
`layout_targets` and `layout_walls` say how many rows of `point` and `segment` it takes.
"""

from collections.abc import Mapping
from typing import Any

import numpy as np
import xarray as xr

from sensorsel.errors import InputError
from sensorsel.model.geometry.layouts import TARGET_KINDS, prism
from sensorsel.model.geometry.walls import Walls, arrays_of
from sensorsel.sweep.definition.axes import axes_of
from sensorsel.sweep.definition.layouts.layout_source import SENSOR_KINDS, LayoutSource, scene_dims
from sensorsel.sweep.definition.layouts.scene import EMPTY_SCENE, Scene
from sensorsel.sweep.definition.outline import Outline
from sensorsel.sweep.definition.stored_names import WALL_ENDS, WALL_PROPERTIES
from sensorsel.sweep.store.format import LAYOUT_SIZES


def position_coordinates(outline: Outline) -> dict[str, Any]:
    """The cube's coordinates that hold ids, positions, walls and stored layouts, by name."""
    layouts, common = outline.layouts, outline.layouts.common
    coordinates: dict[str, Any] = {}
    if outline.sensor_ids is not None:
        coordinates["sensor_id"] = outline.sensor_ids
    if layouts.sensor_kind == "prism" and "d_s" not in outline.axes:
        common = common._replace(sensors=prism(outline.settings["d_s"]))
    for dim, positions in (("sensor", common.sensors), ("target", common.targets)):
        if len(positions):
            coordinates |= _named(dim, "xyz", positions)
    if common.walls is not None:
        coordinates |= _wall_coordinates("wall", [common.walls])
    if layouts.stored:
        coordinates |= _layout_coordinates(layouts.stored)
    return coordinates


def _named(dim: str, names: Any, rows: np.ndarray) -> dict[str, np.ndarray]:
    return {f"{dim}_{name}": column for name, column in zip(names, rows.T, strict=True)}


def _wall_coordinates(dim: str, walls: list[Walls]) -> dict[str, np.ndarray]:
    """The ends and properties of all these walls, end to end, as coordinates along `dim`.

    They are joined as arrays, since together they may be more than one `Walls` can hold.
    """
    parts = list(map(arrays_of, walls))
    arrays = {field: np.concatenate([part[field] for part in parts]) for field in parts[0]}
    ends = _named(dim, WALL_ENDS, arrays.pop("segments"))
    return ends | {f"{dim}_{WALL_PROPERTIES[field].suffix}": arrays[field] for field in arrays}


def _layout_coordinates(by_key: Mapping[str, Scene]) -> dict[str, Any]:
    layouts = by_key.values()
    sizes = [(len(each.sensors), len(each.targets), len(each.walls or ())) for each in layouts]
    points = np.vstack([side for each in layouts for side in (each.sensors, each.targets)])
    coordinates = {"layout_labels": list(by_key), **_named("layout", LAYOUT_SIZES, np.array(sizes))}
    coordinates |= _named("point", "xyz", points)
    if any(each.costs is not None for each in layouts):
        prices, start = np.full(len(points), np.nan), 0
        for each in layouts:
            if each.costs is not None:
                prices[start : start + len(each.costs)] = each.costs
            start += len(each.sensors) + len(each.targets)
        coordinates["point_cost"] = prices
    if walls := [each.walls for each in layouts if each.walls]:
        coordinates |= _wall_coordinates("segment", walls)
    return coordinates


def layouts_in(cube: xr.Dataset, definition: dict[str, Any]) -> LayoutSource:
    """The source of a cube's layouts, rebuilt from its coordinates and its definition."""
    if isinstance(scene := definition.get("scene"), dict):
        dims = scene_dims(axes_of(definition))
        return LayoutSource("scene", "scene", stored_dims=dims, stored=_stored_layouts(cube))
    if scene:
        return LayoutSource(scene, scene)
    given = definition["sensors"], definition["targets"]
    sensor_kind, target_kind = map(_kind, given, (SENSOR_KINDS, TARGET_KINDS))
    if sensor_kind == "list" and target_kind == "file":
        target_kind = "list"
    common = Scene(
        _columns(cube, "sensor", "xyz") if sensor_kind == "file" else EMPTY_SCENE.sensors,
        _columns(cube, "target", "xyz") if target_kind == "file" else EMPTY_SCENE.targets,
        Walls(**_wall_arrays(cube, "wall")) if definition.get("walls") else None,
    )
    return LayoutSource(
        sensor_kind,
        target_kind,
        common,
        sensor_box=np.array(given[0]["box"]) if sensor_kind == "box" else None,
        target_box=np.array(given[1]["box"]) if target_kind == "box" else None,
        stored_dims=("seed",) if "list" in (sensor_kind, target_kind) else (),
        stored=_stored_layouts(cube),
    )


def _kind(given: Any, named: tuple[str, ...]) -> str:
    """The kind of a definition's `sensors` or `targets`: "list", "box", "file" or in `named`."""
    if isinstance(given, list):
        return "list"
    if isinstance(given, dict) and "box" in given:
        return "box"
    return given if given in named else "file"


def _stored_layouts(cube: xr.Dataset) -> dict[str, Scene]:
    if "layout_labels" not in cube.variables:
        return {}
    sizes, points = _columns(cube, "layout", LAYOUT_SIZES), _columns(cube, "point", "xyz")
    prices = cube["point_cost"].values if "point_cost" in cube.variables else None
    arrays = _wall_arrays(cube, "segment") if sizes[:, 2].any() else {}
    layouts, point, segment = {}, 0, 0
    for key, (M_max, G, W) in zip(cube["layout_labels"].values, sizes.tolist(), strict=True):
        sensors, targets = slice(point, point + M_max), slice(point + M_max, point + M_max + G)
        walls = slice(segment, segment + W)
        layouts[key] = Scene(
            points[sensors],
            points[targets],
            Walls(**{field: values[walls] for field, values in arrays.items()}) if W else None,
            None if prices is None or np.isnan(prices[point]) else prices[sensors],
        )
        point, segment = targets.stop, walls.stop
    return layouts


def _wall_arrays(cube: xr.Dataset, dim: str) -> dict[str, np.ndarray]:
    arrays = {"segments": _columns(cube, dim, WALL_ENDS)}
    for field, stored in WALL_PROPERTIES.items():
        if not stored.optional or f"{dim}_{stored.suffix}" in cube.variables:
            arrays[field] = _columns(cube, dim, [stored.suffix])[:, 0]
    return arrays


def _columns(cube: xr.Dataset, dim: str, names: Any) -> np.ndarray:
    columns = [f"{dim}_{name}" for name in names]
    if not set(columns) <= cube.variables.keys():
        raise InputError(f"This slice has lost the {dim} positions. Pass the whole cube.")
    return np.column_stack([cube.variables[name].values for name in columns])
