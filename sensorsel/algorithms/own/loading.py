"""Turn `Code` back into a function, in the side process."""

import os
import pickle
import sys
import tempfile
import traceback
from importlib import import_module
from importlib.machinery import ModuleSpec, PathFinder
from importlib.util import module_from_spec, spec_from_file_location
from pathlib import Path
from types import ModuleType
from typing import Any

from sensorsel.algorithms.own import files_read
from sensorsel.algorithms.own.code import Code, digest_of, is_installed
from sensorsel.compiling.folders import cache_folder, write_whole
from sensorsel.errors import InputError, suggest


class SourceCopy:
    """A copy on disk of a user's source, as Numba's cache and spawned processes need real files."""

    def __init__(self, code: Code) -> None:
        self._code = code
        try:
            self._root = self._write(cache_folder() / f"sources-{digest_of(b'', code.sources)}")
        except OSError:
            self._root = self._write(Path(tempfile.mkdtemp(prefix="sensorsel-")))

    def _write(self, root: Path) -> str:
        for file, source in self._code.sources.items():
            if not (root / file).is_file() or (root / file).read_bytes() != source:
                write_whole(root / file, source)
        return str(root)

    def function(self) -> Any:
        """Import or unpickle the user's function, and start to note the files that it reads."""
        code = self._code
        files_read.listen(code, ignored=(self._root, str(cache_folder())))
        if is_installed(f"{code.folder}/"):
            sys.path.append(self._root)  # Last, so that a worker prefers its installed package.
        else:
            sys.path.insert(0, self._root)
            sys.path.append(code.folder)  # For files that it imports through importlib.
            sys.meta_path.insert(sys.meta_path.index(PathFinder), self)
        if code.module is None:
            function = pickle.loads(code.pickled)
            # A multiprocessing pool finds a function by its module and name.
            home = sys.modules.setdefault(function.__module__, ModuleType(function.__module__))
            for name, value in getattr(function, "__globals__", {}).items():
                vars(home).setdefault(name, value)
            return function
        members = vars(self._module(code.module))
        if not callable(members.get(code.name)):
            names = [name for name, each in members.items() if callable(each) and name[0] != "_"]
            hint = suggest(code.name, names)
            raise InputError(f"{code.place} has no function {code.name!r}. {hint}")
        return members[code.name]

    def _module(self, name: str) -> ModuleType:
        if not str(self._code.place).endswith(".py") or not (
            name in sys.modules or name in sys.stdlib_module_names
        ):
            return import_module(name)
        # A file such as select.py must not take the place of Python's module.
        spec: Any = spec_from_file_location(f"{name}_", Path(self._root, f"{name}.py"))
        spec.origin = self._code.place
        module = sys.modules[spec.name] = module_from_spec(spec)
        spec.loader.exec_module(module)
        return module

    def find_spec(self, name: str, path: Any = None, target: Any = None) -> ModuleSpec | None:
        """Import hook: load a module from the copy, but with the original's `__file__`.

        The module then finds the data files beside the original.
        """
        spec = PathFinder.find_spec(name, path or [self._root])
        origin = (spec and spec.origin) or ""
        if spec is None or not (origin.startswith(self._root) and origin.endswith(".py")):
            return None
        spec.origin = origin.replace(self._root, self._code.folder, 1)
        if spec.submodule_search_locations:
            spec.submodule_search_locations.append(os.path.dirname(spec.origin))
        return spec

    def explain(self, error: BaseException) -> str:
        """An error as text, with its line in the user's code and the calls that led there."""
        frames = traceback.extract_tb(error.__traceback__)
        in_users_code = [frame for frame in frames if not is_installed(frame.filename)]
        cause = f"{type(error).__name__}: {error}" if str(error) else type(error).__name__
        if not in_users_code:
            return str(error) if isinstance(error, InputError) else cause
        first, *callers = (f"{each.filename}, line {each.lineno}" for each in in_users_code[:-6:-1])
        text = "\n  called from ".join([f"{first}: {cause}", *callers])
        return text.replace(self._root + os.sep, self._code.folder + os.sep)
