"""A matching that the local search can change, one move at a time, and change back."""

from typing import NamedTuple

import numpy as np

from hyperpool.kernels.compiled import routine
from hyperpool.kernels.ragged import Ragged
from hyperpool.search.local.companions import MARKED, Companions
from hyperpool.search.model.records import CLOCK, RIDE, Record, World

WAITING, ELSEWHERE = -1, -2
BEST, TRIAL, REST = range(3)  # of `Plan.drafts`: the offer's ride, one being judged, and one that has lost a unit

SEAT = np.dtype([("slot", "i4"), ("unit", "i4")])  # where a trip rides; `slot` may be WAITING or ELSEWHERE
TALLY = np.dtype([("saved", "i8"), ("waiting", "i8"), ("cursor", "i8"), ("change", "f8")])

# The best way so far to serve one waiting trip: `unit` joins the ride in `slot`, which adds `score` to the plan's cost.
OFFER = np.dtype([("score", "f8"), ("slot", "i4"), ("unit", "i4")])


class Options(NamedTuple):
    """What the local search may do with each trip."""

    neighbours: Ragged  # trips that share an edge with it, closest first
    companions: Companions
    prices: np.ndarray  # what serving it is thought to cost
    cliques: bool  # `neighbours` is complete, so a door-to-door ride needs all its members among them
    door_to_door: bool
    hyper: bool


class Plan(NamedTuple):
    rides: np.ndarray  # by slot; degree 0 marks an empty one
    seats: np.ndarray  # by trip
    tally: np.ndarray  # one record
    waiting: np.ndarray  # trips taken out in this move
    saved_slots: np.ndarray  # slots changed in this move, and what they held
    saved_rides: np.ndarray
    hits: np.ndarray  # by slot: neighbours of the trip being placed
    hit_slots: np.ndarray
    fellows: np.ndarray  # by a companion's bit: the bits of all who are in the same unit now
    first_bits: np.ndarray  # a hash table, from a unit to the first of those bits
    drafts: np.ndarray  # scratch rides; while a trip is placed, they are BEST, TRIAL and REST
    clock: np.ndarray  # one record
    offer: np.ndarray  # one record


def new_plan(world: World, rides: np.ndarray) -> Plan:
    slots = 2 * int(rides["size"].sum()) + 2
    plan = Plan(
        rides=np.zeros(slots, RIDE),
        seats=np.full(world.trips, np.array((ELSEWHERE, -1), SEAT)),
        tally=np.zeros(1, TALLY),
        waiting=np.zeros(slots, np.int32),
        saved_slots=np.zeros(slots, np.int32),
        saved_rides=np.zeros(slots, RIDE),
        hits=np.zeros(slots, np.int32),
        hit_slots=np.zeros(slots, np.int32),
        fellows=np.zeros(MARKED, np.uint64),
        first_bits=np.zeros(4096, np.uint8),
        drafts=np.zeros(4, RIDE),
        clock=np.zeros(1, CLOCK),
        offer=np.zeros(1, OFFER),
    )
    plan.rides[: len(rides)] = rides
    return plan


@routine
def seat_members(world: World, seats: np.ndarray, ride: Record, slot: int) -> None:
    for i in range(ride.degree):
        unit = world.units[ride.units[i]]
        for m in range(unit.first, unit.first + unit.size):
            seat = seats[world.members[m].trip]
            seat.slot, seat.unit = slot, ride.units[i]


@routine
def clear(plan: Plan, slot: int) -> None:
    """Empty a slot, remembering what it first held in this move."""
    tally, ride, known = plan.tally[0], plan.rides[slot], False
    for i in range(tally.saved):
        known |= plan.saved_slots[i] == slot
    if not known:
        plan.saved_slots[tally.saved], plan.saved_rides[tally.saved] = slot, ride
        tally.saved += 1
    tally.change -= ride.cost
    ride.degree, ride.cost = 0, 0.0


@routine
def put(world: World, plan: Plan, slot: int, ride: Record) -> None:
    """Put `ride` in `slot`, or in any empty one if `slot` is negative."""
    tally = plan.tally[0]
    while slot < 0:
        tally.cursor = (tally.cursor + 1) % len(plan.rides)
        slot = tally.cursor if plan.rides[tally.cursor].degree == 0 else -1
    clear(plan, slot)
    plan.rides[slot] = ride
    tally.change += ride.cost
    seat_members(world, plan.seats, ride, slot)


@routine
def undo(world: World, plan: Plan) -> None:
    for i in range(plan.tally[0].saved):
        plan.rides[plan.saved_slots[i]] = plan.saved_rides[i]
        seat_members(world, plan.seats, plan.saved_rides[i], plan.saved_slots[i])


@routine
def without(world: World, ride: Record, number: int, rest: Record) -> None:
    """Write to `rest` the stop order of `ride` with the unit `number` left out."""
    position, count, unit = 0, 0, world.units[number]
    while ride.units[position] != number:
        position += 1
    for i in range(ride.degree):
        if i != position:
            rest.units[i - (i > position)] = ride.units[i]
        if ride.drops[i] != position:
            rest.drops[count] = ride.drops[i] - (ride.drops[i] > position)
            count += 1
    rest.degree, rest.size = count, ride.size - unit.size
    rest.seats, rest.key = ride.seats - unit.seats, ride.key - unit.key
