"""The days that trips cover, and what recurs on each. Times are on the local clock, in seconds from a midnight."""

import numpy as np

from hyperpool.loaders.files.dates import DAY

_SMALL_HOURS = 6 * 3600


def day_of_each(clock: np.ndarray) -> np.ndarray:
    """Number the trips' days. An evening that runs on into the small hours, with nothing after them, is one day."""
    days = (clock // DAY).astype(int)
    for day in np.unique(days)[1:]:
        own, earlier = clock[days == day], clock[clock < day * DAY]
        if own.max() < day * DAY + _SMALL_HOURS and own.min() - earlier.max() < _SMALL_HOURS:
            days[days == day] = day - 1
    return days


def spans_of_days(clock: np.ndarray) -> np.ndarray:
    """Return the first and the last time of each day, as rows."""
    days = day_of_each(clock)
    return np.array([[clock[days == day].min(), clock[days == day].max()] for day in np.unique(days)]).reshape(-1, 2)


def within_daily(clock: np.ndarray, start: float, seconds: float) -> np.ndarray:
    """Mark the times that lie in a period which begins at `start` on every day."""
    return (clock - start) % DAY < seconds


def on_each_day(clock: np.ndarray, start: float, seconds: float) -> np.ndarray:
    """Return the start and end of a daily period, each time that it holds a trip and once on any other day of trips."""
    inside, days = within_daily(clock, start, seconds), day_of_each(clock)
    begins = start + DAY * np.union1d((clock[inside] - start) // DAY, np.setdiff1d(days, days[inside]))
    return np.column_stack([begins, begins + seconds])
