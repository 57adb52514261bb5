"""Cutting a matching into regions that can be searched side by side."""

from collections.abc import Iterator

import numpy as np

from hyperpool.kernels.ragged import Ragged
from hyperpool.roads.routing import Roads
from hyperpool.search.model.travellers import Travellers

_REGION = 1_000  # the most trips in one, roughly
_ONE_REGION_BELOW = 100  # trips


def positions_of(roads: Roads, travellers: Travellers) -> np.ndarray:
    """Place each trip by its time and its two ends, all in seconds."""
    ends = np.hstack([roads.places[travellers.origin], roads.places[travellers.destination]])
    return np.column_stack([travellers.time, ends / travellers.parameters.network.ride_speed])


def cuts_for(trips: int) -> int:
    """Return how many times to halve a matching of so many trips."""
    return 0 if trips < _ONE_REGION_BELOW else max(int(np.ceil(np.log2(trips / _REGION))), 1)


def cut_into_regions(trips: Ragged, positions: np.ndarray, cuts: int, random: np.random.Generator) -> list[np.ndarray]:
    """Halve the rides, whose `trips` these are, `cuts` times along random axes. Return each region's rows."""
    sizes = np.diff(trips.starts)
    centres = np.add.reduceat(positions[trips.values], trips.starts[:-1]) / sizes[:, None]

    def halve(rows: np.ndarray, cuts: int) -> Iterator[np.ndarray]:
        if cuts == 0 or len(rows) < 2:
            yield rows
            return
        one, other = centres[random.choice(rows, 2, replace=False)]  # long axes are drawn more often
        rows = rows[np.argsort((centres[rows] * (one - other)).sum(axis=1), kind="stable")]
        served = np.cumsum(sizes[rows])
        middle = np.clip(np.searchsorted(served, served[-1] / 2), 1, len(rows) - 1)
        yield from halve(rows[:middle], cuts - 1)
        yield from halve(rows[middle:], cuts - 1)

    return list(halve(np.arange(len(sizes)), cuts))
