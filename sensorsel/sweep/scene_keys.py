"""The `sensors` and `targets` keys of a sweep: named layouts, or position files."""

import itertools
import logging
from pathlib import Path
from typing import Any

import numpy as np

from sensorsel.errors import InputError, suggest
from sensorsel.model.geometry import MAX_SENSORS, information_rows
from sensorsel.model.layouts import TARGET_KINDS, prism
from sensorsel.model.noise import Noise
from sensorsel.sweep.scene import SENSOR_KINDS, Scene
from sensorsel.sweep.schema import SweepFile
from sensorsel.sweep.source import Source
from sensorsel.sweep.store.format import Axes

MAX_FILE_TARGETS = 100_000  # They travel with every task.

log = logging.getLogger("sensorsel")


def read_scene(given: SweepFile, source: Source, folder: Path) -> tuple[Scene, list[str] | None]:
    """The scene, and the sensors' ids if they come from a file."""
    sensor_kind, ids = given.sensors, None
    target_kind = given.targets or ("even" if given.problem == "robust" else "random")
    sensors = prism(given.d_s) if sensor_kind == "prism" else None
    targets = None
    if sensor_kind not in SENSOR_KINDS:
        with source.at("sensors"):
            read = _read(sensor_kind, SENSOR_KINDS, folder, given.units, MAX_SENSORS)
            if len(read.xyz) < 3:
                raise InputError(f"{sensor_kind} has fewer than the 3 sensors that are needed.")
        sensor_kind, sensors, ids = "file", read.xyz, [str(name) for name in read.ids]
    if target_kind not in TARGET_KINDS:
        with source.at("targets"):
            targets = _read(target_kind, TARGET_KINDS, folder, given.units, MAX_FILE_TARGETS).xyz
        target_kind = "file"
    if given.units and "file" not in (sensor_kind, target_kind):
        raise source.error("units applies to position files, and none is named.", "units")
    return Scene(sensor_kind, target_kind, given.d_s, sensors, targets), ids


def _read(name: str, kinds: tuple[str, ...], folder: Path, units: str | None, limit: int) -> Any:
    from sensorsel.files.positions import read_positions

    path = folder / Path(name).expanduser()
    if name.isalpha() and not path.exists():
        raise InputError(f"'{name}' is neither a file nor a layout. {suggest(name, kinds)}")
    read = read_positions(path, units=units)
    if len(read.xyz) > limit:
        raise InputError(f"{path} has more than the {limit:,} positions that a sweep takes.")
    extent = " × ".join(f"{side:.4g}" for side in np.ptp(read.xyz, axis=0))
    log.info("Read %d positions in %s from %s: %s m.", len(read.xyz), read.units, path, extent)
    return read


def check_scene(scene: Scene, axes: Axes, source: Source) -> None:
    """Refuse labels for which the scene has no valid geometry."""
    if scene.targets is None and axes["d_max"][0] <= scene.d_s:
        raise source.error(
            f"d_max = {axes['d_max'][0]:g} is not above d_s = {scene.d_s:g}, and targets lie "
            "between the two. Raise d_max, or lower d_s.",
            "d_max" if source.tree and "d_max" in source.tree.value else "d_s",
        )
    if scene.targets is not None and len(axes["d_max"]) > 1:
        raise source.error("d_max plays no part with a file's targets. Remove it.", "d_max")
    if scene.target_kind == "lattice":
        with source.at("G" if source.tree and "G" in source.tree.value else "targets"):
            for G, d_max in itertools.product(axes["G"], axes["d_max"]):
                scene.targets_of(0, G, d_max)
    if scene.sensors is not None and scene.targets is not None:
        with source.at("targets"):
            sensors = scene.sensors_of(0, axes["M_max"][-1])
            information_rows(sensors, scene.targets[: axes["G"][-1]], Noise())
