"""Other times, such as shifts, on the clock of a run's trips."""

from dataclasses import replace

import numpy as np
import pandas as pd

from hyperpool.loaders.errors import InputError
from hyperpool.loaders.files.cells import missing, refuse
from hyperpool.loaders.files.dialect import Dialect
from hyperpool.loaders.trips.demand import Demand
from hyperpool.loaders.trips.digits import spelled_out
from hyperpool.loaders.trips.times import CLOCK_ORIGIN, TimeColumn, time_zone


def moments(cells: pd.Series, what: str, dialect: Dialect, demand: Demand) -> np.ndarray:
    """Return seconds from the trips' time origin, and NaN for empty cells. A time of day is on the trips' first day."""
    given, seconds = ~missing(cells).to_numpy(), np.full(len(cells), np.nan)
    if not given.any():
        return seconds
    cells, origin, zone = cells[given], demand.time_origin, demand.timezone
    dated = origin not in (None, CLOCK_ORIGIN)
    cells = spelled_out(cells, dialect.time_unit or (None if origin else "seconds"), what)(cells)
    column = TimeColumn(iter([cells]), what, replace(dialect, timezone=zone))
    times = column.read(cells)
    refuse(pd.Series(np.isnan(times.wall)), cells, what, "is not a time like the column's others")
    if column.dated and not dated:
        raise InputError(
            f"{what}: {cells.name} has dates, but the trips have none. Write it as their times are written."
        )
    if not dated:
        seconds[given] = times.wall
        return seconds
    midnight = pd.Timestamp(origin)
    walls = pd.to_datetime(times.wall + (0 if column.dated else midnight.timestamp()), unit="s")
    tzinfo = time_zone(zone or "+00:00")
    local = walls.tz_localize(tzinfo, np.ones(len(walls), bool), "shift_forward")
    seconds[given] = (local - midnight.tz_localize(tzinfo, True, "shift_forward")).total_seconds()
    return seconds.round(6)
