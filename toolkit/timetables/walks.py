"""Walks between a city's junctions and a timetable's stops, and from stop to stop at a change.

A stop is joined in a straight line to the nearest point of a walkable way. One that has no way near it is off the map:
nobody starts or ends there, but vehicles pass through it, and people may change there.
"""

from typing import NamedTuple

import numpy as np
import pandas as pd
import shapely
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components, dijkstra
from scipy.spatial import KDTree

from hyperpool.context import check_cancelled
from hyperpool.kernels.compiled import batches
from hyperpool.loaders.feeds.timetable import Timetable
from hyperpool.loaders.files import shapes
from hyperpool.loaders.networks.measures import EARTH_RADIUS, in_space
from hyperpool.loaders.networks.network import Network
from hyperpool.parameters import Travel
from hyperpool.roads.routing import Roads
from hyperpool.timetables.scan import Changes, Walks

LONGEST_CHANGE = 300.0  # seconds on foot
FURTHEST_FROM_A_WAY = 300.0  # metres
DETOUR = 1.3  # the length of a walk that no map shows, over the straight line
_SIDE_BY_SIDE = 50.0  # metres within which two stops are one place, whatever the map says
_ISLAND = 20  # points: a part of the ways that is smaller may be cut off only by a fault of the map
_CELLS_AT_ONCE = 2_000_000
_PAIR = ["from_stop", "to_stop"]


class _Links(NamedTuple):
    """Each stop's walks to both ends of a way."""

    stop: np.ndarray
    way: np.ndarray
    node: np.ndarray
    metres: np.ndarray


class Footpaths:
    """`to_stops` has each junction's walks of at most `max_walk` seconds, and `changes` has those of each stop."""

    def __init__(self, timetable: Timetable, network: Network, speed: float, max_walk: float) -> None:
        roads = Roads(network, Travel(walk_speed=speed))
        self._graph, self._exits, _ = roads.walking_graph
        self._max_walk = max_walk
        self.on_a_way = np.diff(self._graph.indptr)[self._exits[: len(roads.ids)]] > 0
        served = np.flatnonzero(np.bincount(timetable.stop_times["stop"], minlength=1))
        links = _links(timetable.stops, served, network, roads)
        self.to_stops, by_ways = self._walks_from_stops(links, len(timetable.stops), speed)
        self.changes = _changes(timetable, served, links, by_ways, speed)

    def is_a_walk(self, origins: np.ndarray, destinations: np.ndarray) -> np.ndarray:
        """Say for each origin whether its destination is within the longest walk."""
        sources, source = np.unique(origins, return_inverse=True)
        near = origins == destinations
        for batch in batches(len(sources), max(_CELLS_AT_ONCE // self._graph.shape[0], 1)):
            check_cancelled()
            seconds = dijkstra(self._graph, indices=self._exits[sources[batch]], limit=self._max_walk)
            own = np.flatnonzero((source >= batch.start) & (source < batch.stop))
            near[own] |= np.isfinite(seconds[source[own] - batch.start, destinations[own]])
        return np.asarray(near)

    def _walks_from_stops(self, links: _Links, stops: int, speed: float) -> tuple[Walks, pd.DataFrame]:
        """Return the junctions' walks to stops, and a table of the `walk` between stops that are near by the ways."""
        linked, place = np.unique(links.stop, return_inverse=True)
        points = self._graph.shape[0]
        junctions = len(self.on_a_way)
        sinks = points + len(linked)  # a stop has one node to leave and one to reach, so that it is no short cut
        size = sinks + len(linked)
        ways = self._graph.tocoo()
        starts = np.r_[ways.row, points + place, links.node].astype(np.int32)
        ends = np.r_[ways.col, links.node, sinks + place].astype(np.int32)
        graph = csr_array((np.r_[ways.data, np.tile(links.metres / speed, 2)], (starts, ends)), shape=(size, size))
        found = [(np.zeros(0, np.int32), np.zeros(0, np.int32), np.zeros(0))]
        for batch in batches(len(linked), max(_CELLS_AT_ONCE // size, 1)):
            check_cancelled()
            sources = points + np.arange(batch.start, batch.stop)
            table = dijkstra(graph, indices=sources, limit=max(self._max_walk, LONGEST_CHANGE))
            table[:, junctions:sinks] = np.inf
            rows, columns = np.divmod(np.flatnonzero(table < np.inf), size)
            found.append((linked[batch][rows].astype(np.int32), columns.astype(np.int32), table[rows, columns]))
        stop, reached, seconds = (np.concatenate(parts) for parts in zip(*found, strict=True))
        changes = (reached >= sinks) & (seconds <= LONGEST_CHANGE)
        by_ways = pd.DataFrame(
            {"from_stop": stop[changes], "to_stop": linked[reached[changes] - sinks], "walk": seconds[changes]}
        )
        kept = np.flatnonzero((reached < junctions) & (seconds <= self._max_walk))
        kept = kept[np.argsort(reached[kept], kind="stable")]
        return Walks(_starts(reached[kept], junctions), stop[kept], seconds[kept]), by_ways


def changes_of(table: pd.DataFrame, stops: int, backwards: bool) -> Changes:
    """Return a table of `from_stop`, `to_stop`, `walk` and `seconds` as a scan in that direction needs it."""
    start, end = _PAIR[::-1] if backwards else _PAIR
    table = table.sort_values([start, end])
    return Changes(
        _starts(table[start].to_numpy(), stops),
        np.array(table[end], np.int32),
        np.array(table["walk"], float),
        np.array(table["seconds"], float),
    )


def _starts(sorted_rows: np.ndarray, count: int) -> np.ndarray:
    return np.searchsorted(sorted_rows, np.arange(count + 1)).astype(np.int64)


def _links(stops: pd.DataFrame, served: np.ndarray, network: Network, roads: Roads) -> _Links:
    """Join each served stop to its nearest way. If that is on an island, join it to the nearest other way too."""
    edges = network.edges
    ways = pd.concat([edges[edges["walkable"]] if "walkable" in edges else edges, network.footways], ignore_index=True)
    ends = np.column_stack([roads.ids.get_indexer(ways[end]) for end in ("u", "v")])
    # Points at which only footways meet have no position, and no walk passes through a stop-only node.
    usable = (ends >= 0).all(axis=1) & ~roads.stop_only[ends].any(axis=1) & (ends[:, 0] != ends[:, 1])
    ways = ways[usable]
    ends = ends[usable]
    places = network.nodes[["lon", "lat"]].to_numpy()
    scale = np.radians(EARTH_RADIUS) * np.array([np.cos(np.radians(np.median(places[:, 1]))), 1])
    lines = shapely.linestrings(places[ends])
    if "geometry" in ways:
        drawn = shapes.from_text(ways["geometry"])
        lines = np.where(shapely.get_num_points(drawn) > 1, drawn, lines)
    first = shapely.get_coordinates(shapely.get_point(lines, 0))
    ends = np.take_along_axis(ends, np.argsort(np.abs(places[ends] - first[:, None]).sum(axis=2), axis=1), axis=1)
    lines = shapely.transform(lines, lambda degrees: degrees * scale)
    points = shapely.points(stops[["lon", "lat"]].to_numpy(float) * scale)

    def nearest(own_stops: np.ndarray, own_ways: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        tree = shapely.STRtree(lines[own_ways])
        near, way = tree.query_nearest(points[own_stops], max_distance=FURTHEST_FROM_A_WAY, all_matches=False)
        return own_stops[near], own_ways[way]

    stop, way = nearest(served, np.arange(len(lines)))
    part = connected_components(roads.walking_graph.graph, directed=False)[1]
    sizes = np.bincount(part)
    on_island = sizes[part[ends[:, 0]]] < min(_ISLAND, sizes.max())
    if on_island[way].any():
        stop, way = np.hstack([(stop, way), nearest(stop[on_island[way]], np.flatnonzero(~on_island))])
    along = np.nan_to_num(shapely.line_locate_point(lines[way], points[stop], normalized=True))
    metres = ways["length"].to_numpy(float)[way] * np.array([along, 1 - along])
    metres += shapely.distance(lines[way], points[stop])
    return _Links(np.tile(stop, 2), np.tile(way, 2), ends[way].T.ravel(), metres.ravel())


def _changes(
    timetable: Timetable, served: np.ndarray, links: _Links, by_ways: pd.DataFrame, speed: float
) -> pd.DataFrame:
    """Return every possible change, with its `walk` and its least `seconds`.

    The ways cannot show the walk between two platforms of a station, two stops beside each other or on one way, to a
    stop off the map, or of a change that the feed lists. Those may also go by the straight line, with a detour.
    """
    stops = timetable.stops
    points = in_space(stops["lon"], stops["lat"])

    def straight(start: np.ndarray, end: np.ndarray) -> np.ndarray:
        return np.asarray(np.linalg.norm(points[start] - points[end], axis=1))

    def on_foot(start: np.ndarray, end: np.ndarray) -> pd.DataFrame:
        return pd.DataFrame({"from_stop": start, "to_stop": end, "walk": straight(start, end) * DETOUR / speed})

    pairs = served[KDTree(points[served]).query_pairs(LONGEST_CHANGE * speed / DETOUR, output_type="ndarray")]
    way = np.full(len(stops), -1)
    way[links.stop] = links.way
    station = pd.factorize(stops["station"].mask(stops["station"] == ""))[0]
    start, end = pairs.T
    unmapped = (way[start] == way[end]) | (way[start] < 0) | (way[end] < 0) | (straight(start, end) <= _SIDE_BY_SIDE)
    start, end = pairs[unmapped | ((station[start] == station[end]) & (station[start] >= 0))].T
    rules = timetable.transfers.astype({"from_stop": int, "to_stop": int, "seconds": float})
    rules = rules.groupby(_PAIR, as_index=False)["seconds"].max()
    listed = on_foot(rules["from_stop"].to_numpy(), rules["to_stop"].to_numpy())
    walks = pd.concat([by_ways, on_foot(np.r_[start, end, served], np.r_[end, start, served]), listed])
    table = walks.groupby(_PAIR, as_index=False)["walk"].min().merge(rules, how="left", on=_PAIR).fillna({"seconds": 0})
    table["seconds"] = np.maximum(table["seconds"], table["walk"])
    return table[(table["walk"] <= LONGEST_CHANGE) & np.isfinite(table["seconds"])].reset_index(drop=True)
