"""Numbering the nodes at which a vehicle may stop. The rest of this package knows nodes by these numbers."""

import numpy as np
from scipy.spatial import KDTree

from hyperpool.kernels import ragged
from hyperpool.kernels.ragged import Ragged
from hyperpool.roads.routing import Roads
from hyperpool.search.model.travellers import Travellers
from hyperpool.search.stops.catchments import Catchments, find_catchments


def number_nodes(roads: Roads, travellers: Travellers) -> tuple[np.ndarray, Catchments]:
    """Return the doors and stops, with neighbours together so that their drives are too, and who can walk to each."""
    catchments = find_catchments(roads, travellers)
    nodes = np.unique(np.r_[catchments.stops.values, travellers.origin, travellers.destination])
    nodes = nodes[KDTree(roads.places[nodes], leafsize=4).indices]
    stops = numbers_of(nodes, catchments.stops.values)
    order = np.lexsort((stops, ragged.rows_of(catchments.stops)))
    return nodes, Catchments(Ragged(catchments.stops.starts, stops[order]), catchments.walks[order], catchments.place)


def numbers_of(nodes: np.ndarray, wanted: np.ndarray) -> np.ndarray:
    """Return the numbers of the network's rows `wanted`, which must all be among `nodes`."""
    order = np.argsort(nodes)
    return order[np.searchsorted(nodes, wanted, sorter=order)].astype(np.int32)
