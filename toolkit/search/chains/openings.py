"""The cache of legs: the best new stops for one place of `Catchments`, between two nodes of a chain."""

import numpy as np

from hyperpool.kernels.compiled import routine, step
from hyperpool.roads.hubs import Drives
from hyperpool.search.chains.legs import NOWHERE, legs_between
from hyperpool.search.model.records import NEVER, Record
from hyperpool.search.stops.catchments import Catchments

TIERS = 4  # new stops tried between two others, from the least detour to the least walk
_OPENINGS = 2**18
_TIER_WALKS = (1.0, 0.6, 0.3, 0.0)  # the longest walk in each, between the place's shortest and its longest
_WALK_CHARGE = 0.03  # of two equal detours, the shorter walk leaves more slack for later riders
_SCATTER = 0x9E3779B97F4A7C15  # spreads keys over the cache

# The best new stops for one place between two nodes.
OPENING = np.dtype(
    [
        ("key", "i8"),
        ("count", "i8"),
        ("node", "i4", (TIERS,)),
        ("walk", "f8", (TIERS,)),
        ("before", "f8", (TIERS,)),
        ("after", "f8", (TIERS,)),
    ]
)


def new_openings() -> np.ndarray:
    """Return an empty cache, for one thread at a time."""
    return np.zeros(_OPENINGS, OPENING)


@step
def opening_for(
    catchments: Catchments, drives: Drives, openings: np.ndarray, place: int, previous: int, following: int
) -> Record:
    """Most legs outlast many moves, so their best new stops are remembered."""
    nodes = drives.nodes + 1
    key = (np.int64(place) * nodes + previous + 1) * nodes + following + 2
    cell = np.uint64(key) * np.uint64(_SCATTER) >> np.uint64(40)
    opening = openings[cell % np.uint64(len(openings))]
    if opening.key != key:
        opening.key = key
        _find_opening(catchments, drives, place, previous, following, opening)
    return opening


@routine
def _find_opening(
    catchments: Catchments, drives: Drives, place: int, previous: int, following: int, opening: Record
) -> None:
    """Keep the node of least detour within each tier's walk."""
    nodes, walks, shortest, longest = catchments.stops.values, catchments.walks, NEVER, 0.0
    starts = catchments.stops.starts
    first, last = np.uint64(starts[place]), np.uint64(starts[place + 1])
    for entry in range(first, last):
        if nodes[entry] != previous and nodes[entry] != following:
            shortest, longest = min(shortest, walks[entry]), max(longest, walks[entry])
    for tier in range(TIERS):
        opening.node[tier], opening.walk[tier], opening.before[tier], opening.after[tier] = NOWHERE, 0.0, NEVER, 0.0
    for entry in range(first, last):
        node, walk = nodes[entry], walks[entry]
        if node == previous or node == following:  # noqa: SIM109 (a tuple of mixed types cannot be searched)
            continue
        before, after = legs_between(drives, previous, node, following)
        score = before + after + _WALK_CHARGE * walk
        for tier in range(TIERS - 1, -1, -1):
            if walk <= shortest + _TIER_WALKS[tier] * (longest - shortest) + 1e-9:
                if score >= opening.before[tier] + opening.after[tier] + _WALK_CHARGE * opening.walk[tier]:
                    break  # the wider tiers hold this one's best too
                opening.node[tier], opening.walk[tier] = node, walk
                opening.before[tier], opening.after[tier] = before, after
    count = 0
    for tier in range(TIERS):
        if opening.node[tier] != NOWHERE and (count == 0 or opening.node[tier] != opening.node[count - 1]):
            opening.node[count], opening.walk[count] = opening.node[tier], opening.walk[tier]
            opening.before[count], opening.after[count] = opening.before[tier], opening.after[tier]
            count += 1
    opening.count = count
