"""The positions that a cube keeps: from a Placement to its coordinates, and back.

Stored layouts lie end to end. `layout_labels` names each one, and `layout_sensors`,
`layout_targets` and `layout_walls` say how many rows of `point` and `segment` it takes.
"""

from typing import Any

import numpy as np
import xarray as xr

from sensorsel.errors import InputError
from sensorsel.model.geometry.layouts import TARGET_KINDS, prism
from sensorsel.model.geometry.walls import Walls
from sensorsel.sweep.definition.axes import axes_of
from sensorsel.sweep.definition.layouts.placement import SENSOR_KINDS, Placement, scene_dims
from sensorsel.sweep.definition.layouts.scene import StoredLayout
from sensorsel.sweep.definition.outline import Outline
from sensorsel.sweep.store.format import LAYOUT_SIZES, WALL_ENDS


def position_coordinates(outline: Outline) -> dict[str, Any]:
    placement = outline.placement
    coordinates: dict[str, Any] = {}
    if placement.sensor_ids is not None:
        coordinates["sensor_id"] = placement.sensor_ids
    sensors = placement.sensors
    if placement.sensor_kind == "prism" and "d_s" not in outline.axes:
        sensors = prism(outline.settings["d_s"])
    for dim, positions in (("sensor", sensors), ("target", placement.targets)):
        if positions is not None:
            coordinates |= _named(dim, "xyz", positions)
    if placement.walls is not None:
        coordinates |= _wall_coordinates("wall", [placement.walls])
    if layouts := placement.whole_layouts:
        coordinates |= _layout_coordinates(layouts)
    return coordinates


def _named(dim: str, names: Any, rows: np.ndarray) -> dict[str, np.ndarray]:
    return {f"{dim}_{name}": column for name, column in zip(names, rows.T, strict=True)}


def _wall_coordinates(dim: str, walls: list[Walls]) -> dict[str, np.ndarray]:
    ends = _named(dim, WALL_ENDS, np.vstack([each.segments for each in walls]))
    return ends | {f"{dim}_face": np.concatenate([each.faces for each in walls])}


def _layout_coordinates(by_key: dict[str, StoredLayout]) -> dict[str, Any]:
    layouts = by_key.values()
    sizes = [(len(each.sensors), len(each.targets), len(each.walls or ())) for each in layouts]
    points = np.vstack([side for each in layouts for side in (each.sensors, each.targets)])
    coordinates = {"layout_labels": list(by_key), **_named("layout", LAYOUT_SIZES, np.array(sizes))}
    coordinates |= _named("point", "xyz", points)
    if any(each.costs is not None for each in layouts):
        costs, start = np.full(len(points), np.nan), 0
        for each in layouts:
            if each.costs is not None:
                costs[start : start + len(each.costs)] = each.costs
            start += len(each.sensors) + len(each.targets)
        coordinates["point_cost"] = costs
    if walls := [each.walls for each in layouts if each.walls]:
        coordinates |= _wall_coordinates("segment", walls)
    return coordinates


def stored_placement(cube: xr.Dataset, definition: dict[str, Any]) -> Placement:
    if isinstance(scene := definition.get("scene"), dict):
        dims = scene_dims(axes_of(definition))
        return Placement("scene", "scene", layout_dims=dims, layouts=_layouts(cube))
    if scene:
        return Placement(scene, scene)
    given = definition["sensors"], definition["targets"]
    sensor_kind, target_kind = map(_kind, given, (SENSOR_KINDS, TARGET_KINDS))
    if sensor_kind == "list" and target_kind == "file":
        target_kind = "list"
    is_listed = "list" in (sensor_kind, target_kind)
    has_ids = "sensor_id" in cube.coords
    return Placement(
        sensor_kind,
        target_kind,
        sensors=_columns(cube, "sensor", "xyz") if sensor_kind == "file" else None,
        targets=_columns(cube, "target", "xyz") if target_kind == "file" else None,
        sensor_ids=np.atleast_1d(cube["sensor_id"].values).tolist() if has_ids else None,
        walls=Walls(*_walls(cube, "wall")) if definition.get("walls") else None,
        sensor_box=np.array(given[0]["box"]) if sensor_kind == "box" else None,
        target_box=np.array(given[1]["box"]) if target_kind == "box" else None,
        layout_dims=("seed",) if is_listed else (),
        layouts=_layouts(cube),
    )


def _kind(given: Any, named: tuple[str, ...]) -> str:
    if isinstance(given, list):
        return "list"
    if isinstance(given, dict) and "box" in given:
        return "box"
    return given if given in named else "file"


def _layouts(cube: xr.Dataset) -> dict[str, StoredLayout]:
    if "layout_labels" not in cube.variables:
        return {}
    sizes, points = _columns(cube, "layout", LAYOUT_SIZES), _columns(cube, "point", "xyz")
    costs = cube["point_cost"].values if "point_cost" in cube.variables else None
    segments, faces = _walls(cube, "segment") if sizes[:, 2].any() else (np.zeros(0), np.zeros(0))
    layouts, point, segment = {}, 0, 0
    for key, (M_max, G, W) in zip(cube["layout_labels"].values, sizes.tolist(), strict=True):
        sensors, targets = slice(point, point + M_max), slice(point + M_max, point + M_max + G)
        walls = slice(segment, segment + W)
        layouts[key] = StoredLayout(
            points[sensors],
            points[targets],
            Walls(segments[walls], faces[walls]) if W else None,
            None if costs is None or np.isnan(costs[point]) else costs[sensors],
        )
        point, segment = targets.stop, walls.stop
    return layouts


def _walls(cube: xr.Dataset, dim: str) -> tuple[np.ndarray, np.ndarray]:
    return _columns(cube, dim, WALL_ENDS), np.ravel(cube[f"{dim}_face"])


def _columns(cube: xr.Dataset, dim: str, names: Any) -> np.ndarray:
    columns = [f"{dim}_{name}" for name in names]
    if not set(columns) <= cube.variables.keys():
        raise InputError(f"This slice has lost the {dim} positions. Pass the whole cube.")
    return np.column_stack([cube.variables[name].values for name in columns])
