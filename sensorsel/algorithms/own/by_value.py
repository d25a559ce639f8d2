"""Make `Code` from a function object, as in a notebook, with the current values of its globals."""

import dis
import inspect
import io
import marshal
import os
import pickle
import sys
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from types import CodeType, FunctionType, ModuleType
from typing import Any

import cloudpickle
from numba.extending import is_jitted

from sensorsel.algorithms.own.code import Code, digest_of, is_installed, sources_of
from sensorsel.algorithms.own.released_names import (
    placeholder_for,
    with_references,
    without_added_fields,
)
from sensorsel.errors import InputError


def code_and_options(given: Callable[..., Any]) -> tuple[Code, dict[str, Any]]:
    if isinstance(given, partial) and not given.args:
        return code_of(given.func), dict(given.keywords)
    return code_of(given), {}


def code_of(function: Callable[..., Any]) -> Code:
    """The `Code` of a function object: its pickle, and the user's files that it imports."""
    name = getattr(function, "__name__", type(function).__name__).strip("<>")
    try:
        stable = _StablePickler(function)
        pickled = _by_value(function, stable.modules)
    except (pickle.PickleError, TypeError, ValueError, AttributeError, RecursionError) as error:
        raise InputError(
            f"{name} runs in a process of its own, but uses a value that cannot be sent there "
            f"({error}). Make that value inside it, or name it by its file, as mine.py:{name}."
        ) from None
    file = getattr(sys.modules.get(function.__module__), "__file__", None)
    folder = Path(file).parent.absolute() if file and not is_installed(file) else Path.cwd()
    sources = sources_of(sorted(stable.imports), folder)
    is_named = getattr(sys.modules.get(function.__module__), name, None) is function
    place = os.path.abspath(file) if file and is_named else None
    digest = digest_of(with_references(stable.stream.getvalue()), sources)
    return Code(name, digest, place, str(folder), sources, pickled=pickled)


def _by_value(function: Callable[..., Any], modules: set[str]) -> bytes:
    names = modules - cloudpickle.list_registry_pickle_by_value()
    try:
        for name in names:
            cloudpickle.register_pickle_by_value(sys.modules[name])
        _WithFileNames(stream := io.BytesIO()).dump(function)
        return stream.getvalue()
    finally:
        for name in names & cloudpickle.list_registry_pickle_by_value():
            cloudpickle.unregister_pickle_by_value(sys.modules[name])


class _WithFileNames(cloudpickle.Pickler):
    """A cloudpickle pickler that keeps the file name of code, so that an error can show it."""

    def reducer_override(self, value: Any) -> Any:
        if isinstance(value, CodeType):
            return marshal.loads, (marshal.dumps(value),)
        return super().reducer_override(value)


class _StablePickler(pickle.Pickler):
    """Pickles a function for its digest: to the same bytes in any process, file and line."""

    def __init__(self, function: Callable[..., Any]) -> None:
        self.stream = io.BytesIO()
        super().__init__(self.stream, protocol=4)
        self.fast = True  # With a memo, the output would depend on which objects are shared.
        self.modules: set[str] = set()  # The user's own modules that its globals come from.
        self.imports: set[str] = set()  # Modules that it imports as it runs.
        self._seen: dict[int, tuple[int, Any]] = {}
        self.dump(function)

    def reducer_override(self, value: Any) -> Any:
        return without_added_fields(value)

    def persistent_id(self, value: Any) -> Any:
        """What is pickled in place of a value, or None to pickle the value as usual."""
        if isinstance(value, set | frozenset):
            return sorted(value, key=repr)
        if isinstance(value, CodeType):
            self.imports.update(_imports(value))
            return value.co_code, value.co_consts, value.co_names, value.co_varnames
        if is_jitted(value):
            return value.py_func, value.targetoptions
        if isinstance(value, ModuleType):
            if not self._is_users(value.__name__):
                return value.__name__
        elif not self._is_users(getattr(value, "__module__", None)):
            if placeholder := placeholder_for(value):
                return placeholder
            # A library's closure cannot be pickled by name, and may wrap the user's function.
            is_closure = isinstance(value, FunctionType) and value.__closure__
            return [value.__qualname__, getattr(value, "__wrapped__", None)] if is_closure else None
        if id(value) in self._seen:
            return self._seen[id(value)][0]
        self._seen[id(value)] = len(self._seen), value
        return _parts(value)

    def _is_users(self, module: Any) -> bool:
        """Whether the named module is the user's work. Those with a file go into `modules`."""
        if not isinstance(module, str):
            return False
        if module == "__main__" or module not in sys.modules:
            return True
        file = getattr(sys.modules[module], "__file__", None) or ""
        if is_users := file.endswith(".py") and not is_installed(file):
            self.modules.add(module)
        return is_users


def _parts(value: Any) -> Any:
    """The parts of a user's function, class or module that count in the digest; else None."""
    if isinstance(value, FunctionType):
        names = sorted(set(_globals(value.__code__)) & set(value.__globals__))
        cells = [cell.cell_contents for cell in value.__closure__ or ()]
        used = [(name, value.__globals__[name]) for name in names]
        return value.__code__, value.__defaults__, value.__kwdefaults__, cells, used
    if isinstance(value, ModuleType | type):
        members = [
            (name, getattr(each, "fget", None) or getattr(each, "__func__", each))
            for name, each in sorted(vars(value).items())
            if isinstance(each, FunctionType) or not name.startswith(("__", "_abc_"))
            if isinstance(each, property | FunctionType | classmethod | staticmethod)
            or not inspect.isdatadescriptor(each)
        ]
        return getattr(value, "__bases__", ()), members
    return [value.__wrapped__] if hasattr(value, "__wrapped__") else None


def _globals(code: CodeType) -> Iterator[str]:
    for step in dis.get_instructions(code):
        if step.opname in ("LOAD_GLOBAL", "LOAD_NAME"):
            yield step.argval
        elif isinstance(step.argval, CodeType):
            yield from _globals(step.argval)


def _imports(code: CodeType) -> Iterator[str]:
    module = ""
    for step in dis.get_instructions(code):
        if step.opname == "IMPORT_NAME":
            yield (module := step.argval)
        elif step.opname == "IMPORT_FROM":
            yield f"{module}.{step.argval}"
