"""MATSim's XML as text. A tree of elements would take many times the memory for a city's links."""

from collections.abc import Iterable, Mapping
from typing import Any
from xml.sax.saxutils import escape, quoteattr

import pandas as pd

from hyperpool.exporting.xml_text import fit_for_xml


def document(root: str, dtd: str, children: Iterable[str]) -> str:
    """Return a whole file. MATSim chooses its reader by the `dtd`."""
    doctype = f'<!DOCTYPE {root} SYSTEM "http://www.matsim.org/files/dtd/{dtd}.dtd">'
    return f'<?xml version="1.0" encoding="UTF-8"?>\n{doctype}\n{element(root, {}, children)}\n'


def element(tag: str, values: Mapping[Any, Any], children: Iterable[str] = ()) -> str:
    """Return an element with those `values` as attributes that are not missing, and with its children indented."""
    opening = tag + "".join(
        f" {name}={quoteattr(fit_for_xml(str(value)))}" for name, value in values.items() if not pd.isna(value)
    )
    inner = "".join(f"\n{child}" for child in children).replace("\n", "\n\t")
    return f"<{opening}>{inner}\n</{tag}>" if inner else f"<{opening}/>"


def attributes(crs: str, attribution: str = "") -> str:
    """Return the element in which a file declares its coordinate system, and credits its source."""
    texts = {"coordinateReferenceSystem": crs, "attribution": attribution}
    lines = (
        f'<attribute name="{name}" class="java.lang.String">{escape(fit_for_xml(text))}</attribute>'
        for name, text in texts.items()
        if text
    )
    return element("attributes", {}, lines)
