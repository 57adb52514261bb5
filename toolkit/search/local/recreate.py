"""The second half of a move: put each waiting traveller back where that costs least."""

import numpy as np

from hyperpool.kernels.compiled import kernel
from hyperpool.search.local.insertion import best_insertion
from hyperpool.search.local.plan import ELSEWHERE, WAITING, Options, Plan, clear, put, without
from hyperpool.search.model.records import NEVER, Record, World
from hyperpool.search.model.schedule import judge, start_ride

NEW = -1  # in place of a slot: a ride that does not exist yet
_LONGEST_FIRST, _SKIP_RIDE, _SKIP_UNIT = 0.3, 0.01, 0.08  # chances, which vary the moves
_NEIGHBOURS_ON_BOARD = 0.25  # the share of a hyper ride's travellers that makes it worth trying
_LEAST_TRUST, _TRUST_RANGE = 0.7, 0.9  # a random factor on the prices of companions who are still waiting


@kernel
def recreate(world: World, options: Options, plan: Plan, allowance: float) -> bool:
    """Serve the waiting trips, in random order or longest first. Give up once the cost has risen by `allowance`."""
    tally, waiting, by_length = plan.tally[0], plan.waiting, np.random.random() < _LONGEST_FIRST
    for i in range(tally.waiting):
        other = i + int(np.random.random() * (tally.waiting - i))
        for j in range(i, tally.waiting if by_length else 0):
            if world.units[waiting[j]].direct > world.units[waiting[other]].direct:
                other = j
        waiting[i], waiting[other] = waiting[other], waiting[i]
        if plan.seats[waiting[i]].slot == WAITING:
            _place(world, options, plan, waiting[i])
            if tally.change > allowance:
                return False
    return True


@kernel
def _place(world: World, options: Options, plan: Plan, trip: int) -> None:
    """Serve `trip` alone, door to door, or in a stop-to-stop unit that runs by itself or joins a hyper ride."""
    best, trial, clock = plan.drafts[0], plan.drafts[1], plan.clock[0]
    start_ride(world, best, trip)
    score, target, number = best.cost, NEW, trip
    hosts, hyper_hosts = _count_neighbours(options, plan, trip), 0
    for h in range(hosts):
        slot = plan.hit_slots[h]
        ride, hits = plan.rides[slot], plan.hits[slot]
        plan.hits[slot] = 0
        if np.random.random() < _SKIP_RIDE:
            continue
        if ride.units[0] >= world.trips:
            if options.hyper and ride.degree < world.max_degree and hits >= _NEIGHBOURS_ON_BOARD * ride.size:
                plan.hit_slots[hyper_hosts] = slot
                hyper_hosts += 1
            continue
        welcome = options.door_to_door and (hits == ride.size or not options.cliques)
        if welcome and best_insertion(world, ride, trip, ride.cost + score, clock, trial, best):
            score, target = best.cost - ride.cost, slot

    trust = _LEAST_TRUST + np.random.random() * _TRUST_RANGE
    for option in options.stop_units.values[options.stop_units.starts[trip] : options.stop_units.starts[trip + 1]]:
        credit, grown = _companions(world, options, plan, world.units[option], trip, trust)
        if credit == -NEVER or np.random.random() < _SKIP_UNIT:
            continue
        if grown >= 0:  # `option` takes the place of the smaller unit that its other members ride in
            slot, rest = plan.seats[grown].slot, plan.drafts[2]
            ceiling = plan.rides[slot].cost + score + credit
            without(world, plan.rides[slot], plan.seats[grown].unit, rest)
            if rest.degree == 0 and world.units[option].alone < ceiling:
                start_ride(world, best, option)
            elif not (
                rest.degree
                and judge(world, rest, clock)
                and best_insertion(world, rest, option, ceiling, clock, trial, best)
            ):
                continue
            score, target, number = best.cost - plan.rides[slot].cost - credit, slot, option
            continue
        if world.units[option].alone - credit < score:
            start_ride(world, best, option)
            score, target, number = best.cost - credit, NEW, option
        for slot in plan.hit_slots[:hyper_hosts]:
            ride = plan.rides[slot]
            if best_insertion(world, ride, option, ride.cost + score + credit, clock, trial, best):
                score, target, number = best.cost - ride.cost - credit, slot, option

    unit = world.units[number]
    for m in range(unit.first, unit.first + unit.size):
        slot = plan.seats[world.members[m].trip].slot
        if slot >= 0 and slot != target:
            clear(plan, slot)
    put(world, plan, target, best)


@kernel
def _count_neighbours(options: Options, plan: Plan, trip: int) -> int:
    """List the rides that carry neighbours of `trip`, with how many each does."""
    hosts, seats, hits, hit_slots = 0, plan.seats, plan.hits, plan.hit_slots
    for other in options.neighbours.values[options.neighbours.starts[trip] : options.neighbours.starts[trip + 1]]:
        slot = seats[np.uint32(other)].slot
        if slot >= 0:
            hit_slots[np.uint32(hosts)] = slot
            hosts += hits[np.uint32(slot)] == 0
            hits[np.uint32(slot)] += 1
    return hosts


@kernel
def _companions(world: World, options: Options, plan: Plan, unit: Record, trip: int, trust: float) -> tuple[float, int]:
    """Return what serving the other members of `unit` is worth, or -NEVER if they are not to be had.

    They must be waiting, or ride alone, or together be all of one smaller unit: then one of them is returned too.
    """
    credit, grown, seated = 0.0, -1, 0
    for m in range(unit.first, unit.first + unit.size):
        other = world.members[m].trip
        seat = plan.seats[other]
        if seat.slot == WAITING:
            credit += trust * options.prices[other] * (other != trip)
        elif seat.slot == ELSEWHERE:
            return -NEVER, -1
        elif seat.unit >= world.trips and (grown < 0 or plan.seats[grown].unit == seat.unit):
            grown, seated = other, seated + 1
        elif seat.unit < world.trips and plan.rides[seat.slot].degree == 1:
            credit += plan.rides[seat.slot].cost
        else:
            return -NEVER, -1
    if grown >= 0 and seated < world.units[plan.seats[grown].unit].size:
        return -NEVER, -1
    return credit, grown
