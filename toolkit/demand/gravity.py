"""Where people go: a gravity model on the shortest distance by road from home.

A place's pull is its weight times `exp(-d / mean) / d`. If places lay evenly and without end, the distances drawn would
be exponential with that mean. Places never fill up, so the model is constrained only at the homes.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.sparse.csgraph import dijkstra

from hyperpool.kernels.compiled import batches, in_parallel
from hyperpool.loaders.networks.network import Network
from hyperpool.loaders.networks.reach import Split, by_length
from hyperpool.progress import Advance
from hyperpool.roads.trees import grow_trees, streets_of

NOWHERE = -1
_WORK = 200_000_000  # junctions visited; past it, neighbouring homes share one search
_FEWEST_SEARCHES = 1000
_CELLS_AT_ONCE = 1_000_000


class Errands(NamedTuple):
    """Visits of one kind for which places are wanted."""

    homes: np.ndarray  # the row of each visitor's junction
    weights: np.ndarray  # of each junction
    mean_km: float


def places_for(
    network: Network, kinds: Sequence[Errands], near: float, random: np.random.Generator, advance: Advance
) -> list[np.ndarray]:
    """Return, for each kind, the junction of each visit. It may be home's own, or `NOWHERE` if no road leads to any."""
    roads = by_length(network.nodes, network.edges)
    streets = streets_of(roads.graph)
    centres, centre_of = _centres(roads, np.concatenate([kind.homes for kind in kinds]), random)
    draws = [random.random(len(kind.homes)) for kind in kinds]
    places = [np.full(len(kind.homes), NOWHERE) for kind in kinds]
    offered = [np.flatnonzero(kind.weights) for kind in kinds]
    visits = [_positions_by(centre_of[kind.homes], len(centres)) for kind in kinds]

    def choose(batch: slice) -> int:
        trees = np.empty((batch.stop - batch.start, len(roads.nodes)))
        grow_trees(streets, roads.exits[centres[batch]], np.full(len(trees), np.inf), trees)
        for centre, metres in zip(range(batch.start, batch.stop), trees, strict=True):
            metres[centres[centre]] = 0
            for kind, rows, by_centre, draw, place in zip(kinds, offered, visits, draws, places, strict=True):
                own = by_centre[centre]
                if len(own) and (pull := _pull(metres[rows], kind.weights[rows], kind.mean_km, near)) is not None:
                    place[own] = rows[np.searchsorted(pull[:-1], draw[own] * pull[-1], side="right")]
        return batch.stop

    for done in in_parallel(choose, batches(len(centres), min(max(_CELLS_AT_ONCE // len(roads.nodes), 1), 256))):
        advance(done / len(centres))
    return places


def _pull(metres: np.ndarray, weights: np.ndarray, mean_km: float, near: float) -> np.ndarray | None:
    """Return the running sum of the places' pull, or None if none can be reached."""
    metres = np.maximum(metres, near)
    if not np.isfinite(nearest := metres.min(initial=np.inf)):
        return None
    return np.cumsum(weights * np.exp((nearest - metres) / (1000 * mean_km)) / metres)


def _positions_by(groups: np.ndarray, count: int) -> list[np.ndarray]:
    """Return the positions that hold each of so many groups."""
    return np.split(np.argsort(groups, kind="stable"), np.cumsum(np.bincount(groups, minlength=count))[:-1])


def _centres(roads: Split, homes: np.ndarray, random: np.random.Generator) -> tuple[np.ndarray, np.ndarray]:
    """Return the junctions from which distances are measured, and for each junction the position of its own.

    In a town, every home is one. In a large city they are a sample of the homes, and each other home takes the nearest
    by road, so that none looks out from the far bank of a river.
    """
    centres = np.unique(homes)
    centre_of = np.zeros(len(roads.nodes), int)
    if len(centres) > (most := max(_WORK // len(roads.nodes), _FEWEST_SEARCHES)):
        sample = random.choice(centres, most, replace=False)
        nearest = dijkstra(roads.graph.T, indices=sample, min_only=True, return_predecessors=True)[2]
        nearest = nearest[roads.exits[centres]]
        own = np.where(nearest < 0, centres, nearest)
        sample, centre_of[centres] = np.unique(own, return_inverse=True)
        return sample, centre_of
    centre_of[centres] = np.arange(len(centres))
    return centres, centre_of
