"""From travellers, what they would pay and a fleet, to the search's records."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from hyperpool.kernels import ragged
from hyperpool.kernels.ragged import Ragged
from hyperpool.progress import Advance
from hyperpool.roads.hubs import drives_among
from hyperpool.roads.landmarks import landmarks_among
from hyperpool.roads.routing import Roads
from hyperpool.search.chains.nodes import numbers_of
from hyperpool.search.model.records import NEVER
from hyperpool.search.model.travellers import Travellers, kept_apart
from hyperpool.search.service.homeward import PaceAt, planned_paces
from hyperpool.search.service.narrowing import narrowed
from hyperpool.search.service.plan import Duties
from hyperpool.search.service.records import EVENT, HEAD, NOBODY, REQUEST, TERMS, Problem
from hyperpool.search.service.turning import junctions_ahead, turning_points
from hyperpool.search.stops.catchments import DESTINATION, ORIGIN, Catchments, find_catchments

NO_HUB = -1
_COMFORT = 1e-6  # of equal drives, take the one that keeps people on board less
_TIE = 1e-4  # the price of a second where only metres count, so that nobody stops for nothing


class Connections(NamedTuple):
    """Where and when requests meet a bus or train. Those after the trips' own are tried if no van fits the first."""

    hub_end: np.ndarray  # ORIGIN, DESTINATION or NO_HUB
    bound: np.ndarray  # the earliest time to leave that hub, or the latest to reach it
    trip: np.ndarray  # the row of the trip's first request


class Market(NamedTuple):
    """What each trip would pay and accept. Times are those of a direct drive without dwell, in the trip's own hour.

    `pace_at` is that of the vehicles' plans, so it has `service.slack`, and a direct drive does not.
    """

    travellers: Travellers
    fare: np.ndarray
    taste: np.ndarray
    sharing: np.ndarray
    metres_today: np.ndarray  # that they drive
    asked: np.ndarray  # minus infinity for those who book the day before
    allowed: np.ndarray
    direct_cost: np.ndarray  # of a ride from their door at their time, with nobody else
    would_pay: np.ndarray  # the most that a ride may cost them: infinite if any will do, and negative if none
    arrive_by: np.ndarray
    max_delay: np.ndarray
    wheelchairs: np.ndarray
    pace_at: PaceAt
    apart: np.ndarray  # pairs
    connections: Connections | None = None

    @property
    def would_switch(self) -> np.ndarray:
        return self.direct_cost <= self.would_pay + 1e-9


class ServiceInstance(NamedTuple):
    problem: Problem
    nodes: np.ndarray  # the network's rows, by their numbers
    idle: Duties  # every vehicle at its depot
    has_stops: np.ndarray  # by trip: whether any stop is within their walk at both ends
    able: np.ndarray  # and whether some ride between those may suit them
    wanted: np.ndarray  # the trips that the search is to try, in order of time
    asks: np.ndarray  # by trip: whether they make a request
    pace_at: PaceAt
    ahead: Ragged  # by node: the junctions that a vehicle may come to next, and turn at
    trip_of: np.ndarray  # by request: its own row, or for a fallback that of the trip's first request
    fallback: np.ndarray  # by request: the one to try if no van fits, or NOBODY


def build_instance(
    roads: Roads, measured: Roads | None, market: Market, fleet: pd.DataFrame, advance: Advance
) -> ServiceInstance:
    """Return the problem instance for a market and a fleet. `roads` have the service's dwell.

    `measured` is the same roads slowed by `PER_METRE`, where that is needed to tell a drive's length.
    """
    travellers, parameters = market.travellers, market.travellers.parameters
    catchments = _catchments(roads, travellers)
    if market.connections:
        catchments = _only_at_hubs(catchments, travellers, market.connections.hub_end)
    depots = roads.ids.get_indexer(fleet["node"])
    junctions = turning_points(roads) if parameters.service.turning and np.isfinite(market.asked).any() else depots[:0]
    used = np.r_[catchments.stops.values, travellers.origin, travellers.destination, depots, junctions]
    nodes = roads.nearby_order[np.isin(roads.nearby_order, used)]  # an order that does not depend on who else travels
    drives = drives_among(roads, nodes, advance)
    lengths = drives_among(measured, nodes, lambda _: None) if measured else drives
    terms = np.zeros(1, TERMS)[0]
    terms["delay"], terms["walking"] = parameters.behaviour.delay, parameters.behaviour.walking
    terms["dwell"], terms["chair_dwell"] = parameters.service.dwell, parameters.service.wheelchair_dwell
    terms["flat_speed"] = 0 if measured else roads.flat_speed
    terms["comfort"] = _COMFORT
    heads, prizes = _priced(market, fleet)
    requests = _requests(market, nodes, prizes)
    stops = Ragged(catchments.stops.starts, numbers_of(nodes, catchments.stops.values))
    has_stops = (np.diff(stops.starts)[catchments.place] > 0).all(axis=0)
    catchments, able = narrowed(catchments._replace(stops=stops), requests, terms, drives)
    places = roads.places[nodes] / parameters.network.ride_speed
    problem = Problem(
        terms,
        requests,
        catchments,
        drives,
        lengths,
        landmarks_among(roads, nodes),
        places,
        kept_apart(market.apart, len(requests)),
    )
    trip_of = market.connections.trip if market.connections else np.arange(len(requests))
    wanted, fallback = _first_and_second(np.flatnonzero(able & market.allowed & (prizes > 0)), trip_of)
    asks = market.allowed & (market.would_switch | able)
    wanted = wanted[np.argsort(requests["time"][wanted], kind="stable")]
    idle = _idle(heads, numbers_of(nodes, depots), planned_paces(roads, nodes, depots, heads["due"], market.pace_at))
    ahead = junctions_ahead(roads, nodes, junctions)
    return ServiceInstance(
        problem, nodes, idle, has_stops, able, wanted, asks, market.pace_at, ahead, trip_of, fallback
    )


def by_trip(instance: ServiceInstance, events: np.ndarray) -> tuple[ServiceInstance, np.ndarray, np.ndarray]:
    """Return the instance and the events with one request for each trip, and which request that is.

    It is the one that rode, or else the one that was tried first.
    """
    trip_of = instance.trip_of
    used = np.unique(trip_of)
    for requests in (instance.wanted, events["trip"][events["change"] != 0]):
        used[trip_of[requests]] = requests
    events = events.copy()
    events["trip"] = np.where(events["trip"] == NOBODY, NOBODY, trip_of[events["trip"]])
    problem = instance.problem._replace(requests=instance.problem.requests[used])
    return (
        instance._replace(problem=problem, has_stops=instance.has_stops[used], able=instance.able[used]),
        events,
        used,
    )


def _first_and_second(requests: np.ndarray, trip_of: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return each trip's first among the `requests`, in the trips' order, and for each request its fallback."""
    trips, places = np.unique(trip_of[requests], return_index=True)
    firsts = requests[places]
    seconds = np.delete(requests, places)
    fallback = np.full(len(trip_of), NOBODY)
    fallback[firsts[np.searchsorted(trips, trip_of[seconds])]] = seconds
    return firsts, fallback


def _only_at_hubs(catchments: Catchments, travellers: Travellers, hub_end: np.ndarray) -> Catchments:
    """Return the catchments in which an end at a hub has that junction as its only stop."""
    at_hub = hub_end == np.array([[ORIGIN], [DESTINATION]])
    hubs, hub = np.unique(np.array([travellers.origin, travellers.destination])[at_hub], return_inverse=True)
    place = catchments.place.copy()
    place[at_hub] = len(catchments.stops.starts) - 1 + hub
    own = ragged.from_sizes(np.ones(len(hubs), int), hubs)
    return Catchments(ragged.concatenate([catchments.stops, own]), np.r_[catchments.walks, np.zeros(len(hubs))], place)


def _catchments(roads: Roads, travellers: Travellers) -> Catchments:
    """Return the stops within each trip's walk. Nobody walks to a centroid, but a trip may start or end at one."""
    found = find_catchments(roads, travellers)
    doors = np.r_[travellers.origin, travellers.destination]
    places = found.place.ravel()
    own = np.unique(np.column_stack([places, doors])[roads.stop_only[doors] & roads.any_stop], axis=0)
    rows, stops = np.r_[ragged.rows_of(found.stops), own[:, 0]], np.r_[found.stops.values, own[:, 1]]
    walks = np.r_[found.walks, np.zeros(len(own))][np.argsort(rows, kind="stable")]
    return Catchments(ragged.from_pairs(rows, stops, len(found.stops.starts) - 1), walks, found.place)


def _priced(market: Market, fleet: pd.DataFrame) -> tuple[np.ndarray, np.ndarray]:
    """Return the vehicles' heads and the travellers' prizes, both in seconds of typical driving."""
    heads = np.zeros(len(fleet), HEAD)
    parameters = market.travellers.parameters
    heads["seats"] = fleet["seats"]
    heads["chairs"] = fleet.get("wheelchair_places", 0)
    speed = parameters.network.ride_speed
    heads["ready"] = fleet["start"].fillna(-NEVER)
    heads["due"] = fleet["end"].fillna(NEVER)
    if parameters.service.objective == "riders":
        heads["per_second"] = 1
        return heads, np.ones(len(market.fare))
    if parameters.service.objective == "driving":
        heads["per_second"] = _TIE
        heads["per_metre"] = 1 / speed
        return heads, market.metres_today / speed
    per_second, per_metre = fleet["per_hour"] / 3600, fleet["per_km"] / 1000
    second = max(float((per_second + per_metre * speed).mean()), 1e-6) if len(fleet) else 1.0
    heads["per_second"] = per_second / second + _TIE
    heads["per_metre"] = per_metre / second
    return heads, market.fare / second


def _requests(market: Market, nodes: np.ndarray, prizes: np.ndarray) -> np.ndarray:
    travellers, service = market.travellers, market.travellers.parameters.service
    requests = np.zeros(len(travellers), REQUEST)
    time = travellers.time
    direct = travellers.direct
    requests["time"] = time - direct * market.arrive_by
    requests["direct"] = direct
    requests["party"] = np.maximum(travellers.seats, market.wheelchairs)
    requests["chairs"] = market.wheelchairs
    budget = (market.would_pay - market.fare - market.taste) * 3600 / travellers.value_of_time
    requests["budget"] = budget.clip(-1e7, 1e7)
    requests["max_delay"] = np.minimum(market.max_delay, NEVER)
    requests["longest"] = NEVER if service.max_ride is None else service.max_ride + service.ride_factor * direct
    requests["sharing"] = market.sharing
    requests["prize"] = prizes
    requests["pace"] = market.pace_at(time)
    requests["asked"] = np.maximum(market.asked, -NEVER)
    requests["soonest"] = -NEVER
    # A wheelchair boards before its pick-up time, and its user must be there for that.
    leaves = requests["asked"] + service.wheelchair_dwell * market.wheelchairs
    most = direct + (np.inf if service.max_lateness is None else service.max_lateness)
    requests["arrives_by"] = market.arrive_by
    requests["leaves"] = np.where(market.arrive_by, np.maximum(leaves, time - most), leaves)
    requests["deadline"] = np.where(market.arrive_by, time, np.minimum(time + most, NEVER))
    if market.connections:
        hub_end, bound, _ = market.connections
        ready = np.where(hub_end == ORIGIN, bound + service.wheelchair_dwell * market.wheelchairs, -np.inf)
        requests["leaves"] = np.maximum(requests["leaves"], ready)
        requests["deadline"] = np.minimum(requests["deadline"], np.where(hub_end == DESTINATION, bound, NEVER))
    requests["door"] = np.column_stack(
        [numbers_of(nodes, travellers.origin), numbers_of(nodes, travellers.destination)]
    )
    return requests


def _idle(heads: np.ndarray, depots: np.ndarray, paces_home: np.ndarray) -> Duties:
    """Return a duty for each vehicle in which it stays at its depot."""
    events = np.zeros((len(heads), 2), EVENT)
    events["node"] = depots[:, None]
    events["vehicle"] = np.arange(len(heads))[:, None]
    events["trip"] = NOBODY
    events["pace"] = paces_home[:, None]
    events["weight"] = 1
    events["early"] = events["least_lag"] = events["time"] = heads["ready"][:, None]
    events["late"] = events["most_lag"] = heads["due"][:, None]
    events["room"] = NEVER
    return Duties(heads, events.ravel())
