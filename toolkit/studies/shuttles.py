"""The shuttle level of a day that was pooled in windows. It starts once the hyper level is settled everywhere."""

from collections import Counter

import numpy as np
import pandas as pd

from hyperpool.results.pooling.catalogue import concatenated
from hyperpool.results.pooling.record import with_shuttles
from hyperpool.runs.job import Job
from hyperpool.runs.pooling import PartJob, Piece
from hyperpool.runs.shuttles import SoFar
from hyperpool.search.model.objective import ride_costs, stated
from hyperpool.search.shuttles.earlier import SAME_COST
from hyperpool.studies.joining import rides_within

_SEARCHED_BEFORE = 0.5  # the share of the annealing that a seam skips


class DayOfShuttles:
    """Ask for the jobs of a pass, then hand in their answers."""

    def __init__(self, job: Job, day: Piece) -> None:
        self._job, self._day, self._rides, self._record = job, day, day.rides, day.record
        self._chosen, self._counts = day.chosen["hyper"], Counter[str]()
        candidates, seats = day.rides.candidates.set_index("ride"), day.rides.candidate_travellers
        alone, hyper = (seats[seats["ride"].isin(day.chosen[name])].set_index("trip") for name in ("private", "hyper"))
        self._people = alone[["ride"]].join(candidates[["vehicle_time", "vehicle_distance"]], on="ride")
        self._people["to_beat"] = hyper["cost"]
        seats = seats[seats["ride"].isin(np.concatenate(list(day.chosen.values())))]
        dearer = seats["ride"][seats["cost"] > seats["trip"].map(hyper["cost"]) + SAME_COST]
        self._earlier = np.setdiff1d(seats["ride"], dearer)

    def job_around(self, middle: float, reach: float, speed_factor: float, seam: bool) -> PartJob | None:
        demand, seats, parameters = self._job.demand, self._rides.candidate_travellers, self._job.parameters
        start = rides_within(seats[seats["ride"].isin(self._chosen)], demand.table, middle - reach, middle + reach)
        if len(start) == 0:
            return None
        inside = seats["trip"].isin(seats["trip"][seats["ride"].isin(start)])
        demand = demand.only(demand.table["id"].isin(seats["trip"][inside]).to_numpy())
        given = np.union1d(np.setdiff1d(self._earlier, seats["ride"][~inside]), start)
        seats = seats[seats["ride"].isin(given)].sort_values("ride", kind="stable")
        so_far = SoFar(self._people.loc[demand.table["id"]], self._costs[given], seats, start, seam * _SEARCHED_BEFORE)
        parameters = parameters.replace({"store.rides": "chosen"}) if seam else parameters
        return PartJob.of(
            self._job, demand=demand, parameters=parameters, fixed_speed_factor=speed_factor, so_far=so_far
        )

    def take(self, job: PartJob, piece: Piece) -> None:
        assert job.so_far
        first = self._rides.candidates["ride"].max() + 1
        if len(piece.rides.candidates):
            candidates, seats = (table.assign(ride=table["ride"] + first) for table in piece.rides[:2])
            new = piece.rides._replace(candidates=candidates, candidate_travellers=seats)
            self._rides = concatenated([self._rides, new])
        others = np.setdiff1d(self._chosen, job.so_far.start)
        self._chosen = np.r_[others, piece.chosen["kept"], piece.chosen["new"] + first]
        self._counts.update(piece.record["attractive_rides"] if job.so_far.begin == 0 else {})
        self._record = self._record | {"cut_short": self._record["cut_short"] or piece.record["cut_short"]}

    def piece(self) -> Piece:
        total = stated(float(self._costs[self._chosen].sum()), self._job.parameters)
        record = with_shuttles(self._record, dict(self._counts), total)
        record["parameters"] = self._job.parameters.model_dump(mode="json")
        return Piece(self._rides, self._day.chosen | {"shuttle": self._chosen}, record)

    @property
    def _costs(self) -> pd.Series:
        return ride_costs(self._rides.candidates.set_index("ride"), self._job.parameters)
