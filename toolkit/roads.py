"""Shortest drives and walks, in seconds and metres, for just the nodes asked about."""

from collections.abc import Iterator

import numpy as np
import pandas as pd
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

from hyperpool.compiled import batches
from hyperpool.loaders.network import Network
from hyperpool.parameters import Travel

UNREACHABLE = 1e9  # seconds; finite, so that sums and differences stay numbers
_CELLS_AT_ONCE = 4_000_000
_METRES_PER_DEGREE = 111_195


class Roads:
    """A network prepared for routing. Nodes are addressed by their row in `network.nodes`."""

    def __init__(self, network: Network, travel: Travel) -> None:
        self.travel = travel
        self.ids = pd.Index(network.nodes["id"])
        lon, lat = network.nodes["lon"].to_numpy(), network.nodes["lat"].to_numpy()
        self.places = np.column_stack([lon * np.cos(np.radians(lat.mean())), lat]) * _METRES_PER_DEGREE
        starts, ends = self.ids.get_indexer(network.edges["u"]), self.ids.get_indexer(network.edges["v"])
        lengths = network.edges["length"].to_numpy()
        self._driving = self._graph(starts, ends, lengths / travel.ride_speed)
        self._walking = self._graph(np.r_[starts, ends], np.r_[ends, starts], np.tile(lengths, 2) / travel.walk_speed)

    def _graph(self, starts: np.ndarray, ends: np.ndarray, seconds: np.ndarray) -> csr_array:
        """Keep the quickest of parallel edges, which a sparse matrix would add up."""
        order = np.argsort(seconds, kind="stable")
        kept = order[np.unique((starts * len(self.ids) + ends)[order], return_index=True)[1]]
        cells = (starts[kept].astype(np.int32), ends[kept].astype(np.int32))
        return csr_array((seconds[kept], cells), shape=(len(self.ids),) * 2)

    def _batches(self, count: int) -> list[slice]:
        return batches(count, max(_CELLS_AT_ONCE // len(self.ids), 1))

    def drives_from(self, sources: np.ndarray) -> Iterator[tuple[slice, np.ndarray]]:
        """Yield a few sources at a time, with the seconds of a vehicle leg from each to every node."""
        for batch in self._batches(len(sources)):
            seconds = dijkstra(self._driving, indices=sources[batch])
            seconds += self.travel.dwell
            seconds[np.arange(len(seconds)), sources[batch]] = 0
            yield batch, np.minimum(seconds, UNREACHABLE, out=seconds)

    def walks_from(self, sources: np.ndarray) -> Iterator[tuple[slice, np.ndarray]]:
        """Yield a few sources at a time, with the seconds of walk to every node: infinite past `max_walk`."""
        for batch in self._batches(len(sources)):
            yield batch, dijkstra(self._walking, indices=sources[batch], limit=self.travel.max_walk + 1e-9)

    def metres(self, starts: np.ndarray, ends: np.ndarray, seconds: np.ndarray) -> np.ndarray:
        """Return the length of the vehicle legs from `starts` to `ends`, which take `seconds`."""
        return (seconds - self.travel.dwell * (starts != ends)) * self.travel.ride_speed
