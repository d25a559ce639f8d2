"""XML as a tree: an element is a map of its attributes and children."""

import re
from typing import Any
from xml.sax import ContentHandler, SAXParseException

from defusedxml import DefusedXmlException, sax

from sensorsel.errors import InputError
from sensorsel.files.trees.tree import MAX_DEPTH, Item, check_size, too_deep
from sensorsel.files.wording import at

MAX_XML_CHARACTERS = 8 * 2**20


def is_xml(text: str) -> bool:
    return bool(re.match(r"\s*<[?!\w]", text)) and ("</" in text or "/>" in text or "<?" in text)


def xml_tree_of(text: str, name: str) -> Item:
    check_size(text, MAX_XML_CHARACTERS, "XML", name)
    builder = _Elements(name)
    try:
        # The text is decoded already, so the encoding that it declares no longer holds.
        sax.parseString(re.sub(r"^(\s*)<\?xml[^>]*>", r"\1", text).encode(), builder)
    except SAXParseException as error:
        place = at(name, error.getLineNumber() or 1)
        raise InputError(
            f"{place}: the XML is damaged ({error.getMessage()}). Correct it there."
        ) from None
    except DefusedXmlException:
        raise InputError(
            f"{name}: XML that defines entities or refers to other files is not read. "
            "Remove its DOCTYPE."
        ) from None
    return builder.root


class _Elements(ContentHandler):
    def __init__(self, name: str) -> None:
        super().__init__()
        self.root = Item(1, "")
        self._name = name
        self._open: list[tuple[int, dict[str, list[Item]], list[str]]] = []

    def setDocumentLocator(self, locator: Any) -> None:
        self._line = locator.getLineNumber

    def startElement(self, name: str, attrs: Any) -> None:
        line = self._line()
        if len(self._open) > MAX_DEPTH:
            raise too_deep(at(self._name, line))
        self._open.append((line, {key: [Item(line, text)] for key, text in attrs.items()}, []))

    def characters(self, content: str) -> None:
        self._open[-1][2].append(content)

    def endElement(self, name: str) -> None:
        line, children, pieces = self._open.pop()
        text = "".join(pieces).strip()
        value = {
            key: each[0] if len(each) == 1 else Item(each[0].line, each)
            for key, each in children.items()
        }
        if value and text:
            value.setdefault("text", Item(line, text))
        self.root = Item(line, value or text)
        if self._open:
            self._open[-1][1].setdefault(name.rpartition(":")[2], []).append(self.root)
