"""A file of trips as tables of its rows, a part at a time."""

from collections.abc import Generator, Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path

import pandas as pd

from hyperpool.loaders.errors import InputError
from hyperpool.loaders.files.archives import is_table, unzipped
from hyperpool.loaders.files.formats import format_of
from hyperpool.loaders.files.headers import key
from hyperpool.loaders.files.tables import read_parts
from hyperpool.loaders.trips.layouts import (
    expected_names,
)
from hyperpool.loaders.trips.plans import declared_system, is_plans, plan_parts
from hyperpool.loaders.trips.results import as_trips
from hyperpool.loaders.trips.trip_file import Trips

_HINTS = ("trip", "request", "demand")


@contextmanager
def on_disk(trips: Trips) -> Iterator[Trips]:
    if isinstance(trips.source, pd.DataFrame):
        yield trips
        return
    with unzipped(Path(trips.source), _holds_trips, "table", _HINTS) as path:
        yield replace(trips, source=path, crs=trips.crs or (declared_system(path) if is_plans(path) else None))


def parts_of(trips: Trips, links: pd.DataFrame | None = None) -> Generator[pd.DataFrame, None, None]:
    source = trips.source if isinstance(trips.source, pd.DataFrame) else Path(trips.source)
    expected = expected_names(trips.columns)
    if isinstance(source, Path) and is_plans(source):
        yield from plan_parts(source, links, "subpopulation" in map(key, trips.where))
    elif isinstance(source, Path) and "XML" in (form := format_of(source) or ""):
        raise InputError(f"{source.name}: is {form}. Trips are a table, or MATSim's plans.")
    else:
        yield from as_trips(read_parts(source, trips.dialect, expected), "level" in map(key, trips.where))


def _holds_trips(path: Path) -> bool:
    return is_table(path) or (".xml" in path.name.lower() and is_plans(path))
