"""Load a sweep from its file or dict, check it as a whole, and fill in every default."""

import json
import os
import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from sensorsel.algorithms.contender_lists import EntryError, contenders_of
from sensorsel.algorithms.contenders import Contender
from sensorsel.algorithms.own.functions import OwnFunction
from sensorsel.errors import InputError, prefixed
from sensorsel.files.yaml_tree import read_yaml
from sensorsel.model.geometry.points import MAX_PAIRS
from sensorsel.model.radio.measurements import MEASUREMENTS
from sensorsel.model.radio.noise import Noise, check_bearings
from sensorsel.sweep.definition.axes import AXES, NOISE_FIELDS, Axes, along, axes_of, check_size
from sensorsel.sweep.definition.bundled import find_sweep
from sensorsel.sweep.definition.cell_inputs import CellInputs
from sensorsel.sweep.definition.keys.conditions import check_sigmas, read_conditions
from sensorsel.sweep.definition.keys.functions import read_functions
from sensorsel.sweep.definition.keys.labels import (
    listed_cells,
    read_names,
    read_only,
    with_axes_from_only,
)
from sensorsel.sweep.definition.keys.objective import read_lists, read_sections
from sensorsel.sweep.definition.keys.positions import read_ids, read_layouts
from sensorsel.sweep.definition.keys.schema import Mse, SweepFile
from sensorsel.sweep.definition.keys.sizes import Sizes, read_sizes
from sensorsel.sweep.definition.layouts.checks import check_layouts
from sensorsel.sweep.definition.layouts.layout_source import scene_dims
from sensorsel.sweep.definition.outline import Outline, with_conditions
from sensorsel.sweep.definition.source import Source
from sensorsel.sweep.urls import writable

SweepLike = str | os.PathLike[str] | Mapping[str, Any]


@dataclass(frozen=True, eq=False)
class Sweep:
    """A checked sweep that is ready to run, with its users' functions loaded."""

    name: str
    outline: Outline
    inputs: CellInputs
    sizes: Sizes | None  # The (M, M_max) that M_fraction asks for.
    split: int
    careful: bool
    scene: OwnFunction | None = None

    @property
    def axes(self) -> Axes:
        return self.outline.axes

    @property
    def definition(self) -> dict[str, Any]:
        """The sweep as plain data, as a cube stores it."""
        return self.outline.definition

    def fitted_to(self, axes: Axes) -> "Sweep":
        """A sweep of the same cells, with the dimensions and labels of a cube on these axes."""
        return replace(self, outline=self.outline.fitted_to(axes))

    def asked(self, axes: Axes) -> np.ndarray:
        """A mask of the cells on `axes` that `M_fraction` and `only` keep, shaped to broadcast."""
        asked = listed_cells(self.definition.get("only"), axes)
        if (sizes := self.sizes) is None:
            return asked
        is_sized = np.vectorize(lambda *pair: pair in sizes)
        return asked & is_sized(along(axes, "M"), along(axes, "M_max"))

    def store_path(self, out: str | os.PathLike[str] | None) -> Path:
        """The folder for the sweep's cube: `out`, or by default results/NAME.zarr."""
        return Path("results", f"{self.name}.zarr") if out is None else writable(out)


def load_sweep(sweep: "SweepLike | Sweep", add: Iterable[str] = ()) -> Sweep:
    """Load and check a sweep from a file, a bundled name or a dict.

    Paths inside a file start from its folder. `add` names further contenders, whose paths start
    from the current folder.
    """
    if isinstance(sweep, Sweep):
        return sweep
    if isinstance(sweep, Mapping):
        return _resolve(sweep, Source("sweep"), Path(), "sweep", add)
    if not isinstance(sweep, str | os.PathLike):
        raise InputError(f"sweep must be a file, a bundled name or a dict, not {sweep!r:.60}.")
    path = find_sweep(sweep)
    tree = read_yaml(path)
    if not isinstance(tree.value, dict):
        raise InputError(
            f"{path}: a sweep file holds keys such as 'problem: robust'. "
            "`sensorsel sweeps --copy FOLDER` gives examples."
        )
    data = tree.plain()
    if isinstance(data.get("name"), int | float):
        data["name"] = tree.value["name"].text
    return _resolve(data, Source(str(path), tree), path.parent, path.stem, add)


def _resolve(
    data: Mapping[str, Any], source: Source, folder: Path, stem: str, add: Iterable[str]
) -> Sweep:
    """Build a checked `Sweep` from the keys in `data`. `stem` is its name if it gives none."""
    given = source.validate(SweepFile, data)
    if given.name is not None and not re.fullmatch(r"\w[^/\\\x00-\x1f]{0,99}", given.name):
        raise source.error("name must be usable as a file name, such as 'hall-2'.", "name")
    if given.split > 1 and given.problem == "dynamic":
        raise source.error("split applies to the robust problem only. Remove it.", "split")
    contenders = _with_added(_contenders(given, source, folder), add)
    functions, function_keys, option_axes = read_functions(given, source, folder)
    sections, declared = read_sections(given, source), axes_of(function_keys)
    source.check_keys(given.noise, NOISE_FIELDS, "noise")
    settings, swept = read_conditions(dict(given) | sections, declared, source)
    costs = sections["constraints"].get("costs")
    layouts, layout_keys, files = read_layouts(given, source, folder, costs)
    if "scene" in functions:
        layouts = replace(layouts, stored_dims=scene_dims(declared))
    given = with_axes_from_only(given, source)
    conditions = {dim: [value] for dim, value in settings.items()} | swept
    sizes, size_axes = read_sizes(given, layouts, conditions, source)
    every: Axes = {"algorithm": list(contenders), "kappa": given.kappa, "d_max": given.d_max}
    every |= size_axes | swept | option_axes
    axes = {dim: every[dim] for dim in declared if dim in every}
    trials = None if given.mse is None else source.validate(Mse, given.mse, "mse").trials
    name = given.name or stem
    definition = _as_data(given, name, axes, contenders, trials) | layout_keys | function_keys
    definition = with_conditions(definition, _stated(settings), swept)
    outline = Outline(
        definition, axes, layouts, *read_ids(files.get("sensors"), definition["sensors"])
    )
    lists = read_lists(sections, outline, files, source)
    for key, fields in lists.items():
        if fields:
            definition[key] = definition.get(key, {}) | fields
    if given.only is not None:
        definition["only"] = read_only(given.only, outline, source)
    if given.names:
        definition["names"] = read_names(given.names, axes["algorithm"], source)
    _check(outline, source)
    inputs = CellInputs(
        given.problem,
        layouts,
        outline.settings,
        contenders,
        given.time_limit,
        trials,
        functions.get("model"),
        lists["objective"] | lists["constraints"],
        given.per_target,
    )
    careful = given.timing == "careful"
    return Sweep(name, outline, inputs, sizes, given.split, careful, functions.get("scene"))


def _check(outline: Outline, source: Source) -> None:
    """Refuse a sweep whose keys are each valid, but are too large or conflict together."""
    axes, definition = outline.axes, outline.definition
    with source.at():
        check_size(axes, outline.sensors, outline.stored_targets)
    if axes["G"][-1] * axes["M_max"][-1] > MAX_PAIRS:
        raise source.error(f"G × M_max is past the limit of {MAX_PAIRS:,}. Lower either.", "G")
    check_sigmas(outline.settings, outline.sensors, source)
    check_layouts(outline, source)
    for key in ("over", "weights"):
        if definition["problem"] == "dynamic" and key in definition.get("objective", {}):
            raise source.error(
                f"the dynamic problem chooses a set for each target alone, so {key} plays no "
                "part. Remove it, or write problem: robust.",
                "objective",
            )
    if definition["mse"] and "model" in definition:
        raise source.error(
            "mse simulates ranges, and a model gives only its information, so there is nothing "
            "to simulate. Remove mse.",
            "mse",
        )
    for kind in () if "model" in definition else outline.values("measurements"):
        bearings = MEASUREMENTS[kind].bearings
        sigmas = {each.sigma: outline.values(each.sigma)[0] for each in bearings}
        with source.at("noise"):
            check_bearings(Noise(measurements=kind, **sigmas))
        if definition["mse"] and bearings:
            raise source.error(
                f"mse simulates ranges, and not bearings. Remove mse, or {kind}.", "mse"
            )


def _contenders(given: SweepFile, source: Source, folder: Path) -> dict[str, Contender]:
    if not given.algorithms:
        raise source.error("algorithms is empty. Name at least one.", "algorithms")
    try:
        contenders = contenders_of(given.algorithms, folder, given.options)
    except EntryError as error:
        raise source.error(str(error), *error.where) from None
    with source.at("kappa"):
        for contender in contenders:
            for kappa in (given.kappa[0], given.kappa[-1]):
                contender.at_kappa(kappa)
    return {contender.label: contender for contender in contenders}


def _with_added(contenders: dict[str, Contender], add: Iterable[str]) -> dict[str, Contender]:
    digests = {each.name: each.digest for each in contenders.values()}
    with prefixed("--algorithm"):
        added = contenders_of(add)
        for each in added:
            if digests.get(each.name, each.digest) != each.digest:
                raise InputError(f"the sweep has another function named {each.name}. Rename yours.")
    return contenders | {each.label: each for each in added if each.label not in contenders}


def _stated(settings: dict[str, Any]) -> dict[str, Any]:
    """The settings to record: those that format 1 knows, and any other that is not its default."""
    return {
        dim: value
        for dim, value in settings.items()
        if AXES[dim].since == 1 or value != AXES[dim].default
    }


def _as_data(
    given: SweepFile, name: str, axes: Axes, contenders: dict[str, Contender], trials: int | None
) -> dict[str, Any]:
    """The part of a definition that is not about positions, conditions or users' functions."""
    sizes = {"M": _brief(axes["M"])} if given.M else {"M_fraction": given.M_fraction}
    options = {label: each.options for label, each in contenders.items()}
    sources = {label: each.digest for label, each in contenders.items() if each.digest}
    return {
        "name": name,
        "problem": given.problem,
        "algorithms": [each.entry for each in contenders.values()],
        "seeds": _brief(axes["seed"]),
        **sizes,
        **{dim: _brief(axes[dim]) for dim in ("M_max", "G", "kappa", "d_max")},
        "units": given.units,
        "options": json.loads(json.dumps(options, default=_plain, skipkeys=True)),
        "mse": None if trials is None else {"trials": trials},
        "time_limit": given.time_limit,
        "split": given.split,
        **({"timing": given.timing} if given.timing == "careful" else {}),
        **({"per_target": True} if given.per_target else {}),
        **({"sources": sources} if sources else {}),
    }


def _plain(option: Any) -> Any:
    """A JSON form of an option that JSON cannot hold: a list for an array, or else its repr."""
    return option.tolist() if hasattr(option, "tolist") else repr(option)


def _brief(labels: list[Any]) -> Any:
    """The labels to store. A long run of integers becomes a range, to keep attributes small."""
    if len(labels) > 20 and isinstance(labels[0], int) and labels[-1] - labels[0] < len(labels):
        return {"from": labels[0], "to": labels[-1]}
    return labels
