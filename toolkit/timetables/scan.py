"""The journey of least cost, by one scan of a timetable's connections in the order in which they leave.

A connection is a vehicle's hop from one stop to its next. Waiting has a constant price, so somebody at a stop is known
by a cost less that price times the time, which does not change while they wait. On board, the same holds for the
prices of riding and of distance. Journeys that arrive by a time are found in a timetable that is mirrored in time.
"""

from typing import NamedTuple

import numpy as np

from hyperpool.kernels.compiled import kernel, step

# `near` and `far` are rows of `Walks`. The first vehicle leaves after `leave_after`, and the last arrives after
# `arrive_after`. The four prices are those of a second, a second, a second and a change.
QUERY = np.dtype(
    [
        ("near", "i8"),
        ("far", "i8"),
        ("time", "f8"),
        ("leave_after", "f8"),
        ("arrive_after", "f8"),
        ("riding", "f8"),
        ("walking", "f8"),
        ("waiting", "f8"),
        ("changing", "f8"),
        ("most", "f8"),  # a journey must cost less than this, before its base fare
    ],
    align=True,
)
# What one search knows of a stop: the walks at the journey's ends, the cheapest way to stand there by now and the
# connection that led to it, the first label that is still on its way there, and the cheapest alighting so far.
STOP = np.dtype(
    [
        ("access", "f8"),
        ("egress", "f8"),
        ("cost", "f8"),
        ("alighted_cost", "f8"),
        ("alighted_at", "f8"),
        ("source", "i4"),
        ("pending", "i4"),
    ],
    align=True,
)
# Somebody who alighted from the connection `source`, and can board from the time `ready`.
LABEL = np.dtype([("ready", "f8"), ("cost", "f8"), ("source", "i4"), ("next", "i4")], align=True)
# A vehicle of a journey: its first and last connection, and the seconds on foot before and after it.
LEG = np.dtype([("query", "i8"), ("first", "i8"), ("last", "i8"), ("before", "f8"), ("after", "f8")], align=True)

# Seconds after the search window in which the last vehicle must arrive. With no limit, somebody whose stop has only a
# school bus would "connect" by riding round the town all day, or by waiting overnight.
LONGEST_JOURNEY = 3 * 3600.0

_NONE = -1
_FROM_THE_START = -2
_STAYED_ON_BOARD = -3
_ROUNDING = 1e-10  # of money: a smaller gain is none


class Connections(NamedTuple):
    """Sorted by departure and then by arrival. `previous` and `following` are the run's neighbouring ones, or -1."""

    departure: np.ndarray
    arrival: np.ndarray
    from_stop: np.ndarray
    to_stop: np.ndarray
    from_metres: np.ndarray
    to_metres: np.ndarray
    boards: np.ndarray
    alights: np.ndarray
    previous: np.ndarray
    following: np.ndarray


class Walks(NamedTuple):
    """From the place in row `i`, `stops[starts[i]:starts[i + 1]]` are so many `seconds` away on foot."""

    starts: np.ndarray
    stops: np.ndarray
    seconds: np.ndarray


class Changes(NamedTuple):
    """The walks from each stop to those at which its passengers may go on, and the least seconds of each change."""

    starts: np.ndarray
    stops: np.ndarray
    walk: np.ndarray
    seconds: np.ndarray


class Problem(NamedTuple):
    """What a batch of queries shares. No journey starts at a stop in `not_first`, or ends at one in `not_last`."""

    connections: Connections
    changes: Changes
    near: Walks
    far: Walks
    not_first: np.ndarray
    not_last: np.ndarray
    window: float
    per_metre: float


class Scratch(NamedTuple):
    """One thread's working space. `aboard` is the cost on each connection, and `source` is how one came to be on it."""

    stops: np.ndarray
    labels: np.ndarray
    aboard: np.ndarray
    source: np.ndarray


def legs_of(problem: Problem, queries: np.ndarray, cancelled: np.ndarray) -> np.ndarray:
    """Return the `LEG`s of the queries' cheapest journeys, each journey's from its last to its first."""
    stops = np.empty(len(problem.changes.starts) - 1, STOP)
    aboard = np.empty(len(problem.connections.departure))
    source = np.empty(len(aboard), np.int32)
    room = 4
    while True:
        scratch = Scratch(stops, np.empty(room * len(stops), LABEL), aboard, source)
        legs = np.empty(room * len(queries), LEG)
        if (count := _route(problem, queries, scratch, legs, cancelled)) >= 0:
            return legs[:count]
        room *= 4


@kernel
def _route(problem: Problem, queries: np.ndarray, scratch: Scratch, legs: np.ndarray, cancelled: np.ndarray) -> int:
    """Write the journeys' legs and return their number, or -1 if the labels or the legs need more room."""
    count = 0
    for row in range(len(queries)):
        if cancelled[0]:
            break
        query = queries[row]
        longest_walk = _start(problem, query, scratch.stops)
        if longest_walk < 0:
            continue
        last, has_room = _scan(problem, query, scratch, longest_walk)
        if not has_room:
            return -1
        count = _trace(problem, scratch, row, last, legs, count)
        if count < 0:
            return -1
    return count


@step
def _start(problem: Problem, query: np.void, stops: np.ndarray) -> float:
    """Clear the stops, and enter both ends' walks. Return the longest to a first stop, or -1 if an end has no stop."""
    near = problem.near
    far = problem.far
    first_walks = range(near.starts[query["near"]], near.starts[query["near"] + 1])
    last_walks = range(far.starts[query["far"]], far.starts[query["far"] + 1])
    if len(first_walks) == 0 or len(last_walks) == 0:
        return -1.0
    for row in range(len(stops)):
        stop = stops[row]
        stop["access"] = np.inf
        stop["egress"] = np.inf
        stop["cost"] = np.inf
        stop["alighted_cost"] = np.inf
        stop["alighted_at"] = np.inf
        stop["pending"] = _NONE
    longest = 0.0
    for walk in first_walks:
        stops[near.stops[walk]]["access"] = near.seconds[walk]
        longest = max(longest, near.seconds[walk])
    for walk in last_walks:
        stops[far.stops[walk]]["egress"] = far.seconds[walk]
    for row in problem.not_first:
        stops[row]["access"] = np.inf
    for row in problem.not_last:
        stops[row]["egress"] = np.inf
    return longest


@step
def _scan(problem: Problem, query: np.void, scratch: Scratch, longest_walk: float) -> tuple[int, bool]:
    """Return the last connection of the cheapest journey, or -1, and whether the labels had room enough."""
    hops = problem.connections
    changes = problem.changes
    stops, labels, aboard, sources = scratch
    time = query["time"]
    waiting = query["waiting"]
    riding = query["riding"]
    first = _first_from(hops.departure, time)
    best = query["most"]
    last = _NONE
    free = _NONE  # the first of the labels that can be used again
    used = 0
    cheapest_wait = np.inf  # the least cost of any label
    last_ridden = _NONE  # the furthest connection on which somebody will be
    last_start = problem.window + longest_walk
    horizon = problem.window + LONGEST_JOURNEY
    unseen = first
    again = False
    hop = first
    while hop < len(aboard):
        at = np.uint64(hop)  # unsigned, so that no look-up tests for an index from the end
        leaves = hops.departure[at] - time
        if leaves > horizon:
            break
        # With nobody on board, and all who wait having spent too much, only a first boarding could still do better.
        is_spent = hop > last_ridden and cheapest_wait + waiting * leaves >= best
        if is_spent and (leaves > last_start or min(waiting, query["walking"]) * leaves >= best):
            break
        here = stops[hops.from_stop[at]]
        cost = np.inf
        source = _STAYED_ON_BOARD
        if hops.previous[at] >= first:
            cost = aboard[np.uint32(hops.previous[at])]
        if hops.boards[at]:
            free = _let_arrive(here, labels, leaves, free)
            boarding = (waiting - riding) * leaves - problem.per_metre * hops.from_metres[at]
            if here["cost"] + boarding < cost - _ROUNDING:
                cost = here["cost"] + boarding
                source = here["source"]
            walk = here["access"]
            if walk <= leaves <= walk + problem.window and hops.departure[at] > query["leave_after"]:
                setting_out = (query["walking"] - waiting) * walk + boarding
                if setting_out < cost - _ROUNDING:
                    cost = setting_out
                    source = _FROM_THE_START
        arrives = hops.arrival[at] - time
        spent = cost + riding * arrives + problem.per_metre * hops.to_metres[at]
        if hop >= unseen:
            aboard[at] = np.inf
            unseen = hop + 1
        if spent < best and cost < aboard[at] - _ROUNDING:
            aboard[at] = cost
            sources[at] = source
            last_ridden = max(last_ridden, hops.following[at])
            if hops.alights[at] and arrives <= horizon:
                row = hops.to_stop[at]
                there = stops[row]
                if there["egress"] < np.inf and hops.arrival[at] > query["arrive_after"]:
                    total = spent + query["walking"] * there["egress"]
                    if total < best - _ROUNDING:
                        best = total
                        last = hop
                alighted = spent + query["changing"] - waiting * arrives
                # Whoever alighted here no later, and for no more, has made all these changes already.
                is_new = alighted < there["alighted_cost"] - _ROUNDING or arrives < there["alighted_at"]
                if is_new and spent + query["changing"] < best:
                    there["alighted_cost"] = alighted
                    there["alighted_at"] = arrives
                    for change in range(np.uint64(changes.starts[row]), np.uint64(changes.starts[row + 1])):
                        price = alighted + (query["walking"] - waiting) * changes.walk[change]
                        ready = arrives + changes.seconds[change]
                        onward = stops[np.uint32(changes.stops[change])]
                        if price + waiting * ready >= best or _is_beaten(onward, labels, ready, price):
                            continue
                        if free == _NONE:
                            if used == len(labels):
                                return _NONE, False
                            labels[used]["next"] = _NONE
                            free = used
                            used += 1
                        free = _add(onward, labels, free, ready, price, hop)
                        cheapest_wait = min(cheapest_wait, price)
                        again = again or ready <= leaves
        hop += 1
        if again and (hop == len(aboard) or hops.arrival[hop] > hops.arrival[hop - 1]):
            # Hops and changes that take no time can follow each other in any order, so that instant is scanned again.
            hop = _first_from(hops.departure, hops.departure[hop - 1])
            again = False
    return last, True


@step
def _first_from(times: np.ndarray, time: float) -> int:
    """Return the first position in the sorted `times` that holds `time` or later."""
    low = 0
    high = len(times)
    while low < high:
        middle = (low + high) >> 1
        if times[middle] < time:
            low = middle + 1
        else:
            high = middle
    return low


@step
def _let_arrive(stop: np.void, labels: np.ndarray, now: float, free: int) -> int:
    """Take the labels that are ready by `now` into the stop's own cost. Return the first free label."""
    while stop["pending"] != _NONE and labels[stop["pending"]]["ready"] <= now:
        row = stop["pending"]
        label = labels[row]
        if label["cost"] < stop["cost"]:
            stop["cost"] = label["cost"]
            stop["source"] = label["source"]
        stop["pending"] = label["next"]
        label["next"] = free
        free = row
    return free


@step
def _is_beaten(stop: np.void, labels: np.ndarray, ready: float, cost: float) -> bool:
    """Say whether somebody is at the stop no later, and for no more."""
    least = stop["cost"]
    if least <= cost + _ROUNDING:
        return True
    row = stop["pending"]
    while row != _NONE and labels[row]["ready"] <= ready:
        least = min(least, labels[row]["cost"])
        row = labels[row]["next"]
    return bool(least <= cost + _ROUNDING)


@step
def _add(stop: np.void, labels: np.ndarray, free: int, ready: float, cost: float, source: int) -> int:
    """Put the first free label among the stop's, which are in order of time. Return the next free one."""
    label = labels[free]
    next_free = label["next"]
    before = _NONE
    after = stop["pending"]
    while after != _NONE and labels[after]["ready"] <= ready:
        before = after
        after = labels[after]["next"]
    label["ready"] = ready
    label["cost"] = cost
    label["source"] = source
    while after != _NONE and labels[after]["cost"] >= cost:  # these come later, and cost no less
        beaten = after
        after = labels[beaten]["next"]
        labels[beaten]["next"] = next_free
        next_free = beaten
    label["next"] = after
    if before == _NONE:
        stop["pending"] = free
    else:
        labels[before]["next"] = free
    return int(next_free)


@step
def _trace(problem: Problem, scratch: Scratch, query: int, last: int, legs: np.ndarray, count: int) -> int:
    """Add the legs of the journey that ends with the connection `last`. Return the new count, or -1 for no room."""
    hops = problem.connections
    changes = problem.changes
    after = scratch.stops[hops.to_stop[last]]["egress"] if last >= 0 else 0.0
    while last >= 0:
        if count == len(legs):
            return -1
        first = last
        while scratch.source[first] == _STAYED_ON_BOARD:
            first = hops.previous[first]
        leg = legs[count]
        leg["query"] = query
        leg["first"] = first
        leg["last"] = last
        leg["after"] = after
        leg["before"] = scratch.stops[hops.from_stop[first]]["access"]
        last = scratch.source[first]
        if last >= 0:
            change = changes.starts[hops.to_stop[last]]
            while changes.stops[change] != hops.from_stop[first]:
                change += 1
            leg["before"] = after = changes.walk[change]
        count += 1
    return count
