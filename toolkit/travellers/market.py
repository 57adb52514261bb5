"""A service's travellers: their direct drives, what they do today, when they ask and what a ride may cost them."""

from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np
import pandas as pd

from hyperpool.context import RunContext
from hyperpool.inputs.job import Job, hourly_factors
from hyperpool.inputs.offer import TOO_YOUNG, Offer, are_too_young, is_open, why_barred
from hyperpool.inputs.people import COPY_OF
from hyperpool.inputs.scaling import COPY_SHIFT
from hyperpool.loaders.errors import heard
from hyperpool.loaders.feeds.names import routes_named
from hyperpool.loaders.trips.demand import Demand
from hyperpool.loaders.trips.layouts import own_column
from hyperpool.loaders.trips.moments import on_their_own_day
from hyperpool.parameters import Parameters
from hyperpool.results.service.tables import PASS_HOLDER
from hyperpool.roads.routing import Roads
from hyperpool.search.model.travellers import SHUTTLE, travellers_of
from hyperpool.search.service.problem import Market
from hyperpool.timetables.router import router_for
from hyperpool.travellers.feeders import Feeders
from hyperpool.travellers.today import today_of

NO_WAY = "no connection by a hub"
DRAW, CHANCE = "draw_to_ask", "chance_to_ask"  # under the logit, a trip asks if the first is below the second


class PricedTrips(NamedTuple):
    """A job's trips with their direct drives and fares, as the search takes them, and with what they do `today`."""

    job: Job
    market: Market
    today: pd.DataFrame
    feeders: Feeders | None = None  # if the service has hubs

    @property
    def may_book(self) -> np.ndarray:
        return self.market.allowed


def priced(roads: Roads, job: Job, offer: Offer, context: RunContext) -> PricedTrips:
    """Route the trips of a prepared job, and work out what each pays today and would pay for a ride."""
    parameters = job.parameters
    demand = job.demand
    trips = job.demand.table
    starts, ends = (roads.ids.get_indexer(trips[end]) for end in ("origin", "destination"))
    seconds = roads.seconds(starts, ends)
    service = parameters.service
    metres = roads.metres(starts, ends, seconds)
    direct = (seconds - service.dwell) * _paces(job, 0, trips["time"].to_numpy(float))
    travellers = travellers_of(trips, parameters, roads.ids, direct, metres)
    if parameters.choice.model == "logit":  # they take any ride, but none that has them walk the whole trip's length
        half = metres / parameters.network.walk_speed / 2
        travellers = replace(travellers, max_walk=np.minimum(travellers.max_walk, half))
    today = today_of(trips, travellers, roads, offer.columns, _journeys(trips, offer.journeys), context)
    today["barred"] = why_barred(job, today["mode"], offer.area)
    discounts = np.where(today.get(PASS_HOLDER, False), service.pass_fare, np.ones(len(trips)))
    fare = discounts * (service.base_fare + service.fare_per_km * metres / 1000)
    taste = travellers.noise[:, SHUTTLE]
    sharing = travellers.sharing(SHUTTLE, np.arange(len(trips)))
    own = trips.reindex(columns=["arrive_by", "wheelchairs"], fill_value=0)
    arrive_by = own["arrive_by"].to_numpy(bool)
    chairs = own["wheelchairs"].to_numpy(int)
    most = trips.reindex(columns=["own_max_delay"]).to_numpy(float)[:, 0]
    ride = (1 + service.slack) * direct + service.dwell + service.wheelchair_dwell * chairs
    market = Market(
        travellers,
        fare,
        taste,
        sharing,
        metres_today=1000 * today["km_today"].to_numpy(),
        asked=times_of_asking(demand, travellers.time - direct * arrive_by, parameters, offer.columns, context),
        allowed=today["barred"].isna().to_numpy(),
        direct_cost=fare + taste + travellers.value_of_time / 3600 * sharing * ride,
        would_pay=_would_pay(parameters.choice.model, trips, today),
        arrive_by=arrive_by,
        max_delay=np.where(np.isnan(most), np.inf if service.max_delay is None else service.max_delay, most),
        wheelchairs=chairs,
        pace_at=partial(_paces, job, service.slack),
        apart=job.apart_positions,
    )
    if offer.hubs is None or offer.timetable is None:
        return PricedTrips(job, market, today)
    withdrawn = routes_named(offer.timetable, parameters.transit.withdraw)
    router = router_for(offer.timetable, roads.network, parameters).without(withdrawn)
    could_book = today["mode"].isin(service.modes).to_numpy()
    is_too_young = are_too_young(job)
    feeders = Feeders(roads, router, job, offer, market, could_book & ~is_too_young, discounts)
    allowed = feeders.may_book
    is_in_reach = could_book & feeders.has_an_end_inside & is_open(job, job.demand.clock)
    why = pd.Series(np.where(is_too_young, TOO_YOUNG, NO_WAY), dtype="str")
    today["barred"] = today["barred"].mask(is_in_reach, why).mask(allowed)
    return PricedTrips(job, market._replace(allowed=allowed), today, feeders)


def with_draws(sample: PricedTrips, job: Job) -> PricedTrips:
    """Return the sample as `priced` would for a job of the same trips, which now have their draws and chances."""
    market = sample.market
    travellers = replace(market.travellers, parameters=job.parameters)
    would_pay = _would_pay(job.parameters.choice.model, job.demand.table, sample.today)
    return sample._replace(job=job, market=market._replace(travellers=travellers, would_pay=would_pay))


def with_earlier_asking(travellers: PricedTrips, ways: pd.DataFrame, offer: Offer, context: RunContext) -> Market:
    """Return the market in which a notice counts back from the van's part of the `ways`, where that begins sooner."""
    market = travellers.market
    if np.isinf(market.asked).all():
        return market
    leaves = market.travellers.time - market.travellers.direct * market.arrive_by
    trips = ways["trip"].to_numpy(int)
    by_van = (ways["van_time"] - ways["van_direct_time"] * market.arrive_by[trips]).to_numpy(float)
    leaves[trips] = np.minimum(leaves[trips], by_van)
    job = travellers.job
    return market._replace(asked=times_of_asking(job.demand, leaves, job.parameters, offer.columns, context.quiet()))


def _paces(job: Job, slack: float, times: np.ndarray) -> np.ndarray:
    """Return the factor on drive times at each of the `times`."""
    return (1 + slack) / hourly_factors(job.parameters, times, **job.clock)


def _would_pay(model: str, trips: pd.DataFrame, today: pd.DataFrame) -> np.ndarray:
    """Return the most that a ride may cost each traveller. It is infinite for one who asks whatever it costs."""
    if model == "cheapest":
        return today["cost_today"].to_numpy()
    asks = trips[DRAW] < trips[CHANCE] if model == "logit" and DRAW in trips else np.ones(len(trips), bool)
    return np.where(asks, np.inf, -np.inf)


def _journeys(trips: pd.DataFrame, journeys: pd.DataFrame | None) -> pd.DataFrame | None:
    """Return the journeys by transit, with its trip's journey for each copy that has none of its own."""
    if journeys is None or COPY_OF not in trips:
        return journeys
    sources = trips["id"].where(trips["id"].isin(journeys["trip"]), trips[COPY_OF])
    return pd.DataFrame({"trip": trips["id"], "source": sources}).merge(journeys.rename(columns={"trip": "source"}))


def own_booking_times(demand: Demand, chosen: Mapping[str, str]) -> pd.Series | None:
    return own_column(demand.table, "asked", chosen)


def times_of_asking(
    demand: Demand, leaves: np.ndarray, parameters: Parameters, chosen: Mapping[str, str], context: RunContext
) -> np.ndarray:
    """Return when each trip asks for its ride, or minus infinity if it books the day before.

    A trip's own booking time comes first. Otherwise `service.notice` counts back from when it `leaves` for a direct
    drive.
    """
    times = demand.table["time"].to_numpy(float)
    service = parameters.service
    asked = leaves - (np.inf if service.notice is None else service.notice)
    if (column := own_booking_times(demand, chosen)) is not None:
        with heard(silently=True) as notes:
            own = on_their_own_day(column, demand, "before", own_column(demand.table, "asked_date", chosen))
        own += demand.table[COPY_SHIFT].to_numpy(float) if COPY_SHIFT in demand.table else 0
        for note in notes:
            context.note(note)
        asked = np.where(np.isnan(own), asked, own)
        late = (own > times).sum()
        context.note(
            f"{np.isfinite(own).sum():,} of {len(own):,} trips have a booking time, in the column {column.name}. "
            + (f"In {late:,} it is after the desired time, and they leave home no sooner. " if late else "")
            + "--column asked=none turns that off."
        )
    return asked
