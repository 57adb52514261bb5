"""A column of times, turned into seconds from one origin.

Each time is held twice, in seconds since 1970: on the local clock (`wall`), and as the `instant`, which runs evenly
through daylight saving. Times without a date count from the same zero.
"""

import datetime
import re
from collections.abc import Iterable
from functools import lru_cache
from itertools import chain
from typing import NamedTuple
from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd

from hyperpool.loaders.errors import InputError, warn
from hyperpool.loaders.files import dates
from hyperpool.loaders.files.cells import parse_numbers, text
from hyperpool.loaders.files.dates import DAY
from hyperpool.loaders.files.dialect import Dialect

CLOCK_ORIGIN = "00:00:00"
_IN_UTC = "The times are in UTC. Pass the city's --timezone for local hours, or --timezone local if they are local."
UNITS = {"seconds": 1, "minutes": 60, "hours": 3600, "days": DAY}
SPREADSHEET_1970 = 25_569  # days
_LAST = 7e9  # seconds; the year 2191


class Times(NamedTuple):
    """Times in seconds since 1970, on the local clock and as instants."""

    wall: np.ndarray  # NaN where the cell is no time
    instant: np.ndarray  # NaN also where the clock shows that time twice, or never


class Timeline(NamedTuple):
    """Times in seconds from one origin, and the notes on how they were read."""

    seconds: np.ndarray
    origin: str | None  # a local midnight in ISO form, `CLOCK_ORIGIN`, or None for times that have no clock
    timezone: str | None
    notes: list[str]


class TimeColumn:
    """Reads a column of times, having learnt from its `first` part how they are written.

    It reads `more` times of the file only while the order of day and month is in doubt. `dated` says whether the times
    have dates.
    """

    def __init__(self, first: pd.Series, what: str, dialect: Dialect, more: Iterable[pd.Series] = ()) -> None:
        self._what = what
        self._dialect = dialect
        self._order = dialect.date_order
        self._zone = time_zone(dialect.timezone) if dialect.timezone else None
        self._scale: float | None = None  # seconds per unit, if the times are numbers
        self._shift = 0.0
        self.dated = True
        self._numbers_days = False  # the times have no dates, but the numbers of their days
        self._since_1970 = False  # the numbers are Unix times
        self._universal = False  # some time came with an offset from UTC
        self._moved = False  # some time was converted from UTC to the local zone
        self.hours = np.zeros(25, int)  # how many of the clocks read so far show each hour; the last is 24 or more
        if first.dtype.kind == "M":
            return
        values = parse_numbers(first, what, dialect).dropna()
        stamps = dates.split(text(first))
        written = stamps.dates[~np.isnan(stamps.seconds)]
        if len(values) > len(written):
            self._learn_unit(values)
            return
        self.dated = bool(2 * written.map(dates.is_date).astype(int).sum() > len(written))
        self._numbers_days = not self.dated and bool(written.str.endswith(("DAY", "DAYS")).any())
        self._order = self._order or self._learn_order(first, more)
        if len(written) and (zone := dates.local_zone(text(first).iloc[written.index[0]])):
            warn(f"The times in {what} name a zone, {zone}, with no offset. They were taken as the city's local times.")

    @property
    def order(self) -> str | None:
        """The order of day and month, `dmy` or `mdy`, or None if it makes no difference."""
        return self._order

    @property
    def counts(self) -> bool:
        """Whether the times are bare numbers."""
        return bool(self._scale) and not self.dated

    @property
    def unit_assumed(self) -> bool:
        """Whether the times are bare numbers that were taken for seconds."""
        return self.counts and not self._dialect.time_unit

    def read(self, values: pd.Series) -> Times:
        """Return the cells' times."""
        if self._scale:
            seconds = (parse_numbers(values, self._what, self._dialect).to_numpy() - self._shift) * self._scale
            seconds = np.where(np.abs(seconds) < _LAST, seconds.round(3) if self._scale == DAY else seconds, np.nan)
            return self._localised(seconds, np.full(len(values), 0 if self._since_1970 else np.nan))
        if values.dtype.kind == "M" and isinstance(values.dtype, np.dtype):
            seconds = (values - pd.Timestamp(0)).dt.total_seconds().to_numpy()
            self._count_hours(seconds % DAY)
            return self._localised(np.where(np.abs(seconds) < _LAST, seconds, np.nan), np.full(len(values), np.nan))
        stamps = dates.split(text(values))
        self._count_hours(stamps.seconds)
        codes, days = pd.factorize(stamps.dates)
        midnights = [dates.midnight(day, self._order) if dates.is_date(day) == self.dated else np.nan for day in days]
        return self._localised(np.array(midnights, float)[codes] + stamps.seconds, stamps.offset)

    def why_unreadable(self, cell: str) -> str:
        """Return what is wrong with a cell that `read` found no time in, as the end of a sentence."""
        if self._scale:
            return "is not a number of the size that the column's other times have"
        unlike = "has no date, unlike the column's other times" if self.dated else "has a date, unlike the other times"
        return dates.why_unreadable(cell, self._order) or unlike

    def between(self, times: Times, start: str | float | None, end: str | float | None) -> np.ndarray:
        """Mark the times from `start` up to `end`. A time of day applies to every day, and may pass midnight."""
        first, from_daily = self._bound(start, "--from")
        last, to_daily = self._bound(end, "--to")
        if not self.dated and (last is None or last < DAY) and (first or 0) > (DAY if last is None else last):
            from_daily = to_daily = True
        after = (times.wall % DAY if from_daily else times.wall) >= (-np.inf if first is None else first)
        before = (times.wall % DAY if to_daily else times.wall) < (np.inf if last is None else last)
        return after | before if from_daily and to_daily and (first or 0) > (last or 0) else after & before

    def timeline(self, times: Times, runs_past_24: bool = False) -> Timeline:
        """Return the times, none of which may be NaN, in seconds from the midnight before the first.

        On a clock that `runs_past_24`, an early time is never the next day's.
        """
        if not self.dated and not self._scale and runs_past_24:
            return Timeline(times.wall, CLOCK_ORIGIN, None, [])
        if not self.dated:
            return Timeline(times.wall, None, None, []) if self._scale else _clock_timeline(times.wall)
        earliest = int(np.argmin(times.instant))
        midnight = times.wall[earliest] // DAY * DAY
        offset = round(times.wall[earliest] - times.instant[earliest])
        origin = pd.Timestamp(midnight, unit="s").isoformat()
        name = self._dialect.timezone
        notes = []
        if not name and self._universal:
            name = f"{'-' if offset < 0 else '+'}{abs(offset) // 3600:02}:{abs(offset) // 60 % 60:02}"
            notes = [_IN_UTC] if offset == 0 else []
        if self._moved and offset:
            notes = [
                f"The times were moved by {offset / 3600:+g} hours, from UTC to {name}. If they are local times that "
                "are only labelled UTC, pass --timezone local."
            ]
        if not name and _may_cross_a_clock_change(times.wall):
            notes = ["The trips span a night on which clocks may have changed. If they did, pass --timezone."]
        zero = _first_midnight(origin, name).timestamp() if self._zone else midnight - offset
        return Timeline((times.instant - zero).round(6), origin, name, notes)

    def _count_hours(self, seconds: np.ndarray) -> None:
        hours = np.minimum(seconds[~np.isnan(seconds)] // 3600, 24).astype(int)
        self.hours += np.bincount(hours, minlength=len(self.hours))

    def _localised(self, seconds: np.ndarray, offset: np.ndarray) -> Times:
        """Return the wall times and instants of `seconds` as written. `offset` is each one's from UTC, or NaN."""
        if not self.dated:
            return Times(seconds, seconds)
        if self._dialect.utc_is_local == "assumed" and (offset == 0).any():
            warn(
                f"The times in {self._what} are labelled UTC, but this city publishes local times, so they were taken "
                f"as they stand. If they really are UTC, pass --timezone {self._dialect.timezone}."
            )
        offset = np.where(offset == 0, np.nan, offset) if self._dialect.utc_is_local else offset
        fixed = ~np.isnan(offset)
        if self._zone and (offset == 0).any():
            self._moved = True
        self._universal |= bool(fixed.any())
        if self._zone is None:
            return Times(seconds, seconds - (np.where(np.isnan(seconds), np.nan, offset) if fixed.any() else 0))
        instant = np.where(fixed, seconds - offset, _instants(seconds, self._zone))
        return Times(np.where(fixed, _wall_times(instant, self._zone), seconds), instant)

    def _learn_unit(self, values: pd.Series) -> None:
        """Decide whether the numbers are Unix times, a spreadsheet's days, or counts from an unknown start."""
        unit = self._dialect.time_unit
        middle = values.median()
        self._scale = UNITS.get(unit or "seconds", 1)
        self.dated = False
        finely_cut = values.nunique() > 2 and (values.round(2) != values).mean() > 0.5
        if unit == "days" and middle > SPREADSHEET_1970:
            self._shift = SPREADSHEET_1970
            self.dated = True
        elif not unit and middle > 5e8:  # since 1970, in seconds or thousandths, millionths or billionths of one
            self._scale = 1000.0 ** -np.floor(np.log10(middle / 1e7) / 3)
            self._since_1970 = True
            self.dated = True
        elif not unit and finely_cut and np.ptp(values) < (2 if middle < SPREADSHEET_1970 else 40):
            raise InputError(
                f"{self._what}: {values.name} '{values.iloc[0]}' may be seconds, or days as a spreadsheet counts them. "
                "Pass --time-unit days or --time-unit seconds."
            )

    def _learn_order(self, first: pd.Series, more: Iterable[pd.Series]) -> str | None:
        """Return the order of day and month that some date proves, or None if it does not matter. Raise if in doubt."""
        doubtful = None
        for part in chain([first], more):
            allowed = {day: dates.orders(day) for day in dates.split(text(part)).dates.unique()}
            settled = {next(iter(orders)): day for day, orders in allowed.items() if len(orders) == 1}
            if len(settled) == 1:
                return next(iter(settled))
            doubtful = " and ".join(settled.values()) or doubtful or next((d for d in allowed if allowed[d]), None)
            if settled or not self.dated or not (doubtful or text(part).str.match(r"[0-9]{1,2}[-/]").any()):
                break
        if doubtful and self._dialect.usual_order and not settled:
            return self._dialect.usual_order
        if doubtful:
            raise InputError(
                f"{self._what}: the day or the month may come first in {doubtful}, under {first.name}. "
                "Pass --date-order dmy or --date-order mdy."
            )
        return None

    def _bound(self, value: str | float | None, flag: str) -> tuple[float | None, bool]:
        """Return a bound on the wall clock, and whether it is a time of any day."""
        if value is None:
            return None, False
        cell = pd.Series([str(value).strip()])
        if not self.dated and re.fullmatch(r"-?[0-9]+(\.[0-9]*)?", cell[0]):
            return float(cell[0]) * (self._scale or 1), False
        stamp = dates.split(cell)
        day = stamp.dates[0]
        order = self._order or min(dates.orders(day), default=None)
        seconds = dates.midnight(day, order) + stamp.seconds
        if np.isnan(seconds[0]) or (not self._order and len(dates.orders(day)) > 1):
            raise InputError(f"{flag} takes a time such as 08:30 or '2025-11-04 08:30', not '{value}'")
        if day and not self.dated:
            raise InputError(f"{flag} has a date, but the times in {self._what} have none")
        if not np.isnan(stamp.offset[0]) and self._zone is None:
            raise InputError(f"{flag} has a time zone. Leave it out to use the file's clock, or pass --timezone.")
        if self._zone and not np.isnan(stamp.offset[0]):
            seconds = _wall_times(seconds - stamp.offset, self._zone)
        return float(seconds[0]), (self.dated or self._numbers_days) and not day


def time_zone(name: str) -> datetime.tzinfo:
    """Return the zone with a name such as Europe/Amsterdam, or an offset such as +01:00."""
    try:
        if re.fullmatch(r"[+-][0-9]{2}:[0-9]{2}", name):
            return datetime.datetime.strptime(name, "%z").tzinfo or datetime.UTC
        return ZoneInfo(name)
    except (KeyError, ValueError, OSError):
        raise InputError(f"--timezone {name} is unknown; it takes a name such as Europe/Amsterdam") from None


def clock_seconds(times: np.ndarray, origin: str | None, timezone: str | None) -> np.ndarray:
    """Return what the local clock shows at a run's `times`, in seconds since the midnight of its first day."""
    if not timezone or origin in (None, CLOCK_ORIGIN):
        return times
    return (
        _wall_times(_first_midnight(str(origin), timezone).timestamp() + times, time_zone(timezone))
        - pd.Timestamp(origin).timestamp()
    )


def run_seconds(clock: np.ndarray, origin: str | None, timezone: str | None) -> np.ndarray:
    """Return the run's times at which the local clock shows `clock`, which undoes `clock_seconds`.

    Of a time that the clock shows twice, the first is taken.
    """
    if not timezone or origin in (None, CLOCK_ORIGIN):
        return clock
    midnight = pd.Timestamp(origin)
    zone = time_zone(timezone)
    walls = midnight + pd.to_timedelta(np.ravel(clock), unit="s")
    local = walls.tz_localize(zone, np.ones(len(walls), bool), "shift_forward")
    return (
        (local - midnight.tz_localize(zone, True, "shift_forward")).total_seconds().to_numpy().reshape(np.shape(clock))
    )


@lru_cache  # the hours of service are read again whenever parameters are copied
def time_of_day(value: str, flag: str) -> float:
    """Return the seconds after midnight of a time such as 08:00. An error names the `flag`."""
    stamp = dates.split(pd.Series([value.strip()]))
    if stamp.dates[0] or np.isnan(stamp.seconds[0]):
        raise InputError(f"{flag} takes a time of day such as 08:00, not '{value}'")
    return float(stamp.seconds[0])


def as_clock(seconds: float) -> str:
    """Return HH:MM:SS, in which the hours may pass 24."""
    whole = round(seconds)
    return f"{whole // 3600:02}:{whole // 60 % 60:02}:{whole % 60:02}"


def as_day_and_clock(seconds: float) -> str:
    """Return a time on a run's clock as HH:MM:SS, with its day if that is not the first."""
    day, rest = divmod(round(seconds), DAY)
    return as_clock(rest) + (f" ({day:+} d)" if day else "")


def _first_midnight(origin: str, timezone: str | None) -> datetime.datetime:
    return datetime.datetime.fromisoformat(origin).replace(tzinfo=time_zone(timezone or "+00:00"))


def _wall_times(instants: np.ndarray, zone: datetime.tzinfo) -> np.ndarray:
    universal = pd.to_datetime(np.floor(instants), unit="s")
    return (
        instants + (universal.tz_localize("UTC").tz_convert(zone).tz_localize(None) - universal).total_seconds().values
    )


def _instants(walls: np.ndarray, zone: datetime.tzinfo) -> np.ndarray:
    """Return the instant of each wall time, or NaN where the zone's clock shows it twice or never."""
    local = pd.to_datetime(np.floor(walls), unit="s")
    return (
        walls
        + (local.tz_localize(zone, ambiguous="NaT", nonexistent="NaT").tz_convert(None) - local).total_seconds().values
    )


def _clock_timeline(seconds: np.ndarray) -> Timeline:
    """Return the timeline of times that have no date. Those that cluster around midnight belong to one night."""
    ordered = np.sort(seconds)
    gaps = np.diff(ordered)
    if ordered[-1] >= DAY or gaps.max(initial=0) <= 0.75 * DAY:
        return Timeline(seconds, CLOCK_ORIGIN, None, [])
    last = ordered[gaps.argmax()]
    note = f"The times pass midnight: those up to {as_clock(last)} count as the next day's."
    return Timeline(seconds + DAY * (seconds <= last), CLOCK_ORIGIN, None, [note])


def _may_cross_a_clock_change(walls: np.ndarray) -> bool:
    """Say whether the times span 02:00 to 03:00 of a Sunday in a month in which daylight saving may begin or end."""
    days = pd.to_datetime(np.unique(walls // DAY), unit="D")
    sundays = days[(days.day_of_week == 6) & days.month.isin([3, 4, 9, 10, 11])]
    return any(walls.min() < day.timestamp() + 3 * 3600 and day.timestamp() + 2 * 3600 < walls.max() for day in sundays)
