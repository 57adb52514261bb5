"""The service when every trip is known beforehand: a greedy start, then annealing in regions of vehicles."""

from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from typing import NamedTuple

import numpy as np

from hyperpool.kernels.compiled import batches, kernel
from hyperpool.parameters import Parameters
from hyperpool.progress import Advance, Watch
from hyperpool.search.annealing.driver import Cooling, Epoch, Spell, anneal
from hyperpool.search.chains.openings import new_openings
from hyperpool.search.effort import EFFORTS, service_moves
from hyperpool.search.model.records import NEVER, Record
from hyperpool.search.service.duty import set_times
from hyperpool.search.service.insertion import find_place, take_place
from hyperpool.search.service.moves import move
from hyperpool.search.service.plan import Duties, Plan, joined, laid_out
from hyperpool.search.service.problem import Posed
from hyperpool.search.service.recombination import Met
from hyperpool.search.service.records import STYLE, Problem

# Shares of the moves, and temperatures in seconds of driving. Room for more riders is found while it is hot.
_FOR_RIDERS = ((0.85, Cooling(160, 500, 50)), (0.15, Cooling(40, 50, 4)))
_FOR_GAIN = ((1.0, Cooling(160, 150, 5)),)
_REGION = 80  # the most vehicles in one, roughly
_AT_ONCE = 64  # trips placed between two looks at the room that is left
PRICELESS = 1e7  # seconds of driving: no saving makes up for a rider
_WORTH_TO_SCIP = 1e5  # a rider, in numbers that its tolerances can tell apart
_STYLE = {"strings": 5, "length": 6, "newcomers": 20, "sample": 300, "blink": 0.02, "haste": 0.25, "thrift": 0.1}
_STYLE |= {"walk_charge": 0.5, "reach": 0.5, "daring": 8}


class _Region(NamedTuple):
    duties: Duties
    trips: np.ndarray  # its riders and its share of the others, in order of time


def book(posed: Posed, trips: np.ndarray, parameters: Parameters, watch: Watch, advance: Advance) -> Duties:
    """Return the best duties found for `trips`, which are in order of time."""
    counts_riders, random = parameters.service.objective == "riders", np.random.default_rng([parameters.seed, 5])
    search, walking = _DutySearch(posed, trips, counts_riders), not posed.problem.requests["fixed"][trips].all()
    moves = service_moves(EFFORTS[parameters.search.effort], len(trips), walking)
    best, done = search.filled(posed.idle), 0.0
    for share, cooling in (_FOR_RIDERS if counts_riders else _FOR_GAIN) if len(trips) else ():
        with watch.share_of_time(share / (1 - done)):
            best = anneal(search, best, cooling, share * moves, random, watch, partial(_told, advance, done, share))
        best, done = search.recombined(best, watch), done + share
    return search.filled(best)


def _told(advance: Advance, done: float, share: float, own: float) -> None:
    advance(done + share * own)


class _DutySearch:
    def __init__(self, posed: Posed, trips: np.ndarray, counts_riders: bool) -> None:
        self._problem, self._trips, self._counts_riders = posed.problem, trips, counts_riders
        self._met = Met(posed.idle, posed.problem.requests["prize"] * (_WORTH_TO_SCIP if counts_riders else 1))
        self._caches: list[np.ndarray] = []  # of openings, which are used again
        self._style = np.zeros(1, STYLE)[0]
        for name, value in _STYLE.items():
            self._style[name] = value
        self._set_worth(0)

    def filled(self, duties: Duties) -> Duties:
        """Give a place to whoever has none, the shortest trips first, if that pays."""
        waiting = np.setdiff1d(self._trips, duties.riders)
        waiting = waiting[np.argsort(self._problem.requests["direct"][waiting], kind="stable")]
        style = self._style.copy()
        style["worth"] = PRICELESS if self._counts_riders else 1
        with self._openings() as openings:
            plan = laid_out(self._problem, duties, 4 * _AT_ONCE, openings)
            for batch in batches(len(waiting), _AT_ONCE):
                if plan.free < 2 * _AT_ONCE:
                    plan = laid_out(self._problem, plan.packed(), 4 * _AT_ONCE, openings)
                _work(self._problem, plan, style, waiting[batch], Spell(0, 0.0, 0))
        return plan.packed()

    def cut(self, current: Duties, random: np.random.Generator) -> list[tuple[_Region, int]]:
        """Vehicles that are near each other at some moment go together, and share out those without a ride."""
        vehicles, requests = len(current.heads), self._problem.requests
        count = 1 if vehicles < 4 or len(self._trips) < 40 else 2 * -(-vehicles // (2 * _REGION))
        moment, events = requests["time"][random.choice(self._trips)], current.events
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
        return [(region, min(len(region.trips), 2 * len(region.duties.riders) + 20)) for region in regions]

    def improve(self, region: _Region, spell: Spell) -> Duties:
        with self._openings() as openings:
            plan = laid_out(self._problem, region.duties, 64, openings)
            _work(self._problem, plan, self._style, region.trips, spell)
        return plan.packed()

    def merge(self, current: Duties, outcomes: list[Duties], epoch: Epoch) -> Duties:
        self._set_worth(epoch.done)
        merged = joined(outcomes)
        if epoch.done > 0.5:
            self._met.add(merged)
        return merged

    def recombined(self, best: Duties, watch: Watch) -> Duties:
        found = self._met.recombined(best, watch)
        return best if self.is_better(best, found) else found

    def is_better(self, one: Duties, other: Duties) -> bool:
        return self._value(one) > self._value(other) + 1e-6

    def _value(self, duties: Duties) -> float:
        """A duty that loses money or adds traffic would not be driven."""
        events, worth = duties.events, PRICELESS if self._counts_riders else 1
        prizes = worth * self._problem.requests["prize"][events["trip"]] * (events["change"] > 0)
        return float(np.maximum(np.add.reduceat(prizes, duties.starts) - duties.heads["price"], 0).sum())

    def _set_worth(self, done: float) -> None:
        """One rider seldom pays for a vehicle's way, so prizes begin too high."""
        self._style["worth"] = PRICELESS if self._counts_riders else max(1.5 - done, 1)

    @contextmanager
    def _openings(self) -> Iterator[np.ndarray]:
        try:
            openings = self._caches.pop()
        except IndexError:
            openings = new_openings()
        yield openings
        self._caches.append(openings)


@kernel
def _work(problem: Problem, plan: Plan, style: Record, trips: np.ndarray, spell: Spell) -> None:
    """Make the spell's moves or, if it has none, place the trips in turn. As one kernel, they compile once."""
    np.random.seed(spell.seed)
    plan.tally.reach = 1.0
    for trip in trips[: 0 if spell.moves else len(trips)]:
        if find_place(problem, plan, trip, plan.slots, style.worth * problem.requests[trip].prize, 0.0):
            take_place(problem, plan, trip)
    for _ in range(spell.moves if len(trips) else 0):
        move(problem, plan, style, trips, int(np.random.random() * len(trips)), spell.temperature, False)
    for slot in plan.slots:
        set_times(plan.heads[slot], plan.events[slot])
