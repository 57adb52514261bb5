"""Settings that cannot affect this service, given its fleet, its area and its travellers."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from hyperpool.inputs.job import Job
from hyperpool.inputs.offer import Offer
from hyperpool.inputs.unused_settings import Cause
from hyperpool.inputs.vehicles import with_rates
from hyperpool.loaders.trips.modes import mode_column
from hyperpool.loaders.trips.persons import ages, passes
from hyperpool.travellers.market import own_booking_times
from hyperpool.travellers.today import given_costs, modes_of, needs_transit

_PRICES = {"taxi": "fares.per_km", "car": "modes.car.*", "bike": "modes.bike.*"}


def unused_in_a_service(job: Job, offer: Offer) -> list[Cause]:
    return [
        *_of_the_fleet(job, offer),
        *_of_the_booking(job, offer),
        *_of_the_promises(job),
        *_of_the_people(job),
        *_of_the_timetable(job),
        *_of_the_choice(job),
        *_of_todays_modes(job, offer),
    ]


def _of_the_fleet(job: Job, offer: Offer) -> Iterator[Cause]:
    parameters = job.parameters
    fleet = offer.vehicles
    if isinstance(fleet, int):
        fleet = pd.DataFrame({"seats": [parameters.service.seats], "type": np.nan})
    else:
        yield ("service.seats", "service.wheelchair_places"), "the file of vehicles gives their seats"
    types = set(with_rates(fleet, parameters)["type"])
    for name in dict(parameters.fleet).keys() - types:
        yield (f"fleet.{name}.per_*", f"fleet.{name}.co2_per_km"), f"no vehicle is of the type {name}"
    if offer.area is None:
        yield ("service.area_ends",), "there is no --area"


def _of_the_booking(job: Job, offer: Offer) -> Iterator[Cause]:
    service = job.parameters.service
    own = own_booking_times(job.demand, offer.columns)
    if own is not None and own.notna().all():
        yield ("service.notice",), f"every trip has its booking time in {own.name}"
    if service.notice is None and (own is None or own.isna().all()):
        yield ("service.dispatch", "service.idle_moves", "service.turning"), "everybody books ahead. Set service.notice"
    if service.objective != "riders":
        yield ("service.idle_moves",), "idle vehicles are rebalanced only for the objective `riders`"


def _of_the_promises(job: Job) -> Iterator[Cause]:
    own = job.demand.table.reindex(columns=["own_max_delay", "wheelchairs"])
    if job.parameters.service.max_ride is None:
        yield ("service.ride_factor",), "service.max_ride is not set. Set it to 0 for a limit that is only a multiple"
    if own["own_max_delay"].notna().all():
        yield ("service.max_delay",), "every trip brings its own"
    if not own["wheelchairs"].sum():
        yield ("service.wheelchair_dwell",), "no trip has a wheelchair"


def _of_the_people(job: Job) -> Iterator[Cause]:
    demand = job.demand
    if job.parameters.choice.model == "all":
        yield ("service.min_age",), "the trips are real bookings"
    if np.isnan(ages(demand.table, demand.carried)).all():
        yield ("service.min_age",), "no trip has an age"
    if not (passes(demand.table, demand.carried) == 1).any():
        yield ("service.pass_fare",), "no trip's has_pass is true"


def _of_the_timetable(job: Job) -> Iterator[Cause]:
    parameters = job.parameters
    if not parameters.service.hubs:
        yield ("service.feeder_fare", "service.transfer_time"), "there are no service.hubs"
    if not parameters.transit.withdraw:
        yield ("transit.cost_per_hour", "transit.co2_per_km"), "transit.withdraw names no line"


def _of_the_choice(job: Job) -> Iterator[Cause]:
    if (model := job.parameters.choice.model) != "logit":
        keys = ("choice.scale", "choice.constants.*", "choice.nest", "choice.uptake*", "choice.service_constant")
        yield (
            (*keys, "choice.transit_line", "choice.per_*", "choice.km_range"),
            f"choice.model is {model}, and not logit",
        )
    else:
        yield ("behaviour.noise",), "the logit has tastes of its own"


def _of_todays_modes(job: Job, offer: Offer) -> Iterator[Cause]:
    parameters = job.parameters
    trips = job.demand.table
    column = mode_column(trips, offer.columns)
    modes = modes_of(trips, parameters, offer.columns)
    if column is None:
        yield ("modes.names.*",), "the trips have no column of modes"
    elif column.notna().all():
        yield ("modes.today",), "every trip has a mode"
    priced = set(modes[np.isnan(given_costs(trips, offer.columns))])
    if parameters.choice.model == "logit":
        priced |= {*modes, *(parameters.choice.constants or ())}
    if (modes == "cheapest").any() or (parameters.transit.withdraw and parameters.choice.model != "logit"):
        priced |= set(parameters.modes.open)
    else:
        yield ("modes.open",), "no trip's mode is `cheapest`"
    if needs_transit(trips, parameters, offer.columns).any():
        priced.add(parameters.modes.otherwise)
    else:
        yield ("modes.otherwise",), "no trip needs a journey by transit"
    if offer.journeys is None and offer.hubs is None:
        yield ("transit.wa*", "transit.transfer", "transit.search_window"), "no trip is priced by a journey by transit"
    if offer.timetable is None:
        yield ("transit.max_walk",), "no journey is found in a timetable of --gtfs"
    if not (parameters.service.hubs or parameters.transit.withdraw or modes.isin(["transit", "cheapest"]).any()):
        yield ("transit.*",), "nobody takes transit today"
    for mode in _PRICES.keys() - priced:
        yield (_PRICES[mode],), f"no trip is priced as `{mode}` today"
