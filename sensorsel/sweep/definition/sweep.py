"""A sweep: its file or dict, checked as a whole and with every default filled in."""

import dataclasses
import math
import os
import re
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from sensorsel.algorithms.contenders import contender_of
from sensorsel.algorithms.registry import lookup
from sensorsel.errors import InputError
from sensorsel.files.yaml_tree import read_yaml
from sensorsel.model.geometry import MAX_PAIRS
from sensorsel.model.noise import Noise
from sensorsel.sweep.definition.axes import AXES, Axes, check_size
from sensorsel.sweep.definition.bundled import find_sweep
from sensorsel.sweep.definition.placement_keys import check_placement, read_placement
from sensorsel.sweep.definition.recipe import Recipe
from sensorsel.sweep.definition.schema import Mse, SweepFile
from sensorsel.sweep.definition.source import Source

SweepLike = str | os.PathLike[str] | Mapping[str, Any]


@dataclass(frozen=True, eq=False)
class Sweep:
    name: str
    axes: Axes
    recipe: Recipe
    sizes: frozenset[tuple[int, int]] | None  # The (M, M_max) that M_fraction asks for.
    split: int
    sensor_ids: list[str] | None
    definition: dict[str, Any]  # The same sweep as plain data, as the cube stores it.

    def store_path(self, out: str | os.PathLike[str] | None) -> Path:
        return Path("results", f"{self.name}.zarr") if out is None else Path(out).expanduser()


def load_sweep(sweep: "SweepLike | Sweep") -> Sweep:
    """From a file, a bundled name or a dict. Paths inside a file start from its folder."""
    if isinstance(sweep, Sweep):
        return sweep
    if isinstance(sweep, Mapping):
        return _resolve(sweep, Source("sweep"), Path(), "sweep")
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
    return _resolve(data, Source(str(path), tree), path.parent, path.stem)


def _resolve(data: Mapping[str, Any], source: Source, folder: Path, stem: str) -> Sweep:
    given = source.validate(SweepFile, data)
    if given.name is not None and not re.fullmatch(r"\w[^/\\\x00-\x1f]{0,99}", given.name):
        raise source.error("name must be usable as a file name, such as 'hall-2'.", "name")
    if given.split > 1 and given.problem == "dynamic":
        raise source.error("split applies to the robust problem only. Remove it.", "split")
    options = _options(given, source)
    placement, ids = read_placement(given, source, folder)
    M_max = given.M_max or [
        AXES["M_max"].default if placement.sensors is None else len(placement.sensors)
    ]
    G = given.G or [AXES["G"].default if placement.targets is None else len(placement.targets)]
    sizes = _sizes(given, M_max, source)
    axes: Axes = {
        "algorithm": list(options),
        "seed": given.seeds,
        "M": given.M or sorted({M for M, _ in sizes or ()}),
        "M_max": M_max,
        "G": G,
        "kappa": given.kappa,
        "d_max": given.d_max,
    }
    with source.at():
        check_size(axes, placement.sensor_count(M_max[-1]))
    if G[-1] * M_max[-1] > MAX_PAIRS:
        raise source.error(f"G × M_max is past the limit of {MAX_PAIRS:,}. Lower either.", "G")
    _check_kappa(given, options, source)
    noise = _noise(given, placement.sensor_count(M_max[-1]), source)
    check_placement(placement, axes, source)
    trials = None if given.mse is None else source.validate(Mse, given.mse, "mse").trials
    contenders = {name: contender_of(name, settings) for name, settings in options.items()}
    recipe = Recipe(given.problem, placement, noise, contenders, given.time_limit, trials)
    name = given.name or stem
    return Sweep(name, axes, recipe, sizes, given.split, ids, _as_data(given, name, axes, recipe))


def _options(given: SweepFile, source: Source) -> dict[str, dict[str, Any]]:
    """The full options of each listed algorithm, less kappa, which is an axis."""
    if not given.algorithms:
        raise source.error("algorithms is empty. Name at least one.", "algorithms")
    for position, name in enumerate(given.algorithms):
        with source.at("algorithms", position):
            lookup(name)
    filled = {}
    for name in [*given.algorithms, *given.options]:
        options = given.options.get(name) or {}
        with source.at("options", name):
            if "kappa" in options:
                raise InputError("kappa is an axis of the sweep. Move it to the top level.")
            filled[name] = dict(lookup(name).settings(options))
            filled[name].pop("kappa", None)
    return {name: filled[name] for name in given.algorithms}


def _check_kappa(given: SweepFile, options: dict[str, dict[str, Any]], source: Source) -> None:
    for name, settings in options.items():
        if lookup(name).uses_kappa:
            with source.at("kappa"):
                for kappa in (given.kappa[0], given.kappa[-1]):
                    lookup(name).settings({**settings, "kappa": kappa})


def _sizes(given: SweepFile, M_max: list[int], source: Source) -> frozenset[tuple[int, int]] | None:
    if given.M_fraction is None:
        if given.M is None:
            raise source.error("the key 'M' is missing. Add it, or 'M_fraction'.")
        return None
    if given.M is not None:
        raise source.error("give M or M_fraction, not both.", "M_fraction")
    if len(given.M_fraction) > 100:
        raise source.error("M_fraction is past the limit of 100 values.", "M_fraction")
    # The margin keeps 0.29 × 100 from flooring to 28.
    pairs = {(math.floor(share * n + 1e-9), n) for share in given.M_fraction for n in M_max}
    if max(pairs)[0] < 3:
        raise source.error("M_fraction gives no M of at least 3. Raise it.", "M_fraction")
    return frozenset(pair for pair in pairs if pair[0] >= 3)


def _noise(given: SweepFile, sensors: int, source: Source) -> Noise:
    source.check_keys(given.noise, [field.name for field in dataclasses.fields(Noise)], "noise")
    with source.at("noise"):
        noise = Noise(**{key: value for key, value in given.noise.items() if value is not None})
    for key in ("sigma_toa", "sigma_rss"):
        sigma = getattr(noise, key)
        if np.ndim(sigma) and len(sigma) < sensors:
            message = f"{key} has {len(sigma)} values for {sensors} sensors. Give one, or one each."
            raise source.error(message, "noise", key)
    return noise


def _as_data(given: SweepFile, name: str, axes: Axes, recipe: Recipe) -> dict[str, Any]:
    sizes = {"M": _brief(axes["M"])} if given.M else {"M_fraction": given.M_fraction}
    noise = dataclasses.asdict(recipe.noise)
    return {
        "name": name,
        "problem": given.problem,
        "algorithms": axes["algorithm"],
        "seeds": _brief(axes["seed"]),
        **sizes,
        **{dim: _brief(axes[dim]) for dim in ("M_max", "G", "kappa", "d_max")},
        "d_s": given.d_s,
        "sensors": given.sensors,
        "targets": given.targets or recipe.placement.target_kind,
        "units": given.units,
        "noise": {key: np.asarray(value).tolist() for key, value in noise.items()},
        "options": {
            label: {key: value for key, value in each.settings.items() if key != "kappa"}
            for label, each in recipe.contenders.items()
        },
        "mse": None if recipe.trials is None else {"trials": recipe.trials},
        "time_limit": given.time_limit,
        "split": given.split,
    }


def _brief(labels: list[Any]) -> Any:
    """A long run of whole numbers as a range, which keeps the cube's attributes small."""
    if len(labels) > 20 and isinstance(labels[0], int) and labels[-1] - labels[0] < len(labels):
        return {"from": labels[0], "to": labels[-1]}
    return labels
