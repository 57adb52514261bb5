"""A timetable of buses and trains on given days, whichever files it came from."""

from dataclasses import dataclass
from functools import cached_property

import pandas as pd

from hyperpool.loaders.networks.network import fingerprint


@dataclass(frozen=True, eq=False)
class Timetable:
    """Four tables, which refer to each other's rows by position.

    - `stops`: `stop` (its id), `name`, `lon`, `lat` and `station` (the id of its parent, if it has one).
    - `routes`: `route` (its id), `name` (short, or else long, or else the id) and `mode`, such as `bus` or `rail`.
    - `runs`, one for each time that a vehicle serves a route: `run` (a name of its own), `route` (a row), `day` (of
      service, from 0 for the first that was asked for) and `by_headway` (whether its times only follow from one).
    - `stop_times`, by run and in order: `run` and `stop` (rows), `arrival` and `departure` (seconds), `boards` and
      `alights` (whether people may), and `metres` since the run's first stop.

    `transfers` has `from_stop` and `to_stop` (rows), and the least `seconds` of that change: infinite if it is barred.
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
        return fingerprint(self.stops, self.routes, self.runs, self.stop_times, self.transfers)
