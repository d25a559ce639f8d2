"""The decorators that compile our functions with numba, one for each kind of function.

An `entry` is called from Python, releases the GIL and is cached on disk with all that it calls.
A `kernel` is free of reference counting, so it must neither allocate nor return an array; an
`allocator` may. Those two have no Python wrapper, which shortens compiling: call them from compiled
code only.

They are compiled even under NUMBA_DISABLE_JIT, since vector instructions have no form in Python.
That setting still applies to a user's own functions.
"""

from collections.abc import Callable
from typing import Any, TypeVar

import numba
from numba.core import event

from sensorsel.compiling.cache import cached
from sensorsel.compiling.linking import linking_options

Function = TypeVar("Function", bound=Callable[..., Any])

# Of the fast-math flags, only fused multiply-add is on: the others assume there is no inf or NaN.
_OPTIONS = {"error_model": "numpy", "fastmath": {"contract"}, "no_cfunc_wrapper": True}
_INNER = {**_OPTIONS, "no_cpython_wrapper": True, **linking_options()}
# These only save time, so a numba that lacks one can do without it.
_OPTIONAL = ("_nrt", "no_cfunc_wrapper", "no_cpython_wrapper", "forceinline")


class _JitEnabled(event.Listener):
    """A listener that lifts NUMBA_DISABLE_JIT while a function of ours is declared or compiled."""

    def __init__(self) -> None:
        self._before: list[Any] = []

    def on_start(self, _: Any = None) -> None:
        config: Any = numba.config
        self._before.append(config.DISABLE_JIT)
        config.DISABLE_JIT = False

    def on_end(self, _: Any = None) -> None:
        config: Any = numba.config
        config.DISABLE_JIT = self._before.pop()


def _njit(function: Any, **options: Any) -> Any:
    """Apply `numba.njit` even under NUMBA_DISABLE_JIT, without any speed option that it lacks."""
    known = {key: options[key] for key in options if key not in _OPTIONAL or _is_option(key)}
    _jit_enabled.on_start()
    try:
        return numba.njit(function, **known)
    finally:
        _jit_enabled.on_end()


def _is_option(name: str) -> bool:
    try:
        from numba.core.cpu import CPUTargetOptions
    except ImportError:
        return False
    return hasattr(CPUTargetOptions, name)


_jit_enabled = _JitEnabled()
if getattr(numba.config, "DISABLE_JIT", False):
    event.register("numba:compiler_lock", _jit_enabled)


def kernel(function: Function) -> Function:
    """Compile a function that only compiled code calls, and that allocates and returns no array."""
    return _njit(function, _nrt=False, **_INNER)


def inlined(function: Function) -> Function:
    """Compile a kernel that is always inlined, so that its values stay in registers."""
    return _njit(function, _nrt=False, forceinline=True, **_INNER)


def pasted(function: Function) -> Function:
    """Compile a function by pasting its body into its caller, before numba infers types.

    It may return an array. And with a large tuple of arrays among its arguments, it compiles
    several times faster than an `inlined` one.
    """
    return _njit(function, inline="always", **_OPTIONS)


def allocator(function: Function) -> Function:
    """Compile a function that only compiled code calls, and that may allocate and return arrays."""
    return _njit(function, _nrt=True, **_INNER)


def entry(function: Function) -> Function:
    """Compile a function that Python calls. It releases the GIL, and is cached on disk."""
    return cached(_njit(function, nogil=True, **_OPTIONS))


def unfused_entry(function: Function) -> Function:
    """Compile a function that Python calls, with no fused multiply-add, to match NumPy's bits."""
    return cached(_njit(function, nogil=True, **_OPTIONS | {"fastmath": False}))
