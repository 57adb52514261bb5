"""One service: its market, its search and its tables."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from hyperpool.errors import InputError, SearchTooLargeError
from hyperpool.loaders.errors import heard
from hyperpool.loaders.files.dialect import Dialect
from hyperpool.loaders.files.headers import key
from hyperpool.loaders.networks.network import Network, as_stored, fingerprint
from hyperpool.loaders.places.zones import nodes_within
from hyperpool.loaders.trips.layouts import OF_SERVICES
from hyperpool.loaders.trips.times import as_clock
from hyperpool.loaders.trips.vehicles import read_vehicles
from hyperpool.parameters import Parameters
from hyperpool.progress import Watch
from hyperpool.results.run import provenance
from hyperpool.results.service.assembly import Ground, Tables, service_tables
from hyperpool.results.service.result import ServiceResult
from hyperpool.results.service.tables import service_roads
from hyperpool.roads.routing import Roads
from hyperpool.runs.job import Job, hourly_factors, record_of
from hyperpool.runs.service.asking import times_of_asking
from hyperpool.runs.service.fleet import fleet_of
from hyperpool.runs.service.today import today_of
from hyperpool.runs.sources import Inputs, Location
from hyperpool.search.model.travellers import SHUTTLE, travellers_of
from hyperpool.search.service.booked import book
from hyperpool.search.service.duty import PER_METRE
from hyperpool.search.service.on_demand import run_day
from hyperpool.search.service.problem import Market, pose

MOST_REQUESTS = 100_000


@dataclass(frozen=True, eq=False)
class Offer:
    """What a service needs beside its job."""

    vehicles: int | pd.DataFrame
    columns: Mapping[str, str]  # as the user named them
    dialect: Dialect
    area: frozenset[str] | None = None  # the nodes from and to which people may book
    journeys: pd.DataFrame | None = None  # by transit, for the trips that need one
    by: tuple[str, ...] = ()
    against_booked: bool = False

    @property
    def digest(self) -> str:
        """Of all that shapes a result."""
        tables = [table for table in (self.vehicles, self.journeys) if isinstance(table, pd.DataFrame)]
        count = self.vehicles if isinstance(self.vehicles, int) else 0
        return repr(
            (count, fingerprint(*tables), sorted(self.columns.items()), self.dialect, self.area and sorted(self.area))
        )


def serve(network: Network, job: Job, offer: Offer, watch: Watch, labels: dict[str, Any]) -> ServiceResult:
    """Search for a prepared job. `labels` open its `run.json`."""
    parameters, trips = job.parameters, job.demand.table
    if len(trips) > MOST_REQUESTS:
        raise SearchTooLargeError(
            f"{len(trips):,} trips are too many for one service, whose limit is {MOST_REQUESTS:,}. "
            "Use --from and --to, or --sample."
        )
    fleet, roads = fleet_of(offer.vehicles, network, job), service_roads(network, parameters, job.stops)
    with watch.phase("today's trips"):
        market, today = _market(roads, job, offer, watch)
    _note_the_shifts(fleet, trips, watch)
    about: dict[str, Any] = {"columns": {role: name for role, name in offer.columns.items() if role in OF_SERVICES}}
    about["by"] = list(offer.by)
    ground = partial(_searched, roads, _measured(network, parameters), fleet, trips, today, watch)
    tables, answers = ground(market)
    if answers is not None:
        about |= {"on_demand": int(np.isfinite(market.asked).sum()), "answer_ms": answers}
    if offer.against_booked and answers is None:
        watch.note("--against-booked has no effect here: everybody books ahead already. Set service.notice.")
    elif offer.against_booked:
        booked = ground(market._replace(asked=np.full(len(trips), -np.inf)))[0][0].iloc[0]
        about["booked"] = {name: float(booked[name]) for name in ("riders", "vehicle_km", "empty_km", "net_km")}
    found = {"service": about, "cut_short": watch.cut_short} | provenance(parameters)
    return ServiceResult(record_of(network, job, found, watch, labels), *tables, trips, network, job.demand.dropped)


def _searched(
    roads: Roads,
    measured: Roads | None,
    fleet: pd.DataFrame,
    trips: pd.DataFrame,
    today: pd.DataFrame,
    watch: Watch,
    market: Market,
) -> tuple[Tables, dict[str, float] | None]:
    """Return the tables and, on demand, the milliseconds that an answer took."""
    parameters, booked = market.travellers.parameters, np.isinf(market.asked)
    with watch.phase("stops and drives") as advance:
        posed = pose(roads, measured, market, fleet, advance)
    duties, offers, answers = posed.idle, None, None
    if booked.any():
        with watch.phase("service search") as advance, watch.share_of_time(1 if booked.all() else 0.5):
            duties = book(posed, posed.wanted[booked[posed.wanted]], parameters, watch, advance)
    events = duties.events
    if not booked.all():
        with watch.phase("answering requests") as advance:
            events, offers, seconds = run_day(posed, parameters, watch, advance, duties)
        shares = {"median": 0.5, "p99": 0.99} if len(seconds) else {}
        answers = {name: round(1000 * float(np.quantile(seconds, part)), 3) for name, part in shares.items()}
    with watch.phase("tables"):
        return service_tables(Ground(roads, posed, market, fleet, trips, today, offers), events), answers


def _market(roads: Roads, job: Job, offer: Offer, watch: Watch) -> tuple[Market, pd.DataFrame]:
    parameters, demand, trips = job.parameters, job.demand, job.demand.table
    starts, ends = (roads.ids.get_indexer(trips[end]) for end in ("origin", "destination"))
    seconds, service = roads.seconds(starts, ends), parameters.service
    pace = 1 / hourly_factors(parameters, trips["time"].to_numpy(float), demand.time_origin, demand.timezone)
    metres = roads.metres(starts, ends, seconds)
    travellers = travellers_of(trips, parameters, roads.ids, (seconds - service.dwell) * pace, metres)
    today = today_of(trips, travellers, roads, offer.columns, offer.journeys, watch)
    today["may_book"] = _may_book(trips, today["mode"], offer, parameters)
    market = Market(
        travellers,
        fare=service.base_fare + service.fare_per_km * metres / 1000,
        taste=travellers.noise[:, SHUTTLE],
        sharing=travellers.sharing(SHUTTLE, np.arange(len(trips))),
        cost_today=today["cost_today"].to_numpy(),
        metres_today=1000 * today["km_today"].to_numpy(),
        asked=times_of_asking(demand, parameters, offer.columns, offer.dialect, watch),
        allowed=today["may_book"].to_numpy(),
        pace=pace,
        apart=job.apart_positions,
    )
    return market, today


def _may_book(trips: pd.DataFrame, modes: pd.Series, offer: Offer, parameters: Parameters) -> pd.Series:
    inside = trips[["origin", "destination"]].isin(offer.area or ())
    served = inside.all(axis=1) if parameters.service.area_ends == "both" else inside.any(axis=1)
    return modes.isin(parameters.service.modes) & (served | (offer.area is None))


def _measured(network: Network, parameters: Parameters) -> Roads | None:
    if parameters.network.speeds == "flat" or parameters.service.objective == "riders":
        return None
    edges = network.edges.assign(travel_time=network.edges["travel_time"] + PER_METRE * network.edges["length"])
    return service_roads(as_stored(network.nodes, edges, network.footways), parameters)


def _note_the_shifts(fleet: pd.DataFrame, trips: pd.DataFrame, watch: Watch) -> None:
    first, last = trips["time"].min(), trips["time"].max()
    if count := ((fleet["start"] > last + 3600) | (fleet["end"] < first)).sum():
        watch.note(
            f"The shifts of {count:,} of {len(fleet):,} vehicles miss the trips, which run from {as_clock(first)} to "
            f"{as_clock(last)}. Write shifts as the trips' times are written, or as 08:00."
        )


def column_for(name: str, trips: pd.DataFrame) -> str:
    """Return the trips' own spelling of a column that `--by` names."""
    columns = {key(column): column for column in ("mode", *trips)}
    if key(name) not in columns:
        raise InputError(
            f"--by {name}: the trips have no such column (found: {', '.join(dict.fromkeys(columns.values()))})"
        )
    return "mode" if key(name) == "mode" else columns[key(name)]


def offered(
    inputs: Inputs, job: Job, vehicles: int | pd.DataFrame | Path, area: Location | None, watch: Watch
) -> tuple[Job, Offer]:
    """Read the fleet and the area, and return the job with their notes."""
    network, trips = inputs.network(watch), inputs.trips
    with heard() as notes:
        fleet = vehicles if isinstance(vehicles, int) else read_vehicles(vehicles, network, trips, job.demand)
        nodes = None if area is None else nodes_within(Path(area), network, trips.crs, trips.dialect)
    return replace(job, notes=(*job.notes, *notes)), Offer(fleet, trips.columns, trips.dialect, nodes)
