"""What each format is read into: sequences of stops, and the departures that follow them on some days."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from hyperpool.loaders.errors import InputError
from hyperpool.loaders.files.dates import DAY

MOST_STOP_TIMES = 20_000_000


@dataclass(frozen=True, eq=False)
class Schedule:
    """One feed, before its runs are laid out day by day. `stops`, `routes` and `transfers` are a `Timetable`'s.

    - `calls` are like its `stop_times`, but belong to a `profile`: a number for one sequence of stops and times.
    - `departures` has `run` (a name), `route` (a row), `profile`, `shift` (seconds to add to the profile's times) and
      `by_headway`. Each profile that it names has at least two calls.
    - `running` marks, for each day, the departures of that day.
    """

    name: str
    stops: pd.DataFrame
    routes: pd.DataFrame
    calls: pd.DataFrame
    departures: pd.DataFrame
    running: dict[int, np.ndarray]
    transfers: pd.DataFrame
    timezone: str | None
    notes: list[str]


def spans(starts: np.ndarray, counts: np.ndarray) -> np.ndarray:
    """Return the ranges that begin at `starts` and have `counts` numbers, one after the other."""
    return np.repeat(starts - (np.cumsum(counts) - counts), counts) + np.arange(counts.sum())


def first_calls(profile: np.ndarray) -> np.ndarray:
    """Mark the first call of each profile, among calls that are in order."""
    return np.diff(profile, prepend=-1) != 0


def check_size(stop_times: float, name: str) -> None:
    """Raise if there are more stop times than we hold in memory."""
    if stop_times > MOST_STOP_TIMES:
        raise InputError(
            f"{name}: has over {MOST_STOP_TIMES:,} stop times on and around the trips' days, which is the limit. "
            "Cut the feed down to your region, or take fewer days of trips."
        )


def clock(seconds: float) -> str:
    """Return a time as GTFS writes it."""
    minutes, rest = divmod(round(seconds), 60)
    return f"{minutes // 60:02}:{minutes % 60:02}:{rest:02}"


def complete_times(calls: pd.DataFrame, names: pd.Series, what: str) -> list[str]:
    """Give every call an arrival and a departure, in place, and return notes. Raise for times that cannot be.

    The calls are in order, and `names` says what to call each profile. A blank time is interpolated by `metres`.
    """
    profile = calls["profile"].to_numpy()
    first = first_calls(profile)
    last = np.roll(first, -1)
    arrival = calls["arrival"].fillna(calls["departure"]).to_numpy()
    departure = calls["departure"].fillna(calls["arrival"]).to_numpy()
    timed = ~np.isnan(arrival)
    if (untimed := (first | last) & ~timed).any():
        call = int(untimed.argmax())
        end = "first" if first[call] else "last"
        raise InputError(f"{what}: {names.iloc[profile[call]]} has no time at its {end} stop")
    # Nobody rides before the first departure or after the last arrival, and files hold all sorts of times there.
    arrival = np.where(first, departure, arrival)
    departure = np.where(last, arrival, departure)

    times = np.column_stack([arrival[timed], departure[timed]]).ravel()
    owner = np.repeat(profile[timed], 2)
    within = ~first_calls(owner)
    notes = []
    if (wraps := within & (np.diff(times, prepend=0) < -0.75 * DAY)).any():
        times += DAY * pd.Series(wraps).groupby(owner).cumsum().to_numpy()
        notes.append(
            f"{what}: the clock starts again at midnight in {len(set(owner[wraps])):,} of its runs, such as "
            f"{names.iloc[owner[wraps][0]]}. Those times were read as past 24:00."
        )
    if (back := np.flatnonzero(within & (np.diff(times, prepend=0) < 0))).size:
        others = len(set(owner[back])) - 1
        raise InputError(
            f"{what}: {names.iloc[owner[back[0]]]} goes back in time, from {clock(times[back[0] - 1])} to "
            f"{clock(times[back[0]])}" + (f" (and {others:,} more do)" if others else "")
        )
    arrival[timed] = times[::2]
    departure[timed] = times[1::2]

    blank = np.flatnonzero(~timed)
    known = np.flatnonzero(timed)
    place = np.searchsorted(known, blank)
    before = known[place - 1]
    after = known[place]
    metres = calls["metres"].to_numpy()
    stretch = metres[after] - metres[before]
    share = np.divide(metres[blank] - metres[before], stretch, (blank - before) / (after - before), where=stretch > 0)
    arrival[blank] = departure[blank] = np.round(departure[before] + share * (arrival[after] - departure[before]))
    calls["arrival"] = arrival
    calls["departure"] = departure
    return notes
