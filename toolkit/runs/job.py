"""One run, from inputs that have been read to its result."""

import uuid
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

import numpy as np

from hyperpool.errors import SearchTooLargeError
from hyperpool.loaders.networks.network import Network, fingerprint
from hyperpool.loaders.places.overview import overview
from hyperpool.loaders.trips.demand import Demand
from hyperpool.loaders.trips.layouts import OWN
from hyperpool.loaders.trips.times import clock_seconds
from hyperpool.parameters import MOST_UNITS, Parameters, notes_of
from hyperpool.progress import Watch
from hyperpool.results.assembly import assemble
from hyperpool.results.catalogue import Catalogue, catalogue
from hyperpool.results.record import by_degree, describe_search
from hyperpool.results.result import Result
from hyperpool.roads.routing import Roads
from hyperpool.runs.idle import idle_settings
from hyperpool.runs.overview import trips_overview
from hyperpool.runs.shuttles import SoFar, shuttles_from
from hyperpool.search.growing.graph import Graph
from hyperpool.search.model.people import with_tastes
from hyperpool.search.part import Part
from hyperpool.search.pipeline import search

MOST_TRIPS_AT_ONCE = 30_000


class Piece(NamedTuple):
    """What a search found, before it is laid out as a result."""

    rides: Catalogue
    chosen: dict[str, np.ndarray]
    record: dict[str, Any]


@dataclass(frozen=True, eq=False)
class Job:
    demand: Demand
    parameters: Parameters
    stops: list[str] | None = None  # the only nodes at which shared rides may call
    stop_names: dict[str, dict[str, str]] = field(default_factory=dict)
    apart: np.ndarray = field(default_factory=lambda: np.zeros((0, 2), np.int32))  # pairs of the file's rows
    fixed_speed_factor: float | None = None
    part: Part = field(default_factory=Part)
    so_far: SoFar | None = None  # if given, only the shuttle level is searched
    notes: tuple[str, ...] = ()  # about the inputs, which the user has been given
    unsaid: tuple[str, ...] = ()  # and those still to be given
    read: tuple[str, ...] = ()  # the lines that say what was read

    def prepared(self) -> "Job":
        """Return the job without the parties that no vehicle seats, and with everybody's tastes."""
        demand, capacity = self.demand, self.parameters.vehicles.capacity
        if capacity and "party" in demand.table:
            demand = demand.without(demand.table["party"].to_numpy() > capacity, "party larger than vehicles.capacity")
        unsaid = (*self.unsaid, *idle_settings(self.parameters, demand.table))
        return replace(self, demand=replace(demand, table=with_tastes(demand.table, self.parameters)), unsaid=unsaid)

    def announced(self, network: Network, watch: Watch) -> "Job":
        """Say what was read, and return the job with all that is to be kept of it."""
        demand, roads = self.demand, Roads(network, self.parameters.network, self.speed_factor)
        said = [*self.unsaid, *demand.notes, *[demand.account] * bool(len(demand.dropped) or demand.filtered)]
        for note in said:
            watch.progress.note(note)
        watch.progress.inform(line := trips_overview(demand, roads))
        notes = tuple(dict.fromkeys([*notes_of(self.parameters), *self.notes, *said]))
        return replace(self, notes=notes, unsaid=(), read=(line, overview(network)))

    @property
    def apart_positions(self) -> np.ndarray:
        pairs = self.demand.rows.get_indexer(self.apart.ravel()).reshape(-1, 2)
        return pairs[(pairs >= 0).all(axis=1)]

    @property
    def speed_factor(self) -> float:
        """Unless it is fixed, the factor of the hour that lies midway between the first trip and the last."""
        times = self.demand.table["time"]
        return self.fixed_speed_factor or self.speed_factor_at((times.min() + times.max()) / 2)

    def speed_factor_at(self, time: float) -> float:
        return float(
            hourly_factors(self.parameters, np.array([time]), self.demand.time_origin, self.demand.timezone)[0]
        )


def hourly_factors(parameters: Parameters, times: np.ndarray, origin: str | None, timezone: str | None) -> np.ndarray:
    factors = np.array(parameters.network.hourly_speed_factors or (1.0,) * 24)
    return factors[(clock_seconds(times, origin, timezone) // 3600).astype(int) % 24]


def compute(network: Network, job: Job, graph: Graph, watch: Watch, labels: dict[str, Any]) -> Result:
    """Search and match a prepared job. `labels` open its `run.json`."""
    return finish(network, job, solve(network, job, graph, watch), watch, labels)


def solve(network: Network, job: Job, graph: Graph, watch: Watch) -> Piece:
    trips = job.demand.table
    if len(trips) > MOST_TRIPS_AT_ONCE:
        raise SearchTooLargeError(
            f"{len(trips):,} trips are too many for one search, whose limit is {MOST_TRIPS_AT_ONCE:,}. "
            "Use --window, --from and --to, or --sample."
        )
    roads = Roads(network, job.parameters.network, job.speed_factor, job.stops)
    if job.so_far:
        rides, level = shuttles_from(job.so_far, roads, trips, job.parameters, job.apart_positions, watch)
        chosen = {"new": np.arange(level.chosen), "kept": level.given}
        return Piece(rides, chosen, {"attractive_rides": by_degree(level.met), "cut_short": watch.cut_short})
    outcome = search(roads, trips, job.parameters, graph, watch, job.apart_positions, job.part)
    record = describe_search(outcome) | {"cut_short": watch.cut_short, "speed_factor": job.speed_factor}
    with watch.phase("tables"):
        return Piece(*catalogue(outcome, roads, trips["id"]), record)


def finish(network: Network, job: Job, piece: Piece, watch: Watch, labels: dict[str, Any]) -> Result:
    demand, trips = job.demand, job.demand.table
    _note_the_degree(piece, job.parameters.search.max_degree, len(trips), watch)
    run = labels | {"id": uuid.uuid4().hex} | piece.record | {"rows": demand.counts}
    run |= {"notes": [*job.notes, *watch.notes], "input_notes": list(job.notes), "read": list(job.read)}
    run |= {"time_origin": demand.time_origin, "timezone": demand.timezone, "span": float(np.ptp(trips["time"]))}
    run |= {"own_columns": [name for name in OWN.values() if name in trips]}
    run |= {"stops": job.stops, "stop_names": job.stop_names, "pairs_kept_apart": len(job.apart_positions)}
    run["inputs"] = {"network": network.fingerprint, "trips": fingerprint(trips)}
    run["timings"] = {phase: round(seconds, 3) for phase, seconds in watch.timings.items()}
    return replace(assemble(network, trips, piece.rides, piece.chosen, run), dropped=demand.dropped)


def _note_the_degree(piece: Piece, most: int, trips: int, watch: Watch) -> None:
    rides = piece.rides.candidates
    rides = rides[rides["ride"].isin(np.concatenate(list(piece.chosen.values())))]
    rides = rides[~rides["kind"].isin(["private", "shuttle"]) & (rides["travellers"] < trips)]
    if count := (rides["travellers"].where(rides["kind"] == "stop_to_stop", rides["degree"]) == most).sum():
        way_on = f" It may be raised to {MOST_UNITS}." * (most < MOST_UNITS)
        watch.note(f"search.max_degree={most} shaped the answer: {count:,} of the chosen rides reach it.{way_on}")
