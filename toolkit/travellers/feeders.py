"""Ways by a hub: a van between one end of a trip and the hub, and transit for the rest.

A table of ways has a row for each trip, hub and end that has a connection. Its `trip` is a row of the market.
"""

from dataclasses import fields, replace

import numpy as np
import pandas as pd

from hyperpool.inputs.job import Job
from hyperpool.inputs.offer import Offer, is_open
from hyperpool.loaders.trips.times import clock_seconds
from hyperpool.results.service.timetable import DROPOFF, PICKUP, transit_costs
from hyperpool.roads.routing import UNREACHABLE, Roads
from hyperpool.search.service.problem import NO_HUB, Connections, Market
from hyperpool.search.stops.catchments import DESTINATION, ORIGIN
from hyperpool.timetables.router import Journeys, Queries, Router
from hyperpool.travellers.expectation import ExpectedRide

_HEADROOM = 0.05  # of a direct ride's cost, so that a small change in what people expect needs no new routing
_MEASURES = {
    "in_vehicle_time": "transit_ride",
    "walk_time": "transit_walk",
    "wait_time": "transit_wait",
    "transfers": "transit_transfers",
    "fare": "transit_fare",
    "routes": "routes",
}


class Feeders:
    """The ways by a hub of a market's trips. `may_ride_direct` marks the trips that need none."""

    def __init__(
        self,
        roads: Roads,
        router: Router,
        job: Job,
        offer: Offer,
        market: Market,
        could_book: np.ndarray,
        discounts: np.ndarray,
    ) -> None:
        """`could_book` marks the trips whose mode and age allow it, and `discounts` are factors on their fares."""
        assert offer.hubs is not None
        self._router = router
        self._hubs = offer.hubs
        self._job = job
        self._fare_factors = job.parameters.service.feeder_fare * discounts
        self._market = market
        self._parameters = parameters = job.parameters
        self._with_slack = 1 + parameters.service.slack  # a planned drive over a direct one
        self.may_ride_direct = market.allowed & parameters.service.direct
        tried = could_book & ~(self.may_ride_direct & (parameters.choice.model == "all"))
        ends = job.demand.table[["origin", "destination"]]
        inside = ends.isin(offer.area.nodes).to_numpy() if offer.area else np.ones(ends.shape, bool)
        self.has_an_end_inside = inside.any(axis=1)
        drives = pd.concat(
            [
                self._drives(roads, np.flatnonzero(tried & inside[:, end]), hub, hub_end)
                for _, hub in offer.hubs.drop_duplicates("hub").iterrows()
                for end, hub_end in enumerate((DROPOFF, PICKUP))
            ],
            ignore_index=True,
        )
        has_a_choice = self.may_ride_direct[drives["trip"].to_numpy(int)]
        self._ways = self._connected(drives[~has_a_choice])
        self._unconnected = drives[has_a_choice].assign(most=parameters.transit.base_fare)  # no journey costs less

    @property
    def may_book(self) -> np.ndarray:
        """Marks the trips that may ride direct, or have a way by a hub."""
        return self.may_ride_direct | np.isin(np.arange(len(self.may_ride_direct)), self._ways["trip"])

    def cheapest(self, direct: np.ndarray, expected: ExpectedRide | None) -> tuple[np.ndarray, pd.DataFrame]:
        """Return each trip's least cost, given that of a `direct` ride, and the ways of those who go by a hub.

        With no `expected` ride, the van is taken to go straight and on time, as in a trip's `direct_cost`.
        """
        self._route_the_promising(direct, expected)
        ways = self._ways.assign(cost=self._costs(self._ways, expected))
        ways = ways.sort_values(["trip", "cost", "hub", "hub_end"]).drop_duplicates("trip")
        ways = ways[ways["cost"] < np.where(self.may_ride_direct, direct, np.inf)[ways["trip"]]]
        costs = direct.copy()
        costs[ways["trip"]] = ways["cost"]
        return costs, ways.reset_index(drop=True)

    def next_best(self, ways: pd.DataFrame) -> pd.DataFrame:
        """Return the ways with their next best departures, which leave the van more time, where there are any."""
        return self._connected(ways.assign(beyond=ways["connection"], most=np.inf)).reset_index(drop=True)

    def legs(self, ways: pd.DataFrame) -> pd.DataFrame:
        """Return the router's row for each bus or train of the ways, with its `trip`."""
        parts = []
        for _, own in ways.groupby(["hub", "hub_end"]):
            legs = self._journeys(own, legs=True).legs
            assert legs is not None
            parts.append(legs.assign(trip=own["trip"].to_numpy()[legs["query"]]))
        columns = ["trip", "leg", "board", "alight", "walk_before", "walk_after"]
        return pd.concat(parts or [pd.DataFrame(columns=columns, dtype=int)])[columns].sort_values(["trip", "leg"])

    def for_the_vans(self, market: Market, ways: pd.DataFrame, fallbacks: pd.DataFrame | None = None) -> Market:
        """Return the market with the van's part in place of each trip that has one of the `ways`.

        Each of the `fallbacks` is a further request, after those of the trips.
        """
        count = len(market.fare)
        fallbacks = ways[:0] if fallbacks is None else fallbacks
        trips = np.r_[np.arange(count), fallbacks["trip"]].astype(int)
        rows = np.r_[ways["trip"], count + np.arange(len(fallbacks))].astype(int)
        ways = pd.concat([ways, fallbacks], ignore_index=True)
        market = _taken(market, trips)
        travellers = market.travellers
        is_dropoff = (ways["hub_end"] == DROPOFF).to_numpy(bool)
        travellers.destination[rows[is_dropoff]] = ways["node"][is_dropoff]
        travellers.origin[rows[~is_dropoff]] = ways["node"][~is_dropoff]
        travellers.time[rows] = ways["van_time"]
        travellers.direct[rows] = ways["van_direct_time"]
        travellers.distance[rows] = ways["van_distance"]
        market.fare[rows] = ways["van_fare"]
        planned = self._transit_costs(ways, self._with_slack * ways["van_direct_time"].to_numpy(float))
        market.direct_cost[rows] = self._costs(ways, None) - planned
        market.would_pay[rows] -= planned
        hub_end = np.full(len(trips), NO_HUB)
        hub_end[rows] = np.where(is_dropoff, DESTINATION, ORIGIN)
        bound = np.full(len(trips), np.nan)
        bound[rows] = ways["connection"] + ways["transfer_time"] * np.where(is_dropoff, -1, 1)
        return market._replace(connections=Connections(hub_end, bound, trips))

    def _drives(self, roads: Roads, trips: np.ndarray, hub: pd.Series, hub_end: str) -> pd.DataFrame:
        """Return the van's part of each trip, unless the hub is within that traveller's walk anyway."""
        market = self._market
        travellers = market.travellers
        service = self._parameters.service
        nodes = np.full(len(trips), roads.ids.get_loc(hub["node"]))
        starts, ends = (
            (travellers.origin[trips], nodes) if hub_end == DROPOFF else (nodes, travellers.destination[trips])
        )
        seconds = roads.seconds(starts, ends)
        metres = roads.metres(starts, ends, seconds)
        drives = pd.DataFrame({"trip": trips, "hub": hub["hub"], "hub_end": hub_end, "node": nodes})
        drives["transfer_time"] = hub["transfer_time"]
        drives["seconds"] = seconds - service.dwell  # before any hour's speeds
        drives["van_direct_time"] = drives["seconds"] * market.pace_at(travellers.time[trips]) / self._with_slack
        drives["van_distance"] = metres
        drives["van_fare"] = self._fare_factors[trips] * (service.base_fare + service.fare_per_km * metres / 1000)
        drives["is_timed"] = market.arrive_by[trips] == (hub_end == PICKUP)  # whether the van serves the timed end
        drives["beyond"] = np.nan  # these two limit the search for a journey, as the router takes them
        drives["most"] = np.inf
        walk = metres / self._parameters.network.walk_speed
        return drives[(seconds < UNREACHABLE) & (walk > travellers.max_walk[trips])]

    def _route_the_promising(self, direct: np.ndarray, expected: ExpectedRide | None) -> None:
        """Add the ways that could beat a `direct` ride. The search for any other ends once it cannot."""
        drives = self._unconnected
        trips = drives["trip"].to_numpy(int)
        transit = self._parameters.transit
        quickest = drives["seconds"].to_numpy(float) / max(self._parameters.network.hourly_speed_factors or (1,))
        straight = np.where(drives["is_timed"], drives["van_direct_time"], quickest)
        van, seconds = self._van_costs(drives, straight, expected)
        wait = drives["transfer_time"].to_numpy(float) - (seconds - straight).clip(min=0) * drives["is_timed"].to_numpy(
            bool
        )
        change = self._market.travellers.value_of_time[trips] / 3600 * (transit.transfer + transit.waiting * wait)
        most = direct[trips] - van - change
        if not (is_due := most > drives["most"].to_numpy(float)).any():
            return
        drives.loc[is_due, "most"] = (most + _HEADROOM * np.abs(direct[trips]))[is_due]
        found = self._connected(drives[is_due])
        self._unconnected = drives.drop(index=found.index)
        self._ways = pd.concat([self._ways, found]) if len(self._ways) else found

    def _connected(self, drives: pd.DataFrame) -> pd.DataFrame:
        """Return those drives that have a connection within the hours of service, each with its cheapest."""
        found = [self._with_connections(own) for _, own in drives.groupby(["hub", "hub_end"])]
        if not found:
            return drives.reindex(columns=list(dict.fromkeys([*drives, *_MEASURES.values(), "connection", "van_time"])))
        ways = pd.concat(found)
        ways = ways[is_open(self._job, clock_seconds(ways["van_time"].to_numpy(float), *self._job.clock.values()))]
        return ways.sort_values("trip", kind="stable")

    def _with_connections(self, drives: pd.DataFrame) -> pd.DataFrame:
        """Route drives that have the same hub and the same end at it."""
        journeys = self._journeys(drives).table.set_axis(drives.index)
        is_dropoff = drives["hub_end"].iloc[0] == DROPOFF
        found = journeys["found"].to_numpy()
        is_timed = drives["is_timed"].to_numpy(bool)
        connection = journeys["first_departure" if is_dropoff else "last_arrival"].to_numpy()
        at_the_hub = np.abs(connection - self._times(drives)) * is_timed
        change = connection + drives["transfer_time"].to_numpy() * (-1 if is_dropoff else 1)
        van_time = np.where(is_timed | ~found, self._market.travellers.time[drives["trip"].to_numpy()], change)
        columns = {name: journeys[measure] for measure, name in _MEASURES.items()} | {
            "transit_wait": (journeys["wait_time"].to_numpy() - at_the_hub).clip(min=0).round(6),
            "connection": connection,
            "van_time": van_time,
            "van_direct_time": drives["seconds"].to_numpy() * self._market.pace_at(van_time) / self._with_slack,
        }
        return pd.DataFrame(dict(drives.items()) | columns)[found]

    def _times(self, drives: pd.DataFrame) -> np.ndarray:
        """Return the time from which transit's part is routed: the trip's own, or when a direct van allows it."""
        market = self._market
        trips = drives["trip"].to_numpy()
        service = self._parameters.service
        time = market.travellers.time[trips]
        chairs = service.wheelchair_dwell * market.wheelchairs[trips]
        van = (
            self._with_slack * drives["van_direct_time"] + service.dwell + chairs + drives["transfer_time"]
        ).to_numpy()
        ready = np.where(
            market.arrive_by[trips], time - van - chairs, np.maximum(time, market.asked[trips] + chairs) + van
        )
        return np.where(drives["is_timed"], ready, time)

    def _journeys(self, drives: pd.DataFrame, legs: bool = False) -> Journeys:
        travellers = self._market.travellers
        trips = drives["trip"].to_numpy()
        queries = Queries(
            travellers.origin[trips],
            travellers.destination[trips],
            self._times(drives),
            self._market.arrive_by[trips],
            travellers.value_of_time[trips],
        )
        platforms = self._hubs.index[self._hubs["hub"] == drives["hub"].iloc[0]].to_numpy()
        beyond, most = (drives[limit].to_numpy(float) for limit in ("beyond", "most"))
        if drives["hub_end"].iloc[0] == DROPOFF:
            return self._router.journeys(queries, from_stops=platforms, beyond=beyond, most=most, legs=legs)
        return self._router.journeys(queries, to_stops=platforms, beyond=beyond, most=most, legs=legs)

    def _costs(self, ways: pd.DataFrame, expected: ExpectedRide | None) -> np.ndarray:
        """Return what each way costs from door to door."""
        van, seconds = self._van_costs(ways, ways["van_direct_time"].to_numpy(float), expected)
        return van + self._transit_costs(ways, seconds)

    def _van_costs(
        self, drives: pd.DataFrame, direct: np.ndarray, expected: ExpectedRide | None
    ) -> tuple[np.ndarray, np.ndarray]:
        """Return the cost and the seconds of the van's part, where a straight drive takes `direct` seconds."""
        market = self._market
        service = self._parameters.service
        trips = drives["trip"].to_numpy(int)
        fares = drives["van_fare"].to_numpy(float)
        per_second = market.travellers.value_of_time[trips] / 3600
        if expected is None:
            planned = self._with_slack * direct
            ride = planned + service.dwell + service.wheelchair_dwell * market.wheelchairs[trips]
            return fares + market.taste[trips] + per_second * market.sharing[trips] * ride, planned
        felt = expected.felt(direct, market.sharing[trips], self._parameters)
        return fares + per_second * felt, expected.ride_ratio * direct + expected.walk

    def _transit_costs(self, ways: pd.DataFrame, van_seconds: np.ndarray) -> np.ndarray:
        """Return the cost of transit's part and of the change, after or before a van's part that takes so long."""
        travellers = self._market.travellers
        trips = ways["trip"].to_numpy(int)
        left = np.abs(ways["connection"].to_numpy(float) - travellers.time[trips]) - van_seconds
        wait = np.maximum(left * ways["is_timed"].to_numpy(bool), ways["transfer_time"].to_numpy(float))
        return transit_costs(ways, wait, travellers.value_of_time[trips], self._parameters.transit)


def _taken(market: Market, trips: np.ndarray) -> Market:
    """Return a copy of the market with a request for each of the `trips`. Rules hold for all of a trip's requests."""
    old = market.travellers
    arrays = {one.name: getattr(old, one.name)[trips] for one in fields(old) if one.name != "parameters"}
    own = {
        name: value[trips]
        for name, value in market._asdict().items()
        if isinstance(value, np.ndarray) and name != "apart"
    }
    requests = pd.DataFrame({"trip": trips, "request": np.arange(len(trips))})
    pairs = pd.DataFrame(market.apart, columns=["one", "other"]).merge(requests, left_on="one", right_on="trip")
    pairs = pairs.merge(requests, left_on="other", right_on="trip")[["request_x", "request_y"]]
    return market._replace(travellers=replace(old, **arrays), apart=pairs.to_numpy(), **own)
