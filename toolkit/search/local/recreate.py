"""The second half of a move: put each waiting traveller back where that costs least."""

import numpy as np
from numba.cpython.unsafe.numbers import trailing_zeros

from hyperpool.kernels.compiled import routine, step
from hyperpool.search.local.insertion import best_insertion
from hyperpool.search.local.plan import BEST, ELSEWHERE, REST, WAITING, Options, Plan, clear, put, without
from hyperpool.search.model.records import NEVER, Record, World
from hyperpool.search.model.schedule import judge, start_ride

NEW = -1  # in place of a slot: a ride that does not exist yet
NOBODY = -1  # in place of a unit: there is no offer yet
_LONGEST_FIRST = 0.6  # chances, which vary the moves
_SKIP_RIDE = 0.01
_SKIP_UNIT = 0.03
_NEIGHBOURS_ON_BOARD = 0.25  # the share of a hyper ride's travellers that makes it worth trying
_LEAST_TRUST = 0.7  # with the next, a random factor on the prices of companions who are still waiting
_TRUST_RANGE = 0.9
_FULLER = 1e-5  # for each traveller on board: of equally cheap rides the fullest wins, so that the emptiest can go
_CLOSEST = 60  # neighbours whose rides are tried


@routine
def recreate(world: World, options: Options, plan: Plan, allowance: float) -> bool:
    """Serve the waiting trips, in random order or longest first. Give up once the cost must rise by `allowance`."""
    tally, waiting, by_length = plan.tally[0], plan.waiting, np.random.random() < _LONGEST_FIRST
    for i in range(tally.waiting):
        other = i + int(np.random.random() * (tally.waiting - i))
        for j in range(i, tally.waiting if by_length else 0):
            if world.units[waiting[j]].direct > world.units[waiting[other]].direct:
                other = j
        waiting[i], waiting[other] = waiting[other], waiting[i]
        room = allowance - tally.change  # serving the rest seldom makes anything cheaper
        if plan.seats[waiting[i]].slot == WAITING and not _place(world, options, plan, waiting[i], room):
            return False
    return tally.change <= allowance


@routine
def _place(world: World, options: Options, plan: Plan, trip: int, room: float) -> bool:
    """Serve `trip` for under `room`: alone, door to door, or in a stop-to-stop unit, which may join a hyper ride."""
    start_ride(world, plan.drafts[BEST], trip)
    alone = plan.drafts[BEST].cost
    _note_offer(plan, min(alone, room), NEW, trip if alone < room else NOBODY)
    hyper_hosts = _try_neighbours_rides(world, options, plan, trip)
    trust, own = _LEAST_TRUST + np.random.random() * _TRUST_RANGE, options.companions.units
    taken, in_units = _look_at_companions(world, options, plan, trip)
    for entry in range(np.uint64(own.starts[trip]), np.uint64(own.starts[trip + 1])):
        mask = options.companions.masks[entry]
        seated = mask & in_units
        # The members who are seated in units must together be all of one.
        if mask & taken or (seated and seated != plan.fellows[trailing_zeros(seated)]):
            continue
        number = own.values[entry]
        credit, fellow = _companions(world, options, plan, world.units[number], trip, trust)
        if credit == -NEVER or np.random.random() < _SKIP_UNIT:
            continue
        if fellow >= 0:
            _try_in_place_of_smaller(world, plan, number, credit, plan.seats[fellow])
        else:
            _try_new_unit(world, plan, number, credit, hyper_hosts)
    if plan.offer[0].unit == NOBODY:
        return False
    _take_offer(world, plan)
    return True


@step
def _look_at_companions(world: World, options: Options, plan: Plan, trip: int) -> tuple[np.uint64, np.uint64]:
    """Return the bits of those who are not to be had, and of those in stop-to-stop units, whose `fellows` it sets."""
    others, taken, in_units, one = options.companions.trips, np.uint64(0), np.uint64(0), np.uint64(1)
    first = others.starts[trip]
    for bit in range(others.starts[trip + 1] - first):
        seat, own = plan.seats[np.uint32(others.values[first + bit])], one << np.uint64(bit)
        if seat.slot == WAITING:
            continue
        if seat.slot == ELSEWHERE or (seat.unit < world.trips and plan.rides[seat.slot].degree > 1):
            taken |= own
        elif seat.unit >= world.trips:
            in_units |= own
            cell = np.uint32(seat.unit) & np.uint32(len(plan.first_bits) - 1)
            earlier = plan.first_bits[cell]
            known = earlier < bit and (in_units >> np.uint64(earlier) & one) != 0
            if known and plan.seats[others.values[first + earlier]].unit == seat.unit:
                plan.fellows[earlier] |= own
                plan.fellows[bit] = 0
            else:
                plan.first_bits[cell], plan.fellows[bit] = bit, own
    return taken, in_units


@step
def _note_offer(plan: Plan, score: float, slot: int, number: int) -> None:
    offer = plan.offer[0]
    offer.score, offer.slot, offer.unit = score, slot, number


@step
def _try_neighbours_rides(world: World, options: Options, plan: Plan, trip: int) -> int:
    """Try `trip` door to door beside its neighbours. Return how many hyper rides, left in `hit_slots`, might suit."""
    offer, hyper_hosts = plan.offer[0], 0
    for host in range(_count_neighbours(options, plan, trip)):
        slot = plan.hit_slots[host]
        ride, hits = plan.rides[slot], plan.hits[slot]
        plan.hits[slot] = 0
        if ride.units[0] >= world.trips:
            if options.hyper and ride.degree < world.max_degree and hits >= _NEIGHBOURS_ON_BOARD * ride.size:
                plan.hit_slots[hyper_hosts] = slot
                hyper_hosts += 1
            continue
        # Every two members of an attractive ride share an edge, so one stranger on board rules the ride out.
        welcome = options.door_to_door and (hits == ride.size or not options.cliques)
        usual = ride.cost + _FULLER * ride.size
        if (
            welcome
            and np.random.random() >= _SKIP_RIDE
            and best_insertion(world, ride, trip, usual + offer.score, plan)
        ):
            _note_offer(plan, plan.drafts[BEST].cost - usual, slot, trip)
    return hyper_hosts


@step
def _try_in_place_of_smaller(world: World, plan: Plan, number: int, credit: float, seat: Record) -> None:
    """Try the unit `number` in place of the smaller one, at `seat`, that its other members ride in."""
    ride, rest = plan.rides[seat.slot], plan.drafts[REST]
    ceiling = ride.cost + plan.offer[0].score + credit
    without(world, ride, seat.unit, rest)
    if rest.degree == 0 and world.units[number].alone < ceiling:
        start_ride(world, plan.drafts[BEST], number)
    elif not (rest.degree and judge(world, rest, plan.clock[0]) and best_insertion(world, rest, number, ceiling, plan)):
        return
    _note_offer(plan, plan.drafts[BEST].cost - ride.cost - credit, seat.slot, number)


@step
def _try_new_unit(world: World, plan: Plan, number: int, credit: float, hyper_hosts: int) -> None:
    """Try the unit `number` by itself and in each hyper ride that might suit. Serving its others is worth `credit`."""
    offer, best = plan.offer[0], plan.drafts[BEST]
    if world.units[number].alone - credit < offer.score:
        start_ride(world, best, number)
        _note_offer(plan, best.cost - credit, NEW, number)
    for slot in plan.hit_slots[:hyper_hosts]:
        ride = plan.rides[slot]
        if best_insertion(world, ride, number, ride.cost + offer.score + credit, plan):
            _note_offer(plan, best.cost - ride.cost - credit, slot, number)


@step
def _take_offer(world: World, plan: Plan) -> None:
    """Companions who rode alone give up their rides."""
    offer = plan.offer[0]
    unit = world.units[offer.unit]
    for member in range(unit.first, unit.first + unit.size):
        slot = plan.seats[world.members[member].trip].slot
        if slot >= 0 and slot != offer.slot:
            clear(plan, slot)
    put(world, plan, offer.slot, plan.drafts[BEST])


@routine
def _count_neighbours(options: Options, plan: Plan, trip: int) -> int:
    """List the rides that carry the closest neighbours of `trip`, with how many of all its neighbours each does."""
    hosts, seats, hits, hit_slots = 0, plan.seats, plan.hits, plan.hit_slots
    first, last = options.neighbours.starts[trip], options.neighbours.starts[trip + 1]
    for other in options.neighbours.values[first : min(first + _CLOSEST, last)]:
        slot = seats[np.uint32(other)].slot
        if slot >= 0:
            hit_slots[np.uint32(hosts)] = slot
            hosts += hits[np.uint32(slot)] == 0
            hits[np.uint32(slot)] += 1
    for other in options.neighbours.values[min(first + _CLOSEST, last) : last]:
        slot = seats[np.uint32(other)].slot
        if slot >= 0:
            hits[np.uint32(slot)] += hits[np.uint32(slot)] > 0
    return hosts


@routine
def _companions(world: World, options: Options, plan: Plan, unit: Record, trip: int, trust: float) -> tuple[float, int]:
    """Return what serving the other members of `unit` is worth, or -NEVER if they are not to be had.

    They must be waiting, or ride alone, or together be all of one smaller unit: then one of them is returned too.
    """
    credit, grown, seated = 0.0, -1, 0
    for member in range(unit.first, unit.first + unit.size):
        other = world.members[member].trip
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
