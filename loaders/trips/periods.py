"""The stretch of time over which a row's trips are spread."""

import re

import numpy as np
import pandas as pd

from hyperpool.loaders.errors import InputError
from hyperpool.loaders.files.dates import DAY
from hyperpool.loaders.trips import draws
from hyperpool.loaders.trips.times import Times, as_clock, time_of_day

_STEPS = (3600, 1800, 900, 600, 300)


def read_period(period: str) -> tuple[str, float]:
    """Return the time at which it starts, and its seconds. It may pass midnight."""
    ends = re.split(r"[-–]|\bto\b", str(period))
    if len(ends) != 2 or not all(":" in end for end in ends):
        raise InputError(f"--period takes two times of day, such as 07:00-09:00, not '{period}'")
    start, end = (time_of_day(end, "--period") for end in ends)
    if (seconds := end - start + DAY * (end < start)) <= 0:
        raise InputError(f"--period {period} has no length. A whole day is 00:00-24:00.")
    return as_clock(start), seconds


def common_step(walls: np.ndarray) -> int:
    """Return the seconds of the slots that these times open, or 0 if they are exact."""
    known = walls[~np.isnan(walls)].round(3)
    return next((step for step in _STEPS if (known % step == 0).all()), 0)


def spread_out(times: Times, keys: pd.Index, seconds: float, seed: int) -> Times:
    if not seconds:
        return times
    later = np.floor(draws.by_row(keys, seed, draws.TIME) * seconds)
    return Times(times.wall + later, times.instant + later)
