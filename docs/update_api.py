"""Rewrite docs/api.md from the docstrings of the public names: `python docs/update_api.py`."""

import dataclasses
import inspect
import re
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
_ENTRY = re.compile(r"^(\w+(?:, \w+)*): ", re.MULTILINE)


def _call(name: str, value: Any) -> str:
    signature = inspect.signature(value)
    kept = [each for each in signature.parameters.values() if each.name != "self"]
    bare = [each.replace(annotation=each.empty) for each in kept]
    text = str(signature.replace(parameters=bare, return_annotation=signature.empty))
    text = text.replace(repr(ss.Noise()), "Noise()")
    return textwrap.fill(name + text, 96, subsequent_indent="    ", break_long_words=False)


def _prose(name: str, value: Any) -> str:
    """An entry such as `name: text` becomes an item of a list, also under a head such as Args."""
    text = inspect.cleandoc(value.__doc__ or "")
    if not text or text.startswith(f"{name.rpartition('.')[2]}("):
        raise SystemExit(f"{name} has no docstring.")
    paragraphs = text.split("\n\n")
    for at, paragraph in enumerate(paragraphs[1:], start=1):
        head = re.match(r"([A-Z]\w+):\n", paragraph)
        entries = textwrap.dedent(paragraph[head.end() :]) if head else paragraph
        if _ENTRY.match(entries):
            entries = _ENTRY.sub(r"- `\1`: ", entries)
        paragraphs[at] = f"*{head[1]}*\n\n{entries}" if head else entries
    return "\n\n".join(paragraphs)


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
