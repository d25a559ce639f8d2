"""What is sent to the side process that runs a user's algorithm, and what comes back."""

from typing import NamedTuple

import numpy as np

from sensorsel.model.objective import Objective
from sensorsel.model.unknowns import Unknowns


class FrozenArray(NamedTuple):
    """An array as bytes. It pickles quickly, and nobody can make it writable again."""

    data: bytes
    shape: tuple[int, ...]

    @classmethod
    def of(cls, array: np.ndarray) -> "FrozenArray":
        return cls(array.tobytes(), array.shape)

    def array(self) -> np.ndarray:
        return np.frombuffer(self.data).reshape(self.shape)


class Parameters(NamedTuple):
    """The options that a user's algorithm takes, after the problem."""

    names: list[str]
    required: list[str]
    takes_any: bool  # it has **options


class CallRequest(NamedTuple):
    """A question for a user's algorithm, with its limits, as sent to the side process.

    One seed asks for one set for all the targets. A seed for each target asks for a set for each.
    """

    digest: str
    options: bytes  # pickled
    sensors: FrozenArray
    targets: FrozenArray
    rows: FrozenArray
    prior_rows: FrozenArray | None
    unknowns: Unknowns
    objective: Objective
    M: int
    seeds: range
    budget: float  # CPU seconds for each call
    remaining: float  # wall seconds for all of them
    repeat: bool  # the runtime is a result, so check it and time short calls again


class TimedSets(NamedTuple):
    """The reply to a CallRequest: what the user's algorithm returned, and how long it took."""

    sets: list[list[int] | str | None]  # for each call: indices, what came in their place, or none
    seconds: float  # the mean of the calls
    evaluations: float  # likewise
    late: bool  # time ran out
    halted: bool  # the last call had to be stopped by force
    uncounted: bool  # some CPU time may be missing
