"""XML parsed without entities, and walked without regard to namespaces or letter case."""

import re
from collections.abc import Iterator
from xml.etree.ElementTree import Element, ParseError

from defusedxml import DefusedXmlException
from defusedxml.ElementTree import fromstring

from ...errors import InputError
from .files import File
from .text import number


def parse(file: File) -> Element:
    """Tags and attribute names come in lower case, without their namespace."""
    # The text is decoded already, and the encoding that the declaration names is often stale.
    text = re.sub(r"^(\s*)<\?xml\s[^>]*\?>", r"\1", file.text, flags=re.IGNORECASE)
    try:
        root: Element = fromstring(text.replace(" XMLNS:", " xmlns:"))
    except DefusedXmlException as error:
        raise InputError(
            "the XML declares entities, which no boundary file needs and an attack does: export it again"
        ) from error
    except ParseError as error:
        raise InputError(f"the XML is cut short or damaged ({error}): copy or export it again") from error
    for element in root.iter():
        element.tag = _plain(element.tag)
        element.attrib = {_plain(key): value.strip() for key, value in element.attrib.items()}
    return root


def _plain(name: str) -> str:
    return name.rpartition("}")[2].lower()


def children(element: Element, *tags: str) -> Iterator[Element]:
    return (child for child in element if child.tag in tags)


def child_text(element: Element, *tags: str) -> str:
    return next(((child.text or "").strip() for child in children(element, *tags)), "")


def tuples(text: str) -> list[tuple[float, float]]:
    """The content of a `coordinates` element: x,y or x,y,z, with spaces between the points."""
    points = []
    for item in re.sub(r" ?, ?", ",", " ".join(text.split())).split():
        values = item.split(",")
        if not 2 <= len(values) <= 3:
            raise InputError(
                f"the point {item[:60]!r} has {len(values)} values: write x,y or x,y,z with decimal points"
            )
        points.append((number(values[0]), number(values[1])))
    return points
