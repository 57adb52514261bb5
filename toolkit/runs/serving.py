"""One service: its travellers, its fleet and its record."""

from typing import Any

import numpy as np
import pandas as pd

from hyperpool.context import RunContext
from hyperpool.inputs.hubs import about_the_hubs
from hyperpool.inputs.job import Job, Labels, record_of
from hyperpool.inputs.offer import TOO_YOUNG, Offer, about_the_days, is_open
from hyperpool.inputs.unused_settings import about_unused_settings
from hyperpool.inputs.vehicles import about_types, fleet_of, likely_depots, note_the_shifts, note_the_wheelchairs
from hyperpool.loaders.feeds.timetable import Timetable
from hyperpool.loaders.networks.network import Network, as_stored
from hyperpool.loaders.trips.modes import without_a_mode
from hyperpool.parameters import Parameters
from hyperpool.results import record as records
from hyperpool.results.run import provenance
from hyperpool.results.service.costs import days_of
from hyperpool.results.service.result import ServiceResult
from hyperpool.results.service.tables import service_roads
from hyperpool.results.words import counted, share
from hyperpool.roads.routing import Roads
from hyperpool.runs.searching import ServiceSearch
from hyperpool.runs.unused_in_services import unused_in_a_service
from hyperpool.search.service.duty import PER_METRE
from hyperpool.timetables.journeys import about_the_coverage
from hyperpool.travellers.alternatives import about_the_costs
from hyperpool.travellers.market import priced
from hyperpool.travellers.population import Population, check_the_size
from hyperpool.travellers.today import modes_of
from hyperpool.travellers.withdrawal import about_the_saving, saved_runs, withdrawn_lines

_SHORT_TRIP = 1000.0  # metres
_MANY_SHORT = 0.25  # of the riders


def serve(network: Network, job: Job, offer: Offer, context: RunContext, labels: Labels) -> ServiceResult:
    """Return the service of the offer's fleet for a prepared job."""
    parameters = job.parameters
    trips = job.demand.table
    is_logit = job.parameters.choice.model == "logit"
    if not is_logit:
        check_the_size(len(trips) * job.scale, scale=job.scale)
    roads = service_roads(network, parameters, job.stops)
    with context.phase("today's trips", share=0.03):
        sample = priced(roads, job, offer, context)
        doubts = about_the_costs(roads, sample, offer) if parameters.choice.model == "cheapest" else []
    fleet = fleet_of(offer.vehicles, network, job, likely_depots(trips, sample.today["barred"].isna(), offer.area))
    unused = about_unused_settings(parameters, unused_in_a_service(job, offer))
    at_hubs = []
    if offer.hubs is not None and offer.timetable:
        at_hubs = about_the_hubs(offer.hubs, offer.timetable, parameters)
    for note in (*doubts, *about_the_days(job), *about_types(offer.vehicles, parameters), *unused, *at_hubs):
        context.note(note)
    if len(fleet):
        note_the_shifts(fleet, trips[sample.may_book], context)
        note_the_wheelchairs(fleet, trips[sample.may_book], context)
    days = {
        name: days_of(own, job.clock, job.demand.is_one_day).tolist()
        for name, own in (("all", trips), ("open", trips[sample.may_book]))
    }
    saved = np.zeros(0, int) if offer.timetable is None else saved_runs(offer.timetable, job)
    search = ServiceSearch(roads, _measured(network, parameters), fleet, days, offer, saved)
    timetable = about_the_timetable(job, offer)
    too_young = round((sample.today["barred"] == TOO_YOUNG).sum() * job.scale)
    population = Population(network, roads, sample, offer, context)
    with context.part(0.5 if offer.against_booked else 1):
        if is_logit:
            served = population.with_feedback(lambda travellers, expected: search.served(travellers, expected, context))
        else:
            served = search.served(population.everybody(), None, context)
    job = served.travellers.job
    short = _about_short_trips(served.tables.requests) if is_logit else []
    for note in (*_about_headways(offer.timetable, served.tables.journeys), *short):
        context.note(note)
    about = (
        _about(served.travellers.job, offer)
        | {"days": days, "timetable": timetable, "too_young": too_young}
        | served.about
    )
    if offer.against_booked and "on_demand" not in about:
        context.note("--against-booked has no effect here: everybody books ahead already. Set service.notice.")
    elif offer.against_booked:
        about["booked"] = search.booked_ahead(served, context.for_another_search(parameters.search.time_limit))
    found = {"service": about, "cut_short": context.cut_short} | provenance(job.parameters)
    run = record_of(network, job, found, context, labels).to_json()
    area = offer.area.geojson if offer.area else None
    hubs = None if offer.hubs is None else offer.hubs.reset_index(drop=True)
    tables = served.tables._asdict() | {"trips": job.demand.table, "dropped": job.demand.dropped, "hubs": hubs}
    return ServiceResult(run, network=network, area=area, **tables)


def about_the_timetable(job: Job, offer: Offer) -> records.Timetable | None:
    """Return the record of a prepared job's timetable, or None if it has neither one nor any doubt about one."""
    cautions = []
    if (journeys := offer.journeys) is not None:  # hours at which the service is closed need no timetable
        in_hours = job.demand.table["id"][is_open(job, job.demand.clock)]
        cautions = about_the_coverage(journeys["reason"][journeys["trip"].isin(in_hours)])
    if offer.timetable is None:
        return records.Timetable(date=offer.date, cautions=cautions) if cautions else None
    choice = job.parameters.choice
    if choice.model == "logit" and choice.transit_line:
        cautions.append(
            "The logit was fitted without this timetable, so it prices today's transit by a straight line, and sees no "
            "gaps in it. Calibrate again with --gtfs."
        )
    if choice.model == "cheapest" and job.parameters.transit.withdraw:
        cautions.append(
            "With choice.model=cheapest, whoever loses by the withdrawal takes the mode that our costs call cheapest, "
            "however small their loss. So what they do instead is rough. `hyperpool calibrate` fits a logit."
        )
    modes = modes_of(job.demand.table, job.parameters, offer.columns)
    return records.Timetable(
        date=offer.date,
        hubs=[] if offer.hubs is None else list(offer.hubs["hub"].unique()),
        withdrawn=withdrawn_lines(offer.timetable, job),
        cautions=[*cautions, *about_the_saving(offer.timetable, job, modes.isin(["transit", "cheapest"]).any())],
    )


def _about_short_trips(requests: pd.DataFrame) -> list[str]:
    is_short = requests["distance"][requests["vehicle"].notna()] < _SHORT_TRIP
    if is_short.sum() < 10 or is_short.mean() < _MANY_SHORT:
        return []
    return [
        f"{share(is_short.mean())} of the riders' trips are under 1 km. Such rides are quick to serve, so they flatter "
        "the vans, and few people may really book them. --min-distance 1000 leaves those trips out."
    ]


def _about_headways(timetable: Timetable | None, journeys: pd.DataFrame | None) -> list[str]:
    if timetable is None or journeys is None:
        return []
    untimed = timetable.runs["run"][timetable.runs["by_headway"]]
    if not (count := journeys["trip"][journeys["run"].isin(untimed)].nunique()):
        return []
    return [
        f"The feed gives only a headway for the bus or train of {counted(count, 'rider')}. Their connections are "
        "planned as if it ran evenly from the start of that period, which the operator does not promise."
    ]


def _about(job: Job, offer: Offer) -> dict[str, Any]:
    return {
        "columns": dict(offer.columns),
        "by": list(offer.by),
        "area": offer.area.record if offer.area else None,
        "without_a_mode": without_a_mode(job.demand.table, offer.columns),
    }


def _measured(network: Network, parameters: Parameters) -> Roads | None:
    """Return roads whose times have a trace of their lengths, from which the search reads a path's km if it must."""
    if not (column := parameters.network.timed_by) or parameters.service.objective == "riders":
        return None
    edges = network.edges.assign(**{column: network.edges[column] + PER_METRE * network.edges["length"]})
    return service_roads(as_stored(network.nodes, edges, network.footways), parameters)
