"""Prices for travellers, and the lower bound that they prove, by the volume algorithm.

The relaxation of the matching is so degenerate that simplex solvers take minutes on it. Any prices at all give a
valid bound, so good ones from a subgradient method are enough.
"""

from typing import NamedTuple

import numpy as np

from hyperpool import ragged
from hyperpool.compiled import kernel
from hyperpool.method import rides as ride_arrays
from hyperpool.method.records import World
from hyperpool.ragged import Ragged

_CORE_PER_TRIP = 12
_PASSES = 250


class Columns(NamedTuple):
    """Rides as the matching sees them: whom each serves, and at what cost."""

    trips: Ragged
    costs: np.ndarray

    def take(self, rows: np.ndarray) -> "Columns":
        return Columns(ragged.take(self.trips, rows), self.costs[rows])


class Prices(NamedTuple):
    values: np.ndarray  # by trip
    reduced: np.ndarray  # by column: its cost less its travellers' prices
    bound: float  # no matching of these columns costs less


def columns_of(world: World, rides: np.ndarray) -> Columns:
    return Columns(ride_arrays.trips_of(world, rides), rides["cost"].copy())


def evaluate(columns: Columns, values: np.ndarray) -> Prices:
    reduced = np.empty(len(columns.costs))
    _reduce(columns, values, reduced)
    return Prices(values, reduced, float(values.sum() + reduced[reduced < 0].sum()))


def most_promising(columns: Columns, reduced: np.ndarray, trips: int, per_trip: int) -> np.ndarray:
    """Return the columns that are among some trip's `per_trip` of least reduced cost."""
    kept = np.zeros(len(reduced), bool)
    _mark_best(columns.trips, np.argsort(reduced, kind="stable"), np.full(trips, per_trip), kept)
    return np.flatnonzero(kept)


def find_prices(columns: Columns, alone: np.ndarray, rounds: int) -> Prices:
    """Return prices for trips that cost `alone` by themselves. Each round climbs on a core of the columns."""
    count, weights = len(alone), np.abs(alone) + 1e-9
    values = np.full(count, np.inf)
    _cheapest_shares(columns, weights, values)
    best = prices = evaluate(columns, values)
    core, slope, step = np.diff(columns.trips.starts) == 1, np.ones(count), 0.1
    for _ in range(rounds):
        core &= (np.diff(columns.trips.starts) == 1) | (prices.reduced < 0.05 * weights.mean())
        core[most_promising(columns, prices.reduced, count, _CORE_PER_TRIP)] = True
        values = prices.values.copy()
        step = _climb(columns.take(np.flatnonzero(core)), values, slope, step, weights.sum(), np.zeros((2, count)))
        prices = evaluate(columns, values)
        if prices.bound > best.bound:
            best = prices
    return best


@kernel
def _reduce(columns: Columns, values: np.ndarray, reduced: np.ndarray) -> None:
    for c in range(len(reduced)):
        cost = columns.costs[c]
        for i in range(columns.trips.starts[c], columns.trips.starts[c + 1]):
            cost -= values[np.uint32(columns.trips.values[i])]
        reduced[c] = cost


@kernel
def _mark_best(trips: Ragged, order: np.ndarray, room: np.ndarray, kept: np.ndarray) -> None:
    for c in order:
        for trip in trips.values[trips.starts[c] : trips.starts[c + 1]]:
            kept[c] |= room[trip] > 0
            room[trip] -= 1


@kernel
def _cheapest_shares(columns: Columns, weights: np.ndarray, values: np.ndarray) -> None:
    """Price each trip at its least weighted share of any ride, which leaves no reduced cost negative."""
    for c in range(len(columns.costs)):
        trips, total = columns.trips.values[columns.trips.starts[c] : columns.trips.starts[c + 1]], 0.0
        for trip in trips:
            total += weights[trip]
        for trip in trips:
            values[trip] = min(values[trip], columns.costs[c] * weights[trip] / total)


@kernel
def _relax(columns: Columns, values: np.ndarray, uncovered: np.ndarray) -> float:
    """Take every column of negative reduced cost. Return the bound, and write how far each trip is from one ride."""
    bound, starts, trips = 0.0, columns.trips.starts, columns.trips.values
    for trip in range(len(values)):
        bound += values[trip]
        uncovered[trip] = 1.0
    for c in range(len(columns.costs)):
        reduced = columns.costs[c]
        for i in range(np.uint64(starts[c]), np.uint64(starts[c + 1])):
            reduced -= values[np.uint32(trips[i])]
        if reduced < 0:
            bound += reduced
            for i in range(starts[c], starts[c + 1]):
                uncovered[trips[i]] -= 1
    return bound


@kernel
def _climb(
    columns: Columns, values: np.ndarray, slope: np.ndarray, step: float, scale: float, scratch: np.ndarray
) -> float:
    """Improve `values` in place along `slope`, a running mean of subgradients. Return the step size reached."""
    trial, uncovered, failures = scratch[0], scratch[1], 0
    best = _relax(columns, values, uncovered)
    for _ in range(_PASSES):
        norm = 1e-9
        for trip in range(len(values)):
            norm += slope[trip] ** 2
        for trip in range(len(values)):
            trial[trip] = values[trip] + step * 0.02 * scale / max(norm, 1.0) * slope[trip]
        bound, agreement, length = _relax(columns, trial, uncovered), 0.0, 0.0
        for trip in range(len(values)):
            agreement += uncovered[trip] * slope[trip]
            length += uncovered[trip] ** 2
        blend = min(max((norm - agreement) / max(norm - 2 * agreement + length, 1e-9), 0.005), 0.1)
        for trip in range(len(values)):
            slope[trip] += blend * (uncovered[trip] - slope[trip])
        failures += 1
        if bound > best:
            best, failures = bound, 0
            step = min(step * 1.1, 2.0) if agreement >= 0 else step
            for trip in range(len(values)):
                values[trip] = trial[trip]
        elif failures % 15 == 0:
            step = max(step * 0.66, 1e-6)
    return step
