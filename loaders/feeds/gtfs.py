"""Checking a GTFS feed, and reading the days on which it runs."""

import datetime
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

import pandas as pd

from hyperpool.loaders.errors import InputError, heard
from hyperpool.loaders.files.archives import unzipped
from hyperpool.loaders.files.cells import numbers, parse_ids, refuse, truths
from hyperpool.loaders.files.dialect import Dialect
from hyperpool.loaders.files.tables import read_parts, read_table, require
from hyperpool.loaders.files.text import open_text

LARGEST_ZIP = 4e9  # bytes, unpacked
LARGE_FILES = ("stop_times.txt", "shapes.txt")
_NEEDED = ("agency.txt", "stops.txt", "routes.txt", "trips.txt", "stop_times.txt")
_WEEKDAYS = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")
_DATES = {"calendar.txt": ("start_date", "end_date"), "calendar_dates.txt": ("date",)}


def is_feed(folder: Path) -> bool:
    """Say whether a folder has a GTFS feed's stops or stop times."""
    return folder.is_dir() and any(file.name.lower() in ("stops.txt", "stop_times.txt") for file in folder.iterdir())


@contextmanager
def feed_files(path: Path, hollow: tuple[str, ...] = ()) -> Iterator[dict[str, Path]]:
    """Yield the files of a feed by name, be it a folder or anywhere in a zip. The `hollow` ones may be left empty."""
    with unzipped(path, is_feed, "GTFS feed", limit=LARGEST_ZIP, hollow=hollow) as folder:
        if not folder.is_dir():
            raise InputError(f"{path}: {'cannot be read as a GTFS feed' if folder.exists() else 'no such file'}")
        yield {file.name.lower(): file for file in folder.iterdir() if file.suffix.lower() in (".txt", ".geojson")}


def dialect_of(file: Path) -> Dialect:
    """Return the encoding that a feed's file shows, or Latin-1, in which any bytes can be read, if it shows none."""
    try:
        with heard(silently=True), open_text(file) as text:
            return Dialect(getattr(text, "encoding", None))
    except InputError:
        return Dialect("latin-1")


def is_blank(file: Path) -> bool:
    """Say whether a file holds nothing, not even a header, as a feed's optional files often do."""
    return file.stat().st_size < 16 and not file.read_bytes().strip(b"\xef\xbb\xbf\xff\xfe\0\r\n\t ")


class Calendar:
    """The days on which a feed's trips run, by its `calendar.txt` and `calendar_dates.txt`."""

    def __init__(self, path: Path) -> None:
        self.name = path.name
        with feed_files(path, LARGE_FILES) as files:
            if lacking := [name for name in _NEEDED if name not in files]:
                raise InputError(f"{path}: is not a whole GTFS feed; it lacks {', '.join(lacking)}")
            weekly, exceptions = (_dated_table(files.get(name), name, path.name) for name in _DATES)
            used: set[str] = set()
            for part in read_parts(files["trips.txt"], dialect_of(files["trips.txt"]), ["service_id"]):
                require(part, ["service_id"], f"{path.name}, trips.txt")
                used.update(parse_ids(part["service_id"]).unique())
        is_removal = exceptions["exception_type"] == "2"
        days = [*weekly["start_date"], *weekly["end_date"], *exceptions["date"][~is_removal]]
        if not days:
            raise InputError(f"{path}: its calendar.txt and calendar_dates.txt give no day of service")
        self.first: datetime.date = min(days).date()
        self.last: datetime.date = max(days).date()
        self.undated = used - {*weekly["service_id"], *exceptions["service_id"]}  # services that neither file has
        self._weekly = weekly[weekly["service_id"].isin(used)]
        self._added = exceptions[~is_removal & exceptions["service_id"].isin(used)]
        self._removed = exceptions[is_removal]

    def services_on(self, day: datetime.date) -> set[str]:
        """Return the ids of the services that have trips and run on a day."""
        date = pd.Timestamp(day)
        in_force = self._in_force(date)
        usual = set(in_force["service_id"][in_force[_WEEKDAYS[day.weekday()]] == 1])
        removed = set(self._removed["service_id"][self._removed["date"] == date])
        return (usual - removed) | set(self._added["service_id"][self._added["date"] == date])

    def _in_force(self, date: pd.Timestamp) -> pd.DataFrame:
        return self._weekly[(self._weekly["start_date"] <= date) & (date <= self._weekly["end_date"])]

    def why_idle(self, day: datetime.date) -> str | None:
        """Return why none of the feed's trips runs on a day, or None if some do."""
        if self.services_on(day):
            return None
        weekday = _WEEKDAYS[day.weekday()]
        in_force = self._in_force(pd.Timestamp(day))
        if (in_force[weekday] == 1).any():
            return "calendar_dates.txt removes all of its service"
        if len(in_force):
            return f"calendar.txt has no service on a {weekday.capitalize()} then"
        return "neither calendar.txt nor calendar_dates.txt gives any of its trips that day"

    def nearest_service_day(self, day: datetime.date, others: Sequence["Calendar"] = ()) -> datetime.date | None:
        """Return the nearest day within a month on which this feed and all `others` run trips, or None."""
        near = (day + datetime.timedelta(sign * gap) for gap in range(1, 32) for sign in (1, -1))
        return next((other for other in near if all(feed.services_on(other) for feed in (self, *others))), None)


def check_the_day(day: datetime.date, calendars: Sequence[Calendar]) -> None:
    """Raise unless every feed runs some trips on the day."""
    if not all(feed.first <= day <= feed.last for feed in calendars):
        spans = "; ".join(f"{feed.name} runs from {feed.first} to {feed.last}" for feed in calendars)
        raise InputError(f"--date {day} is outside a feed: {spans}")
    for feed in calendars:
        if why := feed.why_idle(day):
            other = feed.nearest_service_day(day, calendars)
            advice = f"Choose another day, such as {other}" if other else "Choose another day"
            advice += ", or leave that feed out" if calendars[1:] else ""
            raise InputError(f"--date {day}: {feed.name} runs nothing on that day, because {why}. {advice}.")


def _dated_table(file: Path | None, name: str, feed: str) -> pd.DataFrame:
    """Return one of the two files of a calendar with its dates parsed, or an empty table if the feed lacks it."""
    columns = ["service_id", *_DATES[name], *(_WEEKDAYS if name == "calendar.txt" else ["exception_type"])]
    if file and not is_blank(file):
        table = read_table(file, dialect_of(file), columns)
    else:
        table = pd.DataFrame(columns=columns, dtype="str")
    what = f"{feed}, {name}"
    require(table, columns, what)
    table["service_id"] = parse_ids(table["service_id"])
    for column in _DATES[name]:
        digits = parse_ids(table[column]).str.replace(r"^(\d{4})-(\d\d)-(\d\d)$", r"\1\2\3", regex=True)
        parsed = pd.to_datetime(digits.where(digits.str.len() == 8), format="%Y%m%d", errors="coerce")
        refuse(parsed.isna(), table[column], what, "is not a date such as 20190513")
        table[column] = parsed
    if name == "calendar.txt":
        for weekday in _WEEKDAYS:
            runs = truths(table[weekday])
            refuse(runs.isna() & (table[weekday] != ""), table[weekday], what, "is neither 0 nor 1")
            table[weekday] = runs
    else:
        kinds = table["exception_type"] = parse_ids(table["exception_type"])
        refuse(~kinds.isin(["1", "2"]), kinds, what, "is neither 1 (added) nor 2 (removed)")
    return table[columns]


def time_zone_of(path: Path) -> str | None:
    """Return the time zone of the feed's first agency, or None if it names none."""
    with feed_files(path, LARGE_FILES) as files:
        if "agency.txt" not in files:
            return None
        table = read_table(files["agency.txt"], Dialect("latin-1"), ["agency_timezone"])
    return next(filter(None, table.get("agency_timezone", [])), None)


def with_half_headways(frequencies: Path) -> str:
    """Return `frequencies.txt` with half the headway wherever there are no exact times."""
    table = read_table(frequencies, expected=["headway_secs", "exact_times"])
    require(table, ["headway_secs"], frequencies.name)
    halves = (numbers(table["headway_secs"], frequencies.name) / 2).round().clip(lower=1).astype(int).astype("str")
    exact = table["exact_times"] == "1" if "exact_times" in table else pd.Series(False, table.index)
    return table.assign(headway_secs=table["headway_secs"].where(exact, halves)).to_csv(index=False)
