"""The service when every trip is known beforehand: a greedy start, then annealing in regions of vehicles."""

from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from typing import NamedTuple

import numpy as np

from hyperpool.context import RunContext, check_cancelled
from hyperpool.kernels.compiled import batches
from hyperpool.parameters import Parameters
from hyperpool.progress import Advance
from hyperpool.search.annealing.driver import Budget, Cooling, Epoch, anneal
from hyperpool.search.chains.stop_cache import new_stop_cache
from hyperpool.search.effort import EFFORTS, service_moves
from hyperpool.search.model.records import NEVER
from hyperpool.search.service.homeward import duties_driven_home
from hyperpool.search.service.plan import Duties, joined, laid_out
from hyperpool.search.service.problem import ServiceInstance
from hyperpool.search.service.records import NOBODY
from hyperpool.search.service.route_pool import RoutePool
from hyperpool.search.service.work import ANNEAL, PLACE, PRICELESS, move_settings, work

# Shares of the moves, and temperatures in seconds of driving. Room for more riders is found while it is hot.
_FOR_RIDERS = ((0.85, Cooling(160, 500, 50)), (0.15, Cooling(40, 50, 4)))
_FOR_GAIN = ((1.0, Cooling(160, 300, 20)),)
# One rider seldom pays for a vehicle's way. So these searches begin with a full plan, and with prizes so many times
# too high, which are true by that share of the moves.
_FIRST_PRIZES = {"riders": PRICELESS, "profit": 2.0, "driving": 1.4}
_TRUE_BY = 0.8
_FEW_STRINGS = 3  # choosing stops makes a move dear, so while it is hot, smaller moves pay
_LEAST_EPOCH = 200  # the fewest moves that are worth an epoch
_REGION = 80  # the most vehicles in one, roughly
_AT_ONCE = 64  # trips placed between two looks at the room that is left
_WORTH_TO_SCIP = 1e5  # a rider, in numbers that its tolerances can tell apart


class _Region(NamedTuple):
    duties: Duties
    trips: np.ndarray  # its riders and its share of the others, in order of time


def book(
    instance: ServiceInstance,
    trips: np.ndarray,
    parameters: Parameters,
    context: RunContext,
    advance: Advance,
    nobody_asks_later: bool,
) -> Duties:
    """Return the best duties found for `trips`, which are in order of time.

    If `nobody_asks_later`, the duties are final, and their drives home get the speeds of their own hours. Otherwise a
    dispatcher will carry on from them.
    """
    counts_riders = parameters.service.objective == "riders"
    random = np.random.default_rng([parameters.seed, 5])
    walking = not instance.problem.requests["fixed"][trips].all()
    search = _DutySearch(instance, trips, parameters.service.objective)
    moves = service_moves(EFFORTS[parameters.search.effort], len(trips), walking)
    best = search.filled(instance.idle, PRICELESS)
    done = 0.0
    for share, cooling in (_FOR_RIDERS if counts_riders else _FOR_GAIN) if len(trips) else ():
        cooling = cooling._replace(epochs=int(np.clip(share * moves * len(trips) / _LEAST_EPOCH, 4, cooling.epochs)))
        search.take_strings(_FEW_STRINGS if walking and not done else move_settings()["strings"])
        with context.share_of_time(share / (1 - done)):
            best = anneal(
                search, best, cooling, share * moves, random, context, partial(_advance_stage, advance, done, share)
            )
        best = search.partitioned(best, context)
        done = done + share
    best = search.filled(search.without_losses(best), PRICELESS if counts_riders else 1)
    fallbacks = instance.fallback[np.setdiff1d(trips, best.riders)]
    if len(fallbacks := fallbacks[fallbacks != NOBODY]):
        best = search.filled(best, PRICELESS if counts_riders else 1, fallbacks)
    if not nobody_asks_later:
        return best
    return search.without_losses(duties_driven_home(best, parameters.service.dwell, instance.pace_at))


def _advance_stage(advance: Advance, done: float, share: float, own: float) -> None:
    advance(done + share * own)


class _DutySearch:
    """The booked service's side of `anneal`. A trip's prize is what serving it is worth."""

    def __init__(self, instance: ServiceInstance, trips: np.ndarray, objective: str) -> None:
        self._first_prizes = _FIRST_PRIZES[objective]
        counts_riders = objective == "riders"
        self._problem = instance.problem
        self._trips = trips
        self._counts_riders = counts_riders
        self._idle = instance.idle
        self._pool = RoutePool(
            instance.idle, instance.problem.requests["prize"] * (_WORTH_TO_SCIP if counts_riders else 1)
        )
        self._caches: list[np.ndarray] = []  # of stops, which are used again
        self._settings = move_settings(vehicle_noise=0 if counts_riders else 0.1)
        self._set_prize_factor(0)

    def take_strings(self, most: int) -> None:
        self._settings["strings"] = most

    def filled(self, duties: Duties, prize_factor: float, trips: np.ndarray | None = None) -> Duties:
        """Return the duties with a place for whoever has none, or for those `trips`, the shortest first, if it pays."""
        waiting = np.setdiff1d(self._trips if trips is None else trips, duties.riders)
        waiting = waiting[np.argsort(self._problem.requests["direct"][waiting], kind="stable")]
        settings = self._settings.copy()
        settings["prize_factor"] = prize_factor
        with self._stop_cache() as stop_cache:
            plan = laid_out(self._problem, duties, 4 * _AT_ONCE, stop_cache)
            for batch in batches(len(waiting), _AT_ONCE):
                check_cancelled()
                if plan.free < 2 * _AT_ONCE:
                    plan = laid_out(self._problem, plan.packed(), 4 * _AT_ONCE, stop_cache)
                work(self._problem, plan, settings, waiting[batch], Budget(0, 0.0, 0), PLACE)
        return plan.packed()

    def cut(self, current: Duties, random: np.random.Generator) -> list[tuple[_Region, int]]:
        """Return regions of vehicles that are near each other at a random moment, each with some unserved trips."""
        vehicles = len(current.heads)
        requests = self._problem.requests
        count = 1 if vehicles < 4 or len(self._trips) < 40 else 2 * -(-vehicles // (2 * _REGION))
        moment = requests["time"][random.choice(self._trips)]
        events = current.events
        away = np.where(events["change"] == 0, NEVER, np.abs(events["driven"] + events["least_lag"] - moment))
        places = self._problem.places[events["node"][np.lexsort((away, events["vehicle"]))[current.starts]]]
        order = np.argsort(places @ random.normal(size=2) + random.normal(size=vehicles) * 30, kind="stable")
        region_of = random.integers(count, size=len(requests))
        groups = [current.take(rows) for rows in np.array_split(order, count)]
        for number, duties in enumerate(groups):
            region_of[duties.riders] = number
        regions = [
            _Region(duties, self._trips[region_of[self._trips] == number]) for number, duties in enumerate(groups)
        ]
        sizes = np.array([min(len(region.trips), 2 * len(region.duties.riders) + 20) for region in regions])
        if sizes.max() < 2 * sizes.min():  # like regions get as many moves, so that no thread waits long for another
            sizes[:] = sizes.mean()
        return list(zip(regions, sizes.tolist(), strict=True))

    def improve(self, region: _Region, budget: Budget) -> Duties:
        with self._stop_cache() as stop_cache:
            plan = laid_out(self._problem, region.duties, 64, stop_cache)
            work(self._problem, plan, self._settings, region.trips, budget, ANNEAL)
        return plan.packed()

    def merge(self, current: Duties, outcomes: list[Duties], epoch: Epoch) -> Duties:
        self._set_prize_factor(epoch.done)
        merged = joined(outcomes)
        if epoch.done > 0.5:
            self._pool.add(merged)
        return merged

    def partitioned(self, best: Duties, context: RunContext) -> Duties:
        """Return SCIP's choice among the duties in the route pool, or `best` if that is better."""
        found = self._pool.partitioned(best, context)
        return best if self.is_better(best, found) else found

    def is_better(self, one: Duties, other: Duties) -> bool:
        return self._value(one) > self._value(other) + 1e-6

    def without_losses(self, duties: Duties) -> Duties:
        """Return the duties with every vehicle that would lose more than it gains left at its depot."""
        losing = self._gains(duties) < 0
        return joined([duties.take(np.flatnonzero(~losing)), self._idle.take(np.flatnonzero(losing))])

    def _value(self, duties: Duties) -> float:
        """Return the duties' gains, without those that make a loss, which would not be driven."""
        return float(np.maximum(self._gains(duties), 0).sum())

    def _gains(self, duties: Duties) -> np.ndarray:
        """Return each duty's prizes less its price."""
        events = duties.events
        worth = PRICELESS if self._counts_riders else 1
        prizes = worth * self._problem.requests["prize"][events["trip"]] * (events["change"] > 0)
        return np.add.reduceat(prizes, duties.starts) - duties.heads["price"]

    def _set_prize_factor(self, done: float) -> None:
        share = 1 if self._counts_riders else max(1 - done / _TRUE_BY, 0)
        self._settings["prize_factor"] = 1 + (self._first_prizes - 1) * share

    @contextmanager
    def _stop_cache(self) -> Iterator[np.ndarray]:
        try:
            stop_cache = self._caches.pop()
        except IndexError:
            stop_cache = new_stop_cache()
        yield stop_cache
        self._caches.append(stop_cache)
