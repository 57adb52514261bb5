"""Shareability edges: which unit can be picked up after which."""

from typing import NamedTuple

import numpy as np

from hyperpool.context import check_cancelled
from hyperpool.kernels import ragged
from hyperpool.kernels.compiled import batches, in_parallel, kernel, routine
from hyperpool.progress import Advance
from hyperpool.search.model.records import EDGE, NEVER, TOLERANCE, Record, World
from hyperpool.search.model.schedule import closes, may_meet, opens, overlap

_PAIRS_AT_ONCE = 1_000_000


class Edges(NamedTuple):
    records: np.ndarray  # in order of source, then target
    complete: bool


class Timeline(NamedTuple):
    """Units in order of their first pick-up time. Only `units[begin[i]:end[i]]` can follow `units[i]`."""

    units: np.ndarray
    begin: np.ndarray
    end: np.ndarray

    @property
    def pairs(self) -> int:
        return int((self.end - self.begin).sum())


def timeline(world: World, numbers: np.ndarray) -> Timeline:
    """Return the units in order of time, so that the pairs to test grow with the day's length, not its square."""
    units = world.units[numbers]
    first = np.maximum(units["low"] + units["ratio"] * units["direct"], units["earliest"]) - TOLERANCE
    last = np.minimum(units["high"] - units["ratio"] * units["direct"], units["latest"]) + TOLERANCE
    longest = (units["high"] - units["low"]) / (2 * units["ratio"])
    order = np.flatnonzero(first <= last)
    order = order[np.argsort(first[order], kind="stable")]
    begin = np.searchsorted(np.maximum.accumulate(last[order]), first[order])
    end = np.searchsorted(first[order], (last + longest)[order], side="right")
    return Timeline(numbers[order].astype(np.int32), begin, np.maximum(begin, end))


def find_edges(world: World, line: Timeline, limit: int, keep: int, advance: Advance) -> Edges:
    """Return every edge or, if there are more than `limit`, each unit's `keep` that save the most."""

    def search(batch: slice) -> np.ndarray:
        found = np.empty(int((line.end[batch] - line.begin[batch]).sum()), EDGE)
        return found[: _test_pairs(world, line, batch.start, batch.stop, found)].copy()

    work = batches(len(line.units), max(_PAIRS_AT_ONCE * len(line.units) // max(line.pairs, 1) // 4, 1))
    parts = [np.zeros(0, EDGE)]
    count = 0
    for done, part in enumerate(in_parallel(search, work), 1):
        if count <= limit < count + len(part):
            parts = [_best(earlier, keep) for earlier in parts]
        count += len(part)
        parts.append(part if count <= limit else _best(part, keep))
        advance(done / len(work))
    edges = np.concatenate(parts, dtype=EDGE)
    return Edges(edges[np.argsort(edges["source"].astype(np.int64) << 32 | edges["target"])], len(edges) == count)


def _best(edges: np.ndarray, keep: int) -> np.ndarray:
    """Return each source's `keep` best edges. Ties go to close numbers, so that identical trips form cliques."""
    check_cancelled()
    edges = edges[np.lexsort((abs(edges["source"] - edges["target"]), -edges["saving"], edges["source"]))]
    return edges[ragged.ranks(edges["source"]) < keep]


@kernel
def _test_pairs(world: World, line: Timeline, start: int, stop: int, found: np.ndarray) -> int:
    """Write the edges from the timeline's units `start:stop` to `found`, and return how many there are."""
    count = 0
    times = world.times
    for i in range(start, stop):
        first = world.units[line.units[i]]
        for j in range(line.begin[i], line.end[i]):
            second = world.units[line.units[j]]
            if not overlap(first, second):
                continue
            approach = times[first.from_origin + second.origin]
            together = times[second.from_origin + first.destination]
            if opens(first, approach + together) > closes(first, approach + together) + 2 * TOLERANCE:
                continue
            onward = together + times[first.from_destination + second.destination]
            around = second.direct + times[second.from_destination + first.destination]
            fifo = _could_fit(first, second, approach, approach + together, onward)
            lifo = _could_fit(first, second, approach, approach + around, second.direct)
            if (fifo or lifo) and first.seats + second.seats <= world.seats and may_meet(world, first, second):
                edge = found[count]
                edge.source, edge.target = line.units[i], line.units[j]
                edge.fifo, edge.lifo = fifo, lifo
                duration = approach + min(onward if fifo else around, around if lifo else onward)
                edge.saving = 1 - duration / max(first.direct + second.direct, TOLERANCE)
                apart = first.direct + second.direct
                best = -NEVER
                if fifo and _is_ride(world, first, second, approach, approach + together, onward):
                    best = apart - approach - onward
                if lifo and _is_ride(world, first, second, approach, approach + around, second.direct):
                    best = max(best, apart - approach - around)
                edge.seconds_saved = best if best > -NEVER else 0.0
                count += 1
    return count


@routine
def _is_ride(
    world: World, first: Record, second: Record, approach: float, first_ride: float, second_ride: float
) -> bool:
    """Say whether both are content if the vehicle loses no time. That is the window test of `judge`, for two."""
    start, end = _accepted(world, first, first_ride)
    second_start, second_end = _accepted(world, second, second_ride)
    return max(start, second_start - approach) <= min(end, second_end - approach) + TOLERANCE


@routine
def _accepted(world: World, unit: Record, on_board: float) -> tuple[float, float]:
    """Return the first and the last pick-up time that every member of `unit` accepts."""
    start, end = opens(unit, on_board), closes(unit, on_board)
    for m in range(unit.first, unit.first + unit.size if unit.mixed else 0):
        member = world.members[m]
        spare = member.leeway - member.ratio * on_board
        start, end = max(start, member.wanted - spare), min(end, member.wanted + spare)
    return start, end


@routine
def _could_fit(first: Record, second: Record, approach: float, first_ride: float, second_ride: float) -> bool:
    """Say whether both are content if the vehicle loses some time, perhaps none, between the two pick-ups.

    A larger ride may make stops in between, and a later second pick-up can be the better one. Each condition of the
    window test is linear in the time lost, so together they bound it from below (`least`) and above (`most`).
    """
    start, end = opens(second, second_ride) - approach - TOLERANCE, closes(second, second_ride) - approach + TOLERANCE
    ratio = first.ratio
    low, high = first.low + ratio * first_ride - TOLERANCE, first.high - ratio * first_ride + TOLERANCE
    least = max(0.0, start - first.latest)
    most = min((high - low) / 2, first.latest - low, high - first.earliest) / ratio
    most = min(most, (end - low) / (1 + ratio), end - first.earliest)
    if ratio < 1:
        least = max(least, (start - high) / (1 - ratio))
    elif start > high:
        return False
    elif ratio > 1:
        most = min(most, (high - start) / (ratio - 1))
    return start <= end and least <= most
