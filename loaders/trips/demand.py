"""The trips to pool, and an account of the file's other rows."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Self

import numpy as np
import pandas as pd

from hyperpool.loaders.errors import InputError
from hyperpool.loaders.files.dialect import UNSETTLED, Dialect
from hyperpool.loaders.trips import draws
from hyperpool.loaders.trips.copies import file_rows
from hyperpool.loaders.trips.layouts import CARRIED
from hyperpool.loaders.trips.times import clock_seconds


def no_dropped_rows() -> pd.DataFrame:
    return pd.DataFrame({"row": np.zeros(0, int), "id": pd.Series(dtype="str"), "reason": pd.Series(dtype="str")})


@dataclass(frozen=True, eq=False)
class Demand:
    """`table` has `id`, `origin`, `destination`, `time`, `value_of_time` (per hour, or NaN) and the user's columns."""

    table: pd.DataFrame
    rows: pd.Index  # each trip's row in the file, with its number among that row's copies if it has any
    dropped: pd.DataFrame = field(default_factory=no_dropped_rows)
    filtered: int = 0
    time_origin: str | None = None
    timezone: str | None = None
    notes: tuple[str, ...] = ()
    added: int = 0  # to the table by a scale, after the account was made
    counted: bool = False  # rows stood for many trips, so the account is one of trips
    dialect: Dialect = UNSETTLED  # as the trips' times settled it
    roles: Mapping[str, str] = field(default_factory=dict)  # the file's column for each
    unused: tuple[str, ...] = ()  # its other columns
    written: pd.DataFrame = field(default_factory=pd.DataFrame)  # the first few trips, as the file has them
    strays: np.ndarray = field(default_factory=lambda: np.zeros((0, 2)))  # some ends that are off the map, in degrees

    @property
    def carried(self) -> dict[str, str]:
        """The column of each role that a run looks for among the user's own, or `none`."""
        return {role: self.roles.get(role, "none") for role in CARRIED}

    @property
    def clock(self) -> np.ndarray:
        """The trips' times on the local clock, in seconds from the first day's midnight."""
        return clock_seconds(self.table["time"].to_numpy(float), self.time_origin, self.timezone)

    @property
    def counts(self) -> dict[str, int]:
        parts = {"kept": len(self.table) - self.added, "dropped": len(self.dropped), "filtered": self.filtered}
        return {"rows": sum(parts.values())} | parts

    @property
    def account(self) -> str:
        reasons = ", ".join(f"{count:,} {why}" for why, count in self.dropped["reason"].value_counts().items())
        line = "{rows:,} {unit} = {kept:,} kept + {dropped:,} dropped + {filtered:,} filtered."
        line = line.format(unit="trips" if self.counted else "rows", **self.counts)
        return line + (f" Dropped: {reasons}. See dropped.csv." if reasons else "")

    def only(self, kept: np.ndarray) -> Self:
        """Return the trips marked in `kept`. The others count as filtered."""
        table = self.table[kept].reset_index(drop=True)
        return replace(self, table=table, rows=self.rows[kept], filtered=self.filtered + int((~kept).sum()))

    def sampled(self, count: int, seed: int) -> Self:
        """A smaller sample with the same seed is part of a larger one."""
        if count > len(self.table):
            raise InputError(f"a sample of {count:,} trips was asked for, but there are only {len(self.table):,}")
        return self.only(in_sample(self.rows, count, seed))

    def without(self, unfit: np.ndarray, reason: str) -> Self:
        """Drop the trips marked in `unfit`."""
        if unfit.all():
            raise InputError(f"every trip is dropped: {reason}")
        if not unfit.any():
            return self
        more = pd.DataFrame(
            {"row": file_rows(self.rows[unfit]), "id": self.table["id"][unfit].to_numpy(), "reason": reason}
        )
        dropped = pd.concat([self.dropped, more]).sort_values("row", ignore_index=True)
        return replace(self.only(~unfit), dropped=dropped, filtered=self.filtered)


def in_sample(rows: pd.Index, count: int, seed: int) -> np.ndarray:
    chosen = np.zeros(len(rows), bool)
    chosen[np.argsort(draws.by_row(rows, seed, draws.SAMPLE))[:count]] = True
    return chosen
