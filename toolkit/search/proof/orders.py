"""The drop-off orders of one pick-up order, kept so that a further unit is tried at each position in constant time.

All times are seconds after the vehicle's departure, and a window is one of departures.
"""

from typing import NamedTuple

import numpy as np

from hyperpool.kernels.compiled import routine, step
from hyperpool.parameters import MOST_UNITS
from hyperpool.search.model.records import NEVER, TOLERANCE, Record

SLACK = 2 * TOLERANCE  # whatever `judge` accepts passes these tests too, in spite of rounding
APPROACH, ONWARD, AFTER, BEFORE = range(4)  # the legs between a member and a guest; see `Tree.legs`

# A unit that has an edge from the first pick-up, or is that pick-up. `price` is its travellers' prices less `forgone`.
GUEST = np.dtype(
    [
        *((name, "f8") for name in ("price", "low", "high", "ratio", "earliest", "latest", "direct")),
        ("unit", "i4"),
        ("seats", "i2"),
        ("has_legs", "?"),
    ],
    align=True,
)

# A pick-up order, named by its last pick-up. The ones before it in `Tree.nodes` are its beginnings.
NODE = np.dtype(
    [
        ("pickup", "f8"),
        ("price", "f8"),  # of all its units
        ("ratio", "f8"),  # the least of theirs
        ("earliest", "f8"),  # the window that `max_delay` leaves
        ("latest", "f8"),
        ("width", "f8"),  # how many of its children a narrow search tries
        *((name, "u8") for name in ("guest", "row", "first_order", "end_order", "end_drop")),
        *((name, "i8") for name in ("seats", "candidates", "tried")),
    ],
    align=True,
)

# A guest who may join a pick-up order later. No such ride that is worth its cost takes less than `time`.
CANDIDATE = np.dtype([("time", "f8"), ("price", "f8"), ("guest", "u4"), ("is_timed", "?")], align=True)
ORDER = np.dtype([("duration", "f8"), ("first_drop", "u8")], align=True)

# One drop-off of an order, with the windows of the members who alight up to it and from it on, itself included.
DROP = np.dtype(
    [*((name, "f8") for name in ("time", "opens_to", "closes_to", "opens_from", "closes_from")), ("member", "u8")],
    align=True,
)


class Tree(NamedTuple):
    """Scratch space for the search from one first pick-up."""

    guests: np.ndarray
    guest_of: np.ndarray  # by unit, or -1
    # [row of a member, guest]: origin to origin, or NEVER with no edge; the guest's origin to the member's destination;
    # and between their destinations, if the guest alights after the member or before
    legs: np.ndarray
    nodes: np.ndarray
    candidates: np.ndarray  # [node], the dearest first
    turns: np.ndarray  # [node]: the order in which a narrow search tries them
    orders: np.ndarray
    drops: np.ndarray
    near: np.ndarray  # [member]: the legs of the guest in hand
    best: np.ndarray  # the dearest candidates that fit


def new_tree(units: int, guests: int, drops: int) -> Tree:
    """Return room for `guests`, and for orders of `drops` in all. The legs take at most about 130 MB."""
    rows = MOST_UNITS + min(guests, 4_000_000 // guests)
    return Tree(
        np.zeros(guests, GUEST),
        np.full(units, -1, np.int32),
        np.empty((rows, guests, 4)),
        np.zeros(MOST_UNITS + 1, NODE),
        np.zeros((MOST_UNITS + 1, guests), CANDIDATE),
        np.zeros((MOST_UNITS + 1, guests), np.int32),
        np.zeros(drops, ORDER),
        np.zeros(drops, DROP),
        np.zeros((MOST_UNITS, 4)),
        np.zeros(MOST_UNITS, CANDIDATE),
    )


@routine
def first_order(tree: Tree) -> None:
    """Give the first pick-up its only order."""
    node, guest, drop = tree.nodes[0], tree.guests[0], tree.drops[0]
    node.first_order, node.end_order, node.end_drop = 0, 1, 1
    tree.orders[0].duration, tree.orders[0].first_drop = guest.direct, 0
    drop.time, drop.member = guest.direct, 0
    drop.opens_to = drop.opens_from = guest.low + guest.ratio * guest.direct
    drop.closes_to = drop.closes_from = guest.high - guest.ratio * guest.direct


@step
def _gather_legs(tree: Tree, degree: int, guest: int) -> float:
    """Copy the legs between a guest and each member to `near`, and return when the guest could be picked up."""
    for member in range(np.uint64(degree)):
        row = tree.nodes[member].row
        for leg in range(4):
            tree.near[member, leg] = tree.legs[row, np.uint64(guest), leg]
    last = np.uint64(degree - 1)
    return tree.nodes[last].pickup + tree.near[last, APPROACH]


@step
def _may_fit(node: Record, guest: Record, pickup: float, on_board: float, opens: float, closes: float) -> bool:
    """Say whether the guest and members with that window are content, perhaps once time is lost before its pick-up.

    Others may be picked up in between. That narrows the members' window, and helps only a guest who would be early.
    """
    own_opens = max(guest.low + guest.ratio * on_board, guest.earliest) - pickup
    own_closes = min(guest.high - guest.ratio * on_board, guest.latest) - pickup + SLACK
    closes += SLACK
    first = max(opens, node.earliest)
    if first > min(closes, node.latest + SLACK, own_closes) or own_opens > own_closes:
        return False
    if own_opens <= min(closes, node.latest):
        return True
    if node.ratio >= 1 and own_opens > closes:
        return False
    most_lost = min((closes - opens) / 2, closes - node.earliest, node.latest + SLACK - opens) / node.ratio
    return own_opens <= min(closes + max(1 - node.ratio, 0.0) * most_lost, node.latest + SLACK + most_lost)


@routine
def least_time(tree: Tree, degree: int, number: int, limit: float) -> float:
    """Return the least that a ride can take if it begins with these pick-ups and has the guest, or else `limit`."""
    node, guest, near, drops = tree.nodes[np.uint64(degree - 1)], tree.guests[np.uint64(number)], tree.near, tree.drops
    pickup = _gather_legs(tree, degree, number)
    ratio = node.ratio
    for o in range(node.first_order, node.end_order):
        order = tree.orders[o]
        first = drops[order.first_drop]
        later = pickup + near[first.member, ONWARD] - first.time  # for those who alight before the guest
        if order.duration + later >= limit:
            continue
        shift = pickup + guest.direct + near[first.member, BEFORE] - first.time  # for those who alight after
        opens, closes = first.opens_from + ratio * shift, first.closes_from - ratio * shift
        if order.duration + shift < limit and _may_fit(node, guest, pickup, guest.direct, opens, closes):
            limit = order.duration + shift
        last = order.first_drop + np.uint64(degree - 1)
        for d in range(order.first_drop, last):
            drop, following = drops[d], drops[d + np.uint64(1)]
            arrival = drop.time + later + near[drop.member, AFTER]
            shift = arrival + near[following.member, BEFORE] - following.time
            if order.duration + shift < limit:
                opens = max(drop.opens_to + ratio * later, following.opens_from + ratio * shift)
                closes = min(drop.closes_to - ratio * later, following.closes_from - ratio * shift)
                if _may_fit(node, guest, pickup, arrival - pickup, opens, closes):
                    limit = order.duration + shift
        drop = drops[last]
        arrival = drop.time + later + near[drop.member, AFTER]
        opens, closes = drop.opens_to + ratio * later, drop.closes_to - ratio * later
        if arrival < limit and _may_fit(node, guest, pickup, arrival - pickup, opens, closes):
            limit = arrival
    return limit


@routine
def grow_orders(tree: Tree, degree: int, limit: float) -> bool:
    """Give the node after these `degree` its orders that pass the window test and take less than `limit`.

    The shortest comes first. Return whether there was room for them all.
    """
    parent, node, near, drops = tree.nodes[np.uint64(degree - 1)], tree.nodes[np.uint64(degree)], tree.near, tree.drops
    guest = tree.guests[node.guest]
    pickup = _gather_legs(tree, degree, node.guest)
    node.first_order = node.end_order = parent.end_order
    node.end_drop = parent.end_drop
    for o in range(parent.first_order, parent.end_order):
        order = tree.orders[o]
        later = pickup + near[drops[order.first_drop].member, ONWARD] - drops[order.first_drop].time
        if order.duration + later >= limit:
            continue
        arrival, opens_to, closes_to = pickup + guest.direct, -NEVER, NEVER
        for position in range(degree + 1):
            on_board = arrival - pickup
            opens = max(opens_to, node.earliest, guest.low + guest.ratio * on_board - pickup)
            closes = min(closes_to, node.latest, guest.high - guest.ratio * on_board - pickup)
            duration, shift, own_arrival = arrival, 0.0, arrival
            if position < degree:
                following = drops[order.first_drop + np.uint64(position)]
                shift = arrival + near[following.member, BEFORE] - following.time
                duration = order.duration + shift
                opens = max(opens, following.opens_from + parent.ratio * shift)
                closes = min(closes, following.closes_from - parent.ratio * shift)
                arrival = following.time + later + near[following.member, AFTER]
                opens_to = following.opens_to + parent.ratio * later
                closes_to = following.closes_to - parent.ratio * later
                if near[following.member, BEFORE] + near[following.member, AFTER] == 0:
                    continue  # both alight at one node, so the next position is the same ride
            if duration < limit and opens <= closes + SLACK:
                if node.end_drop + np.uint64(degree) >= np.uint64(len(drops)):
                    return False
                _add_order(tree, degree, order.first_drop, position, later, own_arrival, shift)
    return True


@routine
def _add_order(tree: Tree, degree: int, source: int, position: int, later: float, arrival: float, shift: float) -> None:
    """Add the parent's order that starts at `source`, with the newest member alighting at `position`."""
    node, drops = tree.nodes[np.uint64(degree)], tree.drops
    start = node.end_drop
    opens, closes = -NEVER, NEVER
    for i in range(degree + 1):
        drop = drops[start + np.uint64(i)]
        if i == position:
            drop.member, drop.time = degree, arrival
        else:
            old = drops[source + np.uint64(i - (i > position))]
            drop.member, drop.time = old.member, old.time + (shift if i > position else later)
        pickup = tree.nodes[drop.member].pickup
        guest = tree.guests[tree.nodes[drop.member].guest]
        felt = guest.ratio * (drop.time - pickup)
        drop.opens_from, drop.closes_from = guest.low + felt - pickup, guest.high - felt - pickup
        opens, closes = max(opens, drop.opens_from), min(closes, drop.closes_from)
        drop.opens_to, drop.closes_to = opens, closes
    if max(opens, node.earliest) > min(closes, node.latest) + SLACK:
        return
    opens, closes = -NEVER, NEVER
    for i in range(degree, -1, -1):
        drop = drops[start + np.uint64(i)]
        opens, closes = max(opens, drop.opens_from), min(closes, drop.closes_from)
        drop.opens_from, drop.closes_from = opens, closes
    duration = drops[start + np.uint64(degree)].time
    order, shortest = tree.orders[node.end_order], tree.orders[node.first_order]
    if node.end_order > node.first_order and duration < shortest.duration:
        order.duration, order.first_drop = shortest.duration, shortest.first_drop
        order = shortest
    order.duration, order.first_drop = duration, start
    node.end_order += np.uint64(1)
    node.end_drop += np.uint64(degree + 1)
