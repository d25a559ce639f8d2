"""The kinds of compiled function, and where their machine code is kept.

An `entry` is called from Python, releases the GIL and is cached on disk with all that it calls.
A `kernel` is free of reference counting, so it must neither allocate nor return an array; an
`allocator` may. Those two have no Python wrapper, which shortens compiling: call them from compiled
code only.
"""

import hashlib
import os
import re
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any, TypeVar

import numba
from numba.core import caching
from platformdirs import user_cache_dir

Function = TypeVar("Function", bound=Callable[..., Any])

# Fused multiply-add is the only liberty taken: the other fast-math flags assume away inf and NaN.
_OPTIONS = {"error_model": "numpy", "fastmath": {"contract"}, "no_cfunc_wrapper": True}
_njit: Any = numba.njit
_IMPORT = re.compile(r"^(?:from|import) (sensorsel[\w.]*)(?: import (\([^)]*\)|.*))?", re.MULTILINE)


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
    compiled = _njit(function, nogil=True, **_OPTIONS)
    with suppress(RuntimeError):  # No folder can be written to.
        compiled._cache = _Cache(function)
    return compiled


class _Locator(caching._CacheLocator):
    """A folder named after all that a function can read: numba misses a change in a callee."""

    def __init__(self, function: Any) -> None:
        root = os.environ.get("NUMBA_CACHE_DIR") or user_cache_dir("sensorsel")
        self._digest = source_digest(function.__module__)
        self._folder = str(Path(root, f"kernels-{self._digest}"))
        self._py_file = function.__code__.co_filename

    def get_cache_path(self) -> str:
        return self._folder

    def get_source_stamp(self) -> str:
        return self._digest

    def get_disambiguator(self) -> str:
        return "0"

    @classmethod
    def from_function(cls, function: Any, _: str) -> "_Locator | None":
        with suppress(OSError):
            locator = cls(function)
            locator.ensure_cache_path()
            return locator
        return None


class _Storage(caching.CompileResultCacheImpl):
    _locator_classes = (_Locator,)  # type: ignore[assignment]


class _Cache(caching.FunctionCache):
    _impl_class = _Storage


def source_digest(module: str) -> str:
    """Of a module and all the package's modules that it imports, however indirectly."""
    seen, waiting = {}, [module]
    while waiting:
        if (name := waiting.pop()) not in seen:
            seen[name], imported = _source_and_imports(name)
            waiting += imported
    return hashlib.sha256(b"".join(seen[name] for name in sorted(seen))).hexdigest()[:16]


@cache
def _source_and_imports(module: str) -> tuple[bytes, list[str]]:
    """Nothing for a name that is no module. Indented imports are not among a kernel's globals."""
    stem = Path(__file__).parents[1].joinpath(*module.split("."))
    for path in (stem / "__init__.py", stem.with_suffix(".py")):
        if path.is_file():
            source, imported = path.read_bytes(), []
            for package, names in _IMPORT.findall(source.decode()):
                imported += [package, *(f"{package}.{each}" for each in re.findall(r"\w+", names))]
            return source, imported
    return b"", []
