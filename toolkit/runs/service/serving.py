"""One service: its market, its search and its tables."""

from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from hyperpool.errors import SearchTooLargeError
from hyperpool.kernels.ahead import compile_now
from hyperpool.loaders.networks.network import Network, as_stored
from hyperpool.loaders.trips.modes import without_a_mode
from hyperpool.parameters import Parameters
from hyperpool.progress import Watch
from hyperpool.results.run import provenance
from hyperpool.results.service.assembly import Ground, Tables, service_tables
from hyperpool.results.service.result import ServiceResult
from hyperpool.results.service.tables import NO_VEHICLE, service_roads
from hyperpool.roads.routing import Roads
from hyperpool.runs import needs
from hyperpool.runs.idle import idle_settings
from hyperpool.runs.job import Job, hourly_factors, record_of
from hyperpool.runs.service.asking import times_of_asking
from hyperpool.runs.service.fleet import about_types, fleet_of, likely_depots, note_the_shifts, note_the_wheelchairs
from hyperpool.runs.service.idle import idle_in_a_service
from hyperpool.runs.service.offer import Offer, why_barred
from hyperpool.runs.service.today import today_of
from hyperpool.search.model.travellers import SHUTTLE, travellers_of
from hyperpool.search.service.booked import book
from hyperpool.search.service.duty import PER_METRE
from hyperpool.search.service.on_demand import run_day
from hyperpool.search.service.problem import Market, pose

MOST_REQUESTS = 100_000
_COMPARED = ("riders", "vehicle_km", "empty_km", "net_km", "paid_hours", "operating_cost", "subsidy", "public_cost")


def serve(network: Network, job: Job, offer: Offer, watch: Watch, labels: dict[str, Any]) -> ServiceResult:
    """Search for a prepared job. `labels` open its `run.json`."""
    parameters, trips = job.parameters, job.demand.table
    if len(trips) > MOST_REQUESTS:
        raise SearchTooLargeError(
            f"{len(trips):,} trips are too many for one service, whose limit is {MOST_REQUESTS:,}. "
            "Use --from and --to, or --sample."
        )
    roads, clock = service_roads(network, parameters, job.stops), job.clock
    with watch.phase("today's trips"):
        market, today = _market(roads, job, offer, watch)
    fleet = fleet_of(offer.vehicles, network, job, likely_depots(trips, today["barred"].isna(), offer.area))
    for note in about_types(offer.vehicles, parameters) + idle_settings(parameters, idle_in_a_service(job, offer)):
        watch.note(note)
    note_the_shifts(fleet, trips[today["barred"].isna()], watch)
    note_the_wheelchairs(fleet, trips[today["barred"].isna()], watch)
    search = partial(_searched, roads, _measured(network, parameters), fleet, trips, today, clock)
    tables, answers = search(market, watch)
    about = _about(job, offer)
    if answers is not None:
        made_one = tables[1]["reason"].isna() | (tables[1]["reason"] == NO_VEHICLE)
        about |= {"on_demand": int((np.isfinite(market.asked) & made_one).sum()), "answer_ms": answers}
    if offer.against_booked and answers is None:
        watch.note("--against-booked has no effect here: everybody books ahead already. Set service.notice.")
    elif offer.against_booked:
        second = watch.afresh(parameters.search.time_limit)
        booked = search(market._replace(asked=np.full(len(trips), -np.inf)), second)[0][0].iloc[0]
        about["booked"] = {name: float(booked[name]) for name in _COMPARED} | {"cut_short": second.cut_short}
    found = {"service": about, "cut_short": watch.cut_short} | provenance(parameters)
    run, area = record_of(network, job, found, watch, labels), offer.area.geojson if offer.area else None
    return ServiceResult(run, *tables, trips, network, job.demand.dropped, area)


def _about(job: Job, offer: Offer) -> dict[str, Any]:
    return {
        "columns": dict(offer.columns),
        "by": list(offer.by),
        "area": offer.area.record if offer.area else None,
        "without_a_mode": without_a_mode(job.demand.table, offer.columns),
    }


def _searched(
    roads: Roads,
    measured: Roads | None,
    fleet: pd.DataFrame,
    trips: pd.DataFrame,
    today: pd.DataFrame,
    clock: dict[str, str | None],
    market: Market,
    watch: Watch,
) -> tuple[Tables, dict[str, float] | None]:
    """Return the tables and, on demand, the milliseconds that an answer took."""
    parameters, booked = market.travellers.parameters, np.isinf(market.asked)
    if not booked.all():  # the trips' own booking times may be the first sign that a dispatcher is needed
        compile_now(needs.OF_A_DISPATCHER, watch)
    with watch.phase("stops and drives") as advance:
        posed = pose(roads, measured, market, fleet, advance)
    duties, offers, answers = posed.idle, None, None
    if booked.any():
        with watch.phase("service search") as advance, watch.share_of_time(1 if booked.all() else 0.5):
            duties = book(posed, posed.wanted[booked[posed.wanted]], parameters, watch, advance, booked.all())
    events = duties.events
    if not booked.all():
        with watch.phase("answering requests") as advance:
            events, offers, seconds = run_day(posed, parameters, watch, advance, duties)
        shares = {"median": 0.5, "p99": 0.99} if len(seconds) else {}
        answers = {name: round(1000 * float(np.quantile(seconds, part)), 3) for name, part in shares.items()}
    with watch.phase("tables"):
        return service_tables(Ground(roads, posed, market, fleet, trips, today, clock, offers), events), answers


def _market(roads: Roads, job: Job, offer: Offer, watch: Watch) -> tuple[Market, pd.DataFrame]:
    parameters, demand, trips = job.parameters, job.demand, job.demand.table
    starts, ends = (roads.ids.get_indexer(trips[end]) for end in ("origin", "destination"))
    seconds, service = roads.seconds(starts, ends), parameters.service
    metres = roads.metres(starts, ends, seconds)

    def pace_at(times: np.ndarray) -> np.ndarray:
        return 1 / hourly_factors(parameters, times, demand.time_origin, demand.timezone)

    direct = (seconds - service.dwell) * pace_at(trips["time"].to_numpy(float))
    travellers = travellers_of(trips, parameters, roads.ids, direct, metres)
    today = today_of(trips, travellers, roads, offer.columns, offer.journeys, watch)
    today["barred"] = why_barred(job, today["mode"], offer.area)
    fare, taste = service.base_fare + service.fare_per_km * metres / 1000, travellers.noise[:, SHUTTLE]
    sharing = travellers.sharing(SHUTTLE, np.arange(len(trips)))
    own = trips.reindex(columns=["arrive_by", "wheelchairs"], fill_value=0)
    arrive_by, chairs = own["arrive_by"].to_numpy(bool), own["wheelchairs"].to_numpy(int)
    most = trips.reindex(columns=["own_max_delay"]).to_numpy(float)[:, 0]
    ride, cost_today = direct + service.dwell + service.wheelchair_dwell * chairs, today["cost_today"].to_numpy()
    market = Market(
        travellers,
        fare,
        taste,
        sharing,
        metres_today=1000 * today["km_today"].to_numpy(),
        asked=times_of_asking(demand, travellers.time - direct * arrive_by, parameters, offer.columns, watch),
        allowed=today["barred"].isna().to_numpy(),
        direct_cost=fare + taste + travellers.value_of_time / 3600 * sharing * ride,
        would_pay=cost_today if parameters.choice.model == "cheapest" else np.full(len(trips), np.inf),
        arrive_by=arrive_by,
        max_delay=np.where(np.isnan(most), np.inf if service.max_delay is None else service.max_delay, most),
        wheelchairs=chairs,
        pace_at=pace_at,
        apart=job.apart_positions,
    )
    return market, today


def _measured(network: Network, parameters: Parameters) -> Roads | None:
    if parameters.network.speeds == "flat" or parameters.service.objective == "riders":
        return None
    edges = network.edges.assign(travel_time=network.edges["travel_time"] + PER_METRE * network.edges["length"])
    return service_roads(as_stored(network.nodes, edges, network.footways), parameters)
