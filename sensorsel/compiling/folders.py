"""Where machine code is kept: a folder named after everything that decides that code."""

import hashlib
import os
import re
import sys
import uuid
from functools import cache
from pathlib import Path

import llvmlite
import numba
from llvmlite import binding
from platformdirs import user_cache_dir

# The settings of numba that change machine code. Most are NUMBA_<name> in the environment.
_SETTINGS = (
    "OPT",
    "LOOP_VECTORIZE",
    "SLP_VECTORIZE",
    "ENABLE_AVX",
    "DISABLE_INTEL_SVML",
    "CPU_NAME",
    "CPU_FEATURES",
    "BOUNDSCHECK",
    "DEBUGINFO_DEFAULT",
    "DEBUG_JIT",
    "DEBUG_NRT",
    "EXTEND_VARIABLE_LIFETIMES",
    "LLVM_REFPRUNE_PASS",
    "LLVM_REFPRUNE_FLAGS",
)
_IMPORT = re.compile(r"^(?:from|import) (sensorsel[\w.]*)(?: import (\([^)]*\)|.*))?", re.MULTILINE)
# These store machine code but have no effect on it.
_NOT_IN_DIGEST = (__name__, "sensorsel.compiling.cache")


def cache_folder() -> Path:
    """The root of our cache on disk: NUMBA_CACHE_DIR if that is set, or the user's cache folder."""
    return Path(os.environ.get("NUMBA_CACHE_DIR") or user_cache_dir("sensorsel")).absolute()


def kernel_folder(module: str) -> Path:
    """The cache folder for the machine code of a module's compiled functions.

    Its name is a hash of the compiler, and of the source of the module and all that it imports.
    """
    sources = b"".join(source for _, source in sorted(sources_of(module).items()))
    return cache_folder() / f"kernels-{short_hash(_compiler().encode() + sources)}"


@cache
def _compiler() -> str:
    """Text that identifies the compiler: its versions, its settings and the processor."""
    versions = numba.__version__, llvmlite.__version__, sys.implementation.cache_tag
    settings = [getattr(numba.config, name, None) for name in _SETTINGS]
    return repr((versions, settings, binding.get_host_cpu_name()))


def write_whole(path: Path, data: bytes) -> None:
    """Write a file atomically, so that other processes see the old file or the new one."""
    path.parent.mkdir(parents=True, exist_ok=True)
    draft = path.with_name(uuid.uuid4().hex)
    try:
        draft.write_bytes(data)
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)


def sources_of(module: str) -> dict[str, bytes]:
    """The source of a module, and of all our modules that it imports, however indirectly."""
    seen, waiting = {}, [module]
    while waiting:
        if (name := waiting.pop()) not in seen and name not in _NOT_IN_DIGEST:
            seen[name], imported = _source_and_imports(name)
            waiting += imported
    return seen


@cache
def _source_and_imports(module: str) -> tuple[bytes, list[str]]:
    """The source of one of our modules, and the names that it imports from our package.

    Both are empty if the name is not a module. Indented imports bind no global, so are skipped.
    """
    stem = Path(__file__).parents[2].joinpath(*module.split("."))
    for path in (stem / "__init__.py", stem.with_suffix(".py")):
        if path.is_file():
            source, imported = path.read_bytes(), []
            for package, names in _IMPORT.findall(source.decode()):
                imported += [package, *(f"{package}.{each}" for each in re.findall(r"\w+", names))]
            return source, imported
    return b"", []


def short_hash(data: bytes) -> str:
    return hashlib.sha256(data).hexdigest()[:16]
