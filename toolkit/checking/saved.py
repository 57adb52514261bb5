"""A result folder, read afresh."""

import json
from functools import cached_property
from hashlib import blake2b
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import ndtri

from hyperpool.checking.streets import Streets
from hyperpool.parameters import Parameters


class Saved:
    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self.run: dict[str, Any] = json.loads((folder / "run.json").read_text(encoding="utf-8"))

    def has(self, name: str) -> bool:
        return name in self.run["files"]

    def table(self, name: str) -> pd.DataFrame:
        if name.endswith(".parquet"):
            return pd.read_parquet(self.folder / name)
        words = self.run["files"][name] or []
        table = pd.read_csv(self.folder / name, dtype=dict.fromkeys(words, str), keep_default_na=False, na_values=[""])
        for column in table.columns.intersection(words):  # the apostrophe guards a cell against spreadsheets
            table[column] = table[column].astype(object).map(lambda cell: cell.removeprefix("'"), na_action="ignore")
        return table

    @cached_property
    def parameters(self) -> Parameters:
        return Parameters(**self.run["parameters"])

    @cached_property
    def version(self) -> tuple[int, ...]:
        return tuple(int(part) for part in self.run["versions"]["hyperpool"].split(".")[:2])

    @cached_property
    def streets(self) -> Streets:
        footways = self.table("network_footways.parquet") if self.has("network_footways.parquet") else None
        nodes, edges = self.table("network_nodes.parquet"), self.table("network_edges.parquet")
        return Streets(nodes, edges, footways, self.parameters.network)

    @cached_property
    def trips(self) -> pd.DataFrame:
        return self.table("trips.parquet").set_index("id")

    def own(self, column: str, usual: Any) -> pd.Series:
        """Return, by trip, the value that it brought, or else the usual one."""
        brought = column in (
            "party",
            *("arrive_by", "wheelchairs") * (self.version >= (1, 3)),
        ) or column in self.run.get("own_columns", ())
        values = self.trips[column] if brought and column in self.trips else pd.Series(np.nan, self.trips.index)
        return values.astype(float).fillna(np.inf if usual is None else usual)

    def noise(self, trips: pd.Series, kinds: Any) -> np.ndarray:
        """The seeded term of a cost, which is a function of the trip's id and the kind of ride."""
        if not (spread := self.parameters.behaviour.noise):
            return np.zeros(len(trips))
        pairs = zip(trips, np.broadcast_to(np.asarray(kinds, object), len(trips)), strict=True)
        digests = (
            blake2b(f"{self.parameters.seed}/{kind}/{trip}".encode(), digest_size=4).digest() for trip, kind in pairs
        )
        return spread * ndtri((np.array([int.from_bytes(digest, "little") for digest in digests]) + 0.5) / 2**32)

    def clock(self, times: Any) -> np.ndarray:
        """Return the seconds that the local clock shows, from the first day's midnight."""
        times, origin, zone = np.asarray(times, float), self.run["time_origin"], self.run["timezone"]
        if not zone or not origin or "T" not in origin:
            return times
        start = pd.Timestamp(origin).tz_localize(zone, ambiguous=True, nonexistent="shift_forward")
        shown = (start + pd.to_timedelta(np.floor(times), unit="s")).tz_localize(None)
        return (shown - pd.Timestamp(origin)).total_seconds().to_numpy() + times % 1

    def speed_factors(self, times: Any) -> np.ndarray:
        factors = np.array(self.parameters.network.hourly_speed_factors or [1.0] * 24)
        return factors[(self.clock(times) // 3600).astype(int) % 24]

    def days(self, times: Any) -> list[tuple[float, float]]:
        """Return each day's first and last time. Trips that only run on into the small hours are the day before's."""
        times, days = np.sort(np.asarray(times, float)), list[tuple[float, float]]()
        clock = self.clock(times)
        for midnight in np.unique(clock // 86_400) * 86_400:
            rows = np.flatnonzero((clock >= midnight) & (clock < midnight + 86_400))
            runs_on = days and clock[rows[-1]] < midnight + 21_600 and clock[rows[0]] - clock[rows[0] - 1] < 21_600
            days.append((days.pop()[0] if runs_on else times[rows[0]], times[rows[-1]]))
        return days

    def rates(self) -> pd.DataFrame:
        """Return a row for each type of vehicle."""
        types = pd.DataFrame({name: dict(kind) for name, kind in self.parameters.fleet if kind.seats}, dtype=float).T
        return types.fillna({"co2_per_km": self.parameters.vehicles.co2_per_km})
