"""Drives between a few nodes and all others, in both directions."""

import numpy as np
from scipy.sparse.csgraph import dijkstra

from hyperpool.loaders.networks.reach import split
from hyperpool.roads.routing import UNREACHABLE, Roads


class Drives:
    """Seconds of driving, without dwell and before any hour's speeds. Nodes are rows of the network."""

    def __init__(self, roads: Roads) -> None:
        self._roads = roads
        self._graph, self._exits, _ = split(roads.driving, np.flatnonzero(roads.stop_only))

    def leaving(self, nodes: np.ndarray) -> np.ndarray:
        """Return a row for each of the nodes, with the drive from it to every node."""
        return self._tidied(dijkstra(self._graph, indices=self._exits[nodes])[:, : len(self._roads.ids)], nodes)

    def reaching(self, nodes: np.ndarray) -> np.ndarray:
        """Return a row for each of the nodes, with the drive to it from every node."""
        return self._tidied(dijkstra(self._graph.T, indices=nodes)[:, self._exits[: len(self._roads.ids)]], nodes)

    def between(self, starts: np.ndarray, ends: np.ndarray) -> np.ndarray:
        """Return the drive from each start to its end."""
        return np.where(starts == ends, 0, self._roads.seconds(starts, ends) - self._roads.travel.dwell)

    def _tidied(self, seconds: np.ndarray, nodes: np.ndarray) -> np.ndarray:
        seconds[np.arange(len(nodes)), nodes] = 0
        return np.minimum(seconds, UNREACHABLE)


def leg(drive: np.ndarray, speed_factor: np.ndarray | float, dwell: float) -> np.ndarray:
    """Return the seconds of a vehicle's leg, which has a dwell unless it stays at one node."""
    return np.where(drive > 0, drive / speed_factor + dwell, 0.0)
