"""Choose which sensors locate a radio target best, and measure what each method costs.

The names in `__all__` are the public interface. They load on first use, so that importing the
package is quick.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from sensorsel.errors import InputError, RunError, SensorselError

if TYPE_CHECKING:
    from sensorsel.algorithms.constraints import Constraints
    from sensorsel.algorithms.results import Selection
    from sensorsel.algorithms.selection import select
    from sensorsel.algorithms.siting import accuracy_curve, select_fewest, why_unlocatable
    from sensorsel.algorithms.tracking import Track, track
    from sensorsel.files.positions import Positions, read_positions
    from sensorsel.model.crlb import crlb
    from sensorsel.model.grids import grid
    from sensorsel.model.noise import Noise
    from sensorsel.report import plots
    from sensorsel.report.floorplan import write_floorplan
    from sensorsel.report.pareto import pareto
    from sensorsel.report.study.judge import claims
    from sensorsel.sweep.cube import open_cube
    from sensorsel.sweep.run import run_sweep
    from sensorsel.sweep.scenario import scenario

__version__ = "0.1.0"

_HOMES = {
    "Constraints": "algorithms.constraints",
    "Noise": "model.noise",
    "Positions": "files.positions",
    "Selection": "algorithms.results",
    "Track": "algorithms.tracking",
    "accuracy_curve": "algorithms.siting",
    "claims": "report.study.judge",
    "crlb": "model.crlb",
    "grid": "model.grids",
    "open_cube": "sweep.cube",
    "pareto": "report.pareto",
    "read_positions": "files.positions",
    "run_sweep": "sweep.run",
    "scenario": "sweep.scenario",
    "select": "algorithms.selection",
    "select_fewest": "algorithms.siting",
    "track": "algorithms.tracking",
    "why_unlocatable": "algorithms.siting",
    "write_floorplan": "report.floorplan",
}

__all__ = [
    "Constraints",
    "InputError",
    "Noise",
    "Positions",
    "RunError",
    "Selection",
    "SensorselError",
    "Track",
    "accuracy_curve",
    "claims",
    "crlb",
    "grid",
    "open_cube",
    "pareto",
    "plots",
    "read_positions",
    "run_sweep",
    "scenario",
    "select",
    "select_fewest",
    "track",
    "why_unlocatable",
    "write_floorplan",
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
