"""One search of a service, from its travellers to its tables. Under the logit, a service makes several."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd

from hyperpool.context import RunContext
from hyperpool.inputs.offer import Offer
from hyperpool.kernels import needs
from hyperpool.kernels.ahead import compile_now
from hyperpool.results.service.assembly import ByHubs, TableInputs, service_tables
from hyperpool.results.service.tables import NO_VEHICLE
from hyperpool.results.service.timetable import kept_stop_times
from hyperpool.roads.routing import Roads
from hyperpool.search.service.booked import book
from hyperpool.search.service.on_demand import run_day
from hyperpool.search.service.problem import Market, ServiceInstance, build_instance, by_trip
from hyperpool.travellers.expectation import ExpectedRide
from hyperpool.travellers.market import PricedTrips, with_earlier_asking
from hyperpool.travellers.population import Served

_COMPARED = ("riders", "vehicle_km", "empty_km", "net_km", "paid_hours", "operating_cost", "subsidy", "public_cost")


class _Plan(NamedTuple):
    instance: ServiceInstance
    events: np.ndarray
    offered: np.ndarray | None = None  # on demand: the pick-up times that were first given
    answer_ms: dict[str, float] | None = None


@dataclass(frozen=True)
class ServiceSearch:
    """What all the searches of one service share."""

    roads: Roads
    measured: Roads | None
    fleet: pd.DataFrame
    days: dict[str, list[list[float]]]
    offer: Offer
    saved: np.ndarray  # the rows of the timetable's runs that are withdrawn

    def served(
        self, travellers: PricedTrips, expected: ExpectedRide | None, context: RunContext, all_book: bool = False
    ) -> Served:
        """Return the service of these travellers, who choose among hubs by the ride that is `expected`, if any is."""
        market = travellers.market
        by_hubs = None
        if travellers.feeders:
            plan, market, by_hubs = self._planned_with_hubs(travellers, expected, context, all_book)
        else:
            market = _booking_ahead(market) if all_book else market
            plan = self._planned(market, context)
        with context.phase("tables", share=1):
            inputs = TableInputs(
                self.roads,
                plan.instance,
                market,
                self.fleet,
                travellers.job.demand.table,
                travellers.today,
                self.days,
                plan.offered,
                by_hubs,
                self._stop_times(by_hubs, market),
            )
            tables = service_tables(inputs, plan.events)
        if plan.answer_ms is None:
            return Served(travellers, expected, tables, {})
        made_one = tables.requests["reason"].isna() | (tables.requests["reason"] == NO_VEHICLE)
        about = {"on_demand": int((np.isfinite(market.asked) & made_one).sum()), "answer_ms": plan.answer_ms}
        return Served(travellers, expected, tables, about)

    def booked_ahead(self, served: Served, context: RunContext) -> dict[str, float]:
        """Return the totals of the same travellers' day, had they all booked ahead."""
        totals = self.served(served.travellers, served.expected, context, all_book=True).tables.totals.iloc[0]
        return {name: float(totals[name]) for name in _COMPARED} | {"cut_short": context.cut_short}

    def _stop_times(self, by_hubs: ByHubs | None, market: Market) -> pd.DataFrame | None:
        if self.offer.timetable is None or not (by_hubs or market.travellers.parameters.transit.withdraw):
            return None
        return kept_stop_times(self.offer.timetable, self.saved, by_hubs.legs if by_hubs else None)

    def _planned_with_hubs(
        self, travellers: PricedTrips, expected: ExpectedRide | None, context: RunContext, all_book: bool
    ) -> tuple[_Plan, Market, ByHubs]:
        """Plan the van's part of each trip. Return the plan and the market with the request that each trip ended on."""
        feeders = travellers.feeders
        assert feeders is not None
        whole = travellers.market
        with context.phase("connections", share=0.03):
            ways = feeders.cheapest(whole.direct_cost if expected is None else expected.costs(whole), expected)[1]
            ways["direct_cost"] = feeders.cheapest(whole.direct_cost, None)[0][ways["trip"]]
            whole = _booking_ahead(whole) if all_book else with_earlier_asking(travellers, ways, self.offer, context)
            asks = feeders.for_the_vans(whole, ways).would_switch
            fallbacks = feeders.next_best(ways[asks[ways["trip"]]])
        plan = self._planned(feeders.for_the_vans(whole, ways, fallbacks), context)
        instance, events, used = by_trip(plan.instance, plan.events)
        taken = fallbacks.iloc[used[used >= len(used)] - len(used)]
        ways = pd.concat([ways[~ways["trip"].isin(taken["trip"])], taken], ignore_index=True)
        legs = feeders.legs(ways[ways["trip"].isin(events["trip"][events["change"] > 0])])
        plan = _Plan(instance, events, None if plan.offered is None else plan.offered[used], plan.answer_ms)
        return plan, feeders.for_the_vans(whole, ways), ByHubs(ways, legs, whole.travellers)

    def _planned(self, market: Market, context: RunContext) -> _Plan:
        """Search for the vehicles' duties.

        Each search has the whole of `search.time_limit`, so the last of a logit's runs gets as long as the first.
        """
        parameters = market.travellers.parameters
        booked = np.isinf(market.asked)
        if not booked.all():  # the trips' own booking times may be the first sign that a dispatcher is needed
            compile_now(needs.OF_A_DISPATCHER, context)
        context.start_clock(parameters.search.time_limit)
        with context.phase("stops and drives", share=0.1) as advance:
            instance = build_instance(self.roads, self.measured, market, self.fleet, advance)
        duties = instance.idle
        if self.fleet.empty:
            return _Plan(instance, duties.events)
        if booked.any():
            share = 1 if booked.all() else 0.5
            with context.phase("service search", 0.95 * share) as advance, context.share_of_time(share):
                trips = instance.wanted[booked[instance.wanted]]
                duties = book(instance, trips, parameters, context, advance, booked.all())
        if booked.all():
            return _Plan(instance, duties.events)
        with context.phase("answering requests", share=0.95) as advance:
            events, offered, seconds = run_day(instance, parameters, context, advance, duties)
        shares = {"median": 0.5, "p99": 0.99} if len(seconds) else {}
        answer_ms = {name: round(1000 * float(np.quantile(seconds, part)), 3) for name, part in shares.items()}
        return _Plan(instance, events, offered, answer_ms)


def _booking_ahead(market: Market) -> Market:
    return market._replace(asked=np.full(len(market.asked), -np.inf))
