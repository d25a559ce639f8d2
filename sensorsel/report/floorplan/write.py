"""Write a selection's floor plan or its anchors, in the format that the file's ending names."""

import os
from collections.abc import Mapping, Sequence
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

from sensorsel.algorithms.runtime.results import Selection
from sensorsel.errors import InputError
from sensorsel.model.geometry.points import Fix, as_points
from sensorsel.model.geometry.walls import Walls, as_walls
from sensorsel.model.objective import Objective
from sensorsel.model.radio.noise import PAPER_NOISE, Noise
from sensorsel.report.export import write_bytes, write_csv
from sensorsel.report.floorplan.overlay import overlay_dxf
from sensorsel.selection.advice import Advice
from sensorsel.selection.models import ModelLike
from sensorsel.selection.site import Site, site_of
from sensorsel.selection.words import warnings_of

Answer = Selection | Mapping[int, Selection] | Advice


def write_floorplan(
    path: str | os.PathLike[str],
    sensors: ArrayLike,
    targets: ArrayLike,
    selection: Answer,
    noise: Noise = PAPER_NOISE,
    *,
    title: str = "Anchor selection",
    walls: Walls | ArrayLike | None = None,
    fix: Fix = "3d",
    model: ModelLike | None = None,
    objective: Objective | str | None = None,
    judged: Sequence[int] | None = None,
) -> Path:
    """Write a selection's floor plan: a sheet to print if `path` ends in .pdf, or else a page.

    `targets`, `noise`, `walls`, `fix`, `model` and `objective` are those that the selection was
    made for. What `advise` returns can stand for the selection, and brings its own targets, areas
    and objective. The page switches among the sets of an accuracy curve and the set whose indices
    are `judged`; the sheet shows the largest set. Anchors are labelled by their ids where `sensors`
    came from `read_positions`, and else by their indices.
    """
    if isinstance(selection, Advice) and objective is None:
        objective = selection.objective
    site = site_of(sensors, noise, walls, fix, None, model, objective)
    if not isinstance(selection, Advice):
        curve, points = _curve_of(selection), as_points(targets, "targets")
        warnings = tuple(warnings_of(site, curve[max(curve)].indices, points))
        selection = Advice(curve, points, None, False, None, (), warnings, objective=site.objective)
    return save_floorplan(path, site, _ids_of(sensors, site.sensors), selection, title, judged)


def write_anchors(
    path: str | os.PathLike[str],
    sensors: ArrayLike,
    selection: Answer,
    *,
    walls: Walls | ArrayLike | None = None,
) -> Path:
    """Write the chosen anchors with their ids: as DXF if `path` ends in .dxf, and else as CSV.

    The CSV is in metres. The DXF is in the unit and the coordinates of the drawing that `walls`
    were read from, to be laid over it; without a drawing it is in metres too.
    """
    xyz = as_points(sensors, "sensors")
    curve = selection.curve if isinstance(selection, Advice) else _curve_of(selection)
    indices = _checked(curve[max(curve)].indices, len(xyz), "the selection")
    return save_anchors(path, xyz, _ids_of(sensors, xyz), indices, as_walls(walls))


def save_floorplan(
    path: str | os.PathLike[str],
    site: Site,
    ids: Sequence[str],
    advice: Advice,
    title: str,
    judged: Sequence[int] | None,
) -> Path:
    # Each medium's libraries are slow to load.
    from sensorsel.report.floorplan.content import Content

    content = Content(site, ids, advice, title)
    if Path(path).suffix.lower() == ".pdf":
        from sensorsel.report.floorplan.sheet import sheet_pdf

        return write_bytes(path, sheet_pdf(content))
    from sensorsel.report.floorplan.page import write_html

    has_judged = judged is not None and len(judged)
    return write_html(path, content, _checked(judged, len(ids), "judged") if has_judged else None)


def save_anchors(
    path: str | os.PathLike[str],
    xyz: np.ndarray,
    ids: Sequence[str],
    indices: np.ndarray,
    walls: Walls | None,
) -> Path:
    import pandas as pd

    names = [ids[index] for index in indices]
    if Path(path).suffix.lower() == ".dxf":
        return write_bytes(path, overlay_dxf(xyz[indices], names, walls))
    frame = pd.DataFrame(xyz[indices], columns=["x_m", "y_m", "z_m"])
    frame.insert(0, "id", names)
    return write_csv(frame, path)


def _curve_of(picks: Selection | Mapping[int, Selection]) -> dict[int, Selection]:
    """One selection, or several, as a dict from the size of a set to its selection."""
    return dict(picks) if isinstance(picks, Mapping) else {len(picks.indices): picks}


def _ids_of(sensors: ArrayLike, xyz: np.ndarray) -> Sequence[str]:
    return getattr(sensors, "ids", None) or [str(index) for index in range(len(xyz))]


def _checked(given: ArrayLike | None, count: int, name: str) -> np.ndarray:
    """The given indices, sorted and without repeats, after checking that all are below `count`."""
    indices = np.asarray(given)
    if indices.dtype.kind not in "iu" or not np.isin(indices, np.arange(count)).all():
        raise InputError(f"{name} must hold indices of the sensors, from 0 to {count - 1}.")
    return np.unique(indices)
