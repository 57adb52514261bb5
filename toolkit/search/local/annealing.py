"""Local search: ruin and recreate, accepted by simulated annealing.

Each epoch cuts the current rides afresh into regions, which are searched side by side. The cuts and the random
streams depend on the seed alone, so the number of threads does not change the result.
"""

from functools import partial
from typing import NamedTuple

import numpy as np

from hyperpool.kernels import ragged
from hyperpool.kernels.compiled import in_parallel, kernel, step
from hyperpool.progress import Advance, Watch
from hyperpool.search.effort import Schedule
from hyperpool.search.local.plan import Options, Plan, new_plan, seat_members, undo
from hyperpool.search.local.recreate import recreate
from hyperpool.search.local.regions import cut_into_regions
from hyperpool.search.local.ruin import ruin
from hyperpool.search.model import rides as ride_arrays
from hyperpool.search.model.records import RIDE, World

_EPOCHS = 60
_HOT, _COLD = 0.35, 0.025  # temperatures, as shares of a mean trip
_COLD_WITH_HYPER = 0.045  # its rides save more a traveller, and freeze sooner
_REGION = 1_000  # most trips
_MOVES_IN_ONE_PLACE = 6


class Spell(NamedTuple):
    """One region's work in one epoch."""

    moves: int
    temperature: float
    seed: int


def anneal(
    world: World,
    options: Options,
    positions: np.ndarray,
    start: np.ndarray,
    schedule: Schedule,
    random: np.random.Generator,
    watch: Watch,
    advance: Advance,
) -> tuple[np.ndarray, np.ndarray]:
    """Return the best matching met on the way from `start`, and other rides from good matchings.

    `positions` places each trip in time and space, in seconds, for cutting regions.
    """
    best = current = start
    seen, scale, seconds = [start], world.units["direct"][: world.trips].mean(), watch.seconds_left
    if world.by_cost:
        scale = 0.1 * np.abs(world.units["alone"][: world.trips]).mean()
    hot, cold = schedule.heat.first * _HOT, schedule.heat.last * (_COLD_WITH_HYPER if options.hyper else _COLD)
    first = int(schedule.begin * _EPOCHS)
    for epoch in range(first, _EPOCHS):
        if watch.out_of_time():
            break
        done = max(epoch / (_EPOCHS - 1), 1 - watch.seconds_left / seconds if seconds < np.inf else 0)
        temperature = scale * hot * (cold / hot) ** done
        shares = _shares(world, current)
        options = options._replace(prices=shares if epoch == first else 0.7 * options.prices + 0.3 * shares)
        jobs = [(part, int(random.integers(2**31))) for part in _regions(world, current, positions, random)]
        outcomes = list(
            in_parallel(partial(_search_region, world, options, schedule.moves / _EPOCHS, temperature), jobs)
        )
        current = ride_arrays.join(rides for rides, _ in outcomes)
        if done > 0.6:
            seen += [met for _, met in outcomes]
        if current["cost"].sum() < best["cost"].sum() - 1e-9:
            best = current
        advance(done)
    return best, ride_arrays.cheapest(best, *seen)


def _shares(world: World, rides: np.ndarray) -> np.ndarray:
    """Split each ride's cost among its trips, in proportion to their direct times."""
    trips = ride_arrays.trips_of(world, rides)
    ride, weights = ragged.rows_of(trips), world.units["direct"][trips.values] + 1e-9
    shares = np.zeros(world.trips)
    shares[trips.values] = weights * (rides["cost"] / np.bincount(ride, weights))[ride]
    return shares


def _regions(world: World, rides: np.ndarray, positions: np.ndarray, random: np.random.Generator) -> list[np.ndarray]:
    cuts = 0 if world.trips < 100 else max(int(np.ceil(np.log2(world.trips / _REGION))), 1)
    regions = cut_into_regions(ride_arrays.trips_of(world, rides), positions, cuts, random)
    return [ride_arrays.pick(rides, rows) for rows in regions]


def _search_region(
    world: World, options: Options, moves: float, temperature: float, job: tuple[np.ndarray, int]
) -> tuple[np.ndarray, np.ndarray]:
    rides, seed = job
    trips, plan = ride_arrays.trips_of(world, rides).values, new_plan(world, rides)
    met = np.zeros(4 * len(trips), RIDE)
    _run(world, options, plan, trips, Spell(int(moves * len(trips)) + 1, temperature, seed), met)
    return ride_arrays.pick(plan.rides, plan.rides["degree"] > 0), ride_arrays.pick(met, met["degree"] > 0)


@kernel
def _run(world: World, options: Options, plan: Plan, trips: np.ndarray, spell: Spell, met: np.ndarray) -> None:
    """Make the spell's moves on `plan`, leaving the rides of accepted ones in the hash table `met`."""
    np.random.seed(spell.seed)
    for slot in range(len(plan.rides)):
        seat_members(world, plan.seats, plan.rides[slot], slot)
    tally, centre = plan.tally[0], trips[0]
    for move in range(spell.moves):
        if move % _MOVES_IN_ONE_PLACE == 0:  # staying in one place for a while keeps its legs in the processor's cache
            centre = trips[int(np.random.random() * len(trips))]
        elif tally.waiting:
            centre = plan.waiting[int(np.random.random() * tally.waiting)]
        tally.saved, tally.waiting, tally.change = 0, 0, 0.0
        ruin(world, options, plan, centre)
        # Drawing the annealing's allowance first lets a hopeless move stop half-way.
        if recreate(world, options, plan, -spell.temperature * np.log(1 - np.random.random())):
            _remember_changed_rides(plan, met)
        else:
            undo(world, plan)


@step
def _remember_changed_rides(plan: Plan, met: np.ndarray) -> None:
    for slot in plan.saved_slots[: plan.tally[0].saved]:
        ride = plan.rides[slot]
        cell = ride.key % np.uint64(len(met))
        if ride.degree > 1 and (met[cell].key != ride.key or ride.cost < met[cell].cost):
            met[cell] = ride
