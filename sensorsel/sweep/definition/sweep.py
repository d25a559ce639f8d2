"""A sweep: its file or dict, checked as a whole and with every default filled in."""

import json
import math
import os
import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from sensorsel.algorithms.contenders import Contender, EntryError, contenders_of
from sensorsel.errors import InputError
from sensorsel.files.yaml_tree import read_yaml
from sensorsel.model.geometry import MAX_PAIRS
from sensorsel.sweep.definition.axes import AXES, LATER_SETTINGS, Axes, check_size
from sensorsel.sweep.definition.bundled import find_sweep
from sensorsel.sweep.definition.conditions import check_sigmas, read_conditions
from sensorsel.sweep.definition.outline import Outline, with_conditions
from sensorsel.sweep.definition.placement_keys import check_placement, read_placement
from sensorsel.sweep.definition.recipe import Recipe
from sensorsel.sweep.definition.schema import Mse, SweepFile
from sensorsel.sweep.definition.source import Source
from sensorsel.sweep.urls import writable

SweepLike = str | os.PathLike[str] | Mapping[str, Any]


@dataclass(frozen=True, eq=False)
class Sweep:
    name: str
    outline: Outline
    recipe: Recipe
    sizes: frozenset[tuple[int, int]] | None  # The (M, M_max) that M_fraction asks for.
    split: int
    careful: bool

    @property
    def axes(self) -> Axes:
        return self.outline.axes

    @property
    def definition(self) -> dict[str, Any]:
        return self.outline.definition

    def spread(self, dims: Iterable[str]) -> "Sweep":
        """The same cells, for a cube with these dimensions."""
        return replace(self, outline=self.outline.spread(dims))

    def store_path(self, out: str | os.PathLike[str] | None) -> Path:
        return Path("results", f"{self.name}.zarr") if out is None else writable(out)


def load_sweep(sweep: "SweepLike | Sweep", add: Iterable[str] = ()) -> Sweep:
    """From a file, a bundled name or a dict. Paths inside a file start from its folder.

    `add` names further contenders, whose paths start from the current folder.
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
    given = source.validate(SweepFile, data)
    if given.name is not None and not re.fullmatch(r"\w[^/\\\x00-\x1f]{0,99}", given.name):
        raise source.error("name must be usable as a file name, such as 'hall-2'.", "name")
    if given.split > 1 and given.problem == "dynamic":
        raise source.error("split applies to the robust problem only. Remove it.", "split")
    settings, swept = read_conditions(given, source)
    contenders = _with_added(_contenders(given, source, folder), add)
    placement, placement_keys = read_placement(given, source, folder)
    M_max = given.M_max or [placement.fixed_sensors or AXES["M_max"].default]
    G = given.G or [AXES["G"].default if placement.targets is None else len(placement.targets)]
    sizes = _sizes(given, M_max, source)
    axes: Axes = {
        "algorithm": list(contenders),
        "seed": given.seeds,
        "M": given.M or sorted({M for M, _ in sizes or ()}),
        "M_max": M_max,
        "G": G,
        "kappa": given.kappa,
        "d_max": given.d_max,
        **swept,
    }
    trials = None if given.mse is None else source.validate(Mse, given.mse, "mse").trials
    recipe = Recipe(given.problem, placement, settings, contenders, given.time_limit, trials)
    name = given.name or stem
    definition = with_conditions(_as_data(given, name, axes, recipe), _stated(settings), swept)
    outline = Outline(definition | placement_keys, axes, placement)
    with source.at():
        check_size(axes, outline.sensors)
    if G[-1] * M_max[-1] > MAX_PAIRS:
        raise source.error(f"G × M_max is past the limit of {MAX_PAIRS:,}. Lower either.", "G")
    check_sigmas(settings, outline.sensors, source)
    check_placement(outline, source)
    return Sweep(name, outline, recipe, sizes, given.split, given.timing == "careful")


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
    with Source("--algorithm").at():
        added = contenders_of(add)
        for each in added:
            if digests.get(each.name, each.digest) != each.digest:
                raise InputError(f"the sweep has another function named {each.name}. Rename yours.")
    return contenders | {each.label: each for each in added if each.label not in contenders}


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


def _stated(settings: dict[str, Any]) -> dict[str, Any]:
    return {
        dim: value
        for dim, value in settings.items()
        if dim not in LATER_SETTINGS or value != AXES[dim].default
    }


def _as_data(given: SweepFile, name: str, axes: Axes, recipe: Recipe) -> dict[str, Any]:
    sizes = {"M": _brief(axes["M"])} if given.M else {"M_fraction": given.M_fraction}
    contenders = recipe.contenders.items()
    options = {label: each.options for label, each in contenders}
    sources = {label: each.digest for label, each in contenders if each.digest}
    return {
        "name": name,
        "problem": given.problem,
        "algorithms": [each.entry for _, each in contenders],
        "seeds": _brief(axes["seed"]),
        **sizes,
        **{dim: _brief(axes[dim]) for dim in ("M_max", "G", "kappa", "d_max")},
        "units": given.units,
        "options": json.loads(json.dumps(options, default=_plain, skipkeys=True)),
        "mse": None if recipe.trials is None else {"trials": recipe.trials},
        "time_limit": given.time_limit,
        "split": given.split,
        **({"timing": given.timing} if given.timing == "careful" else {}),
        **({"sources": sources} if sources else {}),
    }


def _plain(option: Any) -> Any:
    """A user's function may take any object."""
    return option.tolist() if hasattr(option, "tolist") else repr(option)


def _brief(labels: list[Any]) -> Any:
    """A long run of whole numbers as a range, which keeps the cube's attributes small."""
    if len(labels) > 20 and isinstance(labels[0], int) and labels[-1] - labels[0] < len(labels):
        return {"from": labels[0], "to": labels[-1]}
    return labels
