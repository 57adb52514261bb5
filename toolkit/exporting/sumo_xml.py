"""Elements of SUMO's XML files. No file names a schema, so that SUMO has none to fetch."""

from collections.abc import Iterable
from xml.etree.ElementTree import Element, indent, tostring

from hyperpool.exporting.xml_text import OPENING, fit_for_xml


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
    return fit_for_xml(str(value))
