"""The cache of legs: the best new stops for one place of `Catchments`, between two nodes of a chain."""

from typing import Any

import numpy as np

from hyperpool.kernels.compiled import routine, step
from hyperpool.kernels.processor import aligned, prefetch
from hyperpool.roads.hubs import Drives
from hyperpool.search.chains.legs import NOWHERE, legs_between
from hyperpool.search.model.records import NEVER, Record
from hyperpool.search.stops.catchments import Catchments

TIERS = 4  # new stops tried between two others, from the least detour to the least walk
_OPENINGS = 2**18  # a power of two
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
    return aligned(_OPENINGS, OPENING)


@step
def _cell_of(drives: Drives, openings: np.ndarray, place: int, previous: int, following: int) -> tuple[Any, Any]:
    nodes = drives.nodes + 1
    key = (np.int64(place) * nodes + previous + 1) * nodes + following + 2
    return key, (np.uint64(key) * np.uint64(_SCATTER) >> np.uint64(40)) & np.uint64(len(openings) - 1)


@step
def expect_opening(drives: Drives, openings: np.ndarray, place: int, previous: int, following: int) -> None:
    prefetch(openings, _cell_of(drives, openings, place, previous, following)[1])


@step
def opening_for(
    catchments: Catchments, drives: Drives, openings: np.ndarray, place: int, previous: int, following: int
) -> Record:
    """Most legs outlast many moves, so their best new stops are remembered."""
    key, cell = _cell_of(drives, openings, place, previous, following)
    opening = openings[cell]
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
    spread, least, entries = longest - shortest, opening.before, opening.node
    bounds = shortest + _TIER_WALKS[1] * spread + 1e-9, shortest + _TIER_WALKS[2] * spread + 1e-9, shortest + 1e-9
    for tier in range(TIERS):
        least[tier], entries[tier] = NEVER, NOWHERE
    for entry in range(first, last):
        node, walk = nodes[entry], walks[entry]
        before, after = legs_between(drives, previous, node, following)
        score = before + after + _WALK_CHARGE * walk
        own = np.uint8(walk <= bounds[0]) + np.uint8(walk <= bounds[1]) + np.uint8(walk <= bounds[2])
        if score < least[own] and node != previous and node != following:
            least[own], entries[own] = score, entry - first
    count = 0
    for tier in range(TIERS):  # a tier whose best is no better than that of a shorter walk adds nothing
        shorter = NEVER
        for narrower in range(tier + 1, TIERS):
            shorter = min(shorter, least[narrower])
        if least[tier] < shorter:
            best = first + np.uint64(entries[tier])
            opening.node[count], opening.walk[count] = nodes[best], walks[best]
            opening.before[count], opening.after[count] = legs_between(drives, previous, nodes[best], following)
            count += 1
    opening.count = count
