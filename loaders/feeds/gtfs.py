"""Checking a GTFS feed, and reading the days on which it runs."""

import datetime
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import pandas as pd

from hyperpool.loaders.errors import InputError
from hyperpool.loaders.files.cells import refuse
from hyperpool.loaders.files.dialect import Dialect
from hyperpool.loaders.files.tables import read_table, require
from hyperpool.loaders.files.text import File

_NEEDED = ("agency.txt", "stops.txt", "routes.txt", "trips.txt", "stop_times.txt")
_DATES = {"calendar.txt": ("start_date", "end_date"), "calendar_dates.txt": ("date",)}


@contextmanager
def feed_files(path: Path) -> Iterator[dict[str, File]]:
    """Yield the files of a feed by name, be it a folder or a zip, and at its top or one folder down."""
    if path.is_dir():
        yield {file.name.lower(): file for file in path.iterdir() if file.suffix.lower() == ".txt"}
        return
    if not path.exists():
        raise InputError(f"{path}: no such file")
    try:
        with zipfile.ZipFile(path) as feed:
            names = sorted((name for name in feed.namelist() if name.lower().endswith(".txt")), key=len, reverse=True)
            yield {name.rpartition("/")[2].lower(): zipfile.Path(feed, name) for name in names}
    except InputError:
        raise
    except (OSError, EOFError, RuntimeError, ValueError, zipfile.BadZipFile, zlib.error) as error:
        raise InputError(f"{path}: cannot be read as a GTFS feed ({error})") from error


def service_period(path: Path) -> tuple[datetime.date, datetime.date]:
    """Return the first and the last day on which the feed has service."""
    days: list[pd.Timestamp] = []
    with feed_files(path) as files:
        if lacking := [name for name in _NEEDED if name not in files]:
            raise InputError(f"{path}: is not a whole GTFS feed; it lacks {', '.join(lacking)}")
        for name in _DATES.keys() & files.keys():
            table, what = read_table(files[name], Dialect("latin-1"), _DATES[name]), f"{path.name}, {name}"
            require(table, _DATES[name], what)
            table = table[table["exception_type"] != "2"] if "exception_type" in table else table
            for column in _DATES[name]:
                parsed = pd.to_datetime(table[column], format="%Y%m%d", errors="coerce")
                refuse(parsed.isna(), table[column], what, "is not a date such as 20190513")
                days += parsed.tolist()
    if not days:
        raise InputError(f"{path}: its calendar.txt and calendar_dates.txt give no day of service")
    return min(days).date(), max(days).date()
