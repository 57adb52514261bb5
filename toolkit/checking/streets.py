"""Fastest drives and shortest walks, by SciPy's Dijkstra on the folder's own roads."""

from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

from hyperpool.parameters import Travel

_NUDGE = 1e-7  # seconds a metre: it tells a path's length from its time, and decides only between equally fast paths
_CELLS = 4_000_000


class Drives(NamedTuple):
    """Without dwell, at a speed factor of 1. Equally fast paths may differ in length."""

    seconds: np.ndarray
    least_metres: np.ndarray
    most_metres: np.ndarray


class Streets:
    def __init__(self, nodes: pd.DataFrame, edges: pd.DataFrame, footways: pd.DataFrame | None, travel: Travel) -> None:
        self.nodes, self._edges, self._travel = nodes.set_index("id"), edges, travel
        ways = pd.concat([edges[edges["walkable"]] if "walkable" in edges else edges, footways])[["u", "v", "length"]]
        self._ways = pd.concat([ways, ways.rename(columns={"u": "v", "v": "u"})])
        self._points = self.nodes.index.append(pd.Index(self._ways["u"])).unique()
        closed = np.flatnonzero(nodes.get("is_stop_only", False))
        self._exits = np.arange(len(self._points))  # nobody passes through a centroid, so its ways out leave a twin
        self._exits[closed] = len(self._points) + np.arange(len(closed))

    def knows(self, nodes: pd.Series) -> np.ndarray:
        return self.nodes.index.get_indexer(nodes) >= 0

    def drives(self, starts: Any, ends: Any, about: Any = np.inf) -> Drives:
        """`about` is roughly the most seconds that each should take, which only saves time."""
        lengths = self._edges["length"].to_numpy()
        if not self._travel.timed_by:
            metres = self._shortest(self._edges, lengths, starts, ends, about * self._travel.ride_speed)
            return Drives(metres / self._travel.ride_speed, metres, metres)
        times = self._edges[self._travel.timed_by].to_numpy()
        seconds = self._shortest(self._edges, times, starts, ends, about)
        longer, shorter = (
            self._shortest(self._edges, np.maximum(times + sign * _NUDGE * lengths, 0), starts, ends, seconds)
            for sign in (1, -1)
        )
        with np.errstate(invalid="ignore"):
            least = (longer - seconds) / _NUDGE
            return Drives(seconds, least, np.maximum((seconds - shorter) / _NUDGE, least))

    def walks(self, starts: Any, ends: Any, about: Any = np.inf) -> np.ndarray:
        """Return seconds."""
        times = self._ways["length"].to_numpy(float) / self._travel.walk_speed
        return self._shortest(self._ways, times, starts, ends, about)

    def _shortest(self, ways: pd.DataFrame, weights: np.ndarray, starts: Any, ends: Any, about: Any) -> np.ndarray:
        starts, ends = (self._points.get_indexer(pd.Index(np.asarray(nodes, object))) for nodes in (starts, ends))
        if (starts < 0).any() or (ends < 0).any():
            raise KeyError("a node that the network lacks")
        links = pd.DataFrame(
            {"u": self._exits[self._points.get_indexer(ways["u"])], "v": self._points.get_indexer(ways["v"])}
        )
        links = links.astype(np.int32).assign(weight=weights).sort_values("weight").drop_duplicates(["u", "v"])
        size = max(len(self._points), self._exits.max() + 1)
        graph = csr_array((links["weight"], (links["u"], links["v"])), shape=(size, size))
        found = np.where(starts == ends, 0.0, np.inf)
        for limits in (np.nan_to_num(np.abs(about), nan=np.inf, posinf=np.inf) * 1.01 + 1, np.inf):
            rows = np.flatnonzero(np.isinf(found))
            found[rows] = _search(
                graph, self._exits[starts[rows]], ends[rows], np.broadcast_to(limits, len(found))[rows]
            )
        return found


def _search(graph: csr_array, starts: np.ndarray, ends: np.ndarray, limits: np.ndarray) -> np.ndarray:
    reach, found = pd.Series(limits).groupby(starts).max().sort_values(), np.empty(len(starts))
    rank, at_once = reach.index.get_indexer(starts), min(max(_CELLS // graph.shape[0], 1), 200)
    for first in range(0, len(reach), at_once):
        some, own = reach.iloc[first : first + at_once], (rank >= first) & (rank < first + at_once)
        found[own] = dijkstra(graph, indices=some.index.to_numpy(), limit=some.max())[rank[own] - first, ends[own]]
    return found
