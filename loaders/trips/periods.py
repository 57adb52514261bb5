"""The stretch of time over which a row's trips are spread."""

import re

import numpy as np
import pandas as pd

from hyperpool.loaders.errors import InputError
from hyperpool.loaders.files.dates import DAY
from hyperpool.loaders.trips import draws
from hyperpool.loaders.trips.times import Times, as_clock, time_of_day

_STEPS = (3600, 1800, 900, 600, 300)


def read_period(period: str, what: str = "--period") -> tuple[float, float]:
    """Return its start, in seconds after midnight, and its length. It may pass midnight."""
    ends = re.split(r"[-–]|\bto\b", str(period))
    if len(ends) != 2 or not all(":" in end for end in ends):
        raise InputError(f"{what} takes two times of day, such as 07:00-09:00, not '{period}'")
    start, end = (time_of_day(end, what) for end in ends)
    if not 0 < (seconds := end - start + DAY * (end < start)) <= DAY:
        raise InputError(f"{what} has no length, or lasts over a day: {period}. A whole day is 00:00-24:00.")
    return start, seconds


def written_period(start: float, seconds: float) -> str:
    end = start + seconds
    return "-".join(as_clock(moment).removesuffix(":00") for moment in (start, end - DAY if end > DAY else end))


def common_step(walls: np.ndarray) -> int:
    """Return the seconds of the slots that these times open, or 0 if they are exact."""
    known = walls[~np.isnan(walls)].round(3)
    return next((step for step in _STEPS if (known % step == 0).all()), 0)


def spread_out(times: Times, keys: pd.Index, seconds: float | np.ndarray, seed: int) -> Times:
    if not np.any(seconds):
        return times
    later = np.floor(draws.by_row(keys, seed, draws.TIME) * seconds)
    return Times(times.wall + later, times.instant + later)
