"""The places in a service's duties at which one more request would break no promise to anybody else.

The other riders keep their vehicles, their stops and their order. Their times may move within their own limits. A
vehicle waits only when empty, so each time is the driving before it plus a lag, which a loaded stretch shares.
"""

from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from hyperpool.explaining.drives import Drives, leg
from hyperpool.explaining.subject import Subject
from hyperpool.results.service.tables import service_roads
from hyperpool.roads.routing import UNREACHABLE
from hyperpool.search.model.travellers import SHUTTLE, travellers_of
from hyperpool.search.service.homeward import planned_paces

NEAREST_STOPS = 6  # at each end, besides those at which a vehicle calls anyway
LONGEST_WALK = 900.0  # seconds that are tried, unless the traveller accepts more
HORIZON = 2 * 3600.0  # seconds from the desired time, unless the traveller accepts more
SLACK = 1e-4  # seconds, by which the tables' rounded times may be off
_CELLS_AT_ONCE = 2_000_000


def wishes_of(subject: Subject) -> pd.DataFrame:
    """Return the requests, with what each needs and accepts. `budget` is in money, before any fare."""
    requests, parameters = subject.tables["requests"], subject.parameters
    service = parameters.service
    direct, metres = (requests[name].to_numpy(float) for name in ("direct_time", "distance"))
    people = travellers_of(subject.trips, parameters, pd.Index(subject.network.nodes["id"]), direct, metres)
    own = subject.trips.reindex(columns=["arrive_by", "wheelchairs", "own_max_delay"]).astype(float)
    chairs = own["wheelchairs"].fillna(0)
    today = requests.get("cost_after", requests["cost_today"]).astype(float)
    has_pass = requests.reindex(columns=["pass_holder"])["pass_holder"].eq(True)
    return requests.assign(
        budget=today - people.noise[:, SHUTTLE] if parameters.choice.model == "cheapest" else np.inf,
        fare_factor=np.where(has_pass, service.pass_fare, 1.0),
        sharing=people.sharing(SHUTTLE, np.arange(len(people))),
        arrive_by=own["arrive_by"].eq(1),
        chairs=chairs,
        seated=(people.seats - chairs).clip(lower=0),
        max_delay=own["own_max_delay"].fillna(np.inf if service.max_delay is None else service.max_delay),
        max_lateness=np.inf if service.max_lateness is None else service.max_lateness,
        max_ride=np.inf if service.max_ride is None else service.max_ride + service.ride_factor * direct,
        max_walk=people.max_walk,
        asked=requests.reindex(columns=["asked"])["asked"].astype(float).fillna(-np.inf),
        speed_factor=subject.speed_factors(people.time) / (1 + service.slack),
    )


class _Duty(NamedTuple):
    """What a vehicle has still to do. Its first event is where it is free to change course, and its last is home."""

    nodes: np.ndarray
    times: np.ndarray  # as they were in the run
    speed_factors: np.ndarray  # of the leg to each
    boarding: np.ndarray  # seconds for wheelchairs, at the end of that leg
    loads: np.ndarray  # `[seats or wheelchair places, event]`, after each
    ready: float  # when it is at the first
    must_brake: bool  # whether the first is a junction that it only passes
    riders: dict[str, np.ndarray]  # their wishes, and the events at which they `board` and `alight`


class _Stops(NamedTuple):
    nodes: np.ndarray
    walks: np.ndarray
    is_near: np.ndarray
    leaving: np.ndarray
    reaching: np.ndarray


class Places:
    """Finds the places for one request, whatever they ask of that request itself."""

    def __init__(self, subject: Subject, wishes: pd.DataFrame, row: int) -> None:
        self._subject = subject
        self._parameters = subject.parameters
        self._roads = service_roads(subject.network, subject.parameters, subject.record.stops)
        self._drives = Drives(self._roads)
        self._wish = wishes.iloc[row]
        riders = wishes[wishes["vehicle"].notna()]
        self._riders = riders.assign(
            **{end: self._roads.ids.get_indexer(riders[end]) for end in ("pickup_node", "dropoff_node")}
        )
        self._horizon = max(HORIZON, self._wish["max_delay"])

    def table(self, vehicles: pd.DataFrame) -> pd.DataFrame:
        """Return a row for each place. The pick-up may be from `earliest` to `latest`, as far as the others go.

        The vehicle's shift allows it from `shift_opens` to `shift_closes`.
        """
        called = np.unique(self._riders[["pickup_node", "dropoff_node"]].to_numpy(int))
        origin, destination = (self._stops(self._wish[end], called) for end in ("origin", "destination"))
        depots = self._roads.ids.get_indexer(vehicles["node"])
        homeward = np.full(len(vehicles), 1 / (1 + self._parameters.service.slack))
        if self._parameters.network.hourly_speed_factors and len(vehicles):
            due = vehicles["end"].fillna(1e15).to_numpy(float)
            everywhere = np.arange(len(self._roads.ids))
            homeward /= planned_paces(
                self._roads, everywhere, depots, due, lambda at: 1 / self._subject.speed_factors(at)
            )
        calls = self._subject.tables["calls"]
        own_calls, own_riders = calls.groupby("vehicle").indices, self._riders.groupby("vehicle").indices
        columns = {name: values.to_numpy() for name, values in self._riders.items()}
        duties = [
            self._duty(
                calls.iloc[own_calls.get(name, [])],
                {column: values[own_riders.get(name, [])] for column, values in columns.items()},
                depot,
                factor,
            )
            for name, depot, factor in zip(vehicles["vehicle"], depots, homeward, strict=True)
        ]
        if not duties:
            return pd.DataFrame()
        starts = np.concatenate([duty.nodes[:-1] for duty in duties])
        drives = self._drives.between(starts, np.concatenate([duty.nodes[1:] for duty in duties]))
        parts = np.split(drives, np.cumsum([len(duty.nodes) - 1 for duty in duties])[:-1])
        found = [
            self._in(duty, own, origin, destination, vehicle)
            for duty, own, vehicle in zip(duties, parts, vehicles.reset_index(drop=True).itertuples(), strict=True)
        ]
        return pd.DataFrame({name: np.concatenate([own[name] for own in found]) for name in found[0]})

    def _stops(self, door: str, called: np.ndarray) -> _Stops:
        node = self._roads.ids.get_indexer([door])
        limit = max(LONGEST_WALK, self._wish["max_walk"])
        if self._parameters.choice.model == "logit":  # nobody walks the whole trip's length
            limit = min(limit, self._wish["distance"] / self._parameters.network.walk_speed / 2)
        walks = next(self._roads.walks_from(node, np.array([limit])))[1][0]
        if self._roads.any_stop and self._roads.stop_only[node[0]]:
            walks[node] = 0
        nearest = np.argsort(walks, kind="stable")[:NEAREST_STOPS]
        nodes = np.union1d(nearest, called)
        nodes = nodes[np.isfinite(walks[nodes])]
        drives = self._drives
        return _Stops(nodes, walks[nodes], np.isin(nodes, nearest), drives.leaving(nodes), drives.reaching(nodes))

    def _duty(self, calls: pd.DataFrame, riders: dict[str, np.ndarray], depot: int, homeward: float) -> _Duty:
        """Return a vehicle's duty from the moment of asking. One that is under way first finishes its leg."""
        asked = self._wish["asked"]
        count = len(riders["trip"])
        call, times, nodes = (
            np.r_[riders[f"dropoff_{name}"], riders[f"pickup_{name}"]].astype(float)
            for name in ("call", "time", "node")
        )
        rider, sign = np.tile(np.arange(count), 2), np.repeat([-1, 1], count)
        leads = riders["chairs"][rider] > 0  # the event that the leg to a call was driven for
        if "driven_for" in calls:
            leads |= calls["driven_for"].to_numpy()[call.astype(int)] == riders["trip"][rider]
        start, ready, must_brake, is_done = depot, asked, False, np.zeros(2 * count, bool)
        if at := min(int((calls["departure"] < asked).sum()), max(len(calls) - 1, 0)):
            here = calls.iloc[at]
            start, ready = self._roads.ids.get_indexer([here["node"]])[0], max(here["arrival"], asked)
            must_brake = str(here.get("purpose")) == "turn" and here["arrival"] >= asked
            is_done = (call < at) | ((call == at) & (times <= here["arrival"]))
        order = np.lexsort((sign, ~leads, times.round(3), call))
        order = order[~is_done[order]]
        event = np.zeros(2 * count, int)
        event[order] = 1 + np.arange(len(order))
        needs = np.array([riders["seated"][rider], riders["chairs"][rider]], float) * sign
        loads = np.column_stack([needs[:, is_done].sum(axis=1), needs[:, order]]).cumsum(axis=1)
        places = {"alight": event[:count], "board": event[count:]}
        return _Duty(
            np.r_[start, nodes[order], depot].astype(int),
            np.r_[-np.inf, times[order], np.inf],
            np.r_[1, riders["speed_factor"][rider[order]], homeward],
            np.r_[0, riders["chairs"][rider[order]], 0] * self._parameters.service.wheelchair_dwell,
            loads,
            ready,
            must_brake,
            {name: values[places["alight"] > 0] for name, values in (riders | places).items()},
        )

    def _in(self, duty: _Duty, drives: np.ndarray, origin: _Stops, destination: _Stops, vehicle: Any) -> dict[str, Any]:
        """Return the columns of `table` for one vehicle. The request boards after one event, and alights after one."""
        wish, dwell = self._wish, self._parameters.service.dwell
        legs = np.r_[0, leg(drives, duty.speed_factors[1:], dwell) + duty.boarding[1:]]
        driven = legs.cumsum()
        own_boarding = wish["chairs"] * self._parameters.service.wheelchair_dwell
        gaps = np.flatnonzero(
            (duty.times[1:] >= wish["time"] - self._horizon - wish["direct_time"])
            & (duty.times[:-1] <= wish["time"] + self._horizon + wish["direct_time"])
        )

        def visits(stops: _Stops) -> tuple[np.ndarray, ...]:
            """Return the events and stops that are worth trying, with the legs to the stop and on from it."""
            tried = np.flatnonzero(stops.is_near | np.isin(stops.nodes, duty.nodes[1:-1]))
            after, stop = np.repeat(gaps, len(tried)), np.tile(tried, len(gaps))
            there = leg(stops.reaching[stop, duty.nodes[after]], wish["speed_factor"], dwell)
            there += own_boarding + dwell * (duty.must_brake & (after == 0) & (there == 0))
            on = leg(stops.leaving[stop, duty.nodes[after + 1]], duty.speed_factors[after + 1], dwell)
            on += duty.boarding[after + 1]
            fits = there + on - legs[after + 1] <= room[after] + SLACK
            return after[fits], stop[fits], there[fits], on[fits]

        room = self._room(duty, driven)
        pickups, dropoffs = visits(origin), visits(destination)
        one, other = np.nonzero(
            (pickups[0][:, None] <= dropoffs[0]) & (origin.nodes[pickups[1], None] != destination.nodes[dropoffs[1]])
        )
        board, start, to_start, from_start = (values[one] for values in pickups)
        alight, end, to_end, from_end = (values[other] for values in dropoffs)
        straight = leg(origin.leaving[start, destination.nodes[end]], wish["speed_factor"], dwell) + own_boarding
        pickup = driven[board] + to_start
        between = to_start + from_start - legs[board + 1]  # by which the events on the way come later
        dropoff = np.where(board == alight, pickup + straight, driven[alight] + between + to_end)
        beyond = dropoff + from_end - driven[alight + 1]
        least, most = np.zeros((2, len(board)))
        step = _CELLS_AT_ONCE // max(len(duty.riders["trip"]), 1)
        for part in (slice(first, first + step) for first in range(0, len(board), step)):
            least[part], most[part] = self._lags(duty, driven, board[part], alight[part], between[part], beyond[part])
        kept = np.flatnonzero((least <= most + SLACK) & (driven[-1] + beyond < UNREACHABLE / 100))
        events = np.arange(duty.loads.shape[1])
        aboard = (events >= board[kept, None]) & (events <= alight[kept, None])
        return {
            "vehicle": np.full(len(kept), vehicle.Index),
            "pickup_node": origin.nodes[start[kept]],
            "dropoff_node": destination.nodes[end[kept]],
            "access_time": origin.walks[start[kept]],
            "egress_time": destination.walks[end[kept]],
            "on_board": (dropoff - pickup)[kept],
            "earliest": (least + pickup)[kept],
            "latest": (np.maximum(most, least) + pickup)[kept],
            "shift_opens": (-np.inf if pd.isna(vehicle.start) else vehicle.start) + pickup[kept],
            "shift_closes": (np.inf if pd.isna(vehicle.end) else vehicle.end) + (pickup - driven[-1] - beyond)[kept],
            "extra_driving": beyond[kept],
            "seats": (aboard * duty.loads[0]).max(axis=1, initial=0) + wish["seated"],
            "wheelchair_places": (aboard * duty.loads[1]).max(axis=1, initial=0) + wish["chairs"],
        }

    def _room(self, duty: _Duty, driven: np.ndarray) -> np.ndarray:
        """Return a bound on what the leg after each event may grow by, from the longest rides of those on board."""
        riders = duty.riders
        longest = np.minimum(self._budgets(riders) / riders["sharing"], riders["max_ride"])
        longest = np.minimum(longest, riders["direct_time"] + riders["max_lateness"] + riders["max_delay"])
        spare = longest - (driven[riders["alight"]] - self._driven_at_boarding(duty, driven))
        events = np.arange(len(driven))[:, None]
        aboard = (riders["board"] <= events) & (events < riders["alight"])
        return np.where(aboard, spare, np.inf).min(axis=1, initial=np.inf)

    def _budgets(self, riders: dict[str, np.ndarray]) -> np.ndarray:
        """Return the weighted seconds that each rider has left for time on board and for delay."""
        walks = riders["access_time"] + riders["egress_time"]
        seconds = (riders["budget"] - riders["fare"]) * 3600 / riders["value_of_time"]
        return seconds - self._parameters.behaviour.walking * walks

    def _driven_at_boarding(self, duty: _Duty, driven: np.ndarray) -> np.ndarray:
        board = duty.riders["board"]
        return np.where(board > 0, driven[board], duty.riders["pickup_time"] - duty.ready)

    def _lags(
        self, duty: _Duty, driven: np.ndarray, board: np.ndarray, alight: np.ndarray, *shifts: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray]:
        """Return the least and the most lag of the request's stretch at which every other rider is content."""
        riders = duty.riders

        def shift(events: np.ndarray) -> np.ndarray:
            on_the_way = np.where(events > board[:, None], shifts[0][:, None], 0)
            return np.where(events > alight[:, None], shifts[1][:, None], on_the_way)

        pickup = self._driven_at_boarding(duty, driven) + shift(riders["board"])
        on_board = driven[riders["alight"]] + shift(riders["alight"]) - pickup
        spare = (self._budgets(riders) - riders["sharing"] * on_board) / self._parameters.behaviour.delay
        spare = np.minimum(spare, riders["max_delay"])
        door_to_door = riders["access_time"] + on_board + riders["egress_time"]
        latest = np.minimum(spare, riders["direct_time"] + riders["max_lateness"] - door_to_door)
        wanted = riders["time"] + riders["access_time"] - door_to_door * riders["arrive_by"]
        opens = wanted - np.where(riders["arrive_by"], latest, spare)
        closes = wanted + np.where(riders["arrive_by"], 0, latest)
        on_demand = np.isfinite(riders["asked"]) | np.isfinite(self._wish["asked"])
        opens = np.maximum(opens, np.where(on_demand, riders["pickup_time"], -np.inf))
        closes = np.where(on_board > riders["max_ride"] + SLACK, -np.inf, closes)

        events = np.arange(duty.loads.shape[1])
        is_empty = duty.loads.sum(axis=0) == 0
        first = np.maximum.accumulate(np.where(is_empty, events, -1))[board]
        last = np.minimum.accumulate(np.where(is_empty, events, len(events))[::-1])[::-1][alight]
        least = np.where(riders["board"] <= last[:, None], opens - pickup, -np.inf).max(axis=1, initial=duty.ready)
        most = np.where(riders["alight"] > first[:, None], closes - pickup, np.inf).min(axis=1, initial=np.inf)
        return least, np.where(first < 0, np.minimum(most, duty.ready), most)
