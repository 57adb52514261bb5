"""The day, zone and clock of a feed, from those of the trips."""

import datetime
from typing import NamedTuple

from hyperpool.loaders.errors import InputError
from hyperpool.loaders.trips.times import CLOCK_ORIGIN, time_zone


class Clock(NamedTuple):
    day: datetime.date
    timezone: str
    start: float  # of trips that have no clock

    def ahead(self, first: float, origin: str | None, timezone: str | None) -> int:
        """Return the seconds by which the feed's clock is ahead of some trips' times, the `first` of which is given."""
        if origin is None:
            return round(self.start)
        if origin == CLOCK_ORIGIN or not timezone:
            return 0
        midnight = datetime.datetime.fromisoformat(origin).replace(tzinfo=time_zone(timezone))
        local = datetime.datetime.fromtimestamp(midnight.timestamp() + first, time_zone(self.timezone))
        return round(local.hour * 3600 + local.minute * 60 + local.second + local.microsecond / 1e6 - first)


def clock_of(
    first: float,
    origin: str | None,
    own_zone: str | None,
    date: str | datetime.date | None,
    zone: str | None,
    start: float,
) -> Clock:
    dated = origin not in (None, CLOCK_ORIGIN)
    if zone := zone or own_zone:
        time_zone(zone)
    if zone and zone[0] in "+-":  # GTFS takes names only, and those of fixed offsets have the sign turned
        zone = f"Etc/GMT{-int(zone[:3]):+}" if zone.endswith(":00") else None
    lacking = ["--date, such as 2026-03-02"] * (not date and not dated) + ["--timezone, such as Europe/Lisbon"] * (
        not zone
    )
    if lacking:
        raise InputError(f"a GTFS feed needs what the trips do not say. Pass {' and '.join(lacking)}.")
    try:
        day = datetime.date.fromisoformat(str(date or origin)[:10] if not isinstance(date, str) else date)
    except ValueError:
        raise InputError(f"--date takes a day such as 2026-03-02, not '{date}'") from None
    if not date and own_zone:
        midnight = datetime.datetime.fromisoformat(str(origin)).replace(tzinfo=time_zone(own_zone))
        day = datetime.datetime.fromtimestamp(midnight.timestamp() + first, time_zone(str(zone))).date()
    return Clock(day, str(zone), start)
