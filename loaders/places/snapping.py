"""Moving places onto the part of a network in which every node can reach every other."""

import numpy as np
import pandas as pd
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components, dijkstra
from scipy.spatial import KDTree

from hyperpool.loaders.networks.network import Network

EARTH_RADIUS = 6_371_009.0  # metres


def road_matrix(network: Network) -> csr_array:
    """Return the metres of the shortest road from each node's row to each of its neighbours'."""
    ids = pd.Index(network.nodes["id"])
    edges = network.edges.sort_values("length").drop_duplicates(["u", "v"])
    ends = tuple(ids.get_indexer(edges[end]).astype(np.int32) for end in ("u", "v"))
    return csr_array((edges["length"].to_numpy(), ends), shape=(len(ids),) * 2)


def connected_part(network: Network) -> np.ndarray:
    """Return the rows of the nodes in the largest strongly connected component."""
    _, parts = connected_components(road_matrix(network), connection="strong")
    return np.flatnonzero(parts == np.bincount(parts).argmax())


def within(roads: csr_array, starts: np.ndarray, ends: np.ndarray, metres: float) -> np.ndarray:
    """Say for each start whether a drive of less than `metres` leads to its end."""
    sources, source = np.unique(starts, return_inverse=True)
    near, step = np.zeros(len(starts), bool), max(4_000_000 // roads.shape[0], 1)
    for first in range(0, len(sources), step):
        own = (source >= first) & (source < first + step)
        reach = dijkstra(roads, indices=sources[first : first + step], limit=metres)
        near[own] = reach[source[own] - first, ends[own]] < metres
    return near


def in_space(lon: np.ndarray, lat: np.ndarray) -> np.ndarray:
    """Return points in three dimensions, between which straight lines are metres anywhere on Earth."""
    east, north = np.radians(np.asarray(lon, float)), np.radians(np.asarray(lat, float))
    return EARTH_RADIUS * np.column_stack([np.cos(north) * np.cos(east), np.cos(north) * np.sin(east), np.sin(north)])


class Snapper:
    def __init__(self, network: Network) -> None:
        self.rows = connected_part(network)
        self.points = in_space(network.nodes["lon"], network.nodes["lat"])
        self._tree = KDTree(self.points[self.rows])

    def nearest(self, lon: np.ndarray, lat: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Return the row of the nearest connected node to each finite position, and the metres to it."""
        metres, places = self._tree.query(in_space(lon, lat))
        return self.rows[places], metres
