"""The first half of a move: take a few neighbouring travellers out of their rides."""

import numpy as np

from hyperpool.kernels.compiled import routine
from hyperpool.search.local.plan import WAITING, Options, Plan, clear, put, without
from hyperpool.search.model.records import World
from hyperpool.search.model.schedule import judge

_MOST_TAKEN = 11  # travellers, past the first two
_STRIDE = 4  # through the list of neighbours
_WHOLE_RIDE, _FELLOW_UNIT, _STOP_GROUP = 0.06, 0.6, 0.5  # chances of being taken out too


@routine
def ruin(world: World, options: Options, plan: Plan, seed: int) -> None:
    tally, wanted = plan.tally[0], 2 + int(np.random.random() * _MOST_TAKEN)
    reach, whole, part = 1 + np.random.random() * _STRIDE, _WHOLE_RIDE, np.random.random() * _FELLOW_UNIT
    _take_from_ride(world, plan, seed, whole, part)
    units = options.stop_units.values[options.stop_units.starts[seed] : options.stop_units.starts[seed + 1]]
    if len(units) and np.random.random() < _STOP_GROUP:  # free the makings of one stop-to-stop ride
        unit = world.units[units[int(np.random.random() * len(units))]]
        for m in range(unit.first, unit.first + unit.size):
            _take_from_ride(world, plan, world.members[m].trip, 0.0, 0.0)
    position = options.neighbours.starts[seed] + np.random.random() * reach
    while tally.waiting < wanted and position < options.neighbours.starts[seed + 1]:
        _take_from_ride(world, plan, options.neighbours.values[int(position)], whole, part)
        position += 1 + np.random.random() * reach


@routine
def _take_from_ride(world: World, plan: Plan, trip: int, whole: float, part: float) -> None:
    """Take out the unit of `trip`, and by chance the `whole` of its ride or, each with chance `part`, other units."""
    slot = plan.seats[trip].slot
    if slot < 0:
        return
    ride, rest, old = plan.rides[slot], plan.drafts[0], plan.drafts[1]
    plan.drafts[1] = plan.drafts[2] = ride
    chance = 1.0 if np.random.random() < whole else part
    for i in range(old.degree):
        if old.units[i] == plan.seats[trip].unit or np.random.random() < chance:
            without(world, plan.drafts[2], old.units[i], rest)
            plan.drafts[2] = rest
            _release(world, plan, old.units[i])
    if rest.degree and judge(world, rest, plan.clock[0]):
        put(world, plan, slot, rest)
        return
    for i in range(rest.degree):  # the others relied on the stops that are gone
        _release(world, plan, rest.units[i])
    clear(plan, slot)


@routine
def _release(world: World, plan: Plan, number: int) -> None:
    unit, tally = world.units[number], plan.tally[0]
    for m in range(unit.first, unit.first + unit.size):
        plan.seats[world.members[m].trip].slot = WAITING
        plan.waiting[tally.waiting] = world.members[m].trip
        tally.waiting += 1
