"""Keeping text as text when a spreadsheet opens it.

A cell that could be taken for a formula gets a leading apostrophe, and so does one that starts with an apostrophe.
"""

import re

_RISKY = re.compile(r"(?![+-]?\d+(?:\.\d+)?\Z)(?:\s*[=+\-@]|['\t\r])")


def escaped(cell: str) -> str:
    return "'" + cell if _RISKY.match(cell) else cell
