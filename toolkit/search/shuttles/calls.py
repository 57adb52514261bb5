"""The ways in which a route could call for one end of a trip."""

from typing import NamedTuple

import numpy as np

from hyperpool.kernels.compiled import routine, step
from hyperpool.roads.hubs import drive_from, drive_to
from hyperpool.search.model.records import NEVER, Record
from hyperpool.search.shuttles.plan import TIERS, Plan
from hyperpool.search.shuttles.records import MOST_STOPS, NOWHERE, Problem
from hyperpool.search.shuttles.route import room_before
from hyperpool.search.stops.catchments import DESTINATION, ORIGIN

_TIER_WALKS = (1.0, 0.6, 0.3, 0.0)  # the longest walk in each, between the place's shortest and its longest
_WALK_CHARGE = 0.03  # of two equal detours, the shorter walk leaves more slack for later riders
_ANY_NODE = 0.02  # how often a random node is tried beside the best ones
_SCATTER = 0x9E3779B97F4A7C15  # spreads keys over the cache


class Span(NamedTuple):
    """The stops of a route at which, or just before which, one end of a trip might be served."""

    first: int
    last: int


@step
def survey(problem: Problem, plan: Plan, route: Record, trip: int, end: int, first: int, ceiling: float) -> Span:
    """Write to the plan's `bounds` the least that a new stop before each stop from `first` on would add."""
    door, reach, bounds = problem.people[trip].door[end], problem.people[trip].reach[end], plan.bounds[end]
    begin, last, away = MOST_STOPS, -1, 0.0
    # Somebody must be on board throughout, so no trip starts after the last stop or ends before the first.
    for stop in range(first, route.stops + (end == DESTINATION)):
        previous, following, leg = _gap(route, stop)
        bound = NEVER
        # `away` is a floor on the drive from the stop before to the door: a leg brings it no nearer than its length.
        if away - reach - leg < ceiling / 2 and (stop or end == ORIGIN):
            away, after = legs_around(problem, previous, door, following)
            # No stop within a walk of the door spares either leg more than `reach`.
            bound = max(away - reach, 0.0) + max(after - reach, 0.0) - leg
            bound = max(bound, 0.0) if bound < ceiling and bound < _room(problem.terms, route, stop) else NEVER
        bounds[stop], away = bound, away - leg
        if following != NOWHERE and plan.walks[end, following] < NEVER:
            bound = 0.0
        if bound < NEVER:
            begin, last = min(begin, stop), stop
    return Span(begin, last)


@step
def list_calls(problem: Problem, plan: Plan, route: Record, trip: int, end: int, span: Span, ceiling: float) -> int:
    """Write, in the route's order, the calls in a surveyed `span` that add under `ceiling` seconds. Return how many."""
    place, calls, count = problem.catchments.place[end, trip], plan.calls[end], 0
    any_node = np.random.random() < _ANY_NODE
    for stop in range(span.first, span.last + 1):
        previous, following, leg = _gap(route, stop)
        if plan.bounds[end, stop] < ceiling and route.stops + 2 <= MOST_STOPS:
            most = min(ceiling, _room(problem.terms, route, stop))
            opening = _opening(problem, plan, place, previous, following)
            for tier in range(opening.count):
                before, after = opening.before[tier], opening.after[tier]
                if before + after - leg < most:
                    _write(calls[count], opening.node[tier], stop, True, opening.walk[tier], before, after, leg)
                    count += 1
            if any_node:
                count += _any_call(problem, route, place, stop, calls[count])
        if following != NOWHERE and plan.walks[end, following] < NEVER:
            _write(calls[count], following, stop, False, plan.walks[end, following], 0.0, 0.0, 0.0)
            count += 1
    return count


@step
def _gap(route: Record, stop: int) -> tuple[int, int, float]:
    """Return the nodes between which a new stop before `stop` would lie, and the leg that it would replace."""
    previous = route.node[stop - 1] if stop else NOWHERE
    return (previous, route.node[stop], route.leg[stop]) if stop < route.stops else (previous, NOWHERE, 0.0)


@step
def legs_around(problem: Problem, previous: int, node: int, following: int) -> tuple[float, float]:
    """Quickest for one node and many neighbours."""
    before = 0.0 if previous == NOWHERE else drive_to(problem.drives, previous, node)
    return before, 0.0 if following == NOWHERE else drive_from(problem.drives, node, following)


@step
def legs_between(problem: Problem, previous: int, node: int, following: int) -> tuple[float, float]:
    """The same, but quickest for many nodes between the same neighbours."""
    before = 0.0 if previous == NOWHERE else drive_from(problem.drives, previous, node)
    return before, 0.0 if following == NOWHERE else drive_to(problem.drives, node, following)


@step
def _write(call: Record, node: int, stop: int, new: bool, walk: float, before: float, after: float, leg: float) -> None:
    call.node, call.stop, call.new, call.walk = node, stop, new, walk
    call.before, call.after, call.detour = before, after, before + after - leg


@step
def _room(terms: Record, route: Record, stop: int) -> float:
    if stop == 0 or stop == route.stops:
        return NEVER
    if route.room[stop] < 0:
        route.room[stop] = room_before(terms, route, stop)
    return route.room[stop]


@step
def _opening(problem: Problem, plan: Plan, place: int, previous: int, following: int) -> Record:
    """Most legs outlast many moves, so their best new stops are remembered."""
    nodes = problem.drives.nodes + 1
    key = (np.int64(place) * nodes + previous + 1) * nodes + following + 2
    cell = np.uint64(key) * np.uint64(_SCATTER) >> np.uint64(40)
    opening = plan.openings[cell % np.uint64(len(plan.openings))]
    if opening.key != key:
        opening.key = key
        _find_opening(problem, place, previous, following, opening)
    return opening


@routine
def _find_opening(problem: Problem, place: int, previous: int, following: int, opening: Record) -> None:
    """Keep the node of least detour within each tier's walk."""
    nodes, walks, shortest, longest = problem.catchments.stops.values, problem.catchments.walks, NEVER, 0.0
    starts = problem.catchments.stops.starts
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
        before, after = legs_between(problem, previous, node, following)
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


@routine
def _any_call(problem: Problem, route: Record, place: int, stop: int, call: Record) -> bool:
    """Write a call at a random node, so that no stop is beyond the search's reach. Say whether it is a new one."""
    first, last = problem.catchments.stops.starts[place], problem.catchments.stops.starts[place + 1]
    entry = first + int(np.random.random() * (last - first))
    if first == last:
        return False
    node, (previous, following, leg) = problem.catchments.stops.values[entry], _gap(route, stop)
    before, after = legs_between(problem, previous, node, following)
    _write(call, node, stop, True, problem.catchments.walks[entry], before, after, leg)
    return node != previous and node != following
