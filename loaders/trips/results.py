"""Hyperpool's own tables of trips, `requests.csv` and `travellers.csv`, as the input of another run."""

from collections.abc import Iterator

import pandas as pd

from hyperpool.loaders.files.cells import text

OWN_TABLE = {"trip", "origin", "destination", "time", "value_of_time", "pickup_node", "dropoff_node", "fare", "cost"}


def as_trips(parts: Iterator[pd.DataFrame], filtered: bool) -> Iterator[pd.DataFrame]:
    """Yield each trip once, without the guard against spreadsheets. Other tables stay as they are.

    A pooling lists every trip at every level, so only the first level is read, unless the user has `filtered` by level.
    """
    level, done = None, 0
    for part in parts:
        if set(part) >= OWN_TABLE and len(part):
            if {"level", "private_cost"} <= set(part) and not filtered:
                level = level or text(part["level"]).iloc[0]
                part = part[text(part["level"]) == level]
                part.index, done = pd.RangeIndex(done + 1, done + 1 + len(part)), done + len(part)
            words = [name for name in part if part[name].dtype == "str"]
            part = part.assign(**{name: part[name].str.removeprefix("'") for name in words})
        yield part
