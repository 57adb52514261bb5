"""A timetable of buses and trains on given days, whichever files it came from."""

import hashlib
from dataclasses import dataclass
from functools import cached_property

import pandas as pd


@dataclass(frozen=True, eq=False)
class Timetable:
    """Four tables, which refer to each other's rows by position.

    - `stops`: `stop` (its id), `name`, `lon`, `lat` and `station` (the id of its parent, if it has one).
    - `routes`: `route` (its id), `name` (short, or else long, or else the id) and `mode`, such as `bus` or `rail`.
      If several files were joined, `feed` is the name of the route's own.
    - `runs`, one for each time that a vehicle serves a route: `run` (a name of its own), `route` (a row), `day` (of
      service, from 0 for the first that was asked for) and `by_headway` (whether its times only follow from one).
    - `stop_times`, by run and in order: `run` and `stop` (rows), `arrival` and `departure` (seconds), `boards` and
      `alights` (whether people may), and `metres` since the run's first stop.

    `transfers` has `from_stop` and `to_stop` (rows), and the least `seconds` of that change: infinite if it is barred.

    `stops` and `routes` also have those that no run serves. A station may be a row of `stops`, at which nothing calls.
    """

    stops: pd.DataFrame
    routes: pd.DataFrame
    runs: pd.DataFrame
    stop_times: pd.DataFrame
    transfers: pd.DataFrame
    timezone: str | None = None
    notes: tuple[str, ...] = ()

    @cached_property
    def fingerprint(self) -> str:
        """A digest that differs between two timetables if any journey could."""
        digest = hashlib.sha256()
        for table in (self.stops, self.routes, self.runs, self.stop_times, self.transfers):
            digest.update(repr((list(table), len(table))).encode())
            digest.update(pd.util.hash_pandas_object(table, index=False).to_numpy().tobytes())
        return digest.hexdigest()
