"""A user's scene or model: a plain function that is loaded and shipped as their algorithms are.

It runs in a side process, so a crash ends only that call. It is not timed.
"""

import inspect
import os
import pickle
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from sensorsel.algorithms.labels import parse_entry
from sensorsel.algorithms.own.code import Code, code_at
from sensorsel.algorithms.own.loading import SourceCopy
from sensorsel.algorithms.runtime.deadline import Deadline
from sensorsel.algorithms.runtime.side_process import Crashed, process_for
from sensorsel.errors import InputError, suggest

MAX_SECONDS = 600.0  # For one call.

# In a side process: the functions that it has loaded, by their digests.
_loaded: dict[str, tuple[Any, SourceCopy]] = {}


@dataclass(frozen=True, eq=False)
class OwnFunction:
    """A user's scene or model function with its options, to be called in a side process."""

    code: Code
    options: dict[str, Any]  # Those that the user gave.
    defaults: dict[str, Any]  # Those of its signature that are a number, text, a flag or None.

    @property
    def name(self) -> str:
        return self.code.name

    def call(self, /, *arguments: Any, **options: Any) -> Any:
        """Call the function and return its result. Any fault is an InputError that names it."""
        return _ask(self.code, "run", arguments, self.options | options)


def own_function(
    given: Any, takes: Sequence[str], folder: str | os.PathLike[str] | None = None
) -> OwnFunction:
    """Load a user's scene or model from `mine.py:name(option=2)`, a function or a `partial`.

    This runs the top level of its file. `takes` names the arguments that it will be given before
    its options.
    """
    if isinstance(given, str):
        try:
            place, name, options = parse_entry(given)
        except InputError:
            if "(" in given and ":" in given:
                raise
            place = None
        if place is None:
            raise InputError(f"{given!r:.60} names no function. Write it like mine.py:name.")
        code = code_at(place, name, Path(folder or ""))
    elif callable(given):
        from sensorsel.algorithms.own.by_value import code_and_options

        code, options = code_and_options(given)
    else:
        raise InputError(f"give a function, or name one like mine.py:name, not {given!r:.60}.")
    return OwnFunction(code, options, _ask(code, "defaults_of", list(takes), list(options)))


def _ask(code: Code, action: str, *arguments: Any) -> Any:
    """Have the function's side process `serve` an action, and return the result."""
    import cloudpickle

    process = process_for(f"function {code.process_key}")
    unsent = None if code.digest in process.known else code
    request = code.digest, unsent, action, cloudpickle.dumps(arguments)
    try:
        reply = process.call(Deadline(MAX_SECONDS), "algorithms.own.functions.serve", request)
    except Crashed as cause:
        raise InputError(f"{code.name} crashed: {cause}.") from None
    if reply is None:
        raise InputError(f"{code.name} did not return within {MAX_SECONDS:g} s.")
    if isinstance(reply[0], str):
        raise InputError(reply[0])
    process.known.add(code.digest)
    try:
        return pickle.loads(reply[0])
    except Exception:  # An object of the user's own class, which this process cannot import.
        raise InputError(f"{code.name} returned an object of its own. Return arrays.") from None


def serve(digest: str, code: Code | None, action: str, arguments: bytes) -> bytes | str:
    """In the side process, call a user's function ("run") or find its defaults ("defaults_of").

    Returns the pickled result, or a fault as text.
    """
    if digest not in _loaded:
        assert code is not None
        copy = SourceCopy(code)
        try:
            _loaded[digest] = copy.function(), copy
        except BaseException as error:
            return copy.explain(error)
    function, copy = _loaded[digest]
    name = getattr(function, "__name__", type(function).__name__)
    try:
        if action == "defaults_of":
            return pickle.dumps(_defaults_of(function, name, *pickle.loads(arguments)))
        leading, options = pickle.loads(arguments)
        return pickle.dumps(function(*leading, **options))
    except BaseException as error:
        cause = copy.explain(error)
        return f"{name} failed: {cause}" if action == "run" else cause


def _defaults_of(function: Any, name: str, takes: list[str], given: list[str]) -> dict[str, Any]:
    """The plain default values of a function's options, by name.

    Raises InputError unless it can be called with the arguments `takes` and the options `given`.
    """
    signature = inspect.signature(function)
    try:
        leading = signature.bind_partial(*takes).arguments
    except TypeError:
        raise InputError(f"{name} must begin like def {name}({', '.join(takes)}, ...).") from None
    rest = [each for key, each in signature.parameters.items() if key not in leading]
    named = {p.name: p.default for p in rest if p.kind not in (p.VAR_POSITIONAL, p.VAR_KEYWORD)}
    takes_any = any(each.kind is each.VAR_KEYWORD for each in rest)
    for key in given:
        if key in leading or (key not in named and not takes_any):
            hint = suggest(key, named) if named else "It takes none."
            raise InputError(f"{name} has no option {key!r}. {hint}")
    for key, default in named.items():
        if default is inspect.Parameter.empty and key not in given:
            raise InputError(f"{name} needs the option {key}. Write {name}({key}=...).")
    plain = (int, float, str, bool, type(None))
    return {key: default for key, default in named.items() if type(default) in plain}
