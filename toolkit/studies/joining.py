"""One catalogue of rides, and one choice at each level, from the partial solutions of a day."""

from collections import Counter
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from hyperpool.inputs.job import Job
from hyperpool.parameters import KINDS
from hyperpool.results.pooling.catalogue import Catalogue
from hyperpool.results.pooling.record import NO_GAP
from hyperpool.runs.pooling import PartialSolution
from hyperpool.search.model.objective import ride_costs, stated
from hyperpool.studies.archive import RideArchive, only, rides_within

_TOLERANCE = 1e-6


class Incumbent(NamedTuple):
    """The rides that a level has around a seam."""

    ids: np.ndarray
    cost: float
    seats: pd.DataFrame  # as `Part.rides` has them, but with the trips' rows in the day


class JoinedDay:
    """Add every window first. Then, for each pass, ask for the rides around its seams, and offer their solutions."""

    def __init__(self, job: Job, archive: RideArchive) -> None:
        self._job = job
        self._archive = archive
        self.levels = KINDS[: KINDS.index(job.parameters.search.up_to) + 1]
        self._records: list[dict[str, Any]] = []
        self._chosen: dict[str, set[int]] = {level: set() for level in self.levels}
        self._next_id = 0
        # By trip: its private ride, what that costs the traveller, and what it adds to the objective.
        self._alone = np.zeros(len(job.demand.table), [("ride", int), ("cost", float), ("objective", float)])

    def add_window(self, job: Job, solution: PartialSolution) -> None:
        rides, chosen = self._renumbered(job, solution)
        self._archive.add(job, rides, np.concatenate(list(chosen.values())))
        self._records.append(solution.record)
        for level in self.levels:
            self._chosen[level].update(chosen[level].tolist())
        seats = _seats(rides, chosen["private"])
        costs = ride_costs(rides.candidates.set_index("ride"), job.parameters)
        for name, values in (("ride", seats["ride"]), ("cost", seats["cost"]), ("objective", seats["ride"].map(costs))):
            self._alone[name][seats["row"]] = values

    def rides_around(self, seam: float, reach: float) -> dict[str, Incumbent]:
        span = seam - reach, seam + reach
        near = self._archive.near(*span)
        chosen = {level: rides_within(near, self._chosen[level], *span) for level in self.levels[1:]}
        return {level: Incumbent(ids, self._cost(near, ids), _in_units(near, ids)) for level, ids in chosen.items()}

    def offer(self, job: Job, solution: PartialSolution, incumbent: dict[str, Incumbent]) -> None:
        """Take the seam's rides in place of the `incumbent` ones, at each level where they cost less."""
        rides, chosen = self._renumbered(job, solution)
        # At a seam between two hours' speeds, a traveller's own private ride may be better than the seam's.
        seats = rides.candidate_travellers
        worse = seats["ride"][seats["cost"] > self._alone["cost"][seats["row"]] + _TOLERANCE]
        unwanted = np.r_[chosen["private"], worse]
        taken: set[int] = set()
        for level, replaced in incumbent.items():
            shared = np.setdiff1d(chosen[level], unwanted)
            private = self._alone[np.setdiff1d(replaced.seats["trip"], _seats(rides, shared)["row"])]
            if replaced.cost - private["objective"].sum() - self._cost(rides, shared) > _TOLERANCE:
                self._chosen[level].difference_update(replaced.ids.tolist())
                self._chosen[level].update(shared.tolist(), private["ride"].tolist())
                taken.update(shared.tolist())
        self._archive.add(job, only(rides, taken), taken)
        self._records.append(solution.record | {"attractive_rides": {}})

    def solution(self, windows: dict[str, Any]) -> PartialSolution:
        """Return the day, with only its chosen rides. The archive has the others."""
        rides = self._archive.among(set().union(*self._chosen.values()))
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
            "all_edges": dict.fromkeys(self._records[0]["all_edges"], False),  # each window saw only its own trips
            "reduced_costs": None,
            "gaps": {
                level: NO_GAP | {"objective": stated(self._cost(rides, ids), self._job.parameters)}
                for level, ids in chosen.items()
            },
            "cut_short": any(record["cut_short"] for record in self._records),
            "speed_factor": None,
            "windows": windows,
        }
        return PartialSolution(rides, chosen, record)

    def _renumbered(self, job: Job, solution: PartialSolution) -> tuple[Catalogue, dict[str, np.ndarray]]:
        (candidates, seats, bundles, shares) = solution.rides
        candidates = candidates.drop(columns="reduced_cost")  # each window and seam has prices of its own
        first = self._next_id
        self._next_id += int(candidates["ride"].max()) + 1
        shares = shares.assign(**{end: shares[end] + first * shares["hyper"] for end in ("source", "target")})
        candidates, seats = (table.assign(ride=table["ride"] + first) for table in (candidates, seats))
        rides = self._archive.placed(job, Catalogue(candidates, seats, bundles + first, shares))
        return rides, {level: ids + first for level, ids in solution.chosen.items()}

    def _cost(self, rides: Catalogue, ids: np.ndarray) -> float:
        return float(ride_costs(rides.candidates, self._job.parameters)[rides.candidates["ride"].isin(ids)].sum())


def _seats(rides: Catalogue, ids: np.ndarray) -> pd.DataFrame:
    return rides.candidate_travellers[rides.candidate_travellers["ride"].isin(ids)]


def _in_units(rides: Catalogue, ids: np.ndarray) -> pd.DataFrame:
    candidates = rides.candidates
    bundles = rides.bundles[rides.bundles["ride"].isin(ids)]
    seats = rides.candidate_travellers[["ride", "row", "dropoff_stop"]].rename(columns={"row": "trip"})
    parts = bundles.merge(seats[["ride", "trip"]].rename(columns={"ride": "part"}))
    table = seats[seats["ride"].isin(ids)].merge(parts, how="left", on=["ride", "trip"])
    alone = table["ride"].isin(candidates["ride"][candidates["kind"] == "door_to_door"])
    part = table["part"].fillna(table["ride"])
    return table.assign(unit=(alone | (part != part.shift()) | (table["ride"] != table["ride"].shift())).cumsum())
