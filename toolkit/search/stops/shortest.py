"""A group's shortest attractive door-to-door ride, which its stop-to-stop ride has to beat.

Branch and bound walks the stop orders in lexicographic order, so the first of equally short rides wins.
"""

from typing import NamedTuple

import numpy as np

from hyperpool.kernels.compiled import kernel, routine
from hyperpool.kernels.ragged import Ragged, contains
from hyperpool.search.model.records import NEVER, TOLERANCE, Record, World
from hyperpool.search.model.schedule import closes, judge, opens

NONE, FOUND, GAVE_UP = range(3)


class Tree(NamedTuple):
    """Scratch space. Stop `m` is the pick-up of member `m`, and stop `degree + m` their drop-off."""

    legs: np.ndarray  # [stop, stop]
    rest: np.ndarray  # [phase, set of members done in it, last of them]: least seconds to finish, windows aside
    successors: np.ndarray  # [member]: the set of members with an edge from them
    path: np.ndarray  # [depth]: member
    times: np.ndarray  # [stop]: seconds after departure


def new_tree(degree: int) -> Tree:
    stops = 2 * degree
    numbers = (np.zeros(degree, np.int64), np.zeros(stops, np.int64))
    return Tree(np.zeros((stops, stops)), np.zeros((2, 2**degree, degree)), *numbers, np.zeros(stops))


@kernel
def shortest_rides(
    world: World,
    edges: Ragged,
    groups: np.ndarray,
    most_steps: int,
    tree: Tree,
    clock: Record,
    rides: np.ndarray,
    outcomes: np.ndarray,
    costs: np.ndarray,
) -> None:
    """Write each group's outcome and, where a ride was found, what it costs each member. No edges allow any order."""
    for g in range(len(groups)):
        group = groups[g]
        ride = rides[0]
        _prepare(world, edges, group, tree)
        outcomes[g] = _search(world, group, most_steps, tree, ride)
        if outcomes[g] == FOUND and not judge(world, ride, clock):
            outcomes[g] = NONE
        for i in range(len(group) if outcomes[g] == FOUND else 0):
            unit = world.units[ride.units[i]]
            member = world.members[unit.first]
            felt = unit.ratio * (clock.dropoff[i] - clock.pickup[i])
            felt += abs(clock.departure + clock.pickup[i] - member.wanted)
            for m in range(len(group)):
                if group[m] == member.trip:
                    costs[g, m] = member.fixed + member.per_delay * felt


@routine
def _prepare(world: World, edges: Ragged, group: np.ndarray, tree: Tree) -> None:
    """Copy the group's legs and edges, and bound the rest of any path by dynamic programming over subsets."""
    degree = len(group)
    legs, rest = tree.legs, tree.rest
    for a in range(degree):
        one = world.units[group[a]]
        tree.successors[a] = 1 << a
        for b in range(degree):
            other = world.units[group[b]]
            legs[a, b] = world.times[one.from_origin + other.origin]
            legs[a, degree + b] = world.times[one.from_origin + other.destination]
            legs[degree + a, degree + b] = world.times[one.from_destination + other.destination]
            tree.successors[a] |= int(len(edges.values) == 0 or contains(edges, group[a], group[b])) << b
    full = (1 << degree) - 1
    for phase in (1, 0):
        for done in range(full, 0, -1):
            for last in range(degree):
                if done >> last & 1:
                    least = 0.0 if done == full and phase == 1 else NEVER
                    for m in range(degree):
                        if not done >> m & 1:
                            leg = legs[phase * degree + last, phase * degree + m]
                            least = min(least, leg + rest[phase, done | 1 << m, m])
                        elif done == full and phase == 0:
                            least = min(least, legs[last, degree + m] + rest[1, 1 << m, m])
                    rest[phase, done, last] = least


@routine
def _search(world: World, group: np.ndarray, most_steps: int, tree: Tree, ride: Record) -> int:
    """Write the group's shortest attractive stop order to `ride`. Return FOUND, NONE or GAVE_UP."""
    degree = len(group)
    path, times = tree.path, tree.times
    full = (1 << degree) - 1
    depth, visited = 0, 0
    best = NEVER
    path[0] = -1
    for _ in range(most_steps):
        path[depth] += 1
        member = path[depth]
        phase = depth // degree
        if member == degree:
            if depth == 0:
                return FOUND if best < NEVER else NONE
            depth -= 1
            visited ^= 1 << (depth // degree * degree + path[depth])
            continue
        stop = phase * degree + member
        # A pick-up needs an edge to every member who is still to be picked up.
        if visited >> stop & 1 or (phase == 0 and tree.successors[member] | visited != full):
            continue
        before = (depth - 1) // degree * degree + path[depth - 1] if depth else stop
        times[stop] = times[before] + tree.legs[before, stop] if depth else 0.0
        reached = visited | 1 << stop
        # Even the shortest way through the remaining stops, whatever their windows, would be no better.
        if times[stop] + tree.rest[phase, reached >> phase * degree & full, member] >= best - TOLERANCE:
            continue
        if not _can_still_fit(world, group, tree, reached, stop):
            continue
        if depth < 2 * degree - 1:
            depth = depth + 1
            visited = reached
            path[depth] = -1
            continue
        best = times[stop]
        ride.degree, ride.size = degree, degree
        for i in range(degree):
            ride.units[i] = group[path[i]]
            for j in range(degree):
                if path[degree + j] == path[i]:
                    ride.drops[j] = i
    return GAVE_UP


@routine
def _can_still_fit(world: World, group: np.ndarray, tree: Tree, reached: int, stop: int) -> bool:
    """Say whether the window test passes if every stop that is not yet made could come next."""
    degree = len(group)
    now = tree.times[stop]
    earliest, latest = -NEVER, NEVER
    for m in range(degree):
        unit = world.units[group[m]]
        if reached >> m & 1:
            dropoff = tree.times[degree + m] if reached >> (degree + m) & 1 else now + tree.legs[stop, degree + m]
            pickup = tree.times[m]
            on_board = dropoff - tree.times[m]
            earliest = max(earliest, opens(unit, on_board) - pickup)
        else:
            pickup = now + tree.legs[stop, m]
            on_board = unit.direct
        latest = min(latest, closes(unit, on_board) - pickup)
    return earliest <= latest + TOLERANCE
