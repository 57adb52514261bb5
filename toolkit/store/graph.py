"""The shareability graph of a run in progress, kept in Neo4j and walked by Cypher."""

from itertools import chain

import numpy as np

from hyperpool import ragged
from hyperpool.compiled import batches
from hyperpool.progress import Advance
from hyperpool.ragged import Ragged
from hyperpool.store.database import Database


class Neo4jGraph:
    """A unit's number is its node's `_position`: trips come first, and ride `i` is at `trips + i`."""

    def __init__(self, database: Database, owner: str, trips: int) -> None:
        self.database, self.owner, self.trips = database, owner, trips
        self._rides = np.zeros(0, int)

    def add_rides(self, positions: np.ndarray) -> None:
        """Create bare nodes for those of the rides that have none yet."""
        new = np.setdiff1d(positions[positions >= self.trips], self._rides)
        for batch in batches(len(new), 20_000):
            self.database.run("runs/create_rides", owner=self.owner, positions=new[batch].tolist())
        self._rides = np.r_[self._rides, new]

    def add_edges(self, edges: np.ndarray, advance: Advance) -> None:
        self.add_rides(np.unique(np.r_[edges["source"], edges["target"]]))
        for batch in batches(len(edges), 40_000):
            own = edges[batch]
            units, ends = np.unique(np.r_[own["source"], own["target"]], return_inverse=True)
            sources, targets = (part.tolist() for part in np.split(ends, 2))
            orders = {order: own[order].tolist() for order in ("fifo", "lifo")}
            self.database.run(
                "search/write_edges", owner=self.owner, units=units.tolist(), sources=sources, targets=targets, **orders
            )
            advance(batch.stop / len(edges))

    def successors(self, groups: np.ndarray) -> Ragged:
        if len(groups) == 0:
            return ragged.concatenate([])
        units, local = np.unique(groups, return_inverse=True)
        members = local.reshape(groups.shape).tolist()
        lists = self.database.run("search/extend", owner=self.owner, units=units.tolist(), groups=members)[0][0]
        sizes = np.fromiter(map(len, lists), np.int64, len(lists))
        return ragged.from_sizes(sizes, np.fromiter(chain.from_iterable(lists), np.int32, sizes.sum()))
