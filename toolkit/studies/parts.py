"""The job of a window or seam, cut from the day's in a time that does not depend on the day's length."""

from dataclasses import replace
from typing import Any

import numpy as np

from hyperpool.kernels import ragged
from hyperpool.loaders.trips.demand import no_dropped_rows
from hyperpool.runs.job import Job
from hyperpool.runs.pooling import PartJob


class Parts:
    def __init__(self, job: Job) -> None:
        self.job, self._apart = job, job.apart_positions
        self._pairs_of = ragged.from_pairs(self._apart[:, 0], np.arange(len(self._apart)), len(job.demand.table))

    def of(self, rows: np.ndarray, speed_factor: float, **changes: Any) -> PartJob:
        """Return the job of the trips in those `rows`, which ascend."""
        day, pairs = self.job.demand, self._apart[np.sort(ragged.take(self._pairs_of, rows).values)]
        apart = day.rows[pairs[np.isin(pairs[:, 1], rows)].ravel()].to_numpy().reshape(-1, 2)
        table = day.table.take(rows).reset_index(drop=True)
        demand = replace(day, table=table, rows=day.rows[rows], dropped=no_dropped_rows())
        return PartJob.of(self.job, demand=demand, apart=apart, fixed_speed_factor=speed_factor, **changes)

    def rows_of(self, part: Job) -> np.ndarray:
        return self.job.demand.rows.get_indexer(part.demand.rows)
