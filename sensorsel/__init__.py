"""Choose which sensors locate a radio target best, and measure what each method costs.

The names in `__all__` are the public interface. They load on first use, so that importing the
package is quick.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from sensorsel.errors import InputError, RunError, SensorselError

if TYPE_CHECKING:
    from sensorsel.algorithms.constraints import Constraints
    from sensorsel.algorithms.selection import Selection, select
    from sensorsel.model.crlb import crlb
    from sensorsel.model.noise import Noise

__version__ = "0.1.0"

_HOMES = {
    "Constraints": "algorithms.constraints",
    "Noise": "model.noise",
    "Selection": "algorithms.selection",
    "crlb": "model.crlb",
    "select": "algorithms.selection",
    "run_sweep": "sweep.run",
    "open_cube": "sweep.cube",
    "scenario": "sweep.scenario",
    "pareto": "report.pareto",
    "read_positions": "files.positions",
    "Positions": "files.positions",
}

__all__ = [
    "Constraints",
    "InputError",
    "Noise",
    "RunError",
    "Selection",
    "SensorselError",
    "crlb",
    "select",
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
