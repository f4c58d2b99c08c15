"""XML parsed without entities, and walked without regard to namespaces or letter case."""

import re
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import lru_cache
from itertools import chain, repeat
from xml.etree.ElementTree import Element, ParseError, TreeBuilder, XMLParser
from xml.sax import ContentHandler, SAXParseException
from xml.sax.xmlreader import AttributesImpl

import numpy as np
from defusedxml import DefusedXmlException
from defusedxml.expatreader import create_parser

from ...errors import InputError
from ...values import Floats
from .text import numbers

_DOCTYPE = "<!DOCTYPE"


class _Builder(ContentHandler):
    def __init__(self) -> None:
        super().__init__()
        self.tree = TreeBuilder()

    def startElement(self, name: str, attrs: AttributesImpl) -> None:
        kept = {_plain(key): value.strip() for key, value in attrs.items() if key[:5].lower() != "xmlns"}
        self.tree.start(_plain(name), kept)

    def endElement(self, name: str) -> None:
        self.tree.end(_plain(name))

    def characters(self, content: str) -> None:
        self.tree.data(content)


def parse(pieces: Callable[[], Iterator[str]]) -> Element:
    """Tags and attribute names come in lower case, without their prefix, which need not be declared."""
    with suppress(ParseError):
        if (root := _parse_quickly(_undeclared(pieces()))) is not None:
            return root
    # This parser is three times slower. It passes over a reference to an outside DTD without opening it.
    parser, builder = create_parser(forbid_external=False), _Builder()
    parser.setContentHandler(builder)
    try:
        for piece in _undeclared(pieces()):
            parser.feed(piece)
        parser.close()
    except DefusedXmlException as error:
        raise InputError(
            "the XML declares entities, which no boundary file needs and an attack does: export it again"
        ) from error
    except SAXParseException as error:
        cause = f"{error.getMessage()}: line {error.getLineNumber()}, column {error.getColumnNumber()}"
        if "out of memory" in cause:
            raise MemoryError from error
        raise InputError(f"the XML is cut short or damaged ({cause}): copy or export it again") from error
    return builder.tree.close()


def _parse_quickly(pieces: Iterator[str]) -> Element | None:
    """None for a document with a DOCTYPE, which is the only place where entities can be declared."""
    parser, tail = XMLParser(), ""
    for piece in pieces:
        if _DOCTYPE in piece or _DOCTYPE in tail + piece[: len(_DOCTYPE)]:
            return None
        parser.feed(piece)
        tail = (tail + piece[-len(_DOCTYPE) :])[-len(_DOCTYPE) :]
    root: Element = parser.close()
    for element in root.iter():
        element.tag = _plain(element.tag)
        if attributes := element.items():
            element.attrib = {_plain(key): value.strip() for key, value in attributes}
    return root


def _undeclared(pieces: Iterator[str]) -> Iterator[str]:
    return chain([without_declaration(next(pieces, ""))], pieces)


def without_declaration(text: str) -> str:
    """The text is decoded already, and the encoding that the declaration names is often stale."""
    return re.sub(r"^(\s*)<\?xml\s[^>]*\?>", r"\1", text, flags=re.IGNORECASE)


@lru_cache(maxsize=1024)
def _plain(name: str) -> str:
    return name.rpartition("}")[2].rpartition(":")[2].lower()


def children(element: Element, *tags: str) -> Iterator[Element]:
    return (child for child in element if child.tag in tags)


def child_text(element: Element, *tags: str) -> str:
    return next(((child.text or "").strip() for child in children(element, *tags)), "")


def tuples(text: str) -> Floats:
    """The content of a `coordinates` element: x,y or x,y,z, with spaces between the points."""
    items = " ".join(text.split()).replace(" ,", ",").replace(", ", ",").split()
    commas = set(map(str.count, items, repeat(",")))
    if commas - {1, 2}:
        item = next(item for item in items if item.count(",") not in (1, 2))
        raise InputError(
            f"the point {item[:60]!r} has {item.count(',') + 1} values: "
            "write x,y or x,y,z with decimal points"
        )
    if commas == {1} or commas == {2}:  # the usual case, kept quick
        values, step = ",".join(items).split(","), commas.pop() + 1
        return np.column_stack([numbers(values[::step]), numbers(values[1::step])])
    return numbers([value for item in items for value in item.split(",")[:2]]).reshape(-1, 2)
