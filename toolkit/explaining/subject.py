"""The run that is explained, from a result or from the graph, and how its figures are written."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import cached_property
from math import ceil
from typing import Any

import numpy as np
import pandas as pd

from hyperpool.errors import InputError
from hyperpool.inputs.job import hourly_factors
from hyperpool.loaders.networks.network import Network
from hyperpool.loaders.trips.times import as_day_and_clock
from hyperpool.parameters import Parameters, as_typed
from hyperpool.results.record import RunRecord
from hyperpool.results.result import Result
from hyperpool.results.service.result import ServiceResult
from hyperpool.results.words import money
from hyperpool.store.cities import read_city
from hyperpool.store.database import Database
from hyperpool.store.queries import find_run
from hyperpool.store.reading_back import read_chosen_seats, read_service_tables
from hyperpool.store.runs import read_trips


@dataclass(frozen=True, eq=False)
class Subject:
    """A pooling has the table `seats`, and perhaps `kept_apart`. A service has `requests`, `calls` and `vehicles`."""

    record: RunRecord
    network: Network
    trips: pd.DataFrame
    tables: Mapping[str, pd.DataFrame]
    area: str | None = None  # as GeoJSON, which the graph does not keep

    @classmethod
    def of(cls, result: Result | ServiceResult) -> "Subject":
        if isinstance(result, ServiceResult):
            tables = {"requests": result.requests, "calls": result.calls, "vehicles": result.vehicles}
            return cls(result.record, result.network, result.trips, tables, result.area)
        totals = result.rides[["level", "ride", "vehicle_time", "vehicle_distance"]]
        own = result.travellers.drop(columns=["vehicle_time", "vehicle_distance"], errors="ignore")  # a user's own
        return cls(result.record, result.network, result.trips, result.extras | {"seats": own.merge(totals)})

    @classmethod
    def stored(cls, database: Database, name: str) -> "Subject":
        run = find_run(database, name)
        trips, record = read_trips(database, name)
        if record.settings.network.speed_file:
            raise InputError(
                f"the run '{name}' took its roads' times from network.speed_file, which the graph does not keep. "
                "Give its folder in place of its name."
            )
        tables = (
            read_service_tables(database, run) if run.kind == "service" else {"seats": read_chosen_seats(database, run)}
        )
        return cls(record, read_city(database, run.city), trips, tables)

    @cached_property
    def parameters(self) -> Parameters:
        return self.record.settings

    def row_of(self, trip: str) -> int:
        """Return a trip's place in the run's tables."""
        if len(rows := np.flatnonzero(self.trips["id"] == trip)):
            return int(rows[0])
        hints = f"Its first trips are {', '.join(self.trips['id'][:3])}."
        if self.record.rows.dropped or self.record.rows.filtered:
            hints += " Some rows of its file were dropped or filtered out: dropped.csv lists the former."
        if getattr(getattr(self.record, "service", None), "only_those_who_ask", False):
            hints += " It keeps only the trips that ask for a ride."
        raise InputError(f"the run '{self.record.name}' has no trip '{trip}'. {hints}")

    def speed_factors(self, times: np.ndarray) -> np.ndarray:
        return hourly_factors(self.parameters, times, **self.record.clock)

    def clock(self, time: float) -> str:
        """Write one of the run's times as a time of day."""
        return as_day_and_clock(self.record.on_the_clock(np.array([time], float))[0])

    def money(self, amount: float) -> str:
        if 0 < amount < 0.005:
            return f"under {money(0.01, self.parameters.currency)}"
        return money(amount, self.parameters.currency)


def rounded_up(value: float, digits: int = 0) -> float:
    """Round a least value to the side on which it still does."""
    whole = ceil(value * 10**digits - 1e-6)
    return whole / 10**digits if digits else whole


def listed(words: Iterable[str], most: int = 6) -> str:
    """Write `a, b and c`, or the first few and how many more there are."""
    words = list(words)
    if len(words) > most:
        words = [*words[: most - 1], f"{len(words) - most + 1} others"]
    return " and ".join(filter(None, [", ".join(words[:-1]), *words[-1:]]))


def as_settings(change: Mapping[str, Any]) -> list[str]:
    """Write each parameter as `--set` takes it."""
    return [f"{key}={as_typed(value)}" for key, value in change.items()]


def plain(row: pd.Series, names: Iterable[str]) -> dict[str, Any]:
    """Return those of a row's cells that are filled, as Python's own types."""
    cells = {name: row[name] for name in names if name in row and pd.notna(row[name])}
    return {name: cell.item() if isinstance(cell, np.generic) else cell for name, cell in cells.items()}
