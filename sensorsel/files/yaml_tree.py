"""YAML 1.2 as a tree that remembers each value's line, and its text exactly as typed."""

import os
import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

from ruamel.yaml import YAML, events
from ruamel.yaml.error import MarkedYAMLError, YAMLError

from sensorsel.errors import InputError
from sensorsel.files.text import read_text

MAX_BYTES = 1_000_000
MAX_DEPTH = 32
MAX_NODES = 1_000_000

_WORDS = {
    **dict.fromkeys(("", "~", "null", "Null", "NULL")),
    **dict.fromkeys(("true", "True", "TRUE"), True),
    **dict.fromkeys(("false", "False", "FALSE"), False),
}
_INTEGER = re.compile(r"[-+]?[0-9]{1,100}")
_PREFIXED = re.compile(r"0x[0-9a-fA-F]{1,100}|0o[0-7]{1,100}")
_FLOAT = re.compile(r"[-+]?(\.[0-9]+|[0-9]+(\.[0-9]*)?)([eE][-+]?[0-9]+)?")
_NOT_FINITE = re.compile(r"[-+]?\.(inf|Inf|INF)|\.(nan|NaN|NAN)")


@dataclass(frozen=True, slots=True)
class Node:
    """A YAML value with its line: a scalar, a list of nodes, or a dict of nodes by their keys."""

    value: Any
    line: int  # From 1. For a value in a dict, it is the line of its key.
    text: str = ""  # A scalar as typed, less its quotes.

    def plain(self) -> Any:
        """The same tree as ordinary lists, dicts and scalars."""
        if isinstance(self.value, dict):
            return {key: node.plain() for key, node in self.value.items()}
        if isinstance(self.value, list):
            return [node.plain() for node in self.value]
        return self.value

    def line_of(self, *keys: str | int) -> int:
        """The line of the deepest node that exists along these keys and list positions."""
        node = self
        for key in keys:
            children = dict(enumerate(node.value)) if isinstance(node.value, list) else node.value
            if not isinstance(children, dict) or key not in children:
                break
            node = children[key]
        return node.line


def read_yaml(path: str | os.PathLike[str]) -> Node:
    return parse_yaml(read_text(path, limit_bytes=MAX_BYTES), str(path))


def parse_yaml(text: str, place: str) -> Node:
    """Parse one YAML document. An empty text gives a null node. Messages start with `place`."""
    documents = parse_documents(text, place)
    if len(documents) > 1:
        raise InputError(f"{place}, line {documents[1].line}: a second YAML document. Keep one.")
    return documents[0] if documents else Node(None, 1)


def parse_documents(text: str, place: str) -> list[Node]:
    """Parse every YAML document in `text`, leaving out the empty ones."""
    try:
        return [each for each in _Builder(text, place).documents() if each.value is not None]
    except MarkedYAMLError as error:
        raise InputError(_explain(error, text, place)) from None
    except (YAMLError, AssertionError, ValueError, OverflowError) as error:
        raise InputError(f"{place}: not valid YAML ({str(error).splitlines()[0]}).") from None


def _explain(error: MarkedYAMLError, text: str, place: str) -> str:
    mark = error.problem_mark or error.context_mark
    line = mark.line if mark else 0
    if "\t" in "".join(text.split("\n")[line : line + 1]):
        return f"{place}, line {line + 1}: YAML takes no tab here. Use spaces."
    if "\xa0" in text:
        line = text.count("\n", 0, text.index("\xa0"))
        return f"{place}, line {line + 1}: a no-break space is not a space in YAML. Retype it."
    start = error.context_mark
    since = f" from line {start.line + 1}" if start and start.line != line else ""
    return (
        f"{place}, line {line + 1}: not valid YAML ({error.problem}). "
        f"Check the indentation, brackets and quotes{since}."
    )


def _resolve(text: str) -> Any:
    """The value of an unquoted YAML scalar: `12:00:00` is text, `010` ten, `1e-3` a number."""
    if text in _WORDS:
        return _WORDS[text]
    if _INTEGER.fullmatch(text):
        return int(text)
    if _FLOAT.fullmatch(text):
        return float(text)
    if _PREFIXED.fullmatch(text):
        return int(text, 0)
    return float(text.replace(".", "")) if _NOT_FINITE.fullmatch(text) else text


class _Builder:
    """Builds nodes from the YAML parser's events, and checks limits before aliases expand."""

    def __init__(self, text: str, place: str) -> None:
        self._events = iter(YAML(typ="safe", pure=True).parse(text))
        self._place = place
        self._anchors: dict[str, tuple[Node, int, int]] = {}  # The node, its size and its height.
        self._count = 0
        self._deepest = 0

    def documents(self) -> Iterator[Node]:
        for event in self._events:
            if isinstance(event, events.DocumentStartEvent):
                yield self._node(next(self._events), 0)

    def _refuse(self, line: int, message: str) -> InputError:
        return InputError(f"{self._place}, line {line}: {message}")

    def _check_limits(self, line: int, size: int, depth: int) -> None:
        """Count `size` more values at `depth`, and refuse a file that is too large or too deep."""
        self._count += size
        self._deepest = max(self._deepest, depth)
        if depth > MAX_DEPTH:
            raise self._refuse(line, f"nested deeper than the limit of {MAX_DEPTH} levels.")
        if self._count > MAX_NODES:
            raise self._refuse(line, f"expands to more than the limit of {MAX_NODES:,} values.")

    def _node(self, event: Any, depth: int) -> Node:
        line = event.start_mark.line + 1
        if isinstance(event, events.AliasEvent):
            if event.anchor not in self._anchors:
                raise self._refuse(line, f"*{event.anchor} names no earlier anchor. Quote it.")
            node, size, height = self._anchors[event.anchor]
            self._check_limits(line, size, depth + height)
            return node
        count, deepest, self._deepest = self._count, self._deepest, depth
        self._check_limits(line, 1, depth)
        if isinstance(event, events.ScalarEvent):
            is_text = event.style or str(event.tag).endswith(":str")
            node = Node(event.value if is_text else _resolve(event.value), line, event.value)
        elif isinstance(event, events.SequenceStartEvent):
            node = Node(list(self._children(depth)), line)
        else:
            node = Node(self._mapping(depth), line)
        if event.anchor:
            self._anchors[event.anchor] = (node, self._count - count, self._deepest - depth)
        self._deepest = max(self._deepest, deepest)
        return node

    def _children(self, depth: int) -> Iterator[Node]:
        while not isinstance(event := next(self._events), events.CollectionEndEvent):
            yield self._node(event, depth + 1)

    def _mapping(self, depth: int) -> dict[str, Node]:
        entries: dict[str, Node] = {}
        children = self._children(depth)
        for key, node in zip(children, children, strict=True):
            if isinstance(key.value, list | dict):
                raise self._refuse(key.line, "a key is a list or a mapping. Use a name.")
            if key.text in entries:
                first = entries[key.text].line
                raise self._refuse(key.line, f"'{key.text}' is also on line {first}. Keep one.")
            entries[key.text] = replace(node, line=key.line)
        if merged := entries.pop("<<", None):
            for source in merged.value if isinstance(merged.value, list) else [merged]:
                if not isinstance(source.value, dict):
                    raise self._refuse(merged.line, "'<<' merges mappings only.")
                entries = source.value | entries
        return entries
