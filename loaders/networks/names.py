"""The names of streets. They label maps and answer queries, and never change a route or a fingerprint."""

import ast
from contextlib import suppress

import pandas as pd

from hyperpool.loaders.files.cells import text_or_empty
from hyperpool.loaders.files.headers import key

NAME = "name"
_KEYS = (NAME, "streetname", "roadname", "osmname")  # the first that a table has is read
_BETWEEN = "; "  # the names of a road that runs along several streets


def street_names(roads: pd.DataFrame) -> pd.Series | None:
    """Return each road's name, which is missing where it has none. Return None if no road has one."""
    columns = [column for wanted in _KEYS for column in roads if key(column) == wanted]
    if not columns:
        return None
    cells = text_or_empty(roads[NAME if NAME in columns else columns[0]].convert_dtypes())
    names = cells.map({cell: _joined(cell) for cell in cells.unique()}).astype("str")
    return names.mask(names == "") if (names != "").any() else None


def _joined(cell: str) -> str:
    """Return a cell as one name. For a road that it merged, osmnx lists the names of its parts, in no fixed order."""
    if cell.startswith("[") and cell.endswith("]"):
        with suppress(ValueError, SyntaxError, TypeError, RecursionError, MemoryError):
            parts = ast.literal_eval(cell)
            if isinstance(parts, list) and all(isinstance(part, str) for part in parts):
                return _BETWEEN.join(sorted({part.strip() for part in parts} - {""}))
    return cell
