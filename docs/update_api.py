"""Rewrite docs/api.md from the docstrings of the public names: `python docs/update_api.py`."""

import dataclasses
import inspect
import textwrap
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import sensorsel as ss

PAGE = Path(__file__).with_name("api.md")
HEAD = """# API reference

Every public name, after `import sensorsel as ss`. `python docs/update_api.py` makes this page from
the docstrings.
"""


def _call(name: str, value: Any) -> str:
    signature = inspect.signature(value)
    kept = [each for each in signature.parameters.values() if each.name != "self"]
    bare = [each.replace(annotation=each.empty) for each in kept]
    text = str(signature.replace(parameters=bare, return_annotation=signature.empty))
    text = text.replace(repr(ss.Noise()), "Noise()")
    return textwrap.fill(name + text, 96, subsequent_indent="    ", break_long_words=False)


def _prose(name: str, value: Any) -> str:
    """A line that opens with `name: ` becomes an item of a list."""
    text = inspect.cleandoc(value.__doc__ or "")
    if not text or text.startswith(f"{name.rpartition('.')[2]}("):
        raise SystemExit(f"{name} has no docstring.")
    lines = []
    for line in text.splitlines():
        names, colon, rest = line.partition(": ")
        is_item = colon and all(each.isidentifier() for each in names.split(", "))
        opens_list = not lines[-1:] or not lines[-1] or lines[-1].startswith(("- ", " "))
        lines.append(f"- `{names}`: {rest}" if is_item and lines and opens_list else line)
    return "\n".join(lines)


def _sections(name: str, value: Any) -> Iterator[str]:
    if inspect.ismodule(value):
        for each in sorted(value.__all__, key=str.lower):
            yield from _sections(f"{name}.{each}", getattr(value, each))
        return
    yield f"## `{name}`"
    if not inspect.isclass(value) or value in (ss.Noise, ss.Constraints):
        yield f"```text\n{_call(name, value)}\n```"
    yield _prose(name, value)
    fields = dataclasses.fields(value) if dataclasses.is_dataclass(value) else ()
    hidden = {each.name for each in fields}
    for key, member in vars(value).items() if inspect.isclass(value) else ():
        if not key.startswith("_") and key not in hidden and member.__doc__:
            if inspect.isfunction(member):
                yield f"`{_call(f'.{key}', member)}`: {_prose(key, member)}"
            elif isinstance(member, property):
                yield f"`.{key}`: {_prose(key, member)}"


def reference() -> str:
    return "\n".join([HEAD, *(f"{each}\n" for each in _sections("ss", ss))])


if __name__ == "__main__":
    PAGE.write_text(reference(), encoding="utf-8")
