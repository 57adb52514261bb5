"""Reading the words in a network's columns, and naming those that are not understood."""

import re

import numpy as np
import pandas as pd

from hyperpool.loaders.errors import warn
from hyperpool.loaders.files.cells import missing, text
from hyperpool.loaders.networks.access import NO, YES

_MOST_NAMED = 12


def words(cell: str) -> str:
    """Return lower-case words with single spaces between them."""
    return " ".join(re.findall(r"[^\W_]+", cell.lower()))


def counted(values: pd.Series) -> str:
    """Name each value, with how many rows have it."""
    counts = values.value_counts()
    named = [
        f"{repr(str(value)[:40]) if value else 'empty'} ({count:,} row{'' if count == 1 else 's'})"
        for value, count in counts.iloc[:_MOST_NAMED].items()
    ]
    rest = counts.iloc[_MOST_NAMED:]
    return ", ".join(named) + (f" or one of {len(rest):,} more ({rest.sum():,} rows)" if len(rest) else "")


def flags(nodes: pd.DataFrame, name: str) -> np.ndarray:
    """Read an optional column of yes and no."""
    if name not in nodes:
        return np.zeros(len(nodes), bool)
    cells = text(nodes[name]).str.lower()
    if (odd := ~cells.isin(YES | NO) & ~missing(nodes[name])).any():
        warn(f"Nodes whose {name} is {counted(cells[odd])} were taken as ordinary junctions. Write true or false.")
    return cells.isin(YES).to_numpy(bool)
