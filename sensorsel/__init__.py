"""Choose which sensors locate a radio target best, and measure what each method costs.

The names in `__all__` are the public interface. They load on first use, so that importing the
package is quick.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from sensorsel.errors import InputError, RunError, SensorselError

if TYPE_CHECKING:
    from sensorsel.algorithms.runtime.results import Selection
    from sensorsel.files.drawings.read import read_outlines, read_walls
    from sensorsel.files.positions import Positions, read_positions
    from sensorsel.files.surveys import Survey, read_survey
    from sensorsel.model.geometry.grids import grid
    from sensorsel.model.geometry.walls import Walls
    from sensorsel.model.information import Information
    from sensorsel.model.objective import Objective
    from sensorsel.model.radio.noise import Noise
    from sensorsel.report import plots
    from sensorsel.report.floorplan.write import write_anchors, write_floorplan
    from sensorsel.report.page.report import write_report
    from sensorsel.report.paper.folder import write_figures
    from sensorsel.report.tables.compare import compare
    from sensorsel.report.tables.pareto import pareto
    from sensorsel.selection.advice import Advice, advise
    from sensorsel.selection.constraints import Constraints
    from sensorsel.selection.crlb import crlb
    from sensorsel.selection.curves import accuracy_curve
    from sensorsel.selection.fewest import select_fewest
    from sensorsel.selection.floors.mounting import mounting_points
    from sensorsel.selection.floors.zones import Zone, box_zone, floor_zone
    from sensorsel.selection.locatability import why_unlocatable
    from sensorsel.selection.select import select
    from sensorsel.selection.surveys.calibration import Calibration, calibrate
    from sensorsel.selection.surveys.choice import SurveyChoice, select_by_replay
    from sensorsel.selection.surveys.replay import Replay, replay
    from sensorsel.selection.tracking import Track, track
    from sensorsel.study.judge import claims
    from sensorsel.sweep.definition.layouts.scene import Scene
    from sensorsel.sweep.merge import merge_cubes
    from sensorsel.sweep.run import run_sweep
    from sensorsel.sweep.scenario import conditions, scenario
    from sensorsel.sweep.store.cube import open_cube
    from sensorsel.sweep.target_errors import target_errors
    from sensorsel.user_process.problem import Problem

__version__ = "0.1.0"

_HOMES = {
    "Advice": "selection.advice",
    "Calibration": "selection.surveys.calibration",
    "Constraints": "selection.constraints",
    "Information": "model.information",
    "Noise": "model.radio.noise",
    "Objective": "model.objective",
    "Positions": "files.positions",
    "Problem": "user_process.problem",
    "Replay": "selection.surveys.replay",
    "Scene": "sweep.definition.layouts.scene",
    "Selection": "algorithms.runtime.results",
    "Survey": "files.surveys",
    "SurveyChoice": "selection.surveys.choice",
    "Track": "selection.tracking",
    "Walls": "model.geometry.walls",
    "Zone": "selection.floors.zones",
    "accuracy_curve": "selection.curves",
    "advise": "selection.advice",
    "box_zone": "selection.floors.zones",
    "calibrate": "selection.surveys.calibration",
    "claims": "study.judge",
    "compare": "report.tables.compare",
    "conditions": "sweep.scenario",
    "crlb": "selection.crlb",
    "floor_zone": "selection.floors.zones",
    "grid": "model.geometry.grids",
    "merge_cubes": "sweep.merge",
    "mounting_points": "selection.floors.mounting",
    "open_cube": "sweep.store.cube",
    "pareto": "report.tables.pareto",
    "read_positions": "files.positions",
    "read_survey": "files.surveys",
    "read_outlines": "files.drawings.read",
    "read_walls": "files.drawings.read",
    "replay": "selection.surveys.replay",
    "run_sweep": "sweep.run",
    "scenario": "sweep.scenario",
    "select": "selection.select",
    "select_by_replay": "selection.surveys.choice",
    "select_fewest": "selection.fewest",
    "target_errors": "sweep.target_errors",
    "track": "selection.tracking",
    "why_unlocatable": "selection.locatability",
    "write_anchors": "report.floorplan.write",
    "write_figures": "report.paper.folder",
    "write_floorplan": "report.floorplan.write",
    "write_report": "report.page.report",
}

__all__ = [
    "Advice",
    "Calibration",
    "Constraints",
    "Information",
    "InputError",
    "Noise",
    "Objective",
    "Positions",
    "Problem",
    "Replay",
    "RunError",
    "Scene",
    "Selection",
    "SensorselError",
    "Survey",
    "SurveyChoice",
    "Track",
    "Walls",
    "Zone",
    "accuracy_curve",
    "advise",
    "box_zone",
    "calibrate",
    "claims",
    "compare",
    "conditions",
    "crlb",
    "floor_zone",
    "grid",
    "merge_cubes",
    "mounting_points",
    "open_cube",
    "pareto",
    "plots",
    "read_outlines",
    "read_positions",
    "read_survey",
    "read_walls",
    "replay",
    "run_sweep",
    "scenario",
    "select",
    "select_by_replay",
    "select_fewest",
    "target_errors",
    "track",
    "why_unlocatable",
    "write_anchors",
    "write_figures",
    "write_floorplan",
    "write_report",
]


def __dir__() -> list[str]:
    return [*__all__, "__version__"]


if not TYPE_CHECKING:  # Hidden from type checkers, so that they still catch a mistyped name.

    def __getattr__(name: str) -> Any:
        if name == "plots":
            return import_module("sensorsel.report.plots")
        if name not in _HOMES:
            raise AttributeError(f"module 'sensorsel' has no attribute '{name}'")
        value = globals()[name] = getattr(import_module(f"sensorsel.{_HOMES[name]}"), name)
        return value
