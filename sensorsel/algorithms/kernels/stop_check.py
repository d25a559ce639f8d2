"""How compiled code learns of its deadline.

Kernels count their work in rough nanoseconds and call back into Python every few milliseconds.
The call also lets Python run its signal handlers, which is how Ctrl-C reaches a kernel.
"""

import ctypes
import math
import threading
from collections.abc import Generator
from typing import TYPE_CHECKING, Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

from sensorsel.compiling.decorators import inlined

if TYPE_CHECKING:
    from sensorsel.algorithms.runtime.deadline import Deadline

_CALLBACK, _WORK, _NEXT_CALL, _STOPPED, _STRIDE = range(5)
_WORK_BETWEEN_CALLS, _LEAST_WORK_BETWEEN_CALLS = 10_000_000, 50_000

_Callback = ctypes.CFUNCTYPE(ctypes.c_int64, ctypes.POINTER(ctypes.c_double))
_current = threading.local()


class StopCheck:
    """The link between one run and its deadline, which an algorithm asks whether to stop.

    Kernels are passed the array `state`. With a short `budget`, they check the deadline more often.
    """

    def __init__(self, deadline: "Deadline", budget: float | None = None) -> None:
        self.deadline = deadline
        self.state = _fresh_state()
        if budget is not None:
            stride = min(max(budget * 1e9 / 20, _LEAST_WORK_BETWEEN_CALLS), _WORK_BETWEEN_CALLS)
            self.state[_NEXT_CALL] = self.state[_STRIDE] = stride
        self._best, self._bound = math.inf, math.nan
        self.error: BaseException | None = None
        _current.stop_check = self

    @property
    def stopped(self) -> bool:
        return bool(self.state[_STOPPED])

    @property
    def work(self) -> int:
        """The work that the run has done so far, in rough nanoseconds."""
        return int(self.state[_WORK])

    def add_work(self, work: int) -> None:
        """Count work, in rough nanoseconds, that a kernel did without this stop check."""
        self.state[_WORK] += work

    def expired(self, best: float = math.nan, bound: float = math.nan) -> bool:
        """Report the best value and the bound so far, and return whether the run must stop.

        This is for loops in Python. Kernels call the function `expired`.
        """
        self._best, self._bound = np.fmin(self._best, best), np.fmax(self._bound, bound)
        if self._best < math.inf:
            self.deadline.report(float(self._best), float(np.minimum(self._bound, self._best)))
        if self.deadline.expired:
            self.state[_STOPPED] = 1
        return self.stopped


def _answers() -> Generator[bool, Any, None]:
    """The kernels' callback: it is sent (best, bound), and yields whether to stop.

    It is a generator because Python runs pending signal handlers as soon as it regains control. A
    generator is then already inside its `try`. A function would not be, and KeyboardInterrupt would
    be lost. Exceptions cannot pass through a kernel, so they are stored for the runner to raise.
    """
    stop = False
    while True:
        try:
            while True:
                figures = yield stop
                stop = _current.stop_check.expired(figures[0], figures[1])
        except GeneratorExit:
            return
        except BaseException as error:
            _current.stop_check.error, stop = error, True


def _fresh_state() -> np.ndarray:
    """A new state array for a stop check, with the address of this thread's callback."""
    if not hasattr(_current, "state"):
        answers = _answers()
        next(answers)
        _current.callback = _Callback(answers.send)
        address = ctypes.cast(_current.callback, ctypes.c_void_p).value
        stride = _WORK_BETWEEN_CALLS
        _current.state = np.array([address, 0, stride, 0, stride], np.int64)
    return _current.state.copy()


@intrinsic
def _call(_: Any, address: Any, figures: Any) -> Any:
    """Call the Python callback from a kernel, by its address.

    numba cannot cache a kernel that has a global function pointer.
    """

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        pair = cgutils.alloca_once_value(builder, arguments[1])
        kind = ir.FunctionType(ir.IntType(64), [pair.type])
        return builder.call(builder.inttoptr(arguments[0], kind.as_pointer()), [pair])

    return types.int64(types.int64, types.UniTuple(types.float64, 2)), generate


@inlined
def expired(stop_check: np.ndarray, work: int, best: float, bound: float) -> bool:
    """Count `work`, and return whether the run must stop.

    `best` and `bound` are for the progress display, and may be NaN.
    """
    stop_check[_WORK] += work
    if stop_check[_WORK] > stop_check[_NEXT_CALL]:
        stop_check[_NEXT_CALL] = stop_check[_WORK] + stop_check[_STRIDE]
        stop_check[_STOPPED] |= _call(stop_check[_CALLBACK], (best, bound))  # type: ignore[call-arg]
    return stop_check[_STOPPED] != 0


@inlined
def work_done(stop_check: np.ndarray) -> int:
    """The work that a run has counted so far. Unlike a clock, it is the same in every run."""
    return stop_check[_WORK]


@inlined
def stopped(stop_check: np.ndarray) -> bool:
    """Whether the run has already been told to stop. The deadline is not checked again."""
    return stop_check[_STOPPED] != 0
