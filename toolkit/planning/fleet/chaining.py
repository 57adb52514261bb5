"""Chaining rides into the fewest duties, with the least empty driving."""

import numpy as np
from scipy.optimize import linear_sum_assignment

from hyperpool.errors import SearchTooLargeError
from hyperpool.kernels.compiled import batches
from hyperpool.roads.routing import Roads
from hyperpool.search.model.records import TOLERANCE

MOST_RIDES = 22_000  # their table takes 3.9 GB


def successors(
    roads: Roads, first: np.ndarray, last: np.ndarray, departure: np.ndarray, arrival: np.ndarray, pace: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Return the ride that each ride's vehicle drives next, or -1, and the seconds of the empty drive to it.

    Rides are in order of departure. `pace` is the factor on the driving times that follow each.

    Each link saves one vehicle, so this is a bipartite matching of rides to their successors. A link is worth more
    than all the empty driving in any answer, which puts the number of vehicles first.
    """
    count, dwell = len(first), roads.travel.dwell
    if count > MOST_RIDES:
        raise SearchTooLargeError(
            f"a fleet of {count:,} rides is past the limit of {MOST_RIDES:,}. Pool a shorter period."
        )
    # Latest first: those rides have the fewest successors, and the solver is four times as fast when they lead.
    before = np.flatnonzero(arrival <= departure.max() + TOLERANCE)[::-1]
    after = np.flatnonzero(departure >= arrival.min() - TOLERANCE)[::-1]
    seconds = np.empty((len(before), len(after)))
    for rows, sources, drives in roads.drives_for_each(last[before]):
        rides, legs = before[rows, None], drives[:, first[after]][sources]
        legs = np.where(legs > 0, (legs - dwell) * pace[rides] + dwell, 0)
        seconds[rows] = np.where(
            (arrival[rides] + legs <= departure[after] + TOLERANCE) & (rides < after), legs, np.inf
        )
    longest = max((seconds[b][np.isfinite(seconds[b])].max(initial=0) for b in batches(len(before), 500)), default=0)
    no_link = (longest + 1) * count
    rows, columns = linear_sum_assignment(np.minimum(seconds, no_link, out=seconds))
    linked = seconds[rows, columns] < no_link
    following, empty = np.full(count, -1), np.zeros(count)
    following[before[rows[linked]]], empty[before[rows[linked]]] = (
        after[columns[linked]],
        seconds[rows, columns][linked],
    )
    return following, empty
