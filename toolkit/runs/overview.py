"""One line about a run's trips, in which a misread would show."""

import numpy as np
import pandas as pd

from hyperpool.loaders.trips.demand import Demand
from hyperpool.loaders.trips.times import CLOCK_ORIGIN, as_clock, clock_seconds
from hyperpool.results.words import counted, duration, number
from hyperpool.roads.routing import Roads

_DAY = 86_400
_WORK = 2_500_000  # nodes visited; past it, the medians come from a sample


def trips_overview(demand: Demand, roads: Roads) -> str:
    trips, most = demand.table, max(_WORK // len(roads.ids), 25)
    sample = trips if len(trips) <= most else trips.sample(most, random_state=0)
    starts, ends = (roads.ids.get_indexer(sample[end]) for end in ("origin", "destination"))
    seconds = roads.seconds(starts, ends)
    km = np.median(roads.metres(starts, ends, seconds)) / 1000
    about = "about " if len(sample) < len(trips) else ""
    return (
        f"Read {counted(demand.counts['kept'], 'trip')}, {period_of(demand)}, with a median of "
        f"{about}{number(km, ',.2f')} km and {duration(np.median(seconds))} by private ride."
    )


def period_of(demand: Demand) -> str:
    span, origin = demand.table["time"].agg(["min", "max"]).to_numpy(float), demand.time_origin
    if origin is None:
        if span[0] >= 0 and span[1] < _DAY:
            return f"from {as_clock(span[0])} to {as_clock(span[1])} if time 0 is midnight"
        return f"from {duration(span[0])} to {duration(span[1])} after time 0"
    clock = clock_seconds(span, origin, demand.timezone)
    if origin == CLOCK_ORIGIN:
        return f"from {as_clock(clock[0])} to {as_clock(clock[1])}"
    first, last = (pd.Timestamp(origin) + pd.Timedelta(seconds=round(seconds)) for seconds in clock)
    zone = f" ({demand.timezone})" if demand.timezone else ""
    return f"from {first} to {last.time() if last.date() == first.date() else last}{zone}"
