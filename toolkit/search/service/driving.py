"""The clock of a service on demand: what vehicles have begun can no longer change, and goes into a log."""

from typing import NamedTuple

import numpy as np

from hyperpool.kernels.compiled import kernel, routine
from hyperpool.roads.hubs import drive_from, drive_to
from hyperpool.search.model.records import NEVER, TOLERANCE, Record
from hyperpool.search.service.duty import lags_allowed, latest_end, leg_of, link, retime
from hyperpool.search.service.narrowing import fix
from hyperpool.search.service.plan import Plan
from hyperpool.search.service.records import WAITING, Problem
from hyperpool.search.stops.catchments import DESTINATION, ORIGIN

_RESTLESS = 2.0  # seconds that a vehicle may drive towards demand for each that it has stood idle


class Log(NamedTuple):
    events: np.ndarray  # those that change no load are the ends of legs, with the trip that each was driven for
    counts: np.ndarray  # of the events, and of the `open` trips
    open: np.ndarray  # who has been promised a ride, and is not yet on board
    idle_since: np.ndarray  # by slot; NEVER until the dispatcher has seen it


@kernel
def drive_on(problem: Problem, plan: Plan, log: Log, now: float, is_last: bool) -> None:
    """Drive every leg that begins before `now` or, if no request is to come, all that is left and the way home."""
    log.counts[1], until = 0, NEVER if is_last else now
    for slot in plan.slots:
        head, events = plan.heads[slot], plan.events[slot]
        had_work = head.count > 0
        _drive(head, events, log, until)
        log.idle_since[slot] = head.ready if had_work else min(log.idle_since[slot], max(head.ready, now))
        here, home = events[0], events[head.count + 1]
        if here.load == 0:
            head.ready = max(head.ready, now)
        if head.count == 0 and here.node != home.node and (is_last or head.due - home.leg < now):
            _arrive(head, events, log, home, min(head.ready + home.leg, head.due) if is_last else head.due)
        for event in events[1 : head.count + 1]:
            if event.change > 0:  # whoever has left home for their stop gets there as planned
                event.bound = max(event.bound, min(now + event.walk, event.time))
                problem.requests[event.trip].soonest = event.bound
                log.open[log.counts[1]] = event.trip
                log.counts[1] += 1
        retime(problem.terms, head, events, plan.boards_at)


@routine
def _drive(head: Record, events: np.ndarray, log: Log, until: float) -> None:
    done = 0
    for event in events[1 : head.count + 1]:
        if event.node != events[0].node and event.time - event.leg >= until:
            break
        if event.node != events[0].node:
            _arrive(head, events, log, event, event.time)
        if event.change > 0 and event.time >= until:
            break
        if event.change > 0:
            dropoff, unused = events[event.partner], event.leeway - abs(event.time - event.wanted)
            dropoff.bound = max(min(dropoff.bound, event.time + unused / event.ratio), dropoff.time)
            dropoff.partner = 0
        log.events[log.counts[0]] = event
        log.counts[0] += 1
        events[0].load, head.ready, done = events[0].load + event.change, event.time, done + 1
    for place in range(1, head.count + 2 - done if done else 0):
        events[place] = events[place + done]
    head.count -= done


@routine
def _arrive(head: Record, events: np.ndarray, log: Log, event: Record, time: float) -> None:
    """Drive the leg to `event`, which is then where the vehicle stands."""
    log.events[log.counts[0]] = event
    entry = log.events[log.counts[0]]
    entry.change, entry.time = 0, time
    log.counts[0] += 1
    events[0].node, head.ready, event.leg, event.price = event.node, time, 0.0, 0.0


@kernel
def promise(problem: Problem, plan: Plan, trip: int) -> float:
    """Fix a new rider's two stops, and return the time of their pick-up as it is planned now."""
    request, terms, events, place = problem.requests[trip], problem.terms, plan.events[plan.slot_of[trip]], 1
    while events[place].trip != trip:
        place += 1
    pickup, dropoff = events[place], events[events[place].partner]
    for end, event in enumerate((pickup, dropoff)):
        fix(request, end, event.node, event.walk)
    ride = leg_of(terms, drive_from(problem.drives, pickup.node, dropoff.node), request.pace)
    request.promised, request.shortest = True, min(ride, dropoff.driven - pickup.driven) - TOLERANCE
    request.opens[ORIGIN], request.closes[ORIGIN] = lags_allowed(terms, pickup, 0.0, request.shortest)
    request.opens[DESTINATION], request.longest = (
        request.opens[ORIGIN] + request.shortest,
        pickup.leeway / pickup.ratio + TOLERANCE,
    )
    request.closes[DESTINATION] = min(
        pickup.wanted + latest_end(terms, pickup.leeway, pickup.ratio, request.shortest), dropoff.bound
    )
    return pickup.time


@kernel
def rebalance(problem: Problem, plan: Plan, log: Log, trip: int, now: float, drives: tuple[float, float]) -> None:
    """Send the nearest idle vehicle to a trip's door, if the drive lies between those two and its shift allows it.

    One that has stood long may come from further away. Or the fleet would gather where trips end and none begin.
    """
    request, nearest, least = problem.requests[trip], WAITING, NEVER
    door = request.door[ORIGIN]
    for slot in plan.slots:
        head, here, home = plan.heads[slot], plan.events[slot, 0], plan.events[slot, 1]
        if head.count == 0 and head.ready <= now:
            leg = leg_of(problem.terms, drive_to(problem.drives, here.node, door), request.pace)
            if (
                leg < min(least, max(drives[1], _RESTLESS * (now - log.idle_since[slot])))
                and now + leg + leg_of(problem.terms, drive_from(problem.drives, door, home.node), home.pace)
                <= head.due
            ):
                nearest, least = slot, leg
    if nearest != WAITING and least > drives[0]:
        head, events = plan.heads[nearest], plan.events[nearest]
        spare = events[2]
        spare.node, spare.leg, spare.pace, spare.vehicle = door, least, request.pace, events[0].vehicle
        spare.trip = trip
        _arrive(head, events, log, spare, now + least)
        log.idle_since[nearest] = head.ready
        link(problem, head, events[0], events[1])
        retime(problem.terms, head, events, plan.boards_at)
