"""A file of trips as tables of its rows, a part at a time."""

from collections.abc import Generator, Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path

import pandas as pd

from hyperpool.loaders.files.archives import is_table, unzipped
from hyperpool.loaders.files.tables import read_parts
from hyperpool.loaders.trips.layouts import (
    expected_names,
)
from hyperpool.loaders.trips.trip_file import Trips


@contextmanager
def on_disk(trips: Trips) -> Iterator[Trips]:
    if isinstance(trips.source, pd.DataFrame):
        yield trips
        return
    with unzipped(Path(trips.source), is_table, "table", ("trip", "request", "demand")) as path:
        yield replace(trips, source=path)


def parts_of(trips: Trips) -> Generator[pd.DataFrame, None, None]:
    source = trips.source if isinstance(trips.source, pd.DataFrame) else Path(trips.source)
    yield from read_parts(source, trips.dialect, expected_names(trips.columns))
