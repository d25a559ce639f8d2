"""Keep on disk the machine code of entries, the compiled functions that Python calls.

Numba's own cache has an index, which can pair one processor's code with another's key, and it lets
every worker compile the same function at once. Ours names each file after its whole key, and lets
one process compile while the others wait. It relies on private parts of numba. If those are not as
expected, numba's own cache takes over.
"""

import gc
import logging
import pickle
from contextlib import ExitStack, suppress
from functools import cache
from pathlib import Path
from typing import Any

import numba

from sensorsel.compiling.folders import kernel_folder, short_hash, write_whole

_LONGEST_WAIT = 300  # Seconds, after which a process compiles for itself.
# A file of this name in a folder tells later processes that our cache failed there.
_USE_NUMBAS = "use-numba-cache"

log = logging.getLogger("sensorsel")


def cached(compiled: Any) -> Any:
    """Make a numba function keep its machine code on disk, and return that function."""
    folder = kernel_folder(compiled.py_func.__module__)
    with suppress(ImportError, AttributeError, OSError):
        if not (folder / _USE_NUMBAS).exists():
            _use_our_cache(compiled, folder)
            return compiled
    _use_numbas_cache(compiled, folder)
    return compiled


def is_compiled(function: Any, *arguments: Any) -> bool:
    """Whether a compiled function has machine code in memory or on disk.

    If `arguments` are given, the code must be for their types. Otherwise any will do.
    """
    store = getattr(function, "_cache", None)
    if not arguments:
        return bool(function.overloads) or (isinstance(store, _Cache) and store.has_any())
    signature = tuple(map(numba.typeof, arguments))
    with suppress(AttributeError, TypeError):
        if isinstance(store, _Cache) and _read(store.path(signature, function.targetctx.codegen())):
            return True
    return signature in function.signatures


def _use_our_cache(compiled: Any, folder: Path) -> None:
    """Replace a numba function's cache with ours. If ours fails later, numba's takes over."""
    from numba.core.compiler_lock import global_compiler_lock

    plain_compile, no_cache = compiled.compile, compiled._cache
    store = _Cache(compiled.py_func, folder, no_cache)

    def compile_once(*arguments: Any, **named: Any) -> Any:
        try:
            with global_compiler_lock, ExitStack() as store.while_compiling:
                if gc.isenabled():  # It would scan the compiler's many objects, and free few.
                    gc.disable()
                    store.while_compiling.callback(gc.enable)
                return plain_compile(*arguments, **named)
        except (AttributeError, TypeError, ImportError) as error:
            log.debug("Our cache of machine code failed (%r). Using numba's.", error)
            compiled.compile, compiled._cache = plain_compile, no_cache
            _use_numbas_cache(compiled, folder)
            result = plain_compile(*arguments, **named)
            with suppress(OSError):
                write_whole(folder / _USE_NUMBAS, b"")
            return result

    compiled.compile, compiled._cache = compile_once, store


def _use_numbas_cache(compiled: Any, folder: Path) -> None:
    """Turn on numba's own cache for a function, with its files in `folder`.

    The folder's name changes with the source of the callees, which numba by itself would miss.
    """
    config: Any = numba.config
    usual, config.CACHE_DIR = config.CACHE_DIR, str(folder)
    try:
        with suppress(RuntimeError, AttributeError):  # No folder can be written.
            compiled.enable_caching()
    finally:
        config.CACHE_DIR = usual


class _Cache:
    """One function's machine code on disk, with a file for each signature and processor.

    A file that cannot be read or written costs a compilation, and nothing else.
    """

    def __init__(self, function: Any, folder: Path, no_cache: Any) -> None:
        self._folder, self._no_cache = folder, no_cache
        self._name = f"{function.__module__}.{function.__qualname__}"
        self.while_compiling: ExitStack | None = None  # Holds the file's lock.

    def __getattr__(self, name: str) -> Any:
        """Pass whatever else numba asks of a cache to its null cache, which does nothing."""
        return getattr(self._no_cache, name)

    def has_any(self) -> bool:
        with suppress(OSError):
            return any(self._folder.glob(f"{self._name}-{'?' * 16}"))
        return False

    def path(self, signature: Any, codegen: Any) -> Path:
        key = signature, codegen.magic_tuple()
        return self._folder / f"{self._name}-{short_hash(repr(key).encode())}"

    def load_overload(self, signature: Any, context: Any) -> Any:
        """Load the machine code for a signature from disk, or return None to have it compiled.

        Where the code is missing, one process compiles it and the others wait for that.
        """
        from numba.core.compiler import CompileResult

        context.refresh()
        path = self.path(signature, context.codegen())
        if (code := _read(path)) is None and self.while_compiling is not None:
            from filelock import FileLock

            _announce()
            # A soft lock would outlive a crash, so go without where the file system has no locks.
            with suppress(OSError, NotImplementedError):
                lock = FileLock(f"{path}.lock", timeout=_LONGEST_WAIT, fallback_to_soft=False)
                self.while_compiling.enter_context(lock)
            code = _read(path)
        return code and CompileResult._rebuild(context, *pickle.loads(code))

    def save_overload(self, signature: Any, result: Any) -> None:
        from numba.core.serialize import dumps

        if not result.library.has_dynamic_globals:  # Addresses do not outlive the process.
            code = dumps(result._reduce())
            with suppress(OSError):
                write_whole(self.path(signature, result.codegen), short_hash(code).encode() + code)


def _read(path: Path) -> bytes | None:
    """The machine code in a cache file, or None if the file is missing or fails its checksum."""
    with suppress(OSError):
        stored = path.read_bytes()
        if stored[:16] == short_hash(stored[16:]).encode():
            return stored[16:]
    return None


@cache
def _announce() -> None:
    log.warning("sensorsel is compiling its solvers for this machine. Later runs will not need to.")
