"""Ruin and recreate on routes, accepted by simulated annealing.

Each epoch cuts the routes afresh into regions, which are searched side by side. The cuts and the random streams depend
on the seed alone, so the number of threads does not change the result.
"""

from typing import NamedTuple

import numpy as np

from hyperpool.kernels.compiled import in_parallel, kernel
from hyperpool.progress import Advance, Watch
from hyperpool.search.effort import Schedule
from hyperpool.search.local.regions import cut_into_regions
from hyperpool.search.shuttles import routes as packed
from hyperpool.search.shuttles.plan import ELSEWHERE, Plan, new_plan, seat_riders, undo
from hyperpool.search.shuttles.records import Problem
from hyperpool.search.shuttles.recreate import recreate
from hyperpool.search.shuttles.routes import Routes, pack, unpack
from hyperpool.search.shuttles.ruin import ruin

_EPOCHS = 200
_HOT, _COLD = 130.0, 10.0  # seconds of driving
_REGION = 1_000  # the most trips in one, roughly
_ONE_REGION_BELOW = 100  # trips
_STAY = 4  # moves in one place, which keeps its legs in the processor's cache


class Spell(NamedTuple):
    """One region's work in one epoch."""

    moves: int
    temperature: float
    seed: int


def anneal(
    problem: Problem,
    positions: np.ndarray,
    start: Routes,
    schedule: Schedule,
    random: np.random.Generator,
    watch: Watch,
    advance: Advance,
) -> tuple[Routes, Routes]:
    """Return the best routes met on the way from `start`, and all those of the later epochs."""
    best = current = start
    seen, seconds, count = [], watch.seconds_left, len(positions)
    idle: list[Plan] = []
    cuts = 0 if count < _ONE_REGION_BELOW else max(int(np.ceil(np.log2(count / _REGION))), 1)

    def search(job: tuple[Routes, Spell]) -> Routes:
        routes, spell = job
        try:
            plan: Plan | None = idle.pop()
        except IndexError:
            plan = None
        if plan is None or len(plan.routes) < len(routes.seats) + 2:
            plan = new_plan(problem, len(routes.seats) * 5 // 4)
        found = packed.blank(len(routes.seats), len(routes.seats), 2 * len(routes.seats))
        heads, nodes = _run(problem, plan, routes, spell, found)
        idle.append(plan)
        return Routes(found.heads[:heads], found.seats, found.nodes[:nodes])

    for epoch in range(int(schedule.begin * _EPOCHS), _EPOCHS):
        if watch.out_of_time():
            break
        done = max(epoch / (_EPOCHS - 1), 1 - watch.seconds_left / seconds if seconds < np.inf else 0)
        temperature = problem.terms["second"] * _HOT * (_COLD / _HOT) ** done
        jobs = []
        for part in map(current.take, cut_into_regions(current.trips, positions, cuts, random)):
            moves = int(schedule.moves / _EPOCHS * len(part.seats)) + 1
            jobs.append((part, Spell(moves, temperature, int(random.integers(2**31)))))
        current = packed.join(in_parallel(search, jobs))
        if done > 0.5 or cuts == 0:
            seen.append(current)
        if current.cost < best.cost - 1e-9:
            best = current
        advance(done)
    return best, packed.cheapest(packed.join([best, *seen]))


@kernel
def _run(problem: Problem, plan: Plan, routes: Routes, spell: Spell, found: Routes) -> tuple[int, int]:
    """Make the spell's moves on `routes`. Write the outcome to `found`, and return its numbers of heads and nodes."""
    np.random.seed(spell.seed)
    tally, seat, node = plan.tally, 0, 0
    tally.slots = len(routes.heads)
    for slot in range(tally.slots):
        unpack(problem, routes.heads[slot], routes.seats[seat:], routes.nodes[node:], plan.routes[slot])
        seat_riders(plan, slot)
        seat, node = seat + routes.heads[slot].riders, node + routes.heads[slot].stops
    centre = 0
    for move in range(spell.moves):
        if move % _STAY == 0:
            centre = routes.seats[int(np.random.random() * len(routes.seats))].trip
        elif tally.waiting:
            centre = plan.waiting[int(np.random.random() * tally.waiting)]
        tally.changed, tally.waiting = 0, 0
        ruin(problem, plan, centre)
        if not recreate(problem, plan, -spell.temperature * np.log(1 - np.random.random())):
            undo(plan)
    for rider in routes.seats:
        plan.slot_of[rider.trip] = ELSEWHERE
    heads = seat = node = 0
    for route in plan.routes[: tally.slots]:
        if route.riders:
            pack(route, found.heads[heads], found.seats[seat:], found.nodes[node:])
            heads, seat, node = heads + 1, seat + route.riders, node + route.stops
    return heads, node
