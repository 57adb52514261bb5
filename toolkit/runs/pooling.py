"""A pooling, from a job to its result. A window or a seam of a long day is solved in the same way."""

from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from hyperpool.context import RunContext
from hyperpool.errors import SearchTooLargeError
from hyperpool.inputs.job import Job, Labels, record_of
from hyperpool.kernels import ragged
from hyperpool.loaders.networks.network import Network
from hyperpool.matching.prices import Columns
from hyperpool.parameters import MOST_UNITS, Parameters
from hyperpool.results.assembly import assemble
from hyperpool.results.pooling.catalogue import Catalogue, catalogue, shuttle_catalogue
from hyperpool.results.pooling.describing import Setting
from hyperpool.results.pooling.proof import kept_apart_table, prices_table
from hyperpool.results.pooling.record import by_degree, describe_search
from hyperpool.results.result import Result
from hyperpool.roads.routing import Roads
from hyperpool.search.growing.graph import Graph
from hyperpool.search.model.objective import per_second_driven
from hyperpool.search.model.travellers import PRIVATE, kept_apart, travellers_of
from hyperpool.search.part import Part
from hyperpool.search.pipeline import search
from hyperpool.search.shuttles.level import Shuttles, find_shuttles
from hyperpool.search.shuttles.problem import Before
from hyperpool.search.shuttles.routes import from_seats

MOST_TRIPS_AT_ONCE = 30_000


class PartialSolution(NamedTuple):
    """What a search found, before it is laid out as a result."""

    rides: Catalogue
    chosen: dict[str, np.ndarray]
    record: dict[str, Any]
    prices: pd.DataFrame | None = None  # of a proof


class EarlierLevels(NamedTuple):
    people: pd.DataFrame  # a row per trip: `to_beat`, and the private ride's `vehicle_time` and `vehicle_distance`
    costs: pd.Series  # by ride: the `ride_costs` of those that may be kept
    seats: pd.DataFrame  # their travellers, in order of ride
    start: np.ndarray  # those that serve everybody now
    begin: float  # as in `Schedule`


@dataclass(frozen=True, eq=False)
class PartJob(Job):
    """A window or a seam of a longer job."""

    part: Part = field(default_factory=Part)
    earlier: EarlierLevels | None = None  # if given, only the shuttle level is searched

    @classmethod
    def of(cls, job: Job, **changes: Any) -> "PartJob":
        return cls(**(vars(job) | changes))


def compute(network: Network, job: Job, graph: Graph, context: RunContext, labels: Labels) -> Result:
    """Search and match a prepared job, and return its result."""
    return finish(network, job, solve(network, job, graph, context), context, labels)


def solve(network: Network, job: Job, graph: Graph, context: RunContext) -> PartialSolution:
    """Return the rides that the search finds for a job, and those that each level chooses."""
    job = PartJob.of(job)
    trips = job.demand.table
    if len(trips) > MOST_TRIPS_AT_ONCE:
        raise SearchTooLargeError(
            f"{len(trips):,} trips are too many for one search, whose limit is {MOST_TRIPS_AT_ONCE:,}. "
            "Use --window, --from and --to, or --sample."
        )
    roads = Roads(network, job.parameters.network, job.speed_factor, job.stops)
    if job.earlier:
        rides, level = shuttles_from(job.earlier, roads, trips, job.parameters, job.apart_positions, context)
        chosen = {"new": np.arange(level.chosen), "kept": level.given}
        return PartialSolution(
            rides, chosen, {"attractive_rides": by_degree(level.pool_sizes), "cut_short": context.cut_short}
        )
    with context.part(0.93):
        outcome = search(roads, trips, job.parameters, graph, context, job.apart_positions, job.part)
    record = describe_search(outcome) | {"cut_short": context.cut_short, "speed_factor": job.speed_factor}
    with context.phase("tables", share=1):
        prices = prices_table(outcome, trips["id"]) if outcome.proofs else None
        return PartialSolution(*catalogue(outcome, roads, trips["id"]), record, prices)


def finish(network: Network, job: Job, solution: PartialSolution, context: RunContext, labels: Labels) -> Result:
    """Return a solution as a result, with its tables and its record."""
    demand = job.demand
    trips = job.demand.table
    _note_the_degree(solution, job.parameters.search.max_degree, len(trips), context)
    run = record_of(network, job, solution.record, context, labels).to_json()
    extras = {} if solution.prices is None else {"prices": solution.prices}
    if extras and len(pairs := job.apart_positions):
        extras["kept_apart"] = kept_apart_table(pairs, trips["id"])
    result = assemble(network, trips, solution.rides, solution.chosen, run)
    return replace(result, dropped=demand.dropped, extras=extras)


def _note_the_degree(solution: PartialSolution, most: int, trips: int, context: RunContext) -> None:
    rides = solution.rides.candidates
    rides = rides[rides["ride"].isin(np.concatenate(list(solution.chosen.values())))]
    rides = rides[~rides["kind"].isin(["private", "shuttle"]) & (rides["travellers"] < trips)]
    if count := (rides["travellers"].where(rides["kind"] == "stop_to_stop", rides["degree"]) == most).sum():
        way_on = f" It may be raised to {MOST_UNITS}." if most < MOST_UNITS else ""
        context.note(f"search.max_degree={most} shaped the answer: {count:,} of the chosen rides reach it.{way_on}")


def shuttles_from(
    earlier: EarlierLevels,
    roads: Roads,
    trips: pd.DataFrame,
    parameters: Parameters,
    apart: np.ndarray,
    context: RunContext,
) -> tuple[Catalogue, Shuttles]:
    """Return the new shuttles, numbered from 0, and the level, whose `given` are the ids of the rides kept."""
    to_beat, seconds, metres = (
        earlier.people[name].to_numpy() for name in ("to_beat", "vehicle_time", "vehicle_distance")
    )
    travellers = travellers_of(trips, parameters, roads.ids, seconds, metres)
    ids = pd.Index(trips["id"])
    rides, sizes = np.unique(earlier.seats["ride"], return_counts=True)
    columns = Columns(ragged.from_sizes(sizes, ids.get_indexer(earlier.seats["trip"])), earlier.costs[rides].to_numpy())
    if parameters.matching.objective == "profit":
        fares = np.add.reduceat(travellers.fare(PRIVATE, columns.trips.values), columns.trips.starts[:-1])
        columns = columns._replace(costs=columns.costs + fares / per_second_driven(parameters))
    keys = travellers.keys_of(columns.trips)
    order = np.lexsort((columns.costs, keys))
    order = order[np.unique(keys[order], return_index=True)[1]]

    seats = earlier.seats[earlier.seats["ride"].isin(earlier.start)]
    stops = seats["pickup_stop"].to_numpy(), seats["dropoff_stop"].to_numpy()
    nodes = roads.ids.get_indexer(seats["pickup_node"]), roads.ids.get_indexer(seats["dropoff_node"])
    start = from_seats(sizes[np.isin(rides, earlier.start)], ids.get_indexer(seats["trip"]), stops, nodes)
    before = Before(to_beat, kept_apart(apart, len(trips)), columns.take(order), start)
    level = find_shuttles(roads, travellers, before, context, earlier.begin)
    return shuttle_catalogue(Setting(roads, travellers, ids), level, 0), level._replace(given=rides[order[level.given]])
