"""The service when requests come one at a time. The dispatcher knows only those that it has been handed."""

import time
from typing import NamedTuple

import numpy as np

from hyperpool.context import RunContext
from hyperpool.kernels.compiled import typed_for
from hyperpool.parameters import Parameters
from hyperpool.progress import Advance
from hyperpool.search.annealing.driver import Budget
from hyperpool.search.chains.stop_cache import new_stop_cache
from hyperpool.search.effort import EFFORTS
from hyperpool.search.model.records import NEVER, Record
from hyperpool.search.service.driving import COURSE, STANDING, Log, drive_on, promise, rebalance
from hyperpool.search.service.homeward import driven_home
from hyperpool.search.service.plan import MOST_PENDING, Duties, laid_out
from hyperpool.search.service.problem import ServiceInstance
from hyperpool.search.service.records import EVENT, NOBODY, REQUEST, WAITING
from hyperpool.search.service.weights import HOME_WEIGHTS, AdaptiveWeights
from hyperpool.search.service.work import ANNEAL, INSIST, PLACE, move_settings, work

_FREE = 2 * MOST_PENDING + 4  # events that any duty has room for, so that room never limits a move
_TEMPERATURE = 10.0  # seconds of driving
_REBALANCING = (200.0, 900.0)  # seconds: a nearer vehicle is there already, and a further one would come too late
_SETTINGS = {"strings": 4, "length": 6, "newcomers": 0, "prize_noise": 0, "walk_charge": 0}


class Day(NamedTuple):
    events: np.ndarray  # each vehicle's, in order
    offered: np.ndarray  # by trip: the pick-up time that was first given
    seconds: np.ndarray  # that each answer took


def run_day(
    instance: ServiceInstance, parameters: Parameters, context: RunContext, advance: Advance, booked: Duties
) -> Day:
    """Answer the requests in their order of asking, around the duties of those who `booked` the day before."""
    requests = instance.problem.requests
    offered = np.full(len(instance.able), np.nan)
    seconds = []
    dispatcher = _Dispatcher(instance, booked, parameters)
    wanted = np.isin(np.arange(len(requests)), instance.wanted)
    for trip in booked.riders:
        offered[trip] = dispatcher.take_over(trip, requests[trip])
    order = np.lexsort((instance.trip_of, requests["asked"]))
    order = order[requests["asked"][order] > -NEVER]
    for rank, trip in enumerate(order[wanted[order]]):
        context.check_cancelled()
        searches = parameters.service.dispatch == "search" and not context.out_of_time()
        began = time.perf_counter()
        seeds = np.random.SeedSequence([parameters.seed, rank]).generate_state(3).tolist()
        fallback = instance.fallback[trip]
        offered[trip] = dispatcher.answer(trip, requests[trip], searches, seeds, fallback == NOBODY)
        if np.isnan(offered[trip]) and fallback != NOBODY:
            offered[fallback] = dispatcher.answer(fallback, requests[fallback], searches, seeds, True)
        seconds.append(time.perf_counter() - began)
        if searches:
            dispatcher.improve(seeds[2])
        if rank % 32 == 0:
            advance(rank / wanted[order].sum())
    events = dispatcher.close(float(requests["asked"][instance.asks].max(initial=-NEVER)))
    return Day(driven_home(events, parameters.service.dwell, instance.pace_at), offered, np.array(seconds))


class _Dispatcher:
    """Answers one request at a time, and holds the fleet's duties and the log of what it has driven."""

    def __init__(self, instance: ServiceInstance, duties: Duties, parameters: Parameters) -> None:
        service = parameters.service
        requests = np.zeros(len(instance.problem.requests), REQUEST)
        self._problem = problem = instance.problem._replace(terms=instance.problem.terms.copy(), requests=requests)
        self._moves = EFFORTS[parameters.search.effort].dispatch_moves
        self._rebalances = service.objective == "riders" and service.idle_moves
        self._is_plain = service.dispatch == "insertion"  # which looks at the driving alone
        self._settings = move_settings(**_SETTINGS)
        self._weights = AdaptiveWeights(service.objective, _most_on_duty(duties.heads))
        self._plan = plan = laid_out(problem, duties, 2 * _FREE, new_stop_cache())
        for name in ("weight", "price"):
            plan.events[name][plan.slots, plan.heads["count"] + 1] *= HOME_WEIGHTS[service.objective]
        self._log = log = Log(
            events=duties.events[duties.starts],
            counts=np.array([len(duties.heads), 0]),
            open=np.zeros(len(problem.requests), np.int64),
            courses=np.array([(NEVER, STANDING, 0, 0, 0)] * len(duties.heads), COURSE),
            goals=duties.events[duties.starts],
            ahead=instance.ahead,
        )
        self._work = typed_for(work, problem, plan, self._settings, plan.slots, Budget(0, 0.0, 0), PLACE)
        self._drive_on = typed_for(drive_on, problem, plan, log, 0.0, False)
        self._promise = typed_for(promise, problem, plan, 0)
        self._rebalance = typed_for(rebalance, problem, plan, log, 0, 0.0, _REBALANCING)

    def take_over(self, trip: int, request: Record) -> float:
        """Accept a trip that was booked ahead, and return its planned pick-up time."""
        self._problem.requests[trip] = request
        self._weights.answered(request["prize"], True)
        return self._promise(self._problem, self._plan, trip)

    def answer(self, trip: int, request: Record, searches: bool, seeds: list[int], is_last: bool) -> float:
        """Return the time of the pick-up that is offered, or NaN for a refusal. The trip's last request settles it."""
        problem = self._problem
        now = float(request["asked"])
        own = np.array([trip])
        self._make_room()
        self._set_weights(now)
        self._drive_on(problem, self._plan, self._log, now, False)
        problem.requests[trip] = request
        plan = self._plan
        log = self._log
        self._work(problem, plan, self._settings, own, Budget(0, 0.0, seeds[0]), PLACE)
        if plan.slot_of[trip] == WAITING and searches:
            budget = Budget(min(self._moves[0], 4 * int(log.counts[1])), 0.0, seeds[1])
            self._work(problem, plan, self._settings, own, budget, INSIST)
        if plan.slot_of[trip] == WAITING and not is_last:
            return np.nan
        self._weights.answered(request["prize"], plan.slot_of[trip] != WAITING)
        if plan.slot_of[trip] == WAITING:
            if self._rebalances:
                self._rebalance(problem, plan, log, trip, now, _REBALANCING)
            return np.nan
        log.open[log.counts[1]] = trip
        log.counts[1] += 1
        return self._promise(problem, plan, trip)

    def improve(self, seed: int) -> None:
        """Anneal the duties around the riders who have been promised a ride and are not yet on board."""
        if (count := int(self._log.counts[1])) > 1:
            budget = Budget(min(self._moves[1], 10 * count), _TEMPERATURE, seed)
            self._work(self._problem, self._plan, self._settings, self._log.open[:count], budget, ANNEAL)

    def close(self, now: float) -> np.ndarray:
        """Return all that was driven, once the last request, asked `now`, has its answer."""
        for is_last in (False, True):
            self._make_room()
            self._drive_on(self._problem, self._plan, self._log, now, is_last)
        events = self._log.events[: self._log.counts[0]]
        return events[np.argsort(events["vehicle"], kind="stable")]

    def _set_weights(self, now: float) -> None:
        courses = self._log.courses
        weights = self._weights.weights(now, float(courses["spent"].sum() + courses["planned"].sum()))
        self._settings["prize_factor"] = weights.prize_factor
        if not self._is_plain:
            self._problem.terms["comfort"] = weights.comfort
            self._settings["walk_charge"] = weights.walk_charge

    def _make_room(self) -> None:
        """Enlarge the plan and the log if the next request could fill them, since kernels cannot allocate."""
        plan = self._plan
        log = self._log
        if plan.free < _FREE:
            self._plan = laid_out(self._problem, plan.packed(), 2 * _FREE, plan.stop_cache)
        if (needed := log.counts[0] + 2 * plan.heads["count"].sum() + 3 * len(plan.heads)) > len(log.events):
            self._log = log._replace(events=np.concatenate([log.events, np.zeros(needed, EVENT)]))


def _most_on_duty(heads: np.ndarray) -> int:
    """Return the greatest number of vehicles whose shifts overlap."""
    starts = np.sort(heads["ready"])
    return int((np.arange(1, len(starts) + 1) - np.searchsorted(np.sort(heads["due"]), starts, "right")).max())
