"""Fastest drives and shortest walks, in seconds and metres, for just the nodes asked about."""

import hashlib
from collections.abc import Callable, Iterator
from functools import cached_property

import numpy as np
import pandas as pd
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra
from scipy.spatial import KDTree

from hyperpool.context import check_cancelled
from hyperpool.errors import InputError
from hyperpool.kernels.compiled import batches, in_parallel
from hyperpool.kernels.ragged import Ragged, from_pairs
from hyperpool.loaders.networks import CLOSED_FROM
from hyperpool.loaders.networks.network import Network
from hyperpool.loaders.networks.reach import Split, split, stop_only
from hyperpool.loaders.places.snapping import kerbside
from hyperpool.parameters import Travel
from hyperpool.progress import Advance
from hyperpool.roads.trees import Streets, grow_trees, streets_of

UNREACHABLE = 1e9  # seconds; finite, so that sums and differences stay numbers
_CELLS_AT_ONCE = 4_000_000
_METRES_PER_DEGREE = 111_195
_MOST_DETOUR = 1.7  # over a straight line, of nearly every path
_NEAR = 300.0  # metres, which are added to that line
_WORTH_KEEPING = 1000  # trips
_MOST_KEPT = 24
_kept: dict[bytes, np.ndarray] = {}  # the latest last


def road_seconds(network: Network, travel: Travel) -> np.ndarray:
    """Return the time of each road, before any hour's factor. That of a closed road is `UNREACHABLE`."""
    if not travel.timed_by:
        return network.edges["length"].to_numpy() / travel.ride_speed
    if travel.timed_by not in network.edges:
        raise InputError("network.speeds=roads needs roads with a travel_time, speed_kph or maxspeed")
    seconds = network.edges[travel.timed_by].to_numpy()
    return np.where(seconds < CLOSED_FROM, seconds, UNREACHABLE)


def closed_roads(network: Network, travel: Travel) -> np.ndarray:
    """Mark the roads that no vehicle may take. Walkers still may."""
    if travel.timed_by not in network.edges:
        return np.zeros(len(network.edges), bool)
    return network.edges[travel.timed_by].to_numpy() >= CLOSED_FROM


class Roads:
    """A network prepared for routing. Nodes are addressed by their row in `network.nodes`."""

    def __init__(self, network: Network, travel: Travel, speed_factor: float = 1, stops: list[str] | None = None):
        self.travel, self.flat_speed = travel, travel.ride_speed * speed_factor
        self.ids = pd.Index(network.nodes["id"])
        self.stop_only = stop_only(network.nodes)
        self.any_stop = stops is None
        # A call at a stop-only node could be a short cut, so nobody may choose one as a stop.
        offered = kerbside(network) & ~self.stop_only & (stops is None or self.ids.isin(stops))
        self._not_stops = np.flatnonzero(~offered)
        lon = network.nodes["lon"].to_numpy()
        lat = network.nodes["lat"].to_numpy()
        self.places = np.column_stack([lon * np.cos(np.radians(lat.mean())), lat]) * _METRES_PER_DEGREE
        starts, ends = self.ids.get_indexer(network.edges["u"]), self.ids.get_indexer(network.edges["v"])
        self._lengths = lengths = network.edges["length"].to_numpy()
        seconds = road_seconds(network, travel) / speed_factor if travel.timed_by else lengths / self.flat_speed
        rows = np.flatnonzero(~closed_roads(network, travel))
        self.driving, self._pairs, kept = _graph(starts[rows], ends[rows], seconds[rows], len(self.ids))
        self._quickest = rows[kept]
        self.network = network
        self._drivable = split(self.driving, np.flatnonzero(self.stop_only))

    @cached_property
    def walking_graph(self) -> Split:
        """The graph for walks. The points at which only footways meet are numbered after the junctions."""
        edges = self.network.edges
        ways = pd.concat([edges[edges["walkable"]] if "walkable" in edges else edges, self.network.footways])
        points = self.ids.append(pd.Index(ways[["u", "v"]].to_numpy().ravel())).unique()
        starts, ends = points.get_indexer(ways["u"]), points.get_indexer(ways["v"])
        seconds = np.tile(ways["length"].to_numpy(float), 2) / self.travel.walk_speed
        graph = _graph(np.r_[starts, ends], np.r_[ends, starts], seconds, len(points))[0]
        return split(graph, np.flatnonzero(self.stop_only))

    def drives_from(self, sources: np.ndarray, limits: np.ndarray | None = None) -> Iterator[tuple[slice, np.ndarray]]:
        """Yield a few sources at a time, with the seconds of a vehicle leg from each to every node.

        A leg that takes more than its source's limit may be given as longer than it is.
        """
        streets = self._streets
        most = np.full(len(sources), np.inf) if limits is None else limits

        def drives(batch: slice) -> tuple[slice, np.ndarray]:
            seconds = np.empty((batch.stop - batch.start, len(self._drivable.nodes)))
            grow_trees(streets, self._drivable.exits[sources[batch]], most[batch], seconds)
            seconds = np.ascontiguousarray(seconds[:, : len(self.ids)])
            if self.travel.dwell:
                seconds += self.travel.dwell
            seconds[np.arange(len(seconds)), sources[batch]] = 0
            return batch, np.minimum(seconds, UNREACHABLE, out=seconds)

        return in_parallel(drives, _batches_for_threads(len(sources), len(self.ids)))

    @cached_property
    def _streets(self) -> Streets:
        return streets_of(self._drivable.graph)

    @cached_property
    def nearby_order(self) -> np.ndarray:
        """All nodes, in an order that keeps neighbours together."""
        return KDTree(self.places, leafsize=4).indices

    def drives_for_each(
        self, starts: np.ndarray, advance: Advance = lambda share: None
    ) -> Iterator[tuple[np.ndarray, np.ndarray, np.ndarray]]:
        """Like `drives_from`, for nodes that repeat. Yield some places in `starts`, the row of each, and the rows."""
        sources, source = np.unique(starts, return_inverse=True)
        for batch, seconds in self.drives_from(sources):
            own = np.flatnonzero((source >= batch.start) & (source < batch.stop))
            yield own, source[own] - batch.start, seconds
            advance(batch.stop / len(sources))

    def seconds(self, starts: np.ndarray, ends: np.ndarray) -> np.ndarray:
        """Return the time of the vehicle leg from each start to its end."""
        drives = _between(self._drivable, starts, ends, self.places)
        return np.where(starts == ends, 0, np.minimum(drives + self.travel.dwell, UNREACHABLE))

    def short_cuts_among(self, nodes: np.ndarray) -> np.ndarray:
        """Return those of the nodes that are stop-only, and by which a vehicle that calls there beats the roads."""
        graph = self.driving.tocsr()
        backwards = graph.T.tocsr()
        ways = [
            (before, node, after)
            for node in np.unique(nodes[self.stop_only[nodes]])
            for before in backwards[[node]].indices
            for after in graph[[node]].indices
        ]
        if not ways:
            return nodes[:0]
        before, node, after = np.array(ways).T
        by_it = self.seconds(before, node) + self.seconds(node, after)
        return np.unique(node[by_it < self.seconds(before, after) - 1e-6])

    def longest_drives_to(self, ends: np.ndarray, starts: np.ndarray) -> np.ndarray:
        """Return, for each end, the seconds of the longest drive to it that one of the `starts` has, without dwell."""
        (targets, target), (graph, exits, _) = np.unique(ends, return_inverse=True), self._drivable
        longest = np.zeros(len(targets))
        for batch in _batches_in_turn(len(targets), len(self.ids)):
            seconds = dijkstra(graph.T, indices=targets[batch])[:, exits[starts]]
            longest[batch] = np.where(np.isfinite(seconds), seconds, 0).max(axis=1)
        return longest[target]

    def walks_from(self, sources: np.ndarray, limits: np.ndarray) -> Iterator[tuple[slice, np.ndarray]]:
        """Yield a few sources at a time, with the seconds of walk to every stop: infinite past its limit."""
        ways, exits, points = self.walking_graph
        for batch in _batches_in_turn(len(sources), len(points)):
            seconds = dijkstra(ways, indices=exits[sources[batch]], limit=limits[batch].max() + 1e-9)
            seconds = seconds[:, : len(self.ids)]
            seconds[:, self._not_stops] = np.inf
            if np.ptp(limits[batch]):
                seconds[seconds > limits[batch, None] + 1e-9] = np.inf
            yield batch, seconds

    def within_a_walk(self, places: np.ndarray, seconds: float) -> np.ndarray:
        """Mark the nodes that lie so near to one of the `places`."""
        ways, exits, _ = self.walking_graph
        return np.isfinite(dijkstra(ways, indices=exits[places], limit=seconds + 1e-9, min_only=True))[: len(self.ids)]

    def walking_metres(self, starts: np.ndarray, ends: np.ndarray) -> np.ndarray:
        """Return the length of the shortest walk from each start to its end, which is infinite if there is none."""
        if not self.walking_graph.graph.nnz:
            return np.full(len(starts), np.inf)
        return _between(self.walking_graph, starts, ends, self.places) * self.travel.walk_speed

    def metres(self, starts: np.ndarray, ends: np.ndarray, seconds: np.ndarray) -> np.ndarray:
        """Return the length of the vehicle legs from `starts` to `ends`, which take `seconds`."""
        if not self.travel.timed_by:
            return (seconds - self.travel.dwell * (starts != ends)) * self.flat_speed

        def along_the_paths() -> np.ndarray:
            metres = np.zeros(len(starts))
            for legs, edges in self._steps_back(starts, ends, seconds):
                metres[legs] += self._lengths[edges]
            return metres

        return _remembered(along_the_paths, self._drivable, starts, ends, self._lengths, self._quickest)

    def paths(self, starts: np.ndarray, ends: np.ndarray, seconds: np.ndarray) -> Ragged:
        """Return the rows of the edges that lead from each start to its end, in at most `seconds`."""
        steps = [(np.zeros(0, int),) * 2, *self._steps_back(starts, ends, seconds)]
        legs, edges = (np.concatenate(parts[::-1]) for parts in zip(*steps, strict=True))
        return from_pairs(legs, edges, len(starts))

    def _steps_back(
        self, starts: np.ndarray, ends: np.ndarray, seconds: np.ndarray
    ) -> Iterator[tuple[np.ndarray, np.ndarray]]:
        """Follow the fastest paths back from their ends, yielding legs and the row of an edge of each."""
        reach = pd.Series(seconds).groupby(starts).max().sort_values(kind="stable")  # short legs need short searches
        sources = reach.index.to_numpy()
        source = reach.index.get_indexer(starts)
        graph, exits, nodes = self._drivable
        for batch in _batches_in_turn(len(sources), len(self.ids)):
            limit = reach.iloc[batch.stop - 1] + 1
            _, previous = dijkstra(graph, indices=exits[sources[batch]], return_predecessors=True, limit=limit)
            legs = np.flatnonzero((source >= batch.start) & (source < batch.stop) & (starts != ends))
            here = ends[legs]
            while len(legs):
                before = previous[source[legs] - batch.start, here].astype(np.int64)
                legs = legs[before >= 0]
                here = here[before >= 0]
                before = before[before >= 0]
                yield legs, self._quickest[np.searchsorted(self._pairs, nodes[before] * len(self.ids) + here)]
                here = before


def _between(ways: Split, starts: np.ndarray, ends: np.ndarray, places: np.ndarray) -> np.ndarray:
    """Return the seconds from each start to its end, which are infinite if no way leads there.

    Each tree is first grown only as far as its ends are likely to lie, which spares a short trip the whole city.
    """

    def grown(rows: np.ndarray, limits: np.ndarray) -> np.ndarray:
        sources, source = np.unique(starts[rows], return_inverse=True)
        furthest = np.zeros(len(sources))
        np.maximum.at(furthest, source, limits)
        seconds = np.empty(len(rows))

        def grow(batch: slice) -> None:
            trees = np.empty((batch.stop - batch.start, len(ways.nodes)))
            grow_trees(streets, ways.exits[sources[batch]], furthest[batch], trees)
            own = np.flatnonzero((source >= batch.start) & (source < batch.stop))
            seconds[own] = trees[source[own] - batch.start, ends[rows[own]]]

        list(in_parallel(grow, _batches_for_threads(len(sources), len(ways.nodes))))
        return seconds

    def exactly() -> np.ndarray:
        roads = ways.graph.tocoo()
        is_placed = (ways.nodes[roads.row] < len(places)) & (ways.nodes[roads.col] < len(places))
        spans = places[ways.nodes[roads.row[is_placed]]] - places[ways.nodes[roads.col[is_placed]]]
        pace = roads.data[is_placed].sum() / max(np.linalg.norm(spans, axis=1).sum(), 1)
        likely = _MOST_DETOUR * pace * (np.linalg.norm(places[starts] - places[ends], axis=1) + _NEAR)
        seconds = grown(np.arange(len(starts)), likely)
        beyond = np.flatnonzero(seconds > likely)
        seconds[beyond] = grown(beyond, np.full(len(beyond), np.inf))
        return seconds

    if not len(starts):
        return np.zeros(0)
    streets = streets_of(ways.graph)
    return _remembered(exactly, ways, starts, ends)


def _remembered(find: Callable[[], np.ndarray], ways: Split, starts: np.ndarray, *others: np.ndarray) -> np.ndarray:
    """Return what `find` does for these arrays. A study's runs route the same trips, so large answers are kept."""
    if len(starts) < _WORTH_KEEPING:
        return find()
    digest = hashlib.blake2b(find.__name__.encode())
    for array in (ways.graph.indptr, ways.graph.indices, ways.graph.data, ways.exits, starts, *others):
        digest.update(np.ascontiguousarray(array).data)
    if (answer := _kept.pop(key := digest.digest(), None)) is None:
        answer = find()
    _kept[key] = answer
    for oldest in list(_kept)[:-_MOST_KEPT]:
        _kept.pop(oldest, None)
    return answer.copy()


def _batches_in_turn(sources: int, nodes: int) -> Iterator[slice]:
    """Yield as many sources at a time as a small table of their times holds. This may raise `Cancelled`."""
    for batch in batches(sources, max(_CELLS_AT_ONCE // nodes, 1)):
        check_cancelled()
        yield batch


def _batches_for_threads(sources: int, nodes: int) -> list[slice]:
    """Return batches that are also small enough to keep every thread busy."""
    return batches(sources, min(max(_CELLS_AT_ONCE // nodes, 1), 256))


def _graph(
    starts: np.ndarray, ends: np.ndarray, seconds: np.ndarray, size: int
) -> tuple[csr_array, np.ndarray, np.ndarray]:
    """Keep the quickest of parallel edges, which a sparse matrix would add up. Return their pairs and rows too."""
    order = np.argsort(seconds, kind="stable")
    pairs, first = np.unique((starts * size + ends)[order], return_index=True)
    kept = order[first]
    cells = (starts[kept].astype(np.int32), ends[kept].astype(np.int32))
    return csr_array((seconds[kept], cells), shape=(size, size)), pairs, kept
