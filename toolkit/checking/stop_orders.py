"""Every order of stops in which some units can share a vehicle and leave all their travellers content.

A unit is a traveller, or a stop-to-stop ride. Leaving out a ride's last pick-up moves no other pick-up and keeps nobody
on board for longer. So every attractive ride is a smaller one with one more pick-up, and they can be listed by size.
"""

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

ROUNDING = 5e-7  # seconds by which a ride may miss a window and still be attractive
_ROWS_AT_ONCE = 2_000


class TooLarge(Exception):
    """There are too many rides to list."""


class Budget:
    """Counts work in cells of arrays, and not in seconds, so that a folder gets the same check on every computer."""

    def __init__(self, cells: int, check_cancelled: Callable[[], None]) -> None:
        self._left = cells
        self._check_cancelled = check_cancelled

    def spend(self, cells: int) -> None:
        """Pay for work that is about to be done, or raise `TooLarge`."""
        self._check_cancelled()
        self._left -= cells
        if self._left < 0:
            raise TooLarge


class Units(NamedTuple):
    """What may share a vehicle. `wanted`, `leeway` and `slope` are by unit and member; a small unit repeats a member.

    A member is content if the pick-up is within `leeway - slope * seconds on board`, and `max_delay`, of `wanted`.
    """

    wanted: np.ndarray
    leeway: np.ndarray
    slope: np.ndarray
    max_delay: float
    seats: np.ndarray
    may_meet: np.ndarray  # by unit and unit
    legs: np.ndarray  # seconds between all units' origins, and then their destinations

    def window(self, units: np.ndarray, on_board: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Return the first and the last pick-up time that each of `units` accepts with so long `on_board`."""
        opens, closes = np.array(-np.inf), np.array(np.inf)
        for wanted, leeway, slope in zip(self.wanted.T, self.leeway.T, self.slope.T, strict=True):
            spare = np.minimum(leeway[units] - slope[units] * on_board, self.max_delay)
            opens, closes = np.maximum(opens, wanted[units] - spare), np.minimum(closes, wanted[units] + spare)
        return opens, closes


class Orders(NamedTuple):
    """Rides with the same number of units. A row has one ride's units, in the order of their stops."""

    pickups: np.ndarray
    dropoffs: np.ndarray

    def take(self, rows: np.ndarray | slice) -> "Orders":
        return Orders(self.pickups[rows], self.dropoffs[rows])


class Timetables(NamedTuple):
    """The times of some `Orders`. `pickup` and `on_board` are by ride and unit, in the order of the drop-offs."""

    pickup: np.ndarray  # seconds after the departure
    on_board: np.ndarray
    seconds: np.ndarray
    earliest: np.ndarray  # the departures with which everybody is content
    latest: np.ndarray


def timetables(units: Units, orders: Orders) -> Timetables:
    size = orders.pickups.shape[1]
    stops = np.hstack([orders.pickups, orders.dropoffs + len(units.seats)])
    times = np.zeros(stops.shape)
    times[:, 1:] = units.legs[stops[:, :-1], stops[:, 1:]].cumsum(axis=1)
    place = (orders.dropoffs[:, :, None] == orders.pickups[:, None, :]).argmax(axis=2)
    pickup = np.take_along_axis(times, place, axis=1)
    on_board = times[:, size:] - pickup
    opens, closes = units.window(orders.dropoffs, on_board)
    return Timetables(pickup, on_board, times[:, -1], (opens - pickup).max(axis=1), (closes - pickup).min(axis=1))


def attractive_orders(units: Units, most_units: int, most_seats: float, budget: Budget) -> Iterator[Orders]:
    """Yield all attractive rides of two units, then those of three, and so on."""
    count, members = units.wanted.shape
    budget.spend(8 * count * count * members)
    leaves_before, leaves_after = _possible_pairs(units)
    follows = leaves_before | leaves_after
    orders = Orders(*np.tile(np.arange(count)[:, None], (2, 1, 1)))
    for size in range(2, most_units + 1):
        budget.spend(len(orders.pickups) * count * size // 32)  # these cells are single bytes
        grown = []
        for first in range(0, len(orders.pickups), _ROWS_AT_ONCE):
            some = orders.take(slice(first, first + _ROWS_AT_ONCE))
            rows, new = np.nonzero(follows[some.pickups].all(axis=1))
            budget.spend(len(rows) * size)
            fits = units.seats[some.pickups].sum(axis=1)[rows] + units.seats[new] <= most_seats
            some, new = some.take(rows[fits]), new[fits, None]
            may_be_before, may_be_after = leaves_before[some.dropoffs, new], leaves_after[some.dropoffs, new]
            for place in range(size):
                able = may_be_before[:, :place].all(axis=1) & may_be_after[:, place:].all(axis=1)
                budget.spend(int(able.sum()) * size * (2 + members))
                pickups, dropoffs = some.take(able)
                tried = Orders(np.hstack([pickups, new[able]]), np.insert(dropoffs, place, new[able, 0], axis=1))
                times = timetables(units, tried)
                grown.append(tried.take(times.earliest <= times.latest + ROUNDING))
        if not sum(len(part.pickups) for part in grown):
            return
        orders = Orders(*(np.concatenate(parts) for parts in zip(*grown, strict=True)))
        yield orders


def _possible_pairs(units: Units) -> Iterator[np.ndarray]:
    """Yield whether a row's unit might be picked up before a column's, and leave before it; and then, after it.

    Other stops can only lengthen the legs between those of the two. So a pair that fails here is in no ride.
    """
    count = len(units.seats)
    one, other = np.ogrid[:count, :count]
    between = units.legs[one, other]
    across, direct = units.legs[other, count + one], units.legs[other, count + other]
    longest = (units.leeway / units.slope).min(axis=1)[one]
    for rest, others_time in (
        (across, across + units.legs[count + one, count + other]),
        (direct + units.legs[count + other, count + one], direct),
    ):
        opens, closes = units.window(one, between + rest)
        other_opens, other_closes = units.window(other, others_time)
        misses = (
            opens - closes,
            other_opens - other_closes,
            opens + between - other_closes,
            other_opens + rest - (closes + longest),
        )
        yield units.may_meet & (np.max(np.broadcast_arrays(*misses), axis=0) <= 0.001)
