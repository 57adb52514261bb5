"""Prices for travellers, and the lower bound that they prove.

The relaxation of the matching is so degenerate that simplex solvers take minutes on it. Any prices at all give a
valid bound, so nearly optimal ones from a first-order method (restarted primal-dual hybrid gradient) are enough.
"""

from typing import NamedTuple

import numpy as np

from hyperpool.context import check_cancelled
from hyperpool.kernels import ragged
from hyperpool.kernels.compiled import kernel
from hyperpool.kernels.ragged import Ragged

_CORE_PER_TRIP = 12
_PASSES = 200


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


def evaluate(columns: Columns, values: np.ndarray) -> Prices:
    """Return the columns' reduced costs at these prices, and the lower bound that they prove."""
    reduced = np.empty(len(columns.costs))
    _reduce(columns, values, reduced)
    return Prices(values, reduced, float(values.sum() + reduced[reduced < 0].sum()))


def most_promising(columns: Columns, reduced: np.ndarray, trips: int, per_trip: int) -> np.ndarray:
    """Return the columns that are among some trip's `per_trip` of least reduced cost."""
    kept = np.zeros(len(reduced), bool)
    _mark_best(columns.trips, np.argsort(reduced, kind="stable"), np.full(trips, per_trip), kept)
    return np.flatnonzero(kept)


def find_prices(columns: Columns, alone: np.ndarray, rounds: int) -> Prices:
    """Return prices for trips that cost `alone` by themselves. Each round iterates on a core of the columns."""
    count = len(alone)
    weights = np.abs(alone) + 1e-9
    sizes = np.diff(columns.trips.starts)
    values = np.full(count, np.inf)
    _cheapest_shares(columns, weights, values)
    best = prices = evaluate(columns, values)
    core = sizes == 1
    taken = (sizes == 1).astype(float)
    step_size = 0.15 * weights.mean()
    limits = np.full((count, 2), [-np.inf, np.inf])
    for _ in range(rounds):
        check_cancelled()
        core = (sizes == 1) | (taken > 0) | (core & (prices.reduced < step_size / 3))
        core[most_promising(columns, prices.reduced, count, _CORE_PER_TRIP)] = True
        own = columns.take(np.flatnonzero(core))
        values = prices.values.copy()
        shares = taken[core]
        steps = (1 / (step_size * sizes[core]), step_size / np.bincount(own.trips.values, minlength=count))
        _iterate(own, shares, values, limits, *steps, np.zeros(len(shares)), np.zeros((2, count)))
        taken[core] = shares
        prices = evaluate(columns, values)
        if prices.bound > best.bound:
            best = prices
    return best


def highest_prices(columns: Columns, start: np.ndarray, ceiling: np.ndarray, rounds: int) -> np.ndarray:
    """Return prices from zero to `ceiling`, of nearly the greatest sum, at which no column is worth more than its cost.

    The search begins at `start`, and moves no further than it must.
    """
    count = len(ceiling)
    values = np.clip(start, 0, ceiling)
    limits = np.column_stack([np.zeros(count), ceiling])
    sizes = np.diff(columns.trips.starts)
    taken = np.zeros(len(sizes))
    core = np.zeros(len(sizes), bool)
    step_size = 0.15 * values.mean() + 1e-9
    for done in range(rounds):
        check_cancelled()
        if done < 4 or done % 3 == 0:
            reduced = evaluate(columns, values).reduced
            core = (taken > 0) | (core & (reduced < step_size / 10))
            core[most_promising(columns, reduced, count, _CORE_PER_TRIP)] = True
            own = columns.take(np.flatnonzero(core))
            in_columns = np.maximum(np.bincount(own.trips.values, minlength=count), 1)
        shares = taken[core]
        steps = (1 / (step_size * sizes[core]), step_size / in_columns)
        _iterate(own, shares, values, limits, *steps, np.zeros(len(shares)), np.zeros((2, count)))
        taken[core] = shares
    return _respecting(columns, np.clip(values, 0, ceiling), ceiling)


def _respecting(columns: Columns, values: np.ndarray, ceiling: np.ndarray) -> np.ndarray:
    """Scale prices down until no column is worth more than its cost, and then raise each as far as that allows."""
    reduced = evaluate(columns, values).reduced
    over = np.flatnonzero(reduced < 0)
    own = columns.take(over)
    factors = np.ones(len(values))
    np.minimum.at(factors, own.trips.values, (own.costs / (own.costs - reduced[over]))[ragged.rows_of(own.trips)])
    values = values * factors
    by_trip = ragged.from_pairs(columns.trips.values, ragged.rows_of(columns.trips), len(values))
    reduced = evaluate(columns, values).reduced
    for trip, serving in enumerate(np.split(by_trip.values, by_trip.starts[1:-1])):
        rise = max(reduced[serving].min(initial=ceiling[trip] - values[trip]), 0)
        values[trip] += rise
        reduced[serving] -= rise
    return np.minimum(values, ceiling)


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
        trips = columns.trips.values[columns.trips.starts[c] : columns.trips.starts[c + 1]]
        total = 0.0
        for trip in trips:
            total += weights[trip]
        for trip in trips:
            values[trip] = min(values[trip], columns.costs[c] * weights[trip] / total)


@kernel
def _iterate(
    columns: Columns,
    taken: np.ndarray,
    values: np.ndarray,
    limits: np.ndarray,
    taken_steps: np.ndarray,
    value_steps: np.ndarray,
    taken_sums: np.ndarray,
    scratch: np.ndarray,
) -> None:
    """Take more of the columns with negative reduced cost, and raise the prices of uncovered trips, in turn.

    Each price stays within its two `limits`. `taken` and `values` end as their means over the passes.
    """
    starts, trips = columns.trips.starts, columns.trips.values
    covered, value_sums = scratch[0], scratch[1]
    for _ in range(_PASSES):
        for c in range(len(taken)):
            reduced = columns.costs[c]
            for i in range(np.uint64(starts[c]), np.uint64(starts[c + 1])):  # unsigned indices need no wrapping
                reduced -= values[np.uint32(trips[i])]
            if reduced < 0 or taken[c] > 0:
                share = max(taken[c] - taken_steps[c] * reduced, 0.0)
                for i in range(starts[c], starts[c + 1]):
                    covered[trips[i]] += 2 * share - taken[c]
                taken[c] = share
                taken_sums[c] += share
        for trip in range(len(values)):
            value = values[trip] + value_steps[trip] * (1 - covered[trip])
            values[trip] = min(max(value, limits[trip, 0]), limits[trip, 1])
            value_sums[trip] += values[trip]
            covered[trip] = 0.0
    for c in range(len(taken)):
        taken[c] = taken_sums[c] / _PASSES
    for trip in range(len(values)):
        values[trip] = value_sums[trip] / _PASSES
