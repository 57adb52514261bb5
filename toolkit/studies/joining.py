"""One catalogue of rides, and one choice at each level, from the pieces of a day."""

from collections import Counter
from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd

from hyperpool.parameters import KINDS
from hyperpool.results.pooling.catalogue import Catalogue, concatenated
from hyperpool.results.pooling.record import NO_GAP
from hyperpool.runs.job import Job
from hyperpool.runs.pooling import Piece
from hyperpool.search.model.objective import ride_costs, stated

_TOLERANCE = 1e-6


class Joined:
    """Add every window first, then offer the seams a pass at a time."""

    def __init__(self, job: Job) -> None:
        self._job = job
        self.levels = KINDS[: KINDS.index(job.parameters.search.up_to) + 1]
        self._parts: list[Catalogue] = []
        self._records: list[dict[str, Any]] = []
        self._chosen: dict[str, set[int]] = {level: set() for level in self.levels}
        self._next_id = 0
        self._whole: Catalogue | None = None

    def add_window(self, job: Job, piece: Piece) -> None:
        rides, chosen = self._renumbered(job, piece)
        self._parts.append(rides)
        self._records.append(piece.record)
        for level in self.levels:
            self._chosen[level].update(chosen[level])

    def rides_around(self, seam: float, reach: float) -> dict[str, np.ndarray]:
        near = rides_within(self._settled.candidate_travellers, self._job.demand.table, seam - reach, seam + reach)
        return {level: near[np.isin(near, list(self._chosen[level]))] for level in self.levels[1:]}

    def trips_in(self, rides: np.ndarray) -> pd.Series:
        return self._seats(self._settled, rides)["trip"]

    def in_units(self, rides: np.ndarray) -> pd.DataFrame:
        """Return these rides as `Part.rides` has them, but with the trips' ids."""
        candidates, seats, bundles, _ = self._settled
        seats, bundles = seats[seats["ride"].isin(rides)], bundles[bundles["ride"].isin(rides)]
        parts = bundles.merge(self._settled.candidate_travellers[["ride", "trip"]].rename(columns={"ride": "part"}))
        table = seats[["ride", "trip", "dropoff_stop"]].merge(parts, how="left", on=["ride", "trip"])
        alone = table["ride"].isin(candidates["ride"][candidates["kind"] == "door_to_door"])
        part = table["part"].fillna(table["ride"])
        return table.assign(unit=(alone | (part != part.shift()) | (table["ride"] != table["ride"].shift())).cumsum())

    def offer(self, job: Job, piece: Piece, old: dict[str, np.ndarray]) -> None:
        """Take the seam's rides in place of the `old` ones, at each level where they cost less."""
        rides, chosen = self._renumbered(job, piece)
        alone = self._seats(self._settled, list(self._chosen["private"])).set_index("trip")
        # At a seam between two hours' speeds, a traveller's own private ride may be better than the seam's.
        seats = rides.candidate_travellers
        worse = seats["ride"][seats["cost"] > seats["trip"].map(alone["cost"]) + _TOLERANCE]
        unwanted = np.r_[chosen["private"], worse]
        taken: set[int] = set()
        for level, replaced in old.items():
            shared, trips = np.setdiff1d(chosen[level], unwanted), self.trips_in(replaced)
            private = alone["ride"][trips[~trips.isin(self._seats(rides, shared)["trip"])]].to_numpy()
            saving = (
                self._cost(self._settled, replaced) - self._cost(self._settled, private) - self._cost(rides, shared)
            )
            if saving > _TOLERANCE:
                self._chosen[level] = self._chosen[level] - set(replaced) | set(shared) | set(private)
                taken.update(shared)
        self._parts.append(_only(rides, taken))
        self._records.append(piece.record | {"attractive_rides": {}})

    def end_pass(self) -> None:
        self._whole = None

    def piece(self, windows: dict[str, Any]) -> Piece:
        """Return the day. Nothing can be added after that."""
        rides = concatenated(self._parts)
        self._parts.clear()
        chosen = {str(level): np.array(sorted(self._chosen[level])) for level in self.levels}
        for before, level in pairwise(self.levels):
            chosen[level] = min(chosen[level], chosen[before], key=lambda ids: self._cost(rides, ids))
        counts: dict[str, Counter[str]] = {level: Counter() for level in self.levels}
        for record in self._records:
            for kind, by_degree in record["attractive_rides"].items():
                counts[kind].update(by_degree)
        record = self._records[0] | {
            "parameters": self._job.parameters.model_dump(mode="json"),
            "attractive_rides": {kind: dict(by_degree) for kind, by_degree in counts.items()},
            "exhaustive": {level: level == "private" for level in self.levels},
            "gaps": {
                level: NO_GAP | {"objective": stated(self._cost(rides, ids), self._job.parameters)}
                for level, ids in chosen.items()
            },
            "cut_short": any(record["cut_short"] for record in self._records),
            "speed_factor": None,
            "windows": windows,
        }
        return Piece(rides._replace(shares=_once_each(rides.shares)), chosen, record)

    @property
    def _settled(self) -> Catalogue:
        """The rides of the passes that have ended, without their many edges."""
        self._whole = self._whole or concatenated([part._replace(shares=part.shares[:0]) for part in self._parts])
        return self._whole

    def _renumbered(self, job: Job, piece: Piece) -> tuple[Catalogue, dict[str, np.ndarray]]:
        (candidates, seats, bundles, shares), first = piece.rides, self._next_id
        self._next_id += int(candidates["ride"].max()) + 1
        rows, shares = self._job.demand.rows.get_indexer(job.demand.rows), shares.copy()
        for end in ("source", "target"):
            trips = rows[shares[end].where(~shares["hyper"], 0)]
            shares[end] = np.where(shares["hyper"], shares[end] + first, trips).astype(np.int32)
        candidates, seats = (table.assign(ride=table["ride"] + first) for table in (candidates, seats))
        return Catalogue(candidates, seats, bundles + first, shares), {
            level: ids + first for level, ids in piece.chosen.items()
        }

    def _cost(self, rides: Catalogue, ids: np.ndarray) -> float:
        return float(ride_costs(rides.candidates, self._job.parameters)[rides.candidates["ride"].isin(ids)].sum())

    @staticmethod
    def _seats(rides: Catalogue, ids: np.ndarray | list[int]) -> pd.DataFrame:
        return rides.candidate_travellers[rides.candidate_travellers["ride"].isin(ids)]


def rides_within(seats: pd.DataFrame, trips: pd.DataFrame, start: float, end: float) -> np.ndarray:
    """Return the rides whose travellers' mean time lies in that span."""
    times = seats["trip"].map(trips.set_index("id")["time"]).groupby(seats["ride"]).mean()
    return times.index[(times >= start) & (times < end)].to_numpy()


def _only(rides: Catalogue, ids: set[int]) -> Catalogue:
    """Keep these rides and their parts, the edges among those, and all edges between trips."""
    bundles, shares = rides.bundles[rides.bundles["ride"].isin(ids)], rides.shares
    ids = ids | set(bundles["part"])
    candidates, seats = (table[table["ride"].isin(ids)] for table in rides[:2])
    return Catalogue(
        candidates, seats, bundles, shares[~shares["hyper"] | (shares["source"].isin(ids) & shares["target"].isin(ids))]
    )


def _once_each(shares: pd.DataFrame) -> pd.DataFrame:
    """Keep the first of equal edges. A day has tens of millions, on which `drop_duplicates` takes gigabytes."""
    keys = shares["source"].to_numpy(np.int64) << 32
    keys |= shares["target"].to_numpy()
    np.invert(keys, out=keys, where=shares["hyper"].to_numpy())
    order, first = np.argsort(keys, kind="stable"), np.ones(len(keys), bool)
    keys.sort()
    first[order[1:]] = keys[1:] != keys[:-1]
    del keys, order
    return shares[first].reset_index(drop=True)
