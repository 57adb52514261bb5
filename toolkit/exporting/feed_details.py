"""What a GTFS feed must say and a run seldom knows: who runs the service, how to reach them, and on which days."""

import datetime
import re
from typing import NamedTuple
from urllib.parse import urlsplit

from hyperpool.errors import InputError
from hyperpool.loaders.errors import warn
from hyperpool.loaders.trips.times import CLOCK_ORIGIN, time_zone
from hyperpool.results.record import ServiceRecord

WEEKDAYS = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")
_NO_TITLE = "Proposed service"
_NO_ADDRESS = "https://example.org"  # this name is reserved for examples
_NO_ZONE = "Etc/UTC"


class FeedOptions(NamedTuple):
    """What the user says. Each field is the argument of the same name in `export`."""

    title: str | None = None
    url: str | None = None
    phone: str | None = None
    timezone: str | None = None
    date: str | datetime.date | None = None
    until: str | datetime.date | None = None
    days: str | None = None


class FeedDetails(NamedTuple):
    title: str
    url: str
    phone: str
    timezone: str
    first: datetime.date
    last: datetime.date
    weekdays: frozenset[int]  # Monday is 0


def feed_details(record: ServiceRecord, given: FeedOptions) -> FeedDetails:
    """Return what is `given`, or else what the run knows, or else a placeholder, of which this warns."""
    title, phone = (" ".join((words or "").split()) for words in (given.title, given.phone))
    url = _address(given.url) if given.url else None
    if phone and not re.search(r"\d", phone):
        raise InputError(f"--phone takes the number on which people book, such as +33 1 23 45 67 89, not '{phone}'")
    zone = _zone(given.timezone, record.timezone)
    known_day = _day(given.date, "--date") if given.date else _day_of(record)
    first = known_day or datetime.date.today()
    last = _day(given.until, "--until") if given.until else first
    weekdays = _weekdays(first, last, given)
    lacking = {
        f"the name '{_NO_TITLE}' (--title)": not title,
        f"the address {_NO_ADDRESS} (--url)": not url,
        f"the time zone {_NO_ZONE} (--timezone)": not zone,
        f"today's date, {first} (--date)": not known_day,
    }
    if placeholders := [words for words, lacks in lacking.items() if lacks]:
        warn(f"The feed has placeholders, which must be replaced before it is published: {'; '.join(placeholders)}.")
    if not phone:
        warn("The feed has no number on which to book. Give one with --phone.")
    if not given.until:
        warn(f"The feed's service runs on one day only, {first}. Give its calendar with --date, --until and --days.")
    elif not given.days and last > first:
        warn("The feed's service runs on every day of the week. Name its days with --days, such as mon-fri.")
    return FeedDetails(title or _NO_TITLE, url or _NO_ADDRESS, phone, zone or _NO_ZONE, first, last, weekdays)


def _address(url: str) -> str:
    try:
        parts = urlsplit(url)
        is_whole = parts.scheme in ("http", "https") and bool(parts.hostname) and not re.search(r"\s", url)
    except ValueError:
        is_whole = False
    if not is_whole:
        raise InputError(f"--url takes a whole web address, such as https://example.org/vans, not '{url}'")
    return url


def _zone(given: str | None, own: str | None) -> str | None:
    """Return a zone's name. GTFS takes no offset, and one would not say when the clocks change."""
    if given:
        time_zone(given)
        if given[0] in "+-":
            raise InputError(f"--timezone takes a name such as Europe/Amsterdam for a feed, and not the offset {given}")
    return given or (own if own and own[0] not in "+-" else None)


def _day(given: str | datetime.date, flag: str) -> datetime.date:
    try:
        return datetime.date.fromisoformat(given if isinstance(given, str) else str(given)[:10])
    except ValueError:
        raise InputError(f"{flag} takes a day such as 2026-03-02, not '{given}'") from None


def _day_of(record: ServiceRecord) -> datetime.date | None:
    """Return the day of the run's timetable, or else the first of its trips, if either has a date."""
    timetable = record.service.timetable
    day = (timetable and timetable.date) or record.time_origin
    return None if day in (None, CLOCK_ORIGIN) else datetime.date.fromisoformat(str(day)[:10])


def _weekdays(first: datetime.date, last: datetime.date, given: FeedOptions) -> frozenset[int]:
    """Return the days of the week with a service. Raise unless one of them lies between the dates."""
    if last < first:
        raise InputError(f"--until {last} is before the feed's first day, {first}. Set that with --date.")
    between = frozenset((first.weekday() + day) % 7 for day in range(min((last - first).days + 1, 7)))
    if not given.days:
        return between
    if not given.until:
        raise InputError("--days needs --until, the last day of service, such as 2026-12-31")
    named = frozenset(day for span in given.days.split(",") for day in _span_of_days(span, given.days))
    if not named & between:
        raise InputError(f"none of --days {given.days} falls between {first} and {last}")
    return named


def _span_of_days(span: str, whole: str) -> list[int]:
    """Return the days of `sat` or `mon-fri`. A span may run on past Sunday."""
    numbers = {name: number for number, day in enumerate(WEEKDAYS) for name in (day, day[:3])}
    ends = [end.strip().lower() for end in span.split("-")]
    if len(ends) > 2 or not set(ends) <= numbers.keys():
        raise InputError(f"--days takes days of the week, such as mon-fri or mon,wed,sat, not '{whole}'")
    start, end = numbers[ends[0]], numbers[ends[-1]]
    return [(start + day) % 7 for day in range((end - start) % 7 + 1)]
