"""Journeys of least cost through a timetable: from door to door, or between a door and a hub."""

import copy
from collections.abc import Iterator
from contextlib import closing
from functools import cached_property
from typing import NamedTuple

import numpy as np
import pandas as pd

from hyperpool.kernels.compiled import StopSignal, batches, in_parallel
from hyperpool.kernels.ragged import ranks, spans
from hyperpool.loaders.feeds.names import line_names
from hyperpool.loaders.feeds.timetable import Timetable
from hyperpool.loaders.networks.network import Network
from hyperpool.parameters import Parameters
from hyperpool.progress import Advance
from hyperpool.timetables import scan
from hyperpool.timetables.journeys import MEASURES, NO_CONNECTION, NO_STREET, OUTSIDE_PERIOD, WALKABLE, fare_and_cost
from hyperpool.timetables.walks import Footpaths, changes_of

_AT_ONCE = 256  # queries
_LEGS = {"query": int, "leg": int, "board": int, "alight": int, "walk_before": float, "walk_after": float}


class Queries(NamedTuple):
    """Arrays with an entry for each journey. The ends are rows of the network's nodes, and values are per hour."""

    origin: np.ndarray
    destination: np.ndarray
    time: np.ndarray
    arrive_by: np.ndarray
    value_of_time: np.ndarray


class Journeys(NamedTuple):
    """`table` has a row for each query. `legs` has one for each vehicle taken, or is None if it was not asked for.

    A leg's `board` and `alight` are rows of the timetable's `stop_times`. Only a last leg has a `walk_after`.
    """

    table: pd.DataFrame
    legs: pd.DataFrame | None


class Router:
    """Finds journeys in one timetable and city, by the `transit` parameters."""

    def __init__(self, timetable: Timetable, network: Network, parameters: Parameters) -> None:
        self.timetable = timetable
        self._weights = parameters.transit
        self.footpaths = Footpaths(timetable, network, parameters.network.walk_speed, parameters.transit.max_walk)
        self._hours = _Hours(timetable)
        self._names = line_names(timetable).to_numpy(object)
        self._running = np.ones(len(timetable.routes), bool)
        self._connections: dict[bool, tuple[scan.Connections, np.ndarray]] = {}

    def without(self, routes: np.ndarray) -> "Router":
        """Return a router in which these rows of `routes` do not run. The hours that it covers stay the same."""
        other = copy.copy(self)
        other._running = self._running.copy()
        other._running[np.asarray(routes, int)] = False
        other._connections = {}
        return other

    def journeys(
        self,
        queries: Queries,
        advance: Advance = lambda share: None,
        *,
        from_stops: np.ndarray | None = None,
        to_stops: np.ndarray | None = None,
        beyond: np.ndarray | None = None,
        most: np.ndarray | None = None,
        legs: bool = False,
    ) -> Journeys:
        """Return each query's cheapest journey that takes a vehicle, and starts within `transit.search_window`.

        Its last vehicle arrives within `scan.LONGEST_JOURNEY` after that window. For a query that arrives by its time,
        both limits count backwards. All the time between the query's and the journey's other end that is spent neither
        riding nor walking is waiting.

        A hub's platforms may replace one end: the first boarding is at one of `from_stops`, or the last alighting at
        one of `to_stops`, and the journey uses them at no other time. Its time there must then be later than `beyond`,
        or earlier if it arrives by its time. NaN sets no limit. A journey that costs `most` or more is not found, which
        ends its search sooner. This may raise `Cancelled`.
        """
        hub = to_stops if from_stops is None else from_stops
        if (from_stops is not None and to_stops is not None) or (beyond is not None and hub is None):
            raise ValueError("a journey has a hub at one end at most, and `beyond` needs one")
        kinds = (int, int, float, bool, float)
        queries = Queries(*(np.asarray(values, kind) for values, kind in zip(queries, kinds, strict=True)))
        limits = np.full(len(queries.time), np.nan) if beyond is None else np.asarray(beyond, float)
        found = [pd.DataFrame(columns=list(_LEGS)).astype(_LEGS)]
        done = 0
        for backwards in np.unique(queries.arrive_by).tolist():
            rows = np.flatnonzero(queries.arrive_by == backwards)
            rows = rows[np.argsort(queries.time[rows], kind="stable")]  # neighbours in time scan the same memory
            hub_is_near = (to_stops if backwards else from_stops) is not None
            problem = self._problem(backwards, hub, hub_is_near)
            records = self._records(queries, limits, backwards, hub is not None, hub_is_near)[rows]
            records["most"] = np.inf if most is None else most[rows] - self._weights.base_fare
            parts = []
            for batch, part in _scanned(problem, records):
                part["query"] = rows[batch][part["query"]]
                parts.append(part)
                advance((done + batch.stop) / len(queries.time))
            done += len(rows)
            found.append(self._in_order(np.concatenate(parts), backwards))
        taken = pd.concat(found).sort_values(["query", "leg"], ignore_index=True)
        table = self._measured(queries, taken)
        doors = [
            ends for ends, stops in ((queries.origin, from_stops), (queries.destination, to_stops)) if stops is None
        ]
        table["reason"] = self._reasons(queries, doors, ~table["found"].to_numpy())
        columns = ["found", "cost", *MEASURES, "fare", "reason", "routes", "first_departure", "last_arrival"]
        return Journeys(table[columns], taken if legs else None)

    def _problem(self, backwards: bool, hub: np.ndarray | None, hub_is_near: bool) -> scan.Problem:
        if backwards not in self._connections:
            running = self._running[self.timetable.runs["route"].to_numpy(int)]
            self._connections[backwards] = _connections(self.timetable.stop_times, running, backwards)
        changes = self.footpaths.changes
        near = far = self.footpaths.to_stops
        not_first = not_last = np.zeros(0, np.int32)
        if hub is not None:
            platforms = np.unique(hub).astype(np.int32)
            changes = changes[~(changes["from_stop"].isin(platforms) | changes["to_stop"].isin(platforms))]
            no_walk = scan.Walks(np.array([0, len(platforms)], np.int64), platforms, np.zeros(len(platforms)))
            if hub_is_near:
                near = no_walk
                not_last = platforms
            else:
                far = no_walk
                not_first = platforms
        return scan.Problem(
            self._connections[backwards][0],
            changes_of(changes, len(self.timetable.stops), backwards),
            near,
            far,
            not_first,
            not_last,
            float(self._weights.search_window),
            self._weights.fare_per_km / 1000,
        )

    def _records(
        self, queries: Queries, beyond: np.ndarray, backwards: bool, has_hub: bool, hub_is_near: bool
    ) -> np.ndarray:
        """Return the queries as a scan in that direction needs them. Its near end is the one that has the time."""
        sign = -1 if backwards else 1
        records = np.zeros(len(queries.time), scan.QUERY)
        records["near"] = queries.destination if backwards else queries.origin
        records["far"] = queries.origin if backwards else queries.destination
        records["time"] = sign * queries.time
        records["leave_after"] = records["arrive_after"] = -np.inf
        if has_hub:
            records["near" if hub_is_near else "far"] = 0
            records["leave_after" if hub_is_near else "arrive_after"] = np.nan_to_num(sign * beyond, nan=-np.inf)
        records["riding"] = queries.value_of_time / 3600
        records["walking"] = records["riding"] * self._weights.walking
        records["waiting"] = records["riding"] * self._weights.waiting
        records["changing"] = records["riding"] * self._weights.transfer
        return records

    def _in_order(self, legs: np.ndarray, backwards: bool) -> pd.DataFrame:
        """Return a scan's legs as a traveller takes them."""
        rows = self._connections[backwards][1]
        legs = legs if backwards else legs[::-1]
        legs = legs[np.argsort(legs["query"], kind="stable")]
        is_last = np.diff(legs["query"], append=-1) != 0
        return pd.DataFrame(
            {
                "query": legs["query"],
                "leg": ranks(legs["query"]),
                "board": rows[legs["last" if backwards else "first"]],
                "alight": rows[legs["first" if backwards else "last"]] + 1,
                "walk_before": legs["after" if backwards else "before"],
                "walk_after": np.where(is_last, legs["before" if backwards else "after"], 0),
            }
        ).astype(_LEGS)

    def _measured(self, queries: Queries, legs: pd.DataFrame) -> pd.DataFrame:
        """Return a row for each query, with the times, the lines and the price of its legs."""
        calls = self.timetable.stop_times
        query, board, alight = (legs[name].to_numpy(int) for name in ("query", "board", "alight"))
        departures = calls["departure"].to_numpy()[board].astype(float)
        arrivals = calls["arrival"].to_numpy()[alight].astype(float)
        metres = calls["metres"].to_numpy()
        before, after = (legs[name].to_numpy(float) for name in ("walk_before", "walk_after"))
        counts = np.bincount(query, minlength=len(queries.time))
        found = counts > 0
        last = np.where(found, np.cumsum(counts) - 1, -1)
        first = np.where(found, last - counts + 1, -1)

        def summed(values: np.ndarray) -> np.ndarray:
            return np.where(found, np.bincount(query, values, len(found)), np.nan)

        def at(values: np.ndarray, places: np.ndarray) -> np.ndarray:
            return np.r_[values, np.nan][places]

        ride = summed(arrivals - departures)
        walk = summed(before + after)
        elapsed = np.where(
            queries.arrive_by,
            queries.time - at(departures, first) + at(before, first),
            at(arrivals, last) + at(after, last) - queries.time,
        )
        names = self._names[self.timetable.runs["route"].to_numpy(int)[calls["run"].to_numpy()[board]]]
        routes = np.full(len(found), None, object)
        for row, name in zip(query.tolist(), names, strict=True):
            routes[row] = name if routes[row] is None else f"{routes[row]} > {name}"
        measures = {
            "in_vehicle_time": ride,
            "walk_time": walk,
            "wait_time": (elapsed - ride - walk).clip(min=0),
            "transfers": np.where(found, counts - 1, np.nan),
            "distance": summed(metres[alight] - metres[board]),
            "first_departure": at(departures, first),
            "last_arrival": at(arrivals, last),
        }
        table = pd.DataFrame(measures | {"found": found, "routes": pd.Series(routes, dtype="str")})
        table["fare"], table["cost"] = fare_and_cost(table, queries.value_of_time, self._weights)
        return table

    def _reasons(self, queries: Queries, doors: list[np.ndarray], failed: np.ndarray) -> pd.Series:
        """Return why each query that `failed` has no journey. `doors` are those of its ends that are no hub."""
        reasons = np.full(len(failed), NO_CONNECTION, object)
        rows = np.flatnonzero(failed)
        if len(rows):
            doors = [nodes[rows] for nodes in doors]
            if len(doors) == 2:
                reasons[rows[self.footpaths.is_a_walk(*doors)]] = WALKABLE
            reasons[rows[~self.footpaths.on_a_way[doors].all(axis=0)]] = NO_STREET
            running = self._hours.running(queries.time[rows], queries.arrive_by[rows], self._weights.search_window)
            outside = ~running.any(axis=1)
            for nodes in doors:
                near = self._hours.near(self.footpaths.to_stops, nodes)
                outside |= near.any(axis=1) & ~(near & running).any(axis=1)
            reasons[rows[outside]] = OUTSIDE_PERIOD
        return pd.Series(reasons, dtype="str").where(failed)


def modes_of(timetable: Timetable) -> pd.Series:
    """Return words for the runs of each route's mode, such as `bus runs`. They name the feed if there are several."""
    routes = timetable.routes
    words = routes["mode"] + " runs"
    return words + " of " + routes["feed"] if "feed" in routes else words


class _Hours:
    """The hours that a timetable covers, for each of its modes: on each day, from its first run to its last.

    A feed may hold the trains of the whole day, and only the buses of a few hours. A gap between two runs is covered.
    """

    def __init__(self, timetable: Timetable) -> None:
        self._timetable = timetable
        route_mode, modes = pd.factorize(modes_of(timetable))
        self._run_mode = route_mode[timetable.runs["route"].to_numpy(int)]
        self._modes = len(modes)

    @cached_property
    def _spans(self) -> pd.DataFrame:
        runs = self._timetable.stop_times.groupby("run").agg(start=("departure", "first"), end=("arrival", "last"))
        rows = runs.index.to_numpy(int)
        return runs.groupby([self._run_mode[rows], self._timetable.runs["day"].to_numpy()[rows]]).agg(["min", "max"])

    @cached_property
    def _served_by(self) -> np.ndarray:
        calls = self._timetable.stop_times
        served = np.zeros((len(self._timetable.stops), self._modes), bool)
        served[calls["stop"].to_numpy(int), self._run_mode[calls["run"].to_numpy(int)]] = True
        return served

    def running(self, times: np.ndarray, arrive_by: np.ndarray, window: float) -> np.ndarray:
        """Return a row for each time, which marks the modes whose hours overlap its window."""
        running = np.zeros((len(times), self._modes), bool)
        for (mode, _), first_start, last_start, first_end, last_end in self._spans.itertuples(name=None):
            forwards = (first_start - window <= times) & (times <= last_start)
            backwards = (first_end <= times) & (times <= last_end + window)
            running[:, mode] |= np.where(arrive_by, backwards, forwards)
        return running

    def near(self, walks: scan.Walks, nodes: np.ndarray) -> np.ndarray:
        """Return a row for each junction, which marks the modes that stop within a walk of it."""
        places, place = np.unique(nodes, return_inverse=True)
        sizes = walks.starts[places + 1] - walks.starts[places]
        walk, mode = np.nonzero(self._served_by[walks.stops[spans(walks.starts[places], sizes)]])
        near = np.zeros((len(places), self._modes), bool)
        near[np.repeat(np.arange(len(places)), sizes)[walk], mode] = True
        return near[place]


def _scanned(problem: scan.Problem, records: np.ndarray) -> Iterator[tuple[slice, np.ndarray]]:
    """Yield a few queries at a time, with their legs."""
    stop = StopSignal()

    def work(batch: slice) -> tuple[slice, np.ndarray]:
        return batch, scan.legs_of(problem, records[batch], stop.flag)

    with closing(in_parallel(work, batches(len(records), _AT_ONCE), stop)) as answers:
        yield from answers


def _connections(calls: pd.DataFrame, running: np.ndarray, backwards: bool) -> tuple[scan.Connections, np.ndarray]:
    """Return the `running` runs' connections, and for each the earlier of its two rows of stop times."""
    run = calls["run"].to_numpy(int)
    rows = np.flatnonzero((run[1:] == run[:-1]) & running[run[1:]]).astype(np.int32)
    sign = -1 if backwards else 1
    leaving, arriving = ("arrival", "departure") if backwards else ("departure", "arrival")
    entering, exiting = ("alights", "boards") if backwards else ("boards", "alights")

    def at_start(column: str, kind: type) -> np.ndarray:
        return np.asarray(calls[column].to_numpy()[rows + backwards], kind)

    def at_end(column: str, kind: type) -> np.ndarray:
        return np.asarray(calls[column].to_numpy()[rows + (not backwards)], kind)

    rows = rows[::sign]
    rows = rows[np.lexsort((sign * at_end(arriving, float), sign * at_start(leaving, float)))]
    position = np.full(len(calls) + 1, -1, np.int32)
    position[rows] = np.arange(len(rows))
    connections = scan.Connections(
        departure=sign * at_start(leaving, float),
        arrival=sign * at_end(arriving, float),
        from_stop=at_start("stop", np.uint32),
        to_stop=at_end("stop", np.uint32),
        from_metres=sign * at_start("metres", float),
        to_metres=sign * at_end("metres", float),
        boards=at_start(entering, bool),
        alights=at_end(exiting, bool),
        previous=position[rows - sign],
        following=position[rows + sign],
    )
    return connections, rows


_kept: list[tuple[tuple[object, ...], Router]] = []


def router_for(timetable: Timetable, network: Network, parameters: Parameters) -> Router:
    """Return a `Router`, which is the last one that was asked for if its journeys would be the same."""
    shaping = {"base_fare", "fare_per_km", "walking", "waiting", "transfer", "search_window", "max_walk"}
    facts = (network.fingerprint, parameters.network.walk_speed, parameters.transit.model_dump(include=shaping))
    for known, router in list(_kept):
        if known == facts and (router.timetable is timetable or router.timetable.fingerprint == timetable.fingerprint):
            return router
    _kept.clear()
    router = Router(timetable, network, parameters)
    _kept[:] = [(facts, router)]
    return router
