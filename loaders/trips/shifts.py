"""Vehicles' shifts, on the clock of a run's trips."""

import numpy as np
import pandas as pd

from hyperpool.loaders.files.cells import refuse, text
from hyperpool.loaders.files.dates import DAY
from hyperpool.loaders.trips.days import day_of_each, on_each_day
from hyperpool.loaders.trips.demand import Demand
from hyperpool.loaders.trips.moments import read_moments
from hyperpool.loaders.trips.times import CLOCK_ORIGIN, run_seconds


def read_shifts(table: pd.DataFrame, what: str, demand: Demand) -> pd.DataFrame:
    """Return `start` and `end` in the run's seconds, by the table's row. One in times of day has a row for each day."""
    cells = [table.get(name, pd.Series("", table.index, name=name)) for name in ("start", "end")]
    start, end = read_moments(cells, what, demand, table.get("date"))
    is_daily = (start.daily | np.isnan(start.clock)) & (end.daily | np.isnan(end.clock)) & (start.daily | end.daily)
    if demand.time_origin in (None, CLOCK_ORIGIN):  # where trips have no dates, 00:00 to 30:00 is one long day
        is_daily &= ~(end.clock - start.clock > DAY)
    is_open = is_daily & np.isnan(start.clock + end.clock)
    if len(np.unique(day_of_each(demand.clock))) > 1:
        refuse(pd.Series(is_open), cells[0], what, "needs both a start and an end, as the trips cover several days")
    is_daily &= ~is_open
    refuse(pd.Series(~is_daily & (end.seconds <= start.seconds)), cells[1], what, "is not after its start")
    lengths = np.where(end.clock > start.clock, end.clock - start.clock, DAY - (start.clock - end.clock) % DAY)
    refuse(
        pd.Series(is_daily & (lengths > DAY)), cells[1], what, "is over a day after its start. Write both with dates"
    )
    daily = {
        period: run_seconds(on_each_day(demand.clock, *period), demand.time_origin, demand.timezone)
        for period in set(zip(start.clock[is_daily], lengths[is_daily], strict=True))
    }
    shifts = [
        daily[start.clock[row], lengths[row]] if is_daily[row] else np.array([[start.seconds[row], end.seconds[row]]])
        for row in range(len(table))
    ]
    return pd.DataFrame(np.concatenate(shifts), table.index.repeat(list(map(len, shifts))), ["start", "end"])


def check_apart(fleet: pd.DataFrame, what: str) -> None:
    """A vehicle may have several rows, if it is the same vehicle in each and their shifts do not overlap."""
    ordered = fleet.fillna({"start": -np.inf, "end": np.inf}).sort_values("start", kind="stable")
    own = ordered.groupby("vehicle")
    overlaps = ordered["start"] < own["end"].cummax().groupby(ordered["vehicle"]).shift()
    fault = (
        "is a duplicate, and its shift overlaps another of that vehicle's. Rows of one vehicle need shifts that do not"
    )
    refuse(overlaps, ordered["vehicle"], what, fault)
    for name in fleet.columns.drop(["vehicle", "start", "end"]):
        cells = text(fleet[name])
        differs = cells != cells.groupby(fleet["vehicle"]).transform("first")
        refuse(differs, fleet["vehicle"], what, f"is a duplicate, and has another {name} than in its first row")
