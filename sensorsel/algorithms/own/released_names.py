"""Keep the digest of a notebook's function the same when our own modules move.

That digest is the hash of a pickle, which names each class and function by its module. Cubes store
it, and would refuse to resume if it changed. So each public name counts under a fixed module.
"""

import pickle
import re
from typing import Any

# The module that each public name had when it was released. A line must never change.
_RELEASED = {
    "algorithms.runtime.results": "Selection",
    "errors": "InputError RunError SensorselError",
    "files.plans.read": "read_outlines read_walls",
    "files.positions": "Positions read_positions",
    "files.surveys": "Survey read_survey",
    "hosting.problem": "Problem",
    "model.grids": "grid",
    "model.information": "Information",
    "model.noise": "Noise",
    "model.objective": "Objective",
    "model.walls": "Walls",
    "report.floorplan.write": "write_anchors write_floorplan",
    "report.page.report": "write_report",
    "report.paper.folder": "write_figures",
    "report.tables.compare": "compare",
    "report.tables.pareto": "pareto",
    "selection.advice": "Advice advise",
    "selection.constraints": "Constraints",
    "selection.crlb": "crlb",
    "selection.curves": "accuracy_curve",
    "selection.fewest": "select_fewest",
    "selection.floors.mounting": "mounting_points",
    "selection.floors.zones": "Zone box_zone floor_zone",
    "selection.locatability": "why_unlocatable",
    "selection.select": "select",
    "selection.surveys.calibration": "Calibration calibrate",
    "selection.surveys.choice": "SurveyChoice select_by_replay",
    "selection.surveys.replay": "Replay replay",
    "selection.tracking": "Track track",
    "study.judge": "claims",
    "sweep.definition.scene": "Scene",
    "sweep.merge": "merge_cubes",
    "sweep.run": "run_sweep",
    "sweep.scenario": "conditions scenario",
    "sweep.store.cube": "open_cube",
    "sweep.target_errors": "target_errors",
}
_MODULE_OF = {name: module for module, names in _RELEASED.items() for name in names.split()}
_PICKLED_PLACEHOLDER = re.compile(rb"\x8c.(sensorsel\.[\w.]+)::(\w+)Q", re.DOTALL)


def placeholder_for(value: Any) -> str | None:
    """The persistent id to pickle for a public class or function of ours. None for other values."""
    if not str(getattr(value, "__module__", "")).startswith("sensorsel."):
        return None
    name = getattr(value, "__qualname__", "")
    return f"sensorsel.{_MODULE_OF[name]}::{name}" if name in _MODULE_OF else None


def with_references(pickled: bytes) -> bytes:
    """A pickle with each placeholder rewritten as pickle's own reference to that module and name.

    pickle refuses to write a reference that it cannot import. The two forms have the same length,
    so the pickle's frames stay as they are.
    """

    def reference(found: re.Match[bytes]) -> bytes:
        words = (pickle.SHORT_BINUNICODE + bytes([len(each)]) + each for each in found.groups())
        return b"".join(words) + pickle.STACK_GLOBAL

    return _PICKLED_PLACEHOLDER.sub(reference, pickled)
