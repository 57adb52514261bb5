"""How far lines go, and how much they wind."""

import numpy as np

from hyperpool.roads.routing import Roads


def lengths(roads: Roads, ways: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return each direction's metres, and those over the metres of the direct drive between its ends."""
    nodes, count = ways["node"], len(ways)
    way, leg = np.nonzero(np.arange(1, nodes.shape[1]) < ways["stops"][:, None])
    starts, ends = (
        np.r_[nodes[:, 0], nodes[way, leg]],
        np.r_[nodes[np.arange(count), ways["stops"] - 1], nodes[way, leg + 1]],
    )
    metres = roads.metres(starts, ends, roads.seconds(starts, ends))
    driven = np.bincount(way, metres[count:], count)
    return driven, driven / np.maximum(metres[:count], 1e-9)
