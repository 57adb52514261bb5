"""Long demand: pool it in windows of time, then pool again across each seam between two.

At each level, a seam takes the rides whose travellers' mean time lies within half a window of it, and pools those
travellers afresh. Whole rides are exchanged for whole rides, so each trip stays served once, and only for a gain.
"""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from hyperpool.errors import InputError
from hyperpool.loaders.networks.network import Network
from hyperpool.progress import Watch
from hyperpool.results.result import Result
from hyperpool.runs.job import Job, Piece, finish, solve
from hyperpool.search.effort import EFFORTS
from hyperpool.search.growing.graph import MemoryGraph
from hyperpool.studies.joining import Joined

SolveAll = Callable[[str, Sequence[Job]], list[Piece]]  # given the phase's name


def solve_alone(network: Network, job: Job) -> Piece:
    return solve(network, job, MemoryGraph(), Watch(time_limit=job.parameters.search.time_limit))


def pool_in_windows(
    network: Network, job: Job, minutes: float, solve_all: SolveAll, watch: Watch, labels: dict[str, Any]
) -> Result:
    times, width = job.demand.table["time"].to_numpy(), 60 * minutes
    start = times.min() // width * width
    window = ((times - start) // width).astype(int)
    jobs = {number: _in_window(job, window == number, start + (number + 0.5) * width) for number in np.unique(window)}
    pieces = solve_all("windows", list(jobs.values()))
    if len(pieces) == 1:
        return finish(network, job, pieces[0], watch, labels)
    joined = Joined(job)
    for part, piece in zip(jobs.values(), pieces, strict=True):
        joined.add_window(part, piece)
    for done in range(EFFORTS[job.parameters.search.effort].seam_passes if len(joined.levels) > 1 else 0):
        across = []
        for number in jobs:
            # Passes take turns: around each window's start, then around its middle, where the last pass had its edges.
            near = [jobs[n] for n in range(number - 1, number + 1 + done % 2) if n in jobs]
            old = joined.rides_around(start + (number + done % 2 / 2) * width, width / 2) if len(near) > 1 else {}
            if any(map(len, old.values())):
                trips = {level: joined.trips_in(rides) for level, rides in old.items()}
                across.append((old, _across(job, trips, min(part.speed_factor for part in near))))
        for (old, part), piece in zip(across, solve_all("seams", [part for _, part in across]), strict=True):
            joined.offer(part, piece, old)
        joined.end_pass()
    watch.note(f"Pooled in {len(jobs):,} windows of {minutes:g} minutes and across their seams, so no gap is known.")
    return finish(network, job, joined.piece({"minutes": minutes, "count": len(jobs)}), watch, labels)


def check_window(minutes: float | None) -> None:
    if minutes is not None and not 1 <= minutes < np.inf:
        raise InputError("--window must be 1 minute or more")


def _in_window(job: Job, inside: np.ndarray, middle: float) -> Job:
    return replace(job, demand=job.demand.only(inside), fixed_speed_factor=job.speed_factor_at(middle))


def _across(job: Job, trips: dict[str, pd.Series], speed_factor: float) -> Job:
    masks = {level: job.demand.table["id"].isin(ids).to_numpy() for level, ids in trips.items()}
    inside = np.any(list(masks.values()), axis=0)
    parameters = job.parameters.replace({"store.rides": "chosen"})
    taking_part = {level: mask[inside] for level, mask in masks.items()}
    return replace(
        job,
        demand=job.demand.only(inside),
        parameters=parameters,
        fixed_speed_factor=speed_factor,
        taking_part=taking_part,
    )
