"""XML in any encoding, with no entities and no namespaces."""

import base64
import binascii
import math
import re
from pathlib import Path
from xml.etree.ElementTree import Element

from defusedxml import DefusedXmlException, ElementTree

from .source import Damaged, read_whole
from .text_encoding import decode

_MAX_ELEMENTS = 3_000_000
_NOT_XML = re.compile(r"[\1-\x08\x0b\x0c\x0e-\x1f](?![-\d ]*\d)|&#(?:x0*1?[\da-fA-F]|0*[12]?\d|0*3[01]);")
"""Control characters, which carts let into their free text. Among numbers they are damage."""


def read_xml(path: Path) -> Element:
    data = read_whole(path)
    declared = re.search(rb"""encoding\s*=\s*["']([\w.-]+)""", data[:200])
    text = decode(data, declared[1].decode() if declared else "")
    text = re.sub(r"<\?xml\s[^>]*\?>", "", text, count=1).strip()
    text = _NOT_XML.sub(" ", text)
    if text.count("<") - text.count("</") > _MAX_ELEMENTS:
        raise Damaged(f"it has more than {_MAX_ELEMENTS:,} XML elements")
    try:
        root = ElementTree.fromstring(text)
    except DefusedXmlException:
        raise Damaged("it declares XML entities, which are not read") from None
    except ElementTree.ParseError as error:
        cut = "no element found" in str(error) or "unclosed" in str(error)
        raise Damaged(f"its XML is {'truncated' if cut else 'not well formed'} ({error})") from None
    for element in root.iter():
        element.tag = element.tag.rpartition("}")[2]
    return root


def text_of(element: Element | None, path: str = ".") -> str:
    found = None if element is None else element.find(path)
    return "" if found is None else " ".join(" ".join(found.itertext()).split())


def attribute_of(element: Element, path: str, name: str) -> str:
    found = element.find(path)
    return "" if found is None else found.get(name, "").strip()


def number(text: str, what: str) -> float:
    try:
        value = float(text.replace(",", ".").replace("−", "-"))
    except ValueError:
        value = math.nan
    if not math.isfinite(value):
        raise Damaged(f"it gives {text[:30]!r} as the {what}" if text else f"it lacks the {what}")
    return value


def from_base64(text: str, what: str) -> bytes:
    try:
        return base64.b64decode("".join(text.split()), validate=True)
    except (binascii.Error, ValueError):
        raise Damaged(f"the Base64 text of {what} is corrupt") from None
