"""What a service's drives, walks and fares come to, by its specification and with none of the toolkit's code."""

import math
from functools import cache
from itertools import pairwise
from types import SimpleNamespace

import networkx as nx
import pandas as pd

DEFAULTS = {
    "fares": {"per_km": 1.5},
    "behaviour": {"shuttle_sharing": 1.3, "delay": 1.2, "walking": 1.5, "noise": 0},
    "network": {"ride_speed": 8, "walk_speed": 1.5, "max_walk": 450, "speeds": "flat", "hourly_speed_factors": None},
    "service": {"dwell": 30, "base_fare": 2, "fare_per_km": 0.375, "max_delay": 600, "max_lateness": 1200}
    | {"objective": "riders", "max_ride": None, "ride_factor": 0, "wheelchair_dwell": 120, "slack": 0},
    "choice": {"model": "cheapest"},
}
TAXI_CO2 = 0.17
TYPES = {"car": (4, 20, 0.2, TAXI_CO2), "van": (8, 24, 0.3, 0.25), "minibus": (24, 32, 0.5, 0.45)}


def given(row, name, otherwise):
    return otherwise if pd.isna(row.get(name)) else row[name]


class Model:
    def __init__(self, case, fleet):
        self.fares, self.behaviour, self.network, self.service, self.choice = (
            SimpleNamespace(**usual | case.parameters.get(section, {})) for section, usual in DEFAULTS.items()
        )
        self.factors = self.network.hourly_speed_factors or [1] * 24
        self.max_delay, self.max_lateness = (
            math.inf if most is None else most for most in (self.service.max_delay, self.service.max_lateness)
        )
        self._roads, self._paths, self._stops = nx.DiGraph(), nx.Graph(), case.stops
        self._centroids = {row["id"] for row in case.nodes.to_dict("records") if row.get("is_stop_only")}
        for edge in case.edges.sort_values("length", ascending=False).itertuples():
            seconds = edge.length / self.network.ride_speed if self.network.speeds == "flat" else edge.travel_time
            self._roads.add_edge(edge.u, edge.v, seconds=seconds, metres=edge.length)
            self._paths.add_edge(edge.u, edge.v, metres=edge.length)
        self._from, self.drive = cache(self._from), cache(self.drive)
        self.trips = {row["id"]: self._trip(row) for row in case.trips.to_dict("records")}
        self.vehicles = {row["vehicle"]: self._vehicle(row) for row in fleet.to_dict("records")}

    def _from(self, graph, start, weight):
        closed = self._centroids - {start}
        return nx.single_source_dijkstra(graph, start, weight=lambda u, v, edge: None if u in closed else edge[weight])

    def drive(self, start, end, factor=1):
        """Return the seconds, with slack and dwell, and the metres of the fastest path."""
        seconds, paths = self._from(self._roads, start, "seconds")
        metres = sum(self._roads.edges[edge]["metres"] for edge in pairwise(paths[end]))
        return seconds[end] / factor * (1 + self.service.slack) + self.service.dwell * (start != end), metres

    def _walks(self, door, most):
        """Return the seconds on foot to each stop that somebody may use."""
        return {
            node: metres / self.network.walk_speed
            for node, metres in self._from(self._paths, door, "metres")[0].items()
            if metres / self.network.walk_speed <= most + 1e-6
            and (self._stops is None or node in self._stops)
            and (node == door or node not in self._centroids)
        }

    def _trip(self, row):
        trip = SimpleNamespace(**row)
        trip.factor, trip.per_second = self.factors[int(trip.time // 3600) % 24], trip.value_of_time / 3600
        seconds, metres = self.drive(trip.origin, trip.destination, trip.factor)
        trip.direct, trip.km = (seconds - self.service.dwell) / (1 + self.service.slack), metres / 1000
        trip.fare = self.service.base_fare + self.service.fare_per_km * trip.km
        trip.cost_today = given(row, "cost_today", self.fares.per_km * trip.km + trip.per_second * trip.direct)
        trip.party, trip.sharing = given(row, "party", 1), given(row, "sharing", self.behaviour.shuttle_sharing)
        trip.would_pay = trip.cost_today if self.choice.model == "cheapest" else math.inf
        trip.arrive_by, trip.wheelchairs = given(row, "arrive_by", False), given(row, "wheelchairs", 0)
        trip.seats, trip.boarding = (
            max(trip.party - trip.wheelchairs, 0),
            trip.wheelchairs * self.service.wheelchair_dwell,
        )
        trip.max_delay, longest = given(row, "max_delay", self.max_delay), self.service.max_ride
        trip.max_ride = math.inf if longest is None else longest + self.service.ride_factor * trip.direct
        most = given(row, "max_walk", self.network.max_walk)
        trip.access, trip.egress = self._walks(trip.origin, most), self._walks(trip.destination, most)
        return trip

    def _vehicle(self, row):
        kind = given(row, "type", next(name for name, (seats, *_) in TYPES.items() if seats >= row["seats"]))
        costs = dict(zip(("per_hour", "per_km", "co2_per_km"), TYPES[kind][1:], strict=True))
        shift = {"start": given(row, "start", -math.inf), "end": given(row, "end", math.inf)}
        return SimpleNamespace(
            node=row["node"], seats=row["seats"], places=given(row, "wheelchair_places", 0), **shift, **costs
        )

    def cost(self, trip, on_board, delay=0, walk=0):
        """Without the seeded taste."""
        felt = trip.sharing * on_board + self.behaviour.delay * abs(delay) + self.behaviour.walking * walk
        return trip.fare + trip.per_second * felt
