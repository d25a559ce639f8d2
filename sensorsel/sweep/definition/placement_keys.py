"""The `sensors` and `targets` keys of a sweep: named layouts, or position files."""

import itertools
import logging
import os
from pathlib import Path

from sensorsel.errors import InputError, suggest
from sensorsel.files.positions import Positions, check_agrees, extent_of, read_file
from sensorsel.model.geometry import MAX_SENSORS, information_rows
from sensorsel.model.layouts import TARGET_KINDS, prism
from sensorsel.model.noise import Noise
from sensorsel.sweep.definition.axes import Axes
from sensorsel.sweep.definition.placement import SENSOR_KINDS, Placement
from sensorsel.sweep.definition.schema import SweepFile
from sensorsel.sweep.definition.source import Source

MAX_FILE_TARGETS = 100_000  # They travel with every task.

_KEYS = {"sensors": (SENSOR_KINDS, 3, MAX_SENSORS), "targets": (TARGET_KINDS, 1, MAX_FILE_TARGETS)}

log = logging.getLogger("sensorsel")


def read_placement(
    given: SweepFile, source: Source, folder: Path
) -> tuple[Placement, list[str] | None]:
    """The placement, and the sensors' ids if they come from a file."""
    sensor_kind, ids = given.sensors, None
    target_kind = given.targets or ("even" if given.problem == "robust" else "random")
    sensors = prism(given.d_s) if sensor_kind == "prism" else None
    targets = None
    files = _read_files({"sensors": sensor_kind, "targets": target_kind}, given, source, folder)
    if "sensors" in files:
        sensor_kind, sensors, ids = "file", files["sensors"].xyz, list(files["sensors"].ids)
    if "targets" in files:
        target_kind, targets = "file", files["targets"].xyz
    return Placement(sensor_kind, target_kind, given.d_s, sensors, targets), ids


def _read_files(
    names: dict[str, str], given: SweepFile, source: Source, folder: Path
) -> dict[str, Positions]:
    """`units` is for whichever of the files states none."""
    files, stated = {}, []
    for key, name in names.items():
        kinds, least, most = _KEYS[key]
        if name in kinds:
            continue
        path = folder / os.path.expanduser(name)
        with source.at(key):
            if name.isalpha() and not os.path.exists(path):
                raise InputError(f"'{name}' is neither a file nor a layout. {suggest(name, kinds)}")
            read, states_unit = read_file(path, given.units, unique_ids=key == "sensors")
            if not least <= len(read) <= most:
                raise InputError(
                    f"{path} has {len(read):,} {key}. A sweep takes {least} to {most:,}."
                )
        log.info(
            "Read %d %s in %s from %s: %s.", len(read), key, read.units, path, extent_of(read.xyz)
        )
        files[key] = read
        stated.append(states_unit)
    with source.at("units"):
        if given.units and not files:
            raise InputError("units applies to position files, and none is named.")
        for key, read in files.items() if all(stated) else ():
            check_agrees(read, given.units, names[key])
    return files


def check_placement(placement: Placement, axes: Axes, source: Source) -> None:
    """Refuse labels for which the placement has no valid geometry."""
    if placement.targets is None and axes["d_max"][0] <= placement.d_s:
        raise source.error(
            f"d_max = {axes['d_max'][0]:g} is not above d_s = {placement.d_s:g}, and targets lie "
            "between the two. Raise d_max, or lower d_s.",
            "d_max" if source.tree and "d_max" in source.tree.value else "d_s",
        )
    if placement.targets is not None and len(axes["d_max"]) > 1:
        raise source.error("d_max plays no part with a file's targets. Remove it.", "d_max")
    if placement.target_kind == "lattice":
        with source.at("G" if source.tree and "G" in source.tree.value else "targets"):
            for G, d_max in itertools.product(axes["G"], axes["d_max"]):
                placement.targets_of(0, G, d_max)
    if placement.sensors is not None and placement.targets is not None:
        with source.at("targets"):
            sensors = placement.sensors_of(0, axes["M_max"][-1])
            information_rows(sensors, placement.targets[: axes["G"][-1]], Noise())
