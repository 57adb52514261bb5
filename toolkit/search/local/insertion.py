"""The cheapest attractive way to add one unit to a ride."""

from hyperpool.kernels.compiled import kernel
from hyperpool.search.growing.growth import dropoff_detour
from hyperpool.search.model.records import NEVER, TOLERANCE, Record, World
from hyperpool.search.model.schedule import closes, insert, judge, may_meet, opens, overlap


@kernel
def best_insertion(
    world: World, ride: Record, number: int, ceiling: float, clock: Record, trial: Record, best: Record
) -> bool:
    """Write to `best` the cheapest ride under `ceiling` that keeps the order of the other stops, if there is one."""
    unit, degree, times = world.units[number], ride.degree, world.times
    if degree == world.max_degree or ride.seats + unit.seats > world.seats:
        return False
    for i in range(degree):
        if not overlap(unit, world.units[ride.units[i]]):
            return False
    start, end = opens(unit, unit.direct) - TOLERANCE, closes(unit, unit.direct) + TOLERANCE
    duration = ride.cost if degree > 1 else world.units[ride.units[0]].direct
    room = NEVER if world.by_cost else ceiling - duration  # seconds that the ride may grow
    last = world.units[ride.units[degree - 1]].from_origin
    found, least, before, now = False, -1.0, 0, 0.0
    for pickup in range(degree + 1):
        following = world.units[ride.units[pickup if pickup < degree else ride.drops[0]]]
        column = following.origin if pickup < degree else following.destination
        approach = times[before + unit.origin] if pickup else 0.0
        skipped = times[before + column] if pickup else 0.0
        arrival, now, before = now + approach, now + skipped, following.from_origin
        if approach - skipped >= room or ride.latest + arrival < start:
            continue
        detour = approach + times[unit.from_origin + column] - skipped
        if detour >= room or ride.earliest + arrival - detour > end:
            continue
        if least < 0:
            least = NEVER
            for dropoff in range(degree + 1):
                clock.detour[dropoff] = dropoff_detour(world, ride, unit, dropoff, last)
                least = max(min(least, clock.detour[dropoff]), 0.0)
            if least >= room or not _welcome(world, ride, unit):
                return False
        for dropoff in range(degree + 1):
            adjacent = pickup == degree and dropoff == 0
            added = dropoff_detour(world, ride, unit, 0, unit.from_origin) if adjacent else clock.detour[dropoff]
            if detour + added < room:
                insert(world, ride, number, pickup, dropoff, trial)
                if judge(world, trial, clock) and trial.cost < ceiling:
                    insert(world, ride, number, pickup, dropoff, best)
                    best.cost, best.earliest, best.latest = trial.cost, trial.earliest, trial.latest
                    found, ceiling = True, trial.cost
                    room = NEVER if world.by_cost else ceiling - duration
    return found


@kernel
def _welcome(world: World, ride: Record, unit: Record) -> bool:
    for i in range(ride.degree if len(world.apart.values) else 0):
        if not may_meet(world, unit, world.units[ride.units[i]]):
            return False
    return True
