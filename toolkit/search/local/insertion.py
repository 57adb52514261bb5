"""The cheapest attractive way to add one unit to a ride."""

from hyperpool.kernels.compiled import routine, step
from hyperpool.search.growing.growth import dropoff_detour
from hyperpool.search.local.plan import BEST, TRIAL, Plan
from hyperpool.search.model.records import NEVER, TOLERANCE, Record, World
from hyperpool.search.model.schedule import closes, insert, judge, least_cost_with, may_meet, opens, overlap


@step
def best_insertion(world: World, ride: Record, number: int, ceiling: float, plan: Plan) -> bool:
    """Make the BEST draft the cheapest ride under `ceiling` that keeps the other stops' order, if there is one."""
    if not _has_place(world, ride, world.units[number]):
        return False
    return _try_positions(world, ride, number, ceiling, plan.clock[0], plan.drafts[TRIAL], plan.drafts[BEST])


@step
def _has_place(world: World, ride: Record, unit: Record) -> bool:
    if ride.degree == world.max_degree or ride.seats + unit.seats > world.seats:
        return False
    for position in range(ride.degree):  # noqa: SIM110 (kernels cannot use generators)
        if not overlap(unit, world.units[ride.units[position]]):  # all of a ride's units are on board at once
            return False
    return True


@routine
def _try_positions(
    world: World, ride: Record, number: int, ceiling: float, clock: Record, trial: Record, best: Record
) -> bool:
    unit, degree, times = world.units[number], ride.degree, world.times
    # The unit is on board for at least its direct time, which gives the widest window that it can have.
    start, end = opens(unit, unit.direct) - TOLERANCE, closes(unit, unit.direct) + TOLERANCE
    duration = least_cost_with(world, ride, unit)
    room = NEVER if world.by_cost else ceiling - duration  # seconds that the ride may grow
    found, dropoffs_priced, before, now = False, False, 0, 0.0
    for pickup in range(degree + 1):
        following = world.units[ride.units[pickup if pickup < degree else ride.drops[0]]]
        column = following.origin if pickup < degree else following.destination
        approach = times[before + unit.origin] if pickup else 0.0
        skipped = times[before + column] if pickup else 0.0
        arrival, now, before = now + approach, now + skipped, following.from_origin
        # Too long even before the onward leg, or too early even on the ride's last departure.
        if approach - skipped >= room or ride.latest + arrival < start:
            continue
        detour = approach + times[unit.from_origin + column] - skipped
        # Too long, or too late even if the first departure moves forward by the whole detour.
        if detour >= room or ride.earliest + arrival - detour > end:
            continue
        if not dropoffs_priced:
            dropoffs_priced = True
            if _price_dropoffs(world, ride, unit, clock) >= room or not _welcome(world, ride, unit):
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


@step
def _price_dropoffs(world: World, ride: Record, unit: Record, clock: Record) -> float:
    """Write each drop-off position's detour to `clock`, and return the least: no insertion adds less than that."""
    least, last_pickup = NEVER, world.units[ride.units[ride.degree - 1]].from_origin
    for dropoff in range(ride.degree + 1):
        clock.detour[dropoff] = dropoff_detour(world, ride, unit, dropoff, last_pickup)
        least = max(min(least, clock.detour[dropoff]), 0.0)
    return least


@routine
def _welcome(world: World, ride: Record, unit: Record) -> bool:
    for i in range(ride.degree if len(world.apart.values) else 0):
        if not may_meet(world, unit, world.units[ride.units[i]]):
            return False
    return True
