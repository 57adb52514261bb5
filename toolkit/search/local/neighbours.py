"""The trips that share an edge with each trip, as a list and as a set."""

import numpy as np

from hyperpool.kernels import ragged
from hyperpool.kernels.compiled import step
from hyperpool.kernels.ragged import Ragged

_BITS = 4_096  # a trip has so many for the others. In a larger run they share them, and a stranger may seem to be known


def bits_of(neighbours: Ragged) -> np.ndarray:
    bits, bit = np.zeros((len(neighbours.starts) - 1, _BITS // 8), np.uint8), neighbours.values % _BITS
    np.bitwise_or.at(bits, (ragged.rows_of(neighbours), bit // 8), (1 << bit % 8).astype(np.uint8))
    return bits


@step
def knows(bits: np.ndarray, trip: int, other: int) -> int:
    """Return 1 if the two may be neighbours, and 0 if they are not."""
    return bits[np.uint32(trip), np.uint32((other & (_BITS - 1)) >> 3)] >> (other & 7) & 1
