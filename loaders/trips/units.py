"""The units of numeric times and of values of time, and notes where the numbers suggest others."""

import re

import numpy as np
import pandas as pd

from hyperpool.loaders.trips.trip_file import PER_HOUR

_LONGEST_DAY, _NIGHT = 30, 4  # hours; models let a day run on past midnight
_AT_NIGHT = 0.08  # the most of a day's trips; seconds that count from 0 put at least 4 in 30 there
_CROWD = 50  # trips, which would hardly all start within half a minute
_NAMES = {"hours": r"(?<![a-z])(hours?|hrs?|h)$|hour", "minutes": r"(?<![a-z])(mins?|mam|mpm)$|minute"}


def about_times(numbers: np.ndarray, column: str) -> list[str]:
    """`numbers` were read as seconds, for want of a unit."""
    numbers = numbers[~np.isnan(numbers)]
    if not len(numbers) or re.search(r"(?<![a-z])(s|secs?)$|second", column.lower()):
        return []
    low, high = np.quantile(numbers, [0.02, 0.98], method="nearest")  # surveys write 9999 or -1 for unknown
    for unit, hour in (("hours", 1), ("minutes", 60)):
        quiet_night = len(numbers) > 1 and np.mean(numbers < _NIGHT * hour) <= _AT_NIGHT
        crowded = unit == "hours" and len(numbers) >= _CROWD and high > _NIGHT
        named = re.search(_NAMES[unit], column.lower())
        if low >= 0 and 0 < high <= _LONGEST_DAY * hour and (quiet_night or crowded or named):
            return [
                f"{column} runs from {numbers.min():g} to {numbers.max():g}, like {unit} of the day, but was read "
                f"as seconds. Pass --time-unit {unit} or --time-unit seconds."
            ]
    return []


def per_hour(values: pd.Series, column: str, unit: str | None) -> tuple[pd.Series, list[str]]:
    """Return the values of time per hour, and a note if they seem to have another unit than they were read in."""
    if values.isna().all():
        return values, []
    middle = values.median()
    taken = unit or ("second" if column == "VoT" and middle < 0.5 else "hour")  # ExMAS's is per second
    likely = unit or ("second" if middle < 0.03 else "minute" if middle < 1 else "hour")
    note = (
        f"{column} is typically {middle:.3g}, and was read as per {taken}. It looks like a value per {likely}, which "
        f"is {middle * PER_HOUR[likely]:.3g} an hour. Pass --value-of-time-unit {likely} or "
        f"--value-of-time-unit {taken}."
    )
    return values if taken == "hour" else (values * PER_HOUR[taken]).round(9), [note] if likely != taken else []
