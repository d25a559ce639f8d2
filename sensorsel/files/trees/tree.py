"""JSON and YAML as one kind of tree, whose leaves are the text as typed."""

import json
import re
from collections.abc import Iterator
from itertools import islice
from typing import Any, NamedTuple

from sensorsel.errors import InputError
from sensorsel.files.wording import at, quoted
from sensorsel.files.yaml_tree import Node, parse_documents

MAX_DEPTH = 32
MAX_JSON_CHARACTERS = 32 * 2**20
MAX_JSON_VALUES = 2_000_000
MAX_YAML_CHARACTERS = 2**20

_JSON_TOKEN = re.compile(r'"(?:[^"\\]|\\.)*+"|[\[{]|[^\s\]},:]+')
_LABELLED = r"\w{1,99}:(?=[\[{])"  # Sensors:{...} is YAML, but for a space.
_YAML_LINE = re.compile(r"""-(\s|$)|---|\.\.\.|%YAML|("[^"]*"|'[^']*'|[^,;\t]*?):(\s|$)""")


class Item(NamedTuple):
    """A node of a JSON, YAML or XML tree with its line: text, a list or a map."""

    line: int
    value: "str | list[Item] | dict[str, Item]"


def tree_of(text: str, name: str) -> Item | None:
    """The tree of a JSON or YAML text. None means that it is neither, and may be a table."""
    if re.match(r"\s*(//|/\*|[\[{])", text):
        text = re.sub(r"(?m)^[ \t]*(//.*|/\*.*\*/ *)$", "", text)  # Editors allow these in JSON.
    if not text.isascii():  # A web page or a Mac keyboard leaves no-break spaces after keys.
        text = text.replace(":\u00a0", ": ")
    if text.startswith("%YAML:"):  # OpenCV's directive, which is not YAML.
        text = "#" + text
    if re.match(_LABELLED, text):
        text = re.sub(f"(?m)^{_LABELLED}", r"\g<0> ", text)
    filled = (match[0] for match in re.finditer(r"(?m)^.+$", text))
    head = list(islice((line for line in filled if line.strip()[:1] not in "#"), 200))
    if not head:
        return None
    if re.match(r"\s*(\{|\[\s*([-\d\[\]{\"']|null|$))", head[0]):
        return _json_or_flow(text, name)
    outer = [line[:500] for line in head if line[0] not in " \t]}[{"]
    if _YAML_LINE.match(head[0].lstrip()[:500]) and all(map(_YAML_LINE.match, outer)):
        return _yaml(text, name)
    return None


def check_size(text: str, limit: int, kind: str, name: str) -> None:
    if len(text) > limit:
        raise InputError(f"{name}: {kind} is read up to {limit >> 20} MiB. Save it as CSV.")


def _yaml(text: str, name: str) -> Item:
    check_size(text, MAX_YAML_CHARACTERS, "YAML", name)
    items = [_from_node(document) for document in parse_documents(text, name)]
    return items[0] if len(items) == 1 else Item(1, items)


def _from_node(node: Node) -> Item:
    if isinstance(node.value, dict):
        return Item(
            node.line, {_printable(key): _from_node(each) for key, each in node.value.items()}
        )
    if isinstance(node.value, list):
        return Item(node.line, [_from_node(each) for each in node.value])
    return Item(node.line, _printable(node.text))


def _json_or_flow(text: str, name: str) -> Item:
    """Parse JSON, or else YAML's flow style, which allows trailing commas and single quotes."""
    check_size(text, MAX_JSON_CHARACTERS, "JSON", name)
    if text.count(",") > MAX_JSON_VALUES:
        raise InputError(f"{name}: JSON is read up to {MAX_JSON_VALUES:,} values. Save it as CSV.")
    try:
        values = list(_json_values(text))
    except RecursionError:
        raise too_deep(name) from None
    except json.JSONDecodeError as error:
        try:
            return _yaml(text, name)
        except InputError:
            raise InputError(
                f"{at(name, error.lineno)}: the JSON is damaged at column {error.colno} "
                f"({error.msg.removesuffix(' at').lower()}). Correct it there."
            ) from None
    lines = _token_lines(text)
    items = [_from_json(value, lines, name, 0) for value in values]
    return items[0] if len(items) == 1 else Item(1, items)


def _json_values(text: str) -> Iterator[Any]:
    """The one value of a JSON text, or the many of JSON Lines. Objects are tuples of pairs."""
    decoder = json.JSONDecoder(
        parse_float=str, parse_int=str, parse_constant=str, object_pairs_hook=tuple
    )
    visible, end = re.compile(r"\S"), 0
    while start := visible.search(text, end):
        value, end = decoder.raw_decode(text, start.start())
        yield value


def _token_lines(text: str) -> Iterator[int]:
    """The line of each key and value, in the order in which `_from_json` meets them."""
    for line, content in enumerate(text.split("\n"), 1):
        for _ in _JSON_TOKEN.finditer(content):
            yield line


def _from_json(value: Any, lines: Iterator[int], name: str, depth: int) -> Item:
    """A parsed JSON value as an `Item`. `lines` yields the line of each key and value in turn."""
    line = next(lines, 1)
    if depth > MAX_DEPTH:
        raise too_deep(at(name, line))
    if isinstance(value, list):
        return Item(line, [_from_json(each, lines, name, depth + 1) for each in value])
    if not isinstance(value, tuple):
        text = value if isinstance(value, str) else {None: "", True: "true", False: "false"}[value]
        return Item(line, _printable(text))
    entries = {}
    for key, each in value:
        key_line = next(lines, 1)
        if _printable(key) in entries:
            raise InputError(f"{at(name, key_line)}: {quoted(key)} is repeated. Keep one of them.")
        entries[_printable(key)] = _from_json(each, lines, name, depth + 1)
    return Item(line, entries)


def _printable(text: str) -> str:
    """The text with lone surrogates escaped: JSON can hold them, but they cannot be printed."""
    return text if text.isascii() else text.encode(errors="backslashreplace").decode()


def too_deep(place: str) -> InputError:
    return InputError(f"{place}: nested more than {MAX_DEPTH} deep. Give a flat list of positions.")
