"""Keep the digest of a notebook's function the same when our own code is rearranged.

That digest is the hash of a pickle, which names each class and function by its module, and holds
each object's fields. Cubes store it, and would refuse to resume if it changed.
"""

import pickle
import re
from typing import Any

# Where each thing that a user can hold was first released, if it has since moved or been renamed.
_RELEASED_AS = {
    "Drawing": "model.floor_plan::FloorPlan",
    "Noise": "model.noise::Noise",
    "Precision": "model.noise::Precision",
    "Problem": "hosting.problem::Problem",
    "Scene": "sweep.definition.scene::Scene",
    "Walls": "model.walls::Walls",
    "grid": "model.grids::grid",
    "read_outlines": "files.plans.read::read_outlines",
    "read_walls": "files.plans.read::read_walls",
}
# The fields that a class has gained since, and that play no part in any result.
_ADDED_FIELDS = {"Positions": ("_file", "_lines", "_decimal_commas")}
_PICKLED_PLACEHOLDER = re.compile(rb"\x8c.(sensorsel\.[\w.]+)::(\w+)Q", re.DOTALL)


def placeholder_for(value: Any) -> str | None:
    """The persistent id to pickle for a class or function of ours that has moved, or else None."""
    released = _RELEASED_AS.get(_our_name(value))
    return released and f"sensorsel.{released}"


def without_added_fields(value: Any) -> Any:
    """How to pickle an object of ours that has gained fields, or else NotImplemented."""
    if not (added := _ADDED_FIELDS.get(_our_name(type(value)))):
        return NotImplemented
    make, arguments, state, *_ = value.__reduce_ex__(4)
    return make, arguments, {name: each for name, each in state.items() if name not in added}


def _our_name(value: Any) -> str:
    """The name of a class or a function of sensorsel, and "" for any other value."""
    is_ours = str(getattr(value, "__module__", "")).startswith("sensorsel.")
    return getattr(value, "__qualname__", "") if is_ours else ""


def with_references(pickled: bytes) -> bytes:
    """A pickle with each placeholder rewritten as pickle's own reference to that module and name.

    pickle refuses to write a reference that it cannot import. The two forms have the same length,
    so the pickle's frames stay as they are.
    """

    def reference(found: re.Match[bytes]) -> bytes:
        words = (pickle.SHORT_BINUNICODE + bytes([len(each)]) + each for each in found.groups())
        return b"".join(words) + pickle.STACK_GLOBAL

    return _PICKLED_PLACEHOLDER.sub(reference, pickled)
