"""The kinds of compiled function, and where their machine code is kept.

An `entry` is called from Python, releases the GIL and is cached on disk with all that it calls.
A `kernel` is free of reference counting, so it must neither allocate nor return an array; an
`allocator` may. Those two have no Python wrapper, which shortens compiling: call them from compiled
code only.
"""

import hashlib
import os
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, TypeVar

import numba
from platformdirs import user_cache_dir

Function = TypeVar("Function", bound=Callable[..., Any])

# Fused multiply-add is the only liberty taken: the other fast-math flags assume away inf and NaN.
_OPTIONS = {"error_model": "numpy", "fastmath": {"contract"}, "no_cfunc_wrapper": True}
_njit: Any = numba.njit


def kernel(function: Function) -> Function:
    return _njit(function, no_cpython_wrapper=True, _nrt=False, **_OPTIONS)


def inlined(function: Function) -> Function:
    """A kernel so small or so hot that its values must stay in the caller's registers."""
    return _njit(function, no_cpython_wrapper=True, _nrt=False, forceinline=True, **_OPTIONS)


def pasted(function: Function) -> Function:
    """A step of one caller, compiled as part of it.

    Numba optimises each function anew with all that it calls, so every level of calls above a
    large kernel would add seconds.
    """
    return _njit(function, inline="always", **_OPTIONS)


def allocator(function: Function) -> Function:
    return _njit(function, no_cpython_wrapper=True, _nrt=True, **_OPTIONS)


def entry(function: Function) -> Function:
    config: Any = numba.config
    usual, config.CACHE_DIR = config.CACHE_DIR, _cache_folder()
    try:
        return _njit(function, nogil=True, cache=True, **_OPTIONS)
    except RuntimeError:  # No folder can be written to.
        return _njit(function, nogil=True, **_OPTIONS)
    finally:
        config.CACHE_DIR = usual


@cache
def _cache_folder() -> str:
    """A folder named after all compiled source, as numba does not notice when a callee changes."""
    package = Path(__file__).parent
    digest = hashlib.sha256()
    for path in [Path(__file__), *sorted(package.glob("[am]*/**/*.py"))]:
        source = path.read_bytes()
        if b"sensorsel.compiled" in source or b"import numba" in source or b"from numba" in source:
            digest.update(source)
    root = os.environ.get("NUMBA_CACHE_DIR") or user_cache_dir("sensorsel")
    return str(Path(root, f"kernels-{digest.hexdigest()[:16]}"))
