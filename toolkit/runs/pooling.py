"""A pooling, from a job to its result."""

from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

import numpy as np

from hyperpool.errors import SearchTooLargeError
from hyperpool.loaders.networks.network import Network
from hyperpool.parameters import MOST_UNITS
from hyperpool.progress import Watch
from hyperpool.results.assembly import assemble
from hyperpool.results.pooling.catalogue import Catalogue, catalogue
from hyperpool.results.pooling.record import by_degree, describe_search
from hyperpool.results.result import Result
from hyperpool.roads.routing import Roads
from hyperpool.runs.job import Job, record_of
from hyperpool.runs.shuttles import EarlierLevels, shuttles_from
from hyperpool.search.growing.graph import Graph
from hyperpool.search.part import Part
from hyperpool.search.pipeline import search

MOST_TRIPS_AT_ONCE = 30_000


class Piece(NamedTuple):
    """What a search found, before it is laid out as a result."""

    rides: Catalogue
    chosen: dict[str, np.ndarray]
    record: dict[str, Any]


@dataclass(frozen=True, eq=False)
class PartJob(Job):
    """A window or a seam of a longer job."""

    part: Part = field(default_factory=Part)
    earlier: EarlierLevels | None = None  # if given, only the shuttle level is searched

    @classmethod
    def of(cls, job: Job, **changes: Any) -> "PartJob":
        return cls(**(vars(job) | changes))


def compute(network: Network, job: Job, graph: Graph, watch: Watch, labels: dict[str, Any]) -> Result:
    """Search and match a prepared job. `labels` open its `run.json`."""
    return finish(network, job, solve(network, job, graph, watch), watch, labels)


def solve(network: Network, job: Job, graph: Graph, watch: Watch) -> Piece:
    job, trips = PartJob.of(job), job.demand.table
    if len(trips) > MOST_TRIPS_AT_ONCE:
        raise SearchTooLargeError(
            f"{len(trips):,} trips are too many for one search, whose limit is {MOST_TRIPS_AT_ONCE:,}. "
            "Use --window, --from and --to, or --sample."
        )
    roads = Roads(network, job.parameters.network, job.speed_factor, job.stops)
    if job.earlier:
        rides, level = shuttles_from(job.earlier, roads, trips, job.parameters, job.apart_positions, watch)
        chosen = {"new": np.arange(level.chosen), "kept": level.given}
        return Piece(rides, chosen, {"attractive_rides": by_degree(level.met), "cut_short": watch.cut_short})
    outcome = search(roads, trips, job.parameters, graph, watch, job.apart_positions, job.part)
    record = describe_search(outcome) | {"cut_short": watch.cut_short, "speed_factor": job.speed_factor}
    with watch.phase("tables"):
        return Piece(*catalogue(outcome, roads, trips["id"]), record)


def finish(network: Network, job: Job, piece: Piece, watch: Watch, labels: dict[str, Any]) -> Result:
    demand, trips = job.demand, job.demand.table
    _note_the_degree(piece, job.parameters.search.max_degree, len(trips), watch)
    run = record_of(network, job, piece.record, watch, labels)
    return replace(assemble(network, trips, piece.rides, piece.chosen, run), dropped=demand.dropped)


def _note_the_degree(piece: Piece, most: int, trips: int, watch: Watch) -> None:
    rides = piece.rides.candidates
    rides = rides[rides["ride"].isin(np.concatenate(list(piece.chosen.values())))]
    rides = rides[~rides["kind"].isin(["private", "shuttle"]) & (rides["travellers"] < trips)]
    if count := (rides["travellers"].where(rides["kind"] == "stop_to_stop", rides["degree"]) == most).sum():
        way_on = f" It may be raised to {MOST_UNITS}." if most < MOST_UNITS else ""
        watch.note(f"search.max_degree={most} shaped the answer: {count:,} of the chosen rides reach it.{way_on}")
