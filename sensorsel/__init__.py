"""Choose which sensors locate a radio target best, and measure what each method costs.

The names in `__all__` are the public interface. They load on first use, so that importing the
package is quick.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from sensorsel.errors import InputError as InputError
from sensorsel.errors import RunError as RunError
from sensorsel.errors import SensorselError as SensorselError

if TYPE_CHECKING:
    from sensorsel.algorithms.runtime.results import Selection as Selection
    from sensorsel.files.drawings.read import read_outlines as read_outlines
    from sensorsel.files.drawings.read import read_walls as read_walls
    from sensorsel.files.positions import Positions as Positions
    from sensorsel.files.positions import read_positions as read_positions
    from sensorsel.files.surveys import Survey as Survey
    from sensorsel.files.surveys import read_survey as read_survey
    from sensorsel.model.geometry.grids import grid as grid
    from sensorsel.model.geometry.walls import Walls as Walls
    from sensorsel.model.information import Information as Information
    from sensorsel.model.objective import Objective as Objective
    from sensorsel.model.radio.noise import Noise as Noise
    from sensorsel.report import plots as plots
    from sensorsel.report.floorplan.write import write_anchors as write_anchors
    from sensorsel.report.floorplan.write import write_floorplan as write_floorplan
    from sensorsel.report.page.report import write_report as write_report
    from sensorsel.report.paper.folder import write_figures as write_figures
    from sensorsel.report.tables.compare import compare as compare
    from sensorsel.report.tables.pareto import pareto as pareto
    from sensorsel.selection.advice import Advice as Advice
    from sensorsel.selection.advice import advise as advise
    from sensorsel.selection.constraints import Constraints as Constraints
    from sensorsel.selection.crlb import crlb as crlb
    from sensorsel.selection.curves import accuracy_curve as accuracy_curve
    from sensorsel.selection.fewest import select_fewest as select_fewest
    from sensorsel.selection.floors.mounting import mounting_points as mounting_points
    from sensorsel.selection.floors.zones import Zone as Zone
    from sensorsel.selection.floors.zones import box_zone as box_zone
    from sensorsel.selection.floors.zones import floor_zone as floor_zone
    from sensorsel.selection.locatability import why_unlocatable as why_unlocatable
    from sensorsel.selection.select import select as select
    from sensorsel.selection.surveys.calibration import Calibration as Calibration
    from sensorsel.selection.surveys.calibration import calibrate as calibrate
    from sensorsel.selection.surveys.choice import SurveyChoice as SurveyChoice
    from sensorsel.selection.surveys.choice import select_by_replay as select_by_replay
    from sensorsel.selection.surveys.replay import Replay as Replay
    from sensorsel.selection.surveys.replay import replay as replay
    from sensorsel.selection.tracking import Track as Track
    from sensorsel.selection.tracking import track as track
    from sensorsel.study.judge import claims as claims
    from sensorsel.sweep.definition.layouts.scene import Scene as Scene
    from sensorsel.sweep.merge import merge_cubes as merge_cubes
    from sensorsel.sweep.run import run_sweep as run_sweep
    from sensorsel.sweep.scenario import conditions as conditions
    from sensorsel.sweep.scenario import scenario as scenario
    from sensorsel.sweep.store.cube import open_cube as open_cube
    from sensorsel.sweep.target_errors import target_errors as target_errors
    from sensorsel.user_process.problem import Problem as Problem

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

# Type checkers go by the imports above, where `as` marks a name as public. This part is hidden from
# them, so that they still catch a mistyped name.
if not TYPE_CHECKING:
    __all__ = sorted([*_HOMES, "InputError", "RunError", "SensorselError", "plots"])

    def __dir__() -> list[str]:
        return [*__all__, "__version__"]

    def __getattr__(name: str) -> Any:
        if name == "plots":
            return import_module("sensorsel.report.plots")
        if name not in _HOMES:
            raise AttributeError(f"module 'sensorsel' has no attribute '{name}'")
        value = globals()[name] = getattr(import_module(f"sensorsel.{_HOMES[name]}"), name)
        return value
