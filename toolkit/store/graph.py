"""The shareability graph of a run in progress, kept in Neo4j and walked by Cypher."""

from collections.abc import Callable, Iterator
from concurrent.futures import CancelledError, ThreadPoolExecutor
from contextvars import copy_context
from itertools import chain
from typing import Any

import numpy as np

from hyperpool.context import RunContext
from hyperpool.kernels import ragged
from hyperpool.kernels.compiled import THREADS, batches, in_parallel
from hyperpool.kernels.ragged import Ragged
from hyperpool.progress import Advance
from hyperpool.store import drafts
from hyperpool.store.database import AT_ONCE, Database

_MOST_QUERIES, _FEW_GROUPS = 2, 500
_EDGES_AT_ONCE = 12_000  # with more, a server that has a small heap spends longer on collecting garbage
# The units that one query may hold, as followers or in its answer. Parts read many of the same edges again, so a
# smaller limit costs much time.
_MOST_HELD = 4_000_000


class Neo4jGraph:
    """A draft run's nodes and edges.

    A unit is a trip or a ride. Its number is its node's `_position`: trips come first, and ride `i` is at `trips + i`.
    """

    def __init__(self, database: Database, owner: str, trips: int, context: RunContext) -> None:
        self.database = database
        self.owner = owner
        self.trips = trips
        self.check_cancelled = context.check_cancelled
        self._rides = np.zeros(0, int)
        self._after: dict[int, np.ndarray] = {}
        self._followers = np.zeros(trips, int)  # how many each unit has; it only orders and bounds the work of a query
        self._background = ThreadPoolExecutor(1)
        self._closed = False

    def meanwhile(self, work: Callable[[], np.ndarray]) -> Callable[[], np.ndarray]:
        """Start `work` in the background, and return a function that waits for its answer."""
        return self._background.submit(copy_context().run, work).result

    def close(self) -> None:
        """Stop the work in the background, so that nothing is written to a draft that is being erased."""
        self._closed = True
        self._background.shutdown()

    def run(self, query: str, /, **parameters: Any) -> list[Any]:
        """Run a packaged query on this draft, unless the job is cancelled or the graph is closed."""
        self.check_cancelled()
        if self._closed:
            raise CancelledError
        return self.database.run(query, owner=self.owner, **parameters)

    def confirm(self) -> None:
        """Raise if the draft has been erased, for then the answers that it gave may lack something."""
        drafts.confirm(self.database.run, self.owner)

    def add_rides(self, positions: np.ndarray) -> None:
        """Create bare nodes for those of the rides that have none yet."""
        new = np.setdiff1d(positions[positions >= self.trips], self._rides)
        for batch in batches(len(new), AT_ONCE):
            self.run("runs/create_rides", positions=new[batch].tolist())
        self._rides = np.r_[self._rides, new]

    def add_edges(self, edges: np.ndarray, advance: Advance) -> None:
        self._after = {}
        self.add_rides(np.unique(np.r_[edges["source"], edges["target"]]))
        counts = np.bincount(edges["source"], minlength=self._rides.max(initial=self.trips) + 1)
        self._followers = counts + np.pad(self._followers, (0, len(counts) - len(self._followers)))
        written = 0
        for pair in _side_by_side(edges):
            written += sum(in_parallel(self._write, pair))
            advance(written / len(edges))

    def _write(self, edges: np.ndarray) -> int:
        units, ends = np.unique(np.r_[edges["source"], edges["target"]], return_inverse=True)
        sources, targets = (part.tolist() for part in np.split(ends, 2))
        orders = {order: edges[order].tolist() for order in ("fifo", "lifo")}
        seconds = edges["seconds_saved"].astype(float).round(3)  # the further digits are the noise of 32 bits
        savings = np.where(np.isnan(seconds), np.array(None), seconds).tolist()
        self.run(
            "search/write_edges", units=units.tolist(), sources=sources, targets=targets, savings=savings, **orders
        )
        return len(edges)

    def successors(self, groups: np.ndarray) -> Ragged:
        """Return, for each group of units, those to which every one of them has an edge."""
        if len(groups) == 0:
            return ragged.concatenate([])
        if groups.shape[1] > 1:
            return self._ask(groups)
        # The extension and the search of groups both start from these.
        new = np.array([unit for unit in np.unique(groups).tolist() if unit not in self._after], int)
        if len(new):
            found = self._ask(new[:, None])
            self._after.update(zip(new.tolist(), np.split(found.values, found.starts[1:-1]), strict=True))
        lists = [self._after[unit] for unit in groups[:, 0].tolist()]
        return ragged.from_sizes(np.array(list(map(len, lists))), np.concatenate(lists))

    def _ask(self, groups: np.ndarray) -> Ragged:
        """Return the `successors` of the groups. The server gives a query one core, so many are asked in parts."""
        parts = np.array_split(groups, min(THREADS.get(), _MOST_QUERIES, 1 + len(groups) // _FEW_GROUPS))
        return ragged.concatenate(list(in_parallel(self._extend, parts)))

    def _extend(self, groups: np.ndarray) -> Ragged:
        units, local = np.unique(groups, return_inverse=True)
        local = local.reshape(groups.shape)
        followers = self._followers[units]
        if len(groups) > 1 and max(followers.sum(), followers[local].min(axis=1).sum()) > _MOST_HELD:
            order = np.argsort(groups.sum(axis=1))  # trips mostly come in order of time, so each half has fewer
            halves = [self._extend(groups[half]) for half in np.array_split(order, 2)]
            return ragged.take(ragged.concatenate(halves), np.argsort(order))
        rest = local[:, 1:] if groups.shape[1] > 1 else local
        shortest_first = np.sort(followers[rest] * len(units) + rest, axis=1) % len(units)
        stems, stem = np.unique(shortest_first, axis=0, return_inverse=True)
        asked = {"units": units, "stems": stems, "groups": np.column_stack([stem, local[:, 0]])}
        lists = self.run("search/extend", **{k: v.tolist() for k, v in asked.items()})[0][0]
        sizes = np.fromiter(map(len, lists), np.int64, len(lists))
        found = np.fromiter(chain.from_iterable(lists), np.int64, sizes.sum())
        offsets = np.repeat(np.arange(len(lists)) << 32, sizes)
        return ragged.from_sizes(sizes, np.sort(offsets + found) - offsets)


def _side_by_side(edges: np.ndarray) -> Iterator[list[np.ndarray]]:
    """Yield the edges as one or two batches at a time that have no unit in common, and so lock nothing in common.

    Units fall into four classes by their number modulo 4. These can be paired off in three ways, such as 0 and 1
    against 2 and 3, and every edge lies within one pair of one of those ways.
    """
    if len(edges) <= _EDGES_AT_ONCE:
        yield from [[edges]] if len(edges) else []
        return
    colour = edges["source"] % 4
    pairing = np.maximum(colour ^ edges["target"] % 4, 1)
    with_zero = (colour == 0) | (colour == pairing)
    for way in (1, 2, 3):
        sides = [edges[(pairing == way) & (with_zero == side)] for side in (True, False)]
        count = 1 + max(map(len, sides)) // _EDGES_AT_ONCE
        for pair in zip(*(np.array_split(side, count) for side in sides), strict=True):
            yield [batch for batch in pair if len(batch)]
