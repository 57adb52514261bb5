"""The drive and the walk of each of a million trips, with no table of all pairs and no search for each.

A shortest path lies inside some smallest part of the network's dissection, and passes one of that part's hubs. So a
search to and from each hub gives every trip's length exactly. Unlike `roads.hubs`, this keeps no labels: the trips are
known beforehand, and each takes what it needs from a few searches before the next ones are made.
"""

from functools import partial
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

from hyperpool.context import RunContext
from hyperpool.kernels import ragged
from hyperpool.kernels.compiled import batches, in_parallel
from hyperpool.loaders.networks.network import Network, with_edges
from hyperpool.loaders.networks.reach import Split, split
from hyperpool.parameters import Travel
from hyperpool.progress import Advance
from hyperpool.roads.dissection import Round, dissect
from hyperpool.roads.routing import Roads
from hyperpool.roads.trees import grow_trees, streets_of

_HUBS_AT_ONCE = 32
_TRIPS_AT_ONCE = 2048  # whose sums stay in the processor's cache
_SECONDS_A_METRE = 1e-7  # too little to change a fastest path, and enough to read its length from its time


class Lengths(NamedTuple):
    """One entry per trip. The drive is the fastest, before any hour's factor, and infinite if there is none."""

    seconds: np.ndarray
    metres: np.ndarray
    walk_metres: np.ndarray  # those by road, where there is no way on foot


def lengths_of(network: Network, travel: Travel, starts: np.ndarray, ends: np.ndarray, context: RunContext) -> Lengths:
    """Return the lengths of the trips between these rows of the network's nodes, which must differ."""
    roads = Roads(network, travel)
    with context.phase("routing the drives", 0.5) as advance:
        seconds = _drives(roads, starts, ends, advance)
    metres = seconds * travel.ride_speed
    if column := travel.timed_by:
        edges = network.edges.assign(**{column: network.edges[column] + _SECONDS_A_METRE * network.edges["length"]})
        with context.phase("measuring the drives", 0.5) as advance, np.errstate(invalid="ignore"):
            longer = _drives(Roads(with_edges(network, edges), travel), starts, ends, advance)
            metres = np.where(np.isfinite(seconds), (longer - seconds) / _SECONDS_A_METRE, np.inf)
    with context.phase("routing the walks", 1) as advance:
        ways = roads.walking_graph
        either_way = np.minimum(starts, ends), np.maximum(starts, ends)
        walks = _shortest(ways, _places_of(ways, roads.places), *either_way, advance) * travel.walk_speed
    return Lengths(seconds, metres, np.where(np.isfinite(walks), walks, metres))


def _drives(roads: Roads, starts: np.ndarray, ends: np.ndarray, advance: Advance) -> np.ndarray:
    graph = split(roads.driving, np.flatnonzero(roads.stop_only))
    return _shortest(graph, roads.places[graph.nodes], starts, ends, advance)


def _places_of(ways: Split, junctions: np.ndarray) -> np.ndarray:
    """Return a position for each row of the walkers' graph. A footway's point has that of its nearest junction."""
    known = np.flatnonzero(ways.nodes < len(junctions))
    nearest = dijkstra(ways.graph, indices=known, min_only=True, return_predecessors=True)[2]
    nearest[known] = known
    return junctions[ways.nodes[np.maximum(nearest, 0)]]


def _shortest(roads: Split, places: np.ndarray, starts: np.ndarray, ends: np.ndarray, advance: Advance) -> np.ndarray:
    """Return the weight of the shortest path from each start to its end, which is infinite if there is none."""
    size = len(places)
    pairs, pair = np.unique(roads.exits[starts].astype(np.int64) * size + ends, return_inverse=True)
    first, last = np.divmod(pairs, size)
    least = np.full(len(pairs), np.inf)
    pending = np.arange(len(pairs))
    for number, cut in enumerate(dissect(roads.graph, places, np.unique(first))):
        row = np.full(size, -1)
        row[cut.nodes] = np.arange(len(cut.nodes))
        part = np.r_[cut.part, -1][row]
        pending = pending[(part[first[pending]] == part[last[pending]]) & (part[first[pending]] >= 0)]
        if not len(pending) or not cut.roads.nnz:
            break
        ranks = ragged.ranks(cut.part[cut.hubs])
        through = partial(_through_hubs, cut, cut.roads.T.tocsr(), ranks, row[first[pending]], row[last[pending]])
        for weights in in_parallel(through, batches(int(ranks.max(initial=-1)) + 1, _HUBS_AT_ONCE)):
            least[pending] = np.minimum(least[pending], weights)
        advance(1 - 0.7 ** (number + 1))
    return least[pair]


def _through_hubs(
    cut: Round, reverse: csr_array, ranks: np.ndarray, starts: np.ndarray, ends: np.ndarray, batch: slice
) -> np.ndarray:
    """Return the shortest path of each trip through those hubs of its part whose `ranks` are in the batch."""
    groups = [cut.hubs[ranks == rank] for rank in range(batch.start, batch.stop)]
    to_hubs = _from_groups(reverse, groups)
    from_hubs = _from_groups(cut.roads, groups)
    least = np.empty(len(starts))
    for trips in batches(len(starts), _TRIPS_AT_ONCE):
        least[trips] = (to_hubs[starts[trips]] + from_hubs[ends[trips]]).min(axis=1)
    return least


def _from_groups(graph: csr_array, groups: list[np.ndarray]) -> np.ndarray:
    """Return, by node and group, the shortest path from any of the group's nodes.

    No road joins two parts, so one search serves a hub of each. It starts at an added node that leads to them all.
    """
    size = graph.shape[0]
    hubs = np.concatenate(groups)
    streets = streets_of(graph)._replace(
        starts=np.r_[graph.indptr, graph.nnz + np.cumsum([len(group) for group in groups])].astype(np.uint32),
        ends=np.r_[graph.indices, hubs].astype(np.uint32),
        seconds=np.r_[graph.data, np.zeros(len(hubs))],
    )
    trees = np.empty((len(groups), size + len(groups)))
    grow_trees(streets, size + np.arange(len(groups)), np.full(len(groups), np.inf), trees)
    return np.ascontiguousarray(trees.T)
