"""Finding every ride that is worth more than it costs, at given prices, while visiting few of the others.

The search goes depth first by pick-up order. Three rules keep it small, and each stays right when prices fall:

- Prizes. A ride takes at least as long as it does with any one of its later pick-ups. So a candidate is dropped unless
  it is in some set whose prices exceed the longest of its members' times.
- Detours. If consecutive pick-ups add more driving than their prices, the ride without them is worth more, and is met
  elsewhere. That ride must be attractive too, which is certain only in the cases that `_has_idle_detour` names.
- Repair. A ride that is worth more than its cost and an allowance has its travellers' prices scaled down to that.
"""

from typing import NamedTuple

import numpy as np

from hyperpool.kernels.compiled import kernel, routine, step
from hyperpool.kernels.ragged import Ragged
from hyperpool.parameters import MOST_UNITS
from hyperpool.search.model.records import NEVER, TOLERANCE, Record, World
from hyperpool.search.model.schedule import judge
from hyperpool.search.proof.orders import (
    AFTER,
    APPROACH,
    BEFORE,
    ONWARD,
    Tree,
    first_order,
    grow_orders,
    least_time,
)

DONE, STOPPED, NO_ROOM, TOO_MUCH_WORK = range(4)

TALLY = np.dtype(
    [
        ("width", "f8"),  # of a narrow search; NEVER for a complete one
        ("allowance", "f8"),  # seconds that a ride may be worth above its cost, as long as there is room to list it
        ("most_work", "i8"),
        ("work", "i8"),  # candidates looked at
        ("visited", "i8"),  # pick-up orders whose drop-off orders were worked out
        ("listed", "i8"),
        ("guests", "i8"),
        ("longest", "f8"),  # no ride below the node in hand that takes this long is worth its cost,
        ("others", "f8"),  # nor one that takes this and a candidate's price,
        ("least_price", "f8"),  # nor one with a candidate who is no dearer than this
    ],
    align=True,
)


class Ledger(NamedTuple):
    """What a search changes. It lists rides in all but the last place of `rides`, which is scratch space."""

    prices: np.ndarray  # by trip
    rides: np.ndarray
    stop: np.ndarray


@kernel
def search_from(
    world: World, edges: Ragged, firsts: np.ndarray, tree: Tree, ledger: Ledger, tally: Record, clock: Record
) -> int:
    """Search the rides that begin with each of the units `firsts`. Return DONE, or why it could not finish."""
    for first in firsts:
        _invite(world, edges, first, tree, ledger, tally)
        outcome = _descend(world, edges, tree, ledger, tally, clock)
        for guest in range(tally.guests):
            tree.guest_of[tree.guests[guest].unit] = -1
        if outcome != DONE:
            return outcome
    return DONE


@routine
def _descend(world: World, edges: Ragged, tree: Tree, ledger: Ledger, tally: Record, clock: Record) -> int:
    degree = 1 if _narrow_down(world, tree, tally, 1, tree.guests[0].direct) else 0
    while degree > 0:
        parent, node = tree.nodes[degree - 1], tree.nodes[degree]
        if parent.tried == parent.candidates or parent.tried + 1 > parent.width:
            degree -= 1
            continue
        if ledger.stop[0] or tally.work > tally.most_work:
            return STOPPED if ledger.stop[0] else TOO_MUCH_WORK
        turn = parent.tried if tally.width == NEVER else tree.turns[degree - 1, parent.tried]
        candidate = tree.candidates[degree - 1, turn]
        parent.tried += 1
        _pick_up(tree, degree, candidate.guest)
        if _has_idle_detour(tree, degree):
            continue
        node.candidates = 0
        tally.longest = node.price
        if degree + 1 < world.max_degree:
            _find_legs(world, edges, tree, tally, degree)
            _inherit(world, tree, tally, degree, candidate.time)
            if not _find_prizes(world, tree, tally, degree + 1, candidate.time, False):
                node.candidates = 0
        limit = max(tally.longest, node.price)
        if candidate.time >= limit - TOLERANCE:
            continue
        tally.visited += 1
        if not grow_orders(tree, degree, limit):
            return NO_ROOM
        if node.end_order == node.first_order:
            continue
        shortest = tree.orders[node.first_order].duration
        if shortest < node.price - TOLERANCE:
            _list_and_repair(world, tree, ledger, tally, clock, degree + 1)
        if node.candidates and _narrow_down(world, tree, tally, degree + 1, shortest):
            node.width = NEVER if tally.width == NEVER else parent.width / parent.tried
            degree += 1
    return DONE


@routine
def _invite(world: World, edges: Ragged, first: int, tree: Tree, ledger: Ledger, tally: Record) -> None:
    """Make `first` the only pick-up, and every unit that has an edge from it a guest and a candidate."""
    tally.guests = 1 + edges.starts[first + 1] - edges.starts[first]
    for number in range(tally.guests):
        guest = tree.guests[number]
        guest.unit = edges.values[edges.starts[first] + number - 1] if number else first
        unit = world.units[guest.unit]
        guest.low, guest.high, guest.ratio, guest.direct = unit.low, unit.high, unit.ratio, unit.direct
        guest.earliest, guest.latest, guest.seats, guest.has_legs = unit.earliest, unit.latest, unit.seats, False
        tree.guest_of[guest.unit] = number
    node, guest = tree.nodes[0], tree.guests[0]
    node.guest, node.pickup, node.seats, node.ratio = 0, 0.0, guest.seats, guest.ratio
    node.earliest, node.latest, node.width, node.candidates = guest.earliest, guest.latest, tally.width, 0
    _read_prices(world, tree, ledger, tally, 1)
    _find_legs(world, edges, tree, tally, 0)
    first_order(tree)
    for number in range(1, tally.guests):
        _add_candidate(tree, 0, number, 0.0)
    tally.work += tally.guests
    tally.longest, tally.others, tally.least_price = NEVER, NEVER, -NEVER


@routine
def _read_prices(world: World, tree: Tree, ledger: Ledger, tally: Record, degree: int) -> None:
    """Set the prices of the guests, and of the first `degree` nodes, from those of the travellers."""
    for number in range(tally.guests):
        unit = world.units[tree.guests[number].unit]
        price = -unit.forgone
        for member in range(unit.first, unit.first + unit.size):
            price += ledger.prices[world.members[member].trip]
        tree.guests[number].price = price
    price = 0.0
    for i in range(degree):
        price += tree.guests[tree.nodes[i].guest].price
        tree.nodes[i].price = price


@routine
def _find_legs(world: World, edges: Ragged, tree: Tree, tally: Record, depth: int) -> None:
    """Give a node the legs between its last pick-up and the guests. They are remembered while there are rows."""
    node = tree.nodes[depth]
    guest = tree.guests[node.guest]
    is_kept = np.int64(node.guest) + MOST_UNITS < len(tree.legs)
    node.row = np.int64(node.guest) + MOST_UNITS if is_kept else depth
    if guest.has_legs:
        return
    guest.has_legs = is_kept
    legs, times, own = tree.legs[node.row], world.times, world.units[guest.unit]
    for number in range(tally.guests):
        legs[number, APPROACH] = NEVER
    for edge in range(edges.starts[guest.unit], edges.starts[guest.unit + 1]):
        number = tree.guest_of[edges.values[edge]]
        if number > 0:
            other = world.units[edges.values[edge]]
            legs[number, APPROACH] = times[own.from_origin + other.origin]
            legs[number, ONWARD] = times[other.from_origin + own.destination]
            legs[number, AFTER] = times[own.from_destination + other.destination]
            legs[number, BEFORE] = times[other.from_destination + own.destination]
    tally.work += tally.guests


@step
def _pick_up(tree: Tree, degree: int, number: int) -> None:
    """Make the node after these `degree`, in which the guest is picked up next."""
    parent, node, guest = tree.nodes[degree - 1], tree.nodes[degree], tree.guests[number]
    node.guest = number
    node.pickup = parent.pickup + tree.legs[parent.row, number, APPROACH]
    node.price, node.seats = parent.price + guest.price, parent.seats + guest.seats
    node.ratio = min(parent.ratio, guest.ratio)
    node.earliest = max(parent.earliest, guest.earliest - node.pickup)
    node.latest = min(parent.latest, guest.latest - node.pickup)


@step
def _has_idle_detour(tree: Tree, depth: int) -> bool:
    """Say whether the pick-ups just before this node's add more driving than their prices.

    Leaving out the first pick-ups harms nobody, though it may leave a unit alone. Leaving out later ones makes those
    before them start later and spend as much less on board, which suits them if they mind that time at least as much
    as delay, and have no `max_delay`.
    """
    parent, node = tree.nodes[depth - 1], tree.nodes[depth]
    guest = tree.guests[node.guest]
    if node.pickup >= parent.price and guest.price <= guest.direct:
        return True
    for i in range(depth - 1):
        before = tree.nodes[i]
        if before.ratio < 1 or before.latest < NEVER / 2:
            break
        if node.pickup - before.pickup - tree.legs[before.row, node.guest, APPROACH] >= parent.price - before.price:
            return True
    return False


@step
def _add_candidate(tree: Tree, depth: int, number: int, time: float) -> None:
    """Add a candidate to a node's, in order of price. They come nearly in that order."""
    node, candidates, price = tree.nodes[depth], tree.candidates[depth], tree.guests[number].price
    place = np.uint64(node.candidates)
    while place > 0 and candidates[place - np.uint64(1)].price < price:
        candidates[place] = candidates[place - np.uint64(1)]
        place -= np.uint64(1)
    candidate = candidates[place]
    candidate.guest, candidate.time, candidate.price, candidate.is_timed = number, time, price, False
    node.candidates += 1


@routine
def _inherit(world: World, tree: Tree, tally: Record, depth: int, shortest: float) -> None:
    """Give a node its siblings that have an edge from it, each delayed by the detour to the node's own pick-up."""
    parent, node = tree.nodes[depth - 1], tree.nodes[depth]
    siblings, from_parent, from_node = tree.candidates[depth - 1], tree.legs[parent.row], tree.legs[node.row]
    approach = node.pickup - parent.pickup
    limit = node.price  # grows to the most that any ride below can be worth
    room = world.max_degree - depth - 1
    for s in range(np.uint64(parent.candidates)):
        number = siblings[s].guest
        time = siblings[s].time + approach + from_node[number, APPROACH] - from_parent[number, APPROACH]
        if time < (NEVER / 2 if room > 0 else limit) and node.seats + tree.guests[number].seats <= world.seats:
            _add_candidate(tree, depth, number, max(time, shortest))
            if room > 0:
                limit += max(siblings[s].price, 0.0)
                room -= 1
    tally.work += parent.candidates


@step
def _time(tree: Tree, degree: int, candidate: Record, longest: float, others: float) -> None:
    """Replace a candidate's inherited time by its own, or by NEVER if that is too long to matter."""
    limit = min(longest, others + candidate.price)
    time = least_time(tree, degree, candidate.guest, limit) if candidate.time < limit else limit
    candidate.time = max(time, candidate.time) if time < limit else NEVER
    candidate.is_timed = True


@routine
def _find_prizes(world: World, tree: Tree, tally: Record, degree: int, shortest: float, with_timing: bool) -> bool:
    """Say whether some candidates could make the node worth its cost, and write to `tally` what that asks of each.

    It takes the dearest candidates that fit, then swaps the slowest of them for the next dearest, and so on. Only those
    that it takes are timed, because most nodes end here.
    """
    node, candidates, best = tree.nodes[degree - 1], tree.candidates[degree - 1], tree.best
    room = np.uint64(world.max_degree - degree)
    longest, others, least_price = -NEVER, -NEVER, NEVER
    limit = NEVER / 2
    seen, taken = np.uint64(0), np.uint64(0)
    while True:
        while taken < room and seen < np.uint64(node.candidates) and candidates[seen].price > 0:
            candidate = candidates[seen]
            if with_timing and candidate.time < limit:
                _time(tree, degree, candidate, tally.longest, tally.others)
            if candidate.time < limit:
                best[taken].time, best[taken].price = candidate.time, candidate.price
                taken += np.uint64(1)
            seen += np.uint64(1)
        worth, slowest = node.price, shortest
        for i in range(taken):
            worth += best[i].price
            slowest = max(slowest, best[i].time)
        if worth > slowest + TOLERANCE:
            cheapest = best[taken - np.uint64(1)].price if taken == room else 0.0
            longest, others = max(longest, worth), max(others, worth - cheapest)
            least_price = min(least_price, cheapest - (worth - slowest))
        if worth <= shortest + TOLERANCE or slowest <= shortest:
            break
        limit = min(slowest, worth)
        kept = np.uint64(0)
        for i in range(taken):
            best[kept].time, best[kept].price = best[i].time, best[i].price
            kept += np.uint64(best[i].time < limit)
        taken = kept
    tally.longest, tally.others, tally.least_price = longest, others, least_price
    return longest > -NEVER


@routine
def _narrow_down(world: World, tree: Tree, tally: Record, degree: int, shortest: float) -> bool:
    """Keep the node's candidates that could be in a ride worth its cost, with their times. Say whether any are left."""
    node, candidates = tree.nodes[degree - 1], tree.candidates[degree - 1]
    if degree >= world.max_degree or not _find_prizes(world, tree, tally, degree, shortest, True):
        return False
    kept = 0
    for c in range(node.candidates):
        candidate = candidates[c]
        if candidate.price <= tally.least_price:
            break
        if not candidate.is_timed:
            _time(tree, degree, candidate, tally.longest, tally.others)
        if candidate.time < min(tally.longest, tally.others + candidate.price):
            candidates[kept] = candidate
            kept += 1
    tally.work += node.candidates
    node.candidates, node.tried = kept, 0
    if tally.width < NEVER:
        _rank(tree, degree - 1, tally.width)
    return kept > 0


@routine
def _rank(tree: Tree, depth: int, width: float) -> None:
    """Put the first `width` turns in order of promise: a dear candidate, who adds little and boards nearby."""
    node, candidates, turns = tree.nodes[depth], tree.candidates[depth], tree.turns[depth]
    legs = tree.legs[node.row]
    for c in range(node.candidates):
        turns[c] = c
    for place in range(min(node.candidates, int(width))):
        best, most = place, -NEVER
        for other in range(place, node.candidates):
            candidate = candidates[turns[other]]
            promise = candidate.price - candidate.time - 0.5 * legs[candidate.guest, APPROACH]
            if promise > most:
                best, most = other, promise
        turns[place], turns[best] = turns[best], turns[place]


@routine
def _list_and_repair(world: World, tree: Tree, ledger: Ledger, tally: Record, clock: Record, degree: int) -> None:
    """List the node's shortest attractive ride if it is worth more than its cost, and lower prices as needed."""
    node, ride = tree.nodes[degree - 1], ledger.rides[tally.listed]
    ride.degree, ride.seats, ride.size, ride.key = degree, node.seats, 0, 0
    forgone = 0.0
    for i in range(degree):
        ride.units[i] = tree.guests[tree.nodes[i].guest].unit
        unit = world.units[ride.units[i]]
        ride.size += unit.size
        ride.key += unit.key
        forgone += unit.forgone
    best, shortest = -1, node.price - TOLERANCE
    for o in range(np.int64(node.first_order), np.int64(node.end_order)):
        if tree.orders[o].duration < shortest and _judge_order(world, tree, o, ride, clock):
            best, shortest = o, tree.orders[o].duration
    if best < 0:
        return
    _judge_order(world, tree, best, ride, clock)
    most = ride.cost * (1 - 1e-5)  # a little too much, or like trips would be repaired by ever smaller steps
    if tally.listed < len(ledger.rides) - 1:
        tally.listed += 1
        most = ride.cost + tally.allowance
    if node.price + forgone > most:
        for i in range(degree):
            unit = world.units[ride.units[i]]
            for member in range(unit.first, unit.first + unit.size):
                ledger.prices[world.members[member].trip] *= most / (node.price + forgone)
        _read_prices(world, tree, ledger, tally, degree)


@routine
def _judge_order(world: World, tree: Tree, order: int, ride: Record, clock: Record) -> bool:
    for i in range(ride.degree):
        ride.drops[i] = tree.drops[np.int64(tree.orders[order].first_drop) + i].member
    return judge(world, ride, clock)
