"""A service's day for SUMO: each van with its route and stops, and each rider as a person who walks and rides."""

from collections import defaultdict
from collections.abc import Iterator
from itertools import pairwise
from typing import Any
from xml.etree.ElementTree import Element

import numpy as np
import pandas as pd

from hyperpool.errors import InputError
from hyperpool.exporting.sumo_roads import SumoRoads, edge_id
from hyperpool.exporting.sumo_xml import element, params
from hyperpool.results.service.hubs import feeder_riders
from hyperpool.results.service.routes import ServiceRoutes
from hyperpool.results.service.tables import ServiceTables
from hyperpool.results.service.timetable import DROPOFF, PICKUP

TOP_SPEED = 36.0  # m/s
# A van that is driven gently, for its riders' sake. It keeps to the limit and does not dawdle below it, as SUMO's
# drivers do by default, because a road's speed is already a mean. The time to board is part of the dwell.
_VAN = {"vClass": "taxi", "guiShape": "passenger/van", "length": 6, "accel": 1.5, "decel": 3, "maxSpeed": TOP_SPEED}
_DRIVER = {"speedFactor": 1, "speedDev": 0, "sigma": 0, "boardingDuration": 0}
_EARLY = 60  # seconds by which people and vans appear ahead of time, lest SUMO's rounding of a walk delay a van
_KERB = 10  # metres at the end of a road, within which a van stops
_DAY = 86_400


class SumoDay:
    """SUMO's times are the result's less `offset`, a number of whole days that puts the start on SUMO's first day.

    A call is made at the end of the road that leads to it. The plan counts its dwell before its `arrival`.
    """

    def __init__(self, result: ServiceTables, roads: SumoRoads) -> None:
        self._result, self._roads = result, roads
        self._riders = _riders_of(result)
        self._calls = calls = _calls_of(result, self._riders)
        self._routes: dict[int, list[int]] = {}
        self._road_of: dict[int, int] = {}  # by the row of a call
        for _, own in calls.groupby("van"):
            self._lay_the_route(int(own["van"].iloc[0]), own)
        sets_out = self._riders["pickup_time"] - self._riders["access_time"]
        first, last = np.r_[calls["departure"], sets_out], np.r_[calls["departure"], self._riders["at_the_door"]]
        begin, end = (first.min() - _EARLY, last.max()) if len(calls) else (0, 0)
        self.offset = float(begin // _DAY * _DAY)
        self.begin, self.end = float(np.floor(begin - self.offset)), float(np.ceil(end - self.offset))

    def _lay_the_route(self, van: int, calls: pd.DataFrame) -> None:
        """Begin at the end of the road by which the van comes home, so that people can board before it drives."""
        driven = np.concatenate(list(calls["roads"]))
        route = [int(driven[-1]) if len(driven) else self._roads.road_into(calls["node"].iloc[0])]
        for row, roads in zip(calls.index, calls["roads"], strict=True):
            route += roads.tolist()
            self._road_of[row] = route[-1]
        self._routes[van] = route

    @property
    def roads(self) -> np.ndarray:
        """The rows of the roads that any van drives."""
        return np.unique(np.array([road for route in self._routes.values() for road in route], int))

    @property
    def turns(self) -> set[tuple[int, int]]:
        """The pairs of roads that a van drives one after the other."""
        return {turn for route in self._routes.values() for turn in pairwise(route)}

    def vans(self) -> Iterator[Element]:
        """Yield the types of van, and then the vans in the order in which they set out."""
        boarding: dict[int, list[str]] = defaultdict(list)
        for rider in self._riders.itertuples():
            boarding[rider.boards_at] += _people_of(rider)
        for places in sorted(set(self._calls["places"])):
            yield element("vType", id=f"places{places}", personCapacity=places, **_VAN, **_DRIVER)
        for van, calls in sorted(self._calls.groupby("van"), key=lambda pair: pair[1]["departure"].iloc[0]):
            first = calls.iloc[0]
            stops = (self._stop(call, boarding[call.Index]) for call in calls[~calls["is_left_out"]].itertuples())
            yield element(
                "vehicle",
                element("route", edges=" ".join(map(edge_id, self._routes[first["van"]]))),
                *stops,
                *params(vehicle=first["name"], time_offset=self.offset),
                id=f"van{van}",
                type=f"places{first['places']}",
                depart=self._time(first["departure"] - _EARLY),
                departPos="stop",
            )

    def _stop(self, call: Any, boarding: list[str]) -> Element:
        """Return a call's stop, whose `tripId` is its row in `calls.csv`.

        A van that only sets people down may drive on early, and so gains time for later. A turn is a waypoint, which
        is passed at speed, and which tells SUMO on which lap of a road the next stop lies. Only a call's own riders are
        `permitted` to board, or else a van that is late would take others who already wait there.
        """
        road = self._road_of[call.Index]
        end = self._roads.lengths[road]
        place = {"lane": f"{edge_id(road)}_0", "startPos": max(end - _KERB, 0), "endPos": end, "tripId": call.Index}
        if call.is_passed:
            return element("stop", **place, speed=TOP_SPEED, permitted="nobody")
        may_leave_early = call.alighting and not boarding and call.departure <= call.arrival
        people = " ".join(boarding) or None
        return element(
            "stop",
            **place,
            parking="true",
            arrival=self._time(call.arrival - call.dwell),
            duration=call.dwell,
            until=None if may_leave_early else self._time(call.departure),
            expected=people,
            permitted=people or "nobody",
        )

    def people(self) -> Iterator[Element]:
        """Yield a person for each member of each party that rides, in the order in which they set out."""
        yield element("vType", id="rider", vClass="pedestrian", speedDev=0)
        riders = self._riders.assign(sets_out=self._riders["pickup_time"] - self._riders["access_time"] - _EARLY)
        rider: Any
        for rider in riders.sort_values("sets_out", kind="stable").itertuples():
            (start, stages), own, depart = self._stages(rider), params(trip=rider.trip), self._time(rider.sets_out)
            for person in _people_of(rider):
                yield element("person", *stages, *own, id=person, type="rider", depart=depart, departPos=start)

    def _stages(self, rider: Any) -> tuple[float, list[Element]]:
        """Return how far along their first road a rider starts, and their ride between any walks.

        A walk takes its planned time, whatever its length in SUMO.
        """
        on, off = (self._road_of[call] for call in (rider.boards_at, rider.alights_at))
        boards, alights = self._roads.lengths[[on, off]]
        van = f"van{self._calls['van'][rider.boards_at]}"
        start, stages = boards, [element("ride", from_=edge_id(on), to=edge_id(off), arrivalPos=alights, lines=van)]
        if rider.access_time:
            way, start = self._roads.walk(on, rider.origin)
            stages.insert(0, _walk(way[::-1], boards, rider.access_time))
        if rider.egress_time:
            stages.append(_walk(*self._roads.walk(off, rider.destination), rider.egress_time))
        return start, stages

    def _time(self, seconds: float) -> float:
        return round(seconds - self.offset, 3)


def _walk(roads: list[int], ends_at: float, seconds: float) -> Element:
    return element("walk", edges=" ".join(map(edge_id, roads)), arrivalPos=ends_at, duration=max(seconds, 1))


def _people_of(rider: Any) -> list[str]:
    return [f"rider{rider.Index}.{member}" for member in range(rider.party)]


def _riders_of(result: ServiceTables) -> pd.DataFrame:
    """Return the riders, with the rows of the calls at which each boards and alights. A hub is a feeder's one end."""
    own = result.riders
    names = ["trip", "origin", "destination", "pickup_time", "access_time", "egress_time"]
    riders = own[names].assign(at_the_door=own["dropoff_time"] + own["egress_time"])
    trips = result.trips.set_index("id").reindex(index=own["trip"], columns=["party", "wheelchairs"])
    riders[["party", "wheelchairs"]] = trips.astype(float).fillna({"party": 1, "wheelchairs": 0}).to_numpy(int)
    riders["party"] = riders[["party", "wheelchairs"]].max(axis=1)
    calls = pd.MultiIndex.from_frame(result.calls[["vehicle", "sequence"]])
    for name, end in (("boards_at", "pickup"), ("alights_at", "dropoff")):
        riders[name] = calls.get_indexer(pd.MultiIndex.from_arrays([own["vehicle"], own[f"{end}_call"].astype(int)]))
    if len(feeders := feeder_riders(result)) and result.hubs is not None:
        nodes = feeders["hub"].map(result.hubs.groupby("hub")["node"].first())
        for door, end in (("origin", PICKUP), ("destination", DROPOFF)):
            riders.loc[feeders.index[feeders["hub_end"] == end], door] = nodes
    return riders


def _calls_of(result: ServiceTables, riders: pd.DataFrame) -> pd.DataFrame:
    """Return the calls by their rows, in the order that each `van` makes them, with their `roads` and `dwell`."""
    calls, service, routes = result.calls.reset_index(drop=True), result.parameters.service, ServiceRoutes(result)
    paths = iter(routes.roads)
    roads = [next(paths) if sequence else np.zeros(0, int) for sequence in calls["sequence"]]
    moved = (calls["sequence"] > 0) & (calls["node"] != calls["node"].shift())
    if len(lost := calls[moved & np.array([not len(own) for own in roads], bool)]):
        vehicle, node = lost[["vehicle", "node"]].iloc[0]
        raise InputError(f"no road takes vehicle '{vehicle}' to '{node}' in time. Run `hyperpool check` on the result.")
    is_turn = calls.reindex(columns=["purpose"])["purpose"].eq("turn")
    chairs = sum(np.bincount(riders[end], riders["wheelchairs"], len(calls)) for end in ("boards_at", "alights_at"))
    calls["roads"] = pd.Series(roads, dtype=object)
    calls["dwell"] = service.dwell * (moved & ~is_turn) + service.wheelchair_dwell * chairs
    calls["is_passed"] = is_turn & (calls["departure"] <= calls["arrival"])
    # A turn needs no waypoint where the call before it is made, or the stop after it.
    calls["is_left_out"] = calls["is_passed"] & ~(moved & (moved | calls["is_passed"]).shift(-1, fill_value=True))
    calls = calls.join(_vans_of(result.vehicles), on="vehicle")
    return calls.loc[calls.groupby("vehicle")["departure"].transform("first").sort_values(kind="stable").index]


def _vans_of(vehicles: pd.DataFrame) -> pd.DataFrame:
    """Return each shift's `van`. A vehicle's shifts share one, so that a late end delays the next start."""
    fleet = vehicles.reindex(columns=["vehicle", "shift_of", "node", "seats", "wheelchair_places"])
    fleet["name"] = fleet["shift_of"].astype(object).where(fleet["shift_of"].notna(), fleet["vehicle"])
    fleet["places"] = (fleet["seats"] + fleet["wheelchair_places"].fillna(0)).astype(int)
    fleet["van"] = fleet.groupby(["name", "node", "places"], sort=False).ngroup()
    return fleet.set_index("vehicle")[["van", "name", "places"]]
