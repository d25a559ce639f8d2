"""Note which files a user's function reads, so that one label never mixes two versions of them.

A function's digest covers the files beside it that it imports by name. It may also read data, or
import a helper through `sys.path` or `importlib`. Those files show only when it runs, so the side
process listens to Python's audit events.
"""

import hashlib
import os
import sys
import time
from contextlib import suppress
from importlib.util import source_from_cache
from typing import Any

from sensorsel.algorithms.own.code import Code, is_installed
from sensorsel.algorithms.runtime import serving
from sensorsel.algorithms.runtime.clocks import clocks
from sensorsel.algorithms.runtime.serving import FileRead, stamp_of

MAX_FILES = 200  # For one function, in one process.
# In place of a checksum: the function writes this file itself, so changes in it are expected.
OUTPUT = "output"

_SYSTEM = ("/proc", "/sys", "/dev", "/etc", "/usr", "/lib", "/run", sys.prefix, sys.base_prefix)
# For each audit event that names a file, which of its arguments that is.
_PATH_ARGUMENT = {"open": 0, "import": 1, "ctypes.dlopen": 0, "os.rename": 1}


def checksum(source: bytes) -> str:
    """A short hash of Python source, whatever its line endings, which a copy may change."""
    return hashlib.sha256(source.replace(b"\r\n", b"\n")).hexdigest()[:16]


def checksum_of_file(path: str) -> str | None:
    """A short hash of a file's content. None unless it is an ordinary file that can be read."""
    if os.path.isfile(path):
        with suppress(OSError), open(path, "rb") as file:
            if path.endswith(".py"):
                return checksum(file.read())
            return hashlib.file_digest(file, "sha256").hexdigest()[:16]
    return None


def listen(code: Code, ignored: tuple[str, ...]) -> None:
    """From now on, add each user's file that this process reads to `serving.files_read`.

    Files in the `ignored` folders are left out.
    """
    seen: set[tuple[str, bool]] = set()
    outputs: set[str] = set()
    reported: set[str] = set()

    def hook(event: str, arguments: tuple[Any, ...]) -> None:
        if event not in _PATH_ARGUMENT:
            return
        path = arguments[_PATH_ARGUMENT[event]]
        # Tracebacks and `inspect` read source through tokenize, only in order to show it.
        if isinstance(path, str | bytes | os.PathLike) and _caller() != "tokenize":
            writes = event == "os.rename" or (
                event == "open" and bool(arguments[2] & (os.O_WRONLY | os.O_RDWR))
            )
            with suppress(OSError, ValueError):
                note(os.path.abspath(os.fsdecode(path)), writes)

    def note(path: str, writes: bool) -> None:
        if path.endswith(".pyc") and not writes:
            path = source_from_cache(path)
        if (path, writes) in seen or path in outputs or len(reported) >= MAX_FILES:
            return
        seen.add((path, writes))
        if (name := _name_of(path, code.folder, ignored)) is None:
            return
        if writes:
            outputs.add(path)
        if not os.path.isfile(path):
            seen.discard((path, writes))
            return
        # A file that is newer than this call was written by a program that the function started.
        if serving.call_began - 0.01 <= os.path.getmtime(path) <= time.time() + 1:
            outputs.add(path)
        with clocks():
            stamp = None if path in outputs else stamp_of(path)
            if found := OUTPUT if path in outputs else checksum_of_file(path):
                reported.add(path)
                serving.files_read.append(FileRead(code.digest, name, found, path, stamp))

    sys.addaudithook(hook)


def _caller() -> str:
    """The module that caused the audit event."""
    with suppress(ValueError):
        return str(sys._getframe(2).f_globals.get("__name__"))
    return ""


def _name_of(path: str, folder: str, ignored: tuple[str, ...]) -> str | None:
    """A file's path from the function's `folder`; None for a library, a system file or a cache."""

    def is_in(*folders: str) -> bool:
        return path.startswith(tuple(os.path.join(each, "") for each in folders))

    if is_installed(path) or is_in(*ignored) or (is_in(*_SYSTEM) and not is_in(folder)):
        return None
    parts = os.path.relpath(path, folder).split(os.sep)
    is_cache = any(
        each == "__pycache__" or (each.startswith(".") and each != "..") for each in parts[:-1]
    )
    return None if is_cache else "/".join(parts)
