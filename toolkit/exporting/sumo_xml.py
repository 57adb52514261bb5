"""Elements of SUMO's XML files. No file names a schema, so that SUMO has none to fetch."""

import re
from collections.abc import Iterable
from xml.etree.ElementTree import Element, indent, tostring

from hyperpool.errors import InputError
from hyperpool.exporting.graph_files import OPENING

_NOT_IN_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")


def element(tag: str, *children: Element, **attributes: object) -> Element:
    """Return an element without the attributes that are None. `from_` is written as `from`."""
    made = Element(tag, {name.rstrip("_"): _text(value) for name, value in attributes.items() if value is not None})
    made.extend(children)
    return made


def params(**values: object) -> list[Element]:
    """Return a `<param>` for each value. These keep the user's own ids, of which SUMO would refuse many."""
    return [element("param", key=key, value=value) for key, value in values.items()]


def document(tag: str, children: Iterable[Element]) -> str:
    """Return the text of a file."""
    root = element(tag, *children)
    indent(root)
    return f"{OPENING}{tostring(root, encoding='unicode')}\n"


def _text(value: object) -> str:
    if isinstance(value, float):
        return f"{value:.7f}".rstrip("0").rstrip(".")
    if _NOT_IN_XML.search(text := str(value)):
        raise InputError(f"{text!r} has a control character, which SUMO's XML cannot hold. Rename it, and run again.")
    return text
