"""Fastest drives and shortest walks, by SciPy's Dijkstra on the folder's own roads."""

from collections.abc import Callable
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

from hyperpool.parameters import Travel

_NUDGE = 1e-7  # seconds a metre: it tells a path's length from its time, and decides only between equally fast paths
_CELLS = 4_000_000  # the most distances that one call of Dijkstra returns
_MOST_KEPT = 16_000_000  # distances that are kept for the next run on the same roads, which has much the same ends


class FastestPaths(NamedTuple):
    """The fastest drive for each pair of nodes, without dwell and at a speed factor of 1.

    Equally fast paths may differ in length, so that has a lower and an upper bound.
    """

    seconds: np.ndarray
    least_metres: np.ndarray
    most_metres: np.ndarray


class Streets:
    """A network, on which vehicles keep to the roads' directions and walkers do not."""

    def __init__(
        self,
        nodes: pd.DataFrame,
        edges: pd.DataFrame,
        footways: pd.DataFrame | None,
        travel: Travel,
        check_cancelled: Callable[[], None],
    ) -> None:
        self._check_cancelled = check_cancelled
        self.nodes = nodes.set_index("id")
        self._edges = edges
        self._travel = travel
        self._kept: dict[tuple[int, int], np.ndarray] = {}  # by a graph's id and a start: as far as it was searched
        ways = pd.concat([edges[edges["walkable"]] if "walkable" in edges else edges, footways])[["u", "v", "length"]]
        self._ways = pd.concat([ways, ways.rename(columns={"u": "v", "v": "u"})])
        self._points = self.nodes.index.append(pd.Index(self._ways["u"])).unique()
        closed = np.flatnonzero(nodes.get("is_stop_only", False))
        self._exits = np.arange(len(self._points))  # nobody passes through a centroid, so its ways out leave a twin
        self._exits[closed] = len(self._points) + np.arange(len(closed))

    def knows(self, nodes: pd.Series) -> np.ndarray:
        """Return a mask of the nodes that are in the network."""
        return self.nodes.index.get_indexer(nodes) >= 0

    def drives(self, starts: Any, ends: Any, about: Any = np.inf) -> FastestPaths:
        """Return the fastest drive from each start to its end. `about` guesses its seconds, which only saves time."""
        if not self._travel.timed_by:
            metres = self._shortest(self._by_length, starts, ends, about * self._travel.ride_speed)
            return FastestPaths(metres / self._travel.ride_speed, metres, metres)
        exact, *nudged = self._by_time
        seconds = self._shortest(exact, starts, ends, about)
        longer, shorter = (self._shortest(graph, starts, ends, seconds) for graph in nudged)
        with np.errstate(invalid="ignore"):
            least = (longer - seconds) / _NUDGE
            return FastestPaths(seconds, least, np.maximum((seconds - shorter) / _NUDGE, least))

    def walks(self, starts: Any, ends: Any, about: Any = np.inf) -> np.ndarray:
        """Return the seconds of the shortest walk from each start to its end. `about` is as for `drives`."""
        return self._shortest(self._on_foot, starts, ends, about)

    def drives_to_all(self, starts: np.ndarray) -> np.ndarray:
        """Return the seconds of the fastest drive from each start to every other node. All are rows of `nodes`."""
        graph, speed = (self._by_time[0], 1) if self._travel.timed_by else (self._by_length, self._travel.ride_speed)
        return dijkstra(graph, indices=self._exits[starts])[:, : len(self.nodes)] / speed

    def walks_to_stops(self, starts: np.ndarray, most: np.ndarray, stops: list[str] | None) -> np.ndarray:
        """Return the seconds on foot from each start, a row of `nodes`, to every node.

        They are infinite past the start's `most`, and to a node that cannot be a stop: one on no walkable road,
        a centroid, or one that is not among the user's `stops`.
        """
        limits = most[:, None] + 1e-9
        seconds = dijkstra(self._on_foot, indices=self._exits[starts], limit=limits.max())[:, : len(self.nodes)]
        roads = self._edges[self._edges["walkable"]] if "walkable" in self._edges else self._edges
        is_a_stop = self.nodes.index.isin({*roads["u"], *roads["v"]})
        is_a_stop &= self._exits[: len(self.nodes)] < len(self._points)
        if stops is not None:
            is_a_stop &= self.nodes.index.isin(stops)
        return np.where(is_a_stop & (seconds <= limits), seconds, np.inf)

    @cached_property
    def _by_length(self) -> csr_array:
        return self._graph(self._edges, self._edges["length"].to_numpy())

    @cached_property
    def _by_time(self) -> list[csr_array]:
        """The roads by their times, and then with a `_NUDGE` for each metre added and taken away."""
        times, lengths = (self._edges[column].to_numpy() for column in (self._travel.timed_by, "length"))
        return [self._graph(self._edges, np.maximum(times + sign * _NUDGE * lengths, 0)) for sign in (0, 1, -1)]

    @cached_property
    def _on_foot(self) -> csr_array:
        return self._graph(self._ways, self._ways["length"].to_numpy(float) / self._travel.walk_speed)

    def _graph(self, ways: pd.DataFrame, weights: np.ndarray) -> csr_array:
        """Return the ways that are not closed as a matrix, with only the least weight from one node to another."""
        links = pd.DataFrame(
            {"u": self._exits[self._points.get_indexer(ways["u"])], "v": self._points.get_indexer(ways["v"])}
        )
        links = links.astype(np.int32).assign(weight=weights).sort_values("weight").drop_duplicates(["u", "v"])
        links = links[np.isfinite(links["weight"])]
        size = max(len(self._points), self._exits.max() + 1)
        return csr_array((links["weight"], (links["u"], links["v"])), shape=(size, size))

    def _shortest(self, graph: csr_array, starts: Any, ends: Any, about: Any) -> np.ndarray:
        """Return the distance from each start to its end. It is sought within `about` first, and then without limit."""
        starts, ends = (self._points.get_indexer(pd.Index(np.asarray(nodes, object))) for nodes in (starts, ends))
        if (starts < 0).any() or (ends < 0).any():
            raise KeyError("a node that the network lacks")
        found = np.where(starts == ends, 0.0, np.inf)
        for row, (start, end) in enumerate(zip(self._exits[starts].tolist(), ends.tolist(), strict=True)):
            if (kept := self._kept.get((id(graph), start))) is not None:
                found[row] = min(found[row], kept[end])
        for limits in (np.nan_to_num(np.abs(about), nan=np.inf, posinf=np.inf) * 1.01 + 1, np.inf):
            if not len(rows := np.flatnonzero(np.isinf(found))):
                break
            found[rows] = self._dijkstra(
                graph, self._exits[starts[rows]], ends[rows], np.broadcast_to(limits, len(found))[rows]
            )
        return found

    def _dijkstra(self, graph: csr_array, starts: np.ndarray, ends: np.ndarray, limits: np.ndarray) -> np.ndarray:
        """Return the distance from each start to its end, which may be infinite if it is beyond its limit."""
        reach = pd.Series(limits).groupby(starts).max().sort_values()
        found = np.empty(len(starts))
        rank = reach.index.get_indexer(starts)
        at_once = min(max(_CELLS // graph.shape[0], 1), 200)
        for first in range(0, len(reach), at_once):
            self._check_cancelled()
            some = reach.iloc[first : first + at_once]
            own = (rank >= first) & (rank < first + at_once)
            distances = dijkstra(graph, indices=some.index.to_numpy(), limit=some.max())
            found[own] = distances[rank[own] - first, ends[own]]
            for start, row in zip(some.index, distances, strict=True):
                if (id(graph), start) in self._kept or (len(self._kept) + 1) * len(row) <= _MOST_KEPT:
                    self._kept[id(graph), start] = np.minimum(row, self._kept.get((id(graph), start), np.inf))
        return found
