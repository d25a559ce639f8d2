"""Where machine code is kept: a folder named after all the source that a function can read.

Numba's own cache misses a change in a callee, and its index can pair one processor's code with
another's key. Here each file is named after its whole key, so there is no index.
"""

import hashlib
import os
import pickle
import re
import sys
import uuid
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

import numba
from numba.core import caching, compiler, serialize
from platformdirs import user_cache_dir

_IMPORT = re.compile(r"^(?:from|import) (sensorsel[\w.]*)(?: import (\([^)]*\)|.*))?", re.MULTILINE)


def cached(compiled: Any) -> Any:
    compiled._cache = _Cache(compiled.py_func)
    return compiled


class _Cache(caching.NullCache):
    """A file that cannot be read or written costs a compilation, and nothing else."""

    def __init__(self, function: Any) -> None:
        root = os.environ.get("NUMBA_CACHE_DIR") or user_cache_dir("sensorsel")
        self._folder = Path(root, f"kernels-{source_digest(function.__module__)}")
        self._name = f"{function.__module__}.{function.__qualname__}"

    def _path(self, signature: Any, codegen: Any) -> Path:
        key = signature, codegen.magic_tuple(), numba.__version__, sys.implementation.cache_tag
        return self._folder / f"{self._name}-{_hash(repr(key).encode())}"

    def load_overload(self, signature: Any, context: Any) -> Any:
        context.refresh()
        with suppress(OSError):
            stored = self._path(signature, context.codegen()).read_bytes()
            if stored[:16] == _hash(stored[16:]).encode():
                return compiler.CompileResult._rebuild(context, *pickle.loads(stored[16:]))
        return None

    def save_overload(self, signature: Any, result: Any) -> None:
        if result.library.has_dynamic_globals:  # Addresses do not outlive the process.
            return
        code, draft = serialize.dumps(result._reduce()), self._folder / uuid.uuid4().hex
        with suppress(OSError):
            self._folder.mkdir(parents=True, exist_ok=True)
            try:
                draft.write_bytes(_hash(code).encode() + code)
                draft.replace(self._path(signature, result.codegen))
            finally:
                draft.unlink(missing_ok=True)


def source_digest(module: str) -> str:
    return _hash(b"".join(source for _, source in sorted(sources_of(module).items())))


def sources_of(module: str) -> dict[str, bytes]:
    """Of a module and all the package's modules that it imports, however indirectly."""
    seen, waiting = {}, [module]
    while waiting:
        if (name := waiting.pop()) not in seen and name != __name__:
            seen[name], imported = _source_and_imports(name)
            waiting += imported
    return seen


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


def _hash(data: bytes) -> str:
    return hashlib.sha256(data).hexdigest()[:16]
